/* The levels of a random term's group. */
#ifndef HEM_TERMS_GROUPS_H
#define HEM_TERMS_GROUPS_H

#include "data/log.h"
#include "terms/terms.h"

/* The atom has its attribute, if it names one. */
size_t hem_group_size(const hem_atom *group, const hem_population *population);

/* The level of a sender and a receiver that differ, in a group of dyads or pairs. */
static inline size_t hem_pair_level(hem_grouping grouping, size_t n_nodes, size_t sender,
                                    size_t receiver)
{
    if (grouping == HEM_BY_PAIR)
        return sender * (n_nodes - 1) + receiver - (receiver > sender);
    const size_t low = sender < receiver ? sender : receiver, high = sender + receiver - low;
    return low * (2 * n_nodes - low - 1) / 2 + high - low - 1;
}

/* Their names, such as "ana", "ana & bo" or "ana -> bo". NULL when memory runs out. */
const char **hem_group_labels(const hem_atom *group, const hem_population *population,
                              hem_arena *arena);

#endif
