/* The unordered pairs of nodes whose scores are followed.
 *
 * They are all pairs in which one ever leads an event that has the other as a member. Among a few
 * hundred nodes they are all the others too. Among more, those others are many and their scores
 * small, so an even sample of them stands for the rest. */
#ifndef HEM_MODEL_ROBUST_PAIRS_H
#define HEM_MODEL_ROBUST_PAIRS_H

#include "data/log.h"

typedef struct {
    int32_t node;
    uint32_t pair;
} hem_partner;

typedef struct {
    size_t n, n_met;       /* those that met come first */
    size_t stride;         /* each of the others stands for this many */
    size_t *starts;        /* [node], and one more */
    hem_partner *partners; /* of each node in turn, ascending */
} hem_pairs;

/* False when memory runs out. */
bool hem_pairs_find(hem_pairs *pairs, const hem_log *log, hem_arena *arena);

/* The pair's number, or -1 if it is not followed. */
ptrdiff_t hem_pair_of(const hem_pairs *pairs, int32_t node, int32_t partner);

#endif
