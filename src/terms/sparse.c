#include "terms/sparse.h"

#include <stdlib.h>
#include <string.h>

static bool update(hem_neighbours *list, int32_t node, double kept_share, double added)
{
    size_t low = 0, high = list->n;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (list->at[middle].node < node)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == list->n || list->at[low].node != node) {
        if (!hem_reserve(list, list->n + 1))
            return false;
        memmove(list->at + low + 1, list->at + low, (list->n++ - low) * sizeof *list->at);
        list->at[low] = (hem_neighbour){node, 0};
    }
    list->at[low].weight = kept_share * list->at[low].weight + added;
    if (list->at[low].weight == 0)
        memmove(list->at + low, list->at + low + 1, (--list->n - low) * sizeof *list->at);
    return true;
}

bool hem_neighbours_add(hem_neighbours *list, int32_t node, double weight)
{
    return update(list, node, 1, weight);
}

bool hem_neighbours_set(hem_neighbours *list, int32_t node, double weight)
{
    return update(list, node, 0, weight);
}

void hem_neighbours_clear(hem_neighbours *lists, size_t n_nodes)
{
    for (size_t i = 0; lists && i < n_nodes; i++)
        lists[i].n = 0;
}

void hem_neighbours_free(hem_neighbours *lists, size_t n_nodes)
{
    for (size_t i = 0; lists && i < n_nodes; i++)
        free(lists[i].at);
}

hem_node_set hem_node_set_new(size_t n_nodes, hem_arena *arena)
{
    return (hem_node_set){0, hem_new(arena, n_nodes, int32_t), hem_new(arena, n_nodes, bool)};
}

void hem_node_set_fill(hem_node_set *set, size_t n_nodes)
{
    for (size_t i = 0; i < n_nodes; i++)
        hem_node_set_add(set, (int32_t)i);
}

void hem_node_set_clear(hem_node_set *set)
{
    while (set->n > 0)
        set->has[set->nodes[--set->n]] = false;
}
