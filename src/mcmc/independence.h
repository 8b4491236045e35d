/* The independence sampler of Tierney (1994), "Markov chains for exploring posterior
 * distributions". Proposals are from the normal approximation, given heavier tails. They don't
 * depend on the chain's state, so many are scored in one pass over the data. */
#ifndef HEM_MCMC_INDEPENDENCE_H
#define HEM_MCMC_INDEPENDENCE_H

#include "mcmc/laplace.h"
#include "mcmc/trace.h"

typedef struct {
    const hem_target *target;
    const hem_laplace *laplace;
    double *points, *values, *log_proposals, *log_uniforms, *spare;
} hem_independence;

/* The arena reports a failure. */
hem_independence hem_independence_new(const hem_target *target, const hem_laplace *laplace,
                                      hem_arena *arena);

/* Moves `point` through the trace's iterations. */
void hem_independence_run(hem_independence *kernel, double *point, hem_trace *trace);

/* Whether the proposals are accepted often, and cover the target's tails, in a pilot run of
 * trace->n iterations. */
bool hem_independence_suits(hem_independence *kernel, hem_trace *trace);

#endif
