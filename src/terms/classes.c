#include "terms/classes.h"

#include <stdlib.h>

hem_classes hem_classes_new(size_t n_nodes, size_t width, hem_arena *arena)
{
    return (hem_classes){.signatures = {.width = width},
                         .n_nodes = n_nodes,
                         .class_of = hem_new(arena, n_nodes, int32_t),
                         .present = hem_new(arena, n_nodes, bool)};
}

void hem_classes_clear(hem_classes *partition)
{
    hem_rowset_clear(&partition->signatures);
    partition->classes.n = partition->occupied.n = 0;
    for (size_t node = 0; node < partition->n_nodes; node++)
        partition->class_of[node] = -1;
}

void hem_classes_free(hem_classes *partition)
{
    hem_rowset_free(&partition->signatures);
    free(partition->classes.at);
    free(partition->occupied.at);
}

static void leave(hem_classes *partition, int32_t node)
{
    hem_class *old = partition->classes.at + partition->class_of[node];
    old->present -= partition->present[node];
    if (--old->size == 0) {
        const uint32_t last = partition->occupied.at[--partition->occupied.n];
        partition->occupied.at[old->place] = last;
        partition->classes.at[last].place = old->place;
    }
}

bool hem_classes_place(hem_classes *partition, int32_t node, const double *signature, bool present)
{
    uint32_t number;
    if (!hem_rowset_add(&partition->signatures, signature, &number) ||
        (number == partition->classes.n && !hem_push(&partition->classes, (hem_class){0})))
        return false;
    hem_class *class = partition->classes.at + number;
    if (class->size++ == 0) {
        class->place = (uint32_t)partition->occupied.n;
        if (!hem_push(&partition->occupied, number))
            return false;
    }
    class->present += present;
    if (partition->class_of[node] >= 0)
        leave(partition, node);
    partition->class_of[node] = (int32_t)number;
    partition->present[node] = present;
    return true;
}

bool hem_classes_cluttered(const hem_classes *partition)
{
    return partition->classes.n > 4 * partition->n_nodes + 256;
}
