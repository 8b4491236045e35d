/* The No-U-Turn sampler of Hoffman and Gelman (2014), with the multinomial sampling and the U-turn
 * criterion of Betancourt (2017), "A conceptual introduction to Hamiltonian Monte Carlo". */
#ifndef HEM_MCMC_NUTS_H
#define HEM_MCMC_NUTS_H

#include "base/memory.h"
#include "base/random.h"
#include "mcmc/metric.h"
#include "mcmc/target.h"

typedef struct hem_nuts hem_nuts;

/* NULL when memory runs out. */
hem_nuts *hem_nuts_new(const hem_target *target, size_t max_depth, hem_arena *arena);

/* Puts the sampler at a point. Each move then starts where the last one ended. */
void hem_nuts_place(hem_nuts *nuts, const double *point);

typedef enum { HEM_U_TURN, HEM_DIVERGENCE, HEM_DEPTH_LIMIT } hem_trajectory_end;

typedef struct {
    const double *point, *gradient; /* valid until the next move */
    double value, energy;
    double acceptance;
    hem_trajectory_end end;
    unsigned depth, n_steps;
} hem_nuts_result;

hem_nuts_result hem_nuts_move(hem_nuts *nuts, const hem_metric *metric, double step_size,
                              hem_random *random);

#endif
