/* A chain of a sampler. Its whole state is one flat block of bytes, with no pointers, which the
 * caller owns, aligns to 8 bytes and may store as a checkpoint.
 *
 * Its draws depend on the seed, its number, the data, the model, the settings and the SIMD level,
 * and not on how the iterations are cut into calls. One sampler serves one call at a time. */
#ifndef HEM_MCMC_CHAIN_H
#define HEM_MCMC_CHAIN_H

#include "mcmc/sampler.h"

typedef struct hem_chain hem_chain;

/* It depends on the data, the model and the settings, and not on the SIMD level. */
size_t hem_chain_bytes(const hem_sampler *sampler);

/* Starts chain `number` from a dispersed point. */
void hem_chain_start(hem_chain *chain, hem_sampler *sampler, uint64_t number);

/* Puts it at given parameters before a given iteration, with untuned step sizes. The augmented
 * sampler's sets are drawn exactly from their law given the parameters. */
void hem_chain_place(hem_chain *chain, hem_sampler *sampler, uint64_t number, uint64_t iteration,
                     const double *parameters);

/* The iterations done, warm-up included. Draw d is made by iteration warmup + (d + 1) thin. */
uint64_t hem_chain_iterations(const hem_chain *chain);

/* Where the chain stands, in warm-up too. */
void hem_chain_parameters(const hem_chain *chain, const hem_sampler *sampler, double *parameters);

/* A draw is the model's parameters, then these. Acceptance and divergence cover all the
 * iterations since the last draw. */
enum {
    HEM_STAT_LP, /* the log posterior density of the parameters, but for the evidence */
    HEM_STAT_SELECTION_LOGLIK,
    HEM_STAT_TIMING_LOGLIK,
    HEM_STAT_ACCEPTANCE, /* the mean of the next two */
    HEM_STAT_SELECTION_ACCEPTANCE,
    HEM_STAT_TIMING_ACCEPTANCE,
    HEM_STAT_DIVERGING, /* either of the next two, which are 0 or 1 */
    HEM_STAT_SELECTION_DIVERGING,
    HEM_STAT_TIMING_DIVERGING,
    HEM_N_STATS
};

/* Their names in a file, which are ArviZ's where it has one. */
extern const char *const hem_stat_names[HEM_N_STATS];

/* Runs `n` iterations, and returns how many draws they kept. `draws` has room for n / thin + 1
 * rows of model->n_parameters + HEM_N_STATS. Calls of a few hundred iterations are the fastest;
 * a call of fewer than 16 leaves SIMD lanes and threads idle. */
size_t hem_chain_advance(hem_chain *chain, hem_sampler *sampler, size_t n, double *draws);

#endif
