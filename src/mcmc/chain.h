/* A chain of a sampler. Its whole state is one flat block of bytes, with the sampler's fields,
 * which the caller owns, aligns to 8 bytes and may store as a checkpoint.
 *
 * Its draws depend on the seed, its number, the data, the model, the settings and the SIMD level,
 * and not on how the iterations are cut into calls. One sampler serves one call at a time. */
#ifndef HEM_MCMC_CHAIN_H
#define HEM_MCMC_CHAIN_H

#include "mcmc/sampler.h"
#include "mcmc/statistics.h"

typedef struct hem_chain hem_chain;

/* Starts chain `number` from a dispersed point. */
void hem_chain_start(hem_chain *chain, hem_sampler *sampler, uint64_t number);

/* Puts it at given parameters before a given iteration, with untuned step sizes. The augmented
 * sampler's sets are drawn exactly from their law given the parameters. */
void hem_chain_place(hem_chain *chain, hem_sampler *sampler, uint64_t number, uint64_t iteration,
                     const double *parameters);

/* Where the chain stands, in warm-up too. */
void hem_chain_parameters(hem_chain *chain, const hem_sampler *sampler, double *parameters);

/* Runs `n` iterations, and returns how many draws they kept. `draws` has room for n / thin + 1
 * rows of model->parameters.n_values + HEM_N_STATS. Calls of a few hundred iterations are the
 * fastest; draw d is made by iteration warmup + (d + 1) thin. */
size_t hem_chain_advance(hem_chain *chain, hem_sampler *sampler, size_t n, double *draws);

#endif
