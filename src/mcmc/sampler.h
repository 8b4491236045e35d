/* A sampler: the settings, and the tuning that follows from the data alone. Chains share it. */
#ifndef HEM_MCMC_SAMPLER_H
#define HEM_MCMC_SAMPLER_H

#include "mcmc/laplace.h"
#include "model/posterior.h"

typedef enum { HEM_COLLAPSED, HEM_AUGMENTED } hem_method;
extern const char *const hem_method_names[];

/* How a part moves. The augmented sampler always walks. */
typedef enum { HEM_AUTO, HEM_INDEPENDENCE, HEM_NUTS, HEM_RANDOM_WALK } hem_transition;
extern const char *const hem_transition_names[];

typedef struct {
    uint64_t seed;
    hem_method method;
    hem_transition transitions[HEM_N_PARTS];
    size_t warmup, thin;
    size_t inner[HEM_N_PARTS]; /* inner_b and inner_eta */
    double target_accept;      /* of NUTS */
    size_t max_depth;
    size_t pilot; /* the proposals that HEM_AUTO goes by; HEM_TRACE_LENGTH at most */
} hem_sampler_settings;

/* Reads [sampler], but for chains, draws and first_chain. The seed is 0 unless it is set. */
int hem_sampler_settings_read(hem_sampler_settings *settings, const hem_config *config,
                              hem_error *error);

/* One "key = value" line for each setting that shapes the draws, the seed among them. */
char *hem_sampler_identity(const hem_sampler_settings *settings, hem_arena *arena);

typedef struct {
    hem_sampler_settings settings;
    hem_posterior *posterior;
    hem_transition transitions[HEM_N_PARTS]; /* as chosen: never HEM_AUTO */
    hem_target targets[HEM_N_PARTS];
    hem_laplace laplace[HEM_N_PARTS];
    struct hem_sampler_work *work;
} hem_sampler;

/* Finds the modes and chooses the transitions. That depends only on the seed, the data, the model
 * and the SIMD level, so every rank arrives at the same. The posterior must be augmented if the
 * method is. Free the sampler on failure too. */
int hem_sampler_init(hem_sampler *sampler, hem_posterior *posterior,
                     const hem_sampler_settings *settings, hem_error *error);
void hem_sampler_free(hem_sampler *sampler);

/* Tunes afresh, after the posterior was conditioned on other data. */
int hem_sampler_tune(hem_sampler *sampler, hem_error *error);

#endif
