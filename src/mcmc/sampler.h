/* A sampler: the settings and a block for each part, tuned from the data. Chains share it. */
#ifndef HEM_MCMC_SAMPLER_H
#define HEM_MCMC_SAMPLER_H

#include "base/fields.h"
#include "mcmc/block.h"

/* A chain's fields are its number and iterations, and then these for each block. The last five
 * cover the iterations since the last draw. */
enum { HEM_CHAIN_FIELDS = 2 };
enum {
    HEM_FIELD_POINT,
    HEM_FIELD_STEP_SIZE,
    HEM_FIELD_EXTRA_STEP_SIZE,
    HEM_FIELD_STANDARD,
    HEM_FIELD_METRIC,
    HEM_FIELD_SETS,
    HEM_FIELD_ACCEPTANCE,
    HEM_FIELD_DIVERGED,
    HEM_FIELD_REACHED_MAX_DEPTH,
    HEM_FIELD_DEPTH,
    HEM_FIELD_N_STEPS,
    HEM_BLOCK_FIELDS
};
/* Starts as {0}. It points into itself: don't copy it. */
typedef struct {
    hem_sampler_settings settings;
    hem_posterior *posterior;
    size_t n_blocks;
    hem_block blocks[HEM_MAX_PARTS];

    /* Of a chain's state. Its size depends on the data and the tuning. */
    hem_fields fields;
    char field_names[HEM_MAX_PARTS][HEM_BLOCK_FIELDS][40];
} hem_sampler;

/* The posterior must be augmented if the method is. Free the sampler on failure too. */
int hem_sampler_init(hem_sampler *sampler, hem_posterior *posterior,
                     const hem_sampler_settings *settings, hem_error *error);
void hem_sampler_free(hem_sampler *sampler);

/* Finds the modes and chooses the transitions, for the data that the posterior has now. That
 * depends only on the seed, the data, the model and the SIMD level, so every rank arrives at the
 * same. */
int hem_sampler_tune(hem_sampler *sampler, hem_error *error);

/* Places the fields, whose sizes follow from the transitions. Tuning does so itself. */
void hem_sampler_lay_out(hem_sampler *sampler);

/* The fields that a chain of a tuned sampler had in files of format 1. */
hem_fields hem_sampler_format_1(const hem_sampler *sampler);

/* After tuning, where the warm-up is auto: gives each block only as much as its transition needs.
 * Without this call, auto is HEM_USUAL_WARMUP. */
void hem_sampler_shorten_warmup(hem_sampler *sampler);

/* The fewest iterations that are worth a call to the block whose design is the largest. With fewer,
 * its SIMD lanes would score nothing. */
size_t hem_sampler_shortest_slice(const hem_sampler *sampler);

/* The fewest that are worth a call to any block. */
size_t hem_sampler_batch(const hem_sampler *sampler);

#endif
