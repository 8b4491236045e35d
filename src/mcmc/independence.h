/* The independence sampler of Tierney (1994), "Markov chains for exploring posterior
 * distributions". Proposals are from the normal approximation, given heavier tails. They don't
 * depend on the chain's state, so many are scored in one pass over the data. */
#ifndef HEM_MCMC_INDEPENDENCE_H
#define HEM_MCMC_INDEPENDENCE_H

#include "mcmc/laplace.h"
#include "mcmc/repeats.h"

typedef struct {
    const hem_target *target;
    const hem_laplace *laplace;
    double *points, *values, *log_proposals, *log_uniforms, *whitened;
} hem_independence;

/* Check `arena->failed`. */
hem_independence hem_independence_new(const hem_target *target, const hem_laplace *laplace,
                                      hem_arena *arena);

/* Moves `point` through the trace's iterations, each of which has `n_proposals`. */
void hem_independence_run(hem_independence *sampler, size_t n_proposals, double *point,
                          hem_trace *trace);

/* A pilot run of trace->n proposals, and a look at the target's tails. */
hem_pilot hem_independence_pilot(hem_independence *sampler, hem_trace *trace);

#endif
