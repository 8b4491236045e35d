#include "terms/groups.h"

#include <stdio.h>
#include <string.h>

size_t hem_group_size(const hem_atom *group, const hem_population *population)
{
    const size_t n = population->n_nodes;
    if (group->attribute_name)
        return population->attributes[group->attribute].n_levels;
    const size_t sizes[] = {[HEM_BY_NODE] = n,
                            [HEM_BY_DYAD] = n * (n - 1) / 2,
                            [HEM_BY_PAIR] = n * (n - 1),
                            [HEM_BY_HOUR] = 24,
                            [HEM_BY_DAY] = 7};
    return sizes[group->kind->grouping];
}

/* An id that holds the separator as a word is quoted, so that a label is unambiguous. */
static const char *id_in_pair(const char *id, const char *joint, hem_arena *arena)
{
    const char *spaced = hem_arena_format(arena, " %s ", id);
    if (!spaced || !strstr(spaced, joint))
        return id;
    char *quoted = hem_new(arena, 2 * strlen(spaced), char), *end = quoted;
    if (!quoted)
        return id;
    for (*end++ = '"'; *id; *end++ = *id++)
        if (*id == '"')
            *end++ = '"';
    *end = '"';
    return quoted;
}

static void label_pairs(hem_grouping grouping, const hem_population *population,
                        const char **labels, hem_arena *arena)
{
    const size_t n = population->n_nodes;
    const char *joint = grouping == HEM_BY_DYAD ? " & " : " -> ";
    const char **ids = hem_new(arena, n, const char *);
    if (!ids)
        return;
    size_t room = 0;
    for (size_t i = 0; i < n; i++) {
        ids[i] = id_in_pair(population->ids[i], joint, arena);
        room += 2 * n * (strlen(ids[i]) + strlen(joint));
    }
    char *text = hem_new(arena, room, char), *end = text + room;
    for (size_t i = 0; text && i < n; i++)
        for (size_t j = grouping == HEM_BY_DYAD ? i : 0; j < n; j++) {
            if (j == i)
                continue;
            labels[hem_pair_level(grouping, n, i, j)] = text;
            text += 1 + snprintf(text, (size_t)(end - text), "%s%s%s", ids[i], joint, ids[j]);
        }
}

const char **hem_group_labels(const hem_atom *group, const hem_population *population,
                              hem_arena *arena)
{
    static const char *const days[] = {"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"};
    const hem_grouping grouping = group->kind->grouping;
    const size_t n = hem_group_size(group, population);
    const char **labels = hem_new(arena, n, const char *);
    if (labels && (grouping == HEM_BY_DYAD || grouping == HEM_BY_PAIR)) {
        label_pairs(grouping, population, labels, arena);
        return arena->failed ? NULL : labels;
    }
    for (size_t i = 0; labels && i < n; i++)
        labels[i] = group->attribute_name     ? population->attributes[group->attribute].levels[i]
                    : grouping == HEM_BY_NODE ? population->ids[i]
                    : grouping == HEM_BY_DAY  ? days[i]
                                              : hem_arena_format(arena, "%02zu:00", i);
    return arena->failed ? NULL : labels;
}
