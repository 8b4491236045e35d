/* The posterior mean and sd of a block's coefficients, quickly.
 *
 * Without random terms the posterior is nearly normal, and the approximation at its mode serves.
 * With them it is not: effects of pairs that never write have long tails, and the sds are
 * uncertain, so the approximation's sds can be a fifth too small. A short chain takes its place. */
#ifndef HEM_RUN_PLACEBO_ESTIMATE_H
#define HEM_RUN_PLACEBO_ESTIMATE_H

#include "mcmc/block.h"

/* That chain's length. It gives z to about 0.07, plus 5% of itself. */
enum { HEM_REFIT_WARMUP = 75, HEM_REFIT_DRAWS = 200 };

typedef struct {
    double mean, sd, robust_sd; /* the last is NaN if the model wants none */
} hem_refit_estimate;

/* Fills one estimate for each ordinary term of the block's part. The block's settings have that
 * warm-up, and `chain` picks the random stream. */
int hem_refit_block(hem_block *block, uint64_t chain, hem_refit_estimate *estimates,
                    hem_error *error);

#endif
