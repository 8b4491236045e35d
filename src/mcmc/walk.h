/* A sequence of random-walk Metropolis updates. The next few proposals are scored together, across
 * SIMD lanes, as if all will be rejected; those after an accepted one are thrown away. The chain is
 * exactly that of one update at a time. This is the prefetching of Brockwell (2006), "Parallel
 * Markov chain Monte Carlo simulation by pre-fetching". */
#ifndef HEM_MCMC_WALK_H
#define HEM_MCMC_WALK_H

#include "base/memory.h"
#include "mcmc/target.h"

typedef struct {
    const hem_target *target;
    size_t n_updates;
    /* The caller fills these. */
    double *steps; /* [n_updates][dimension] */
    double *log_uniforms;
    /* The probability with which each update was accepted. */
    double *acceptance;
    double *points, *values;
} hem_walk;

/* Check `arena->failed`. */
hem_walk hem_walk_new(const hem_target *target, size_t n_updates, hem_arena *arena);

/* Moves `point`, and returns its log density. */
double hem_walk_run(hem_walk *walk, double *point);

#endif
