/* The No-U-Turn sampler, with multinomial sampling of the trajectory, and the normal approximation
 * as its metric. Trajectories bounce off the target's walls. */
#ifndef HEM_MCMC_NUTS_H
#define HEM_MCMC_NUTS_H

#include "base/random.h"
#include "mcmc/laplace.h"

typedef struct hem_nuts hem_nuts;

/* NULL when memory runs out. */
hem_nuts *hem_nuts_new(const hem_target *target, const hem_laplace *laplace, size_t max_depth,
                       hem_arena *arena);

typedef struct {
    double value, acceptance;
    bool diverged;
} hem_nuts_result;

/* Moves `point` by one transition. */
hem_nuts_result hem_nuts_move(hem_nuts *nuts, double step_size, hem_random *random, double *point);

#endif
