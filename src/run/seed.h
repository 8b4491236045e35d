/* The seed of a run that has one process and no checkpoints. */
#ifndef HEM_RUN_SEED_H
#define HEM_RUN_SEED_H

#include "config/config.h"

/* sampler.seed; unless it is set, it is drawn from the system, set and noted. */
int hem_seed_settle(hem_config *config, const hem_notes *notes, uint64_t *seed, hem_error *error);

#endif
