/* Checks that the ranks of a run compute the same thing. Shards must agree to the bit: each runs
 * the sampler's own arithmetic, and they stay in step only if all take the same decisions. */
#ifndef HEM_RUN_AGREEMENT_H
#define HEM_RUN_AGREEMENT_H

#include "run/team.h"

/* Fails on all ranks unless they have one identity, as in identity.h. */
int hem_ranks_compare_inputs(const hem_team *team, const char *identity, hem_error *error);

/* Fails on all ranks if the maths libraries of a chain's shards round differently, and warns if
 * only those of different chains do. */
int hem_ranks_compare_maths(const hem_team *team, const hem_notes *notes, hem_error *error);

/* For the shards of one group, each with its own status so far. It returns a failed status as it
 * is, and else fails if the states of the shards that have not failed differ. */
int hem_shards_compare_states(const hem_team *team, int status, const void *state, size_t bytes,
                              hem_error *error);

#endif
