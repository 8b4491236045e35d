/* The seed of a run. */
#ifndef HEM_RUN_SEED_H
#define HEM_RUN_SEED_H

#include "config/config.h"

/* Random bytes from the system. */
int hem_entropy(void *bytes, size_t size, hem_error *error);

int hem_seed_set(hem_config *config, uint32_t seed, hem_error *error);

/* sampler.seed; unless it is set, it is drawn from the system, set and noted. */
int hem_seed_settle(hem_config *config, const hem_notes *notes, uint64_t *seed, hem_error *error);

#endif
