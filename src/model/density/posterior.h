/* A model's posterior given some events: their designs, and a log density over each. */
#ifndef HEM_MODEL_DENSITY_POSTERIOR_H
#define HEM_MODEL_DENSITY_POSTERIOR_H

#include <signal.h>

#include "model/density/density.h"

typedef struct {
    hem_simd simd;
    int threads;
    bool augmented; /* also keep the terms of the sets that silent nodes would have chosen */
    bool skips[HEM_MAX_PARTS]; /* the parts whose designs are left empty */
    hem_shard shard;           /* of hem_posterior_build */
    /* NULL, or what a signal handler sets. Building and tuning then end with HEM_STOPPED. */
    const volatile sig_atomic_t *signalled;
} hem_posterior_options;

/* It points into itself: don't copy it. */
typedef struct {
    const hem_model *model;
    hem_posterior_options options;
    hem_pieces pieces;                   /* one, until a long log is observed */
    hem_design **designs[HEM_MAX_PARTS]; /* of each own piece */
    hem_design *latent; /* a group for each node that is silent at a step; empty unless augmented */
    hem_density densities[HEM_MAX_PARTS];
} hem_posterior;

/* A posterior of no events yet. Free it on failure too. */
int hem_posterior_init(hem_posterior *posterior, const hem_model *model,
                       hem_posterior_options options, hem_error *error);
void hem_posterior_free(hem_posterior *posterior);

/* Conditions on the steps of the model's log that follow the lead-in. It refuses, before any long
 * work, a log with no such step, or one whose designs and `n_chains` chains in this process would
 * not fit in memory. It warns of constant and collinear terms. */
int hem_posterior_observe(hem_posterior *posterior, size_t n_chains, const hem_notes *notes,
                          hem_error *error);

/* Conditions on a span of any events, as one piece and in place of those before, with no checks.
 * The histories have not passed its first step. */
int hem_posterior_condition(hem_posterior *posterior, hem_histories *histories, hem_span span,
                            hem_error *error);

/* Conditions on about one step in `one_in[part]`, in runs that are spread over the log. That is no
 * model's posterior, but it costs its share of the whole one's time. */
int hem_posterior_sample(hem_posterior *posterior, const size_t *one_in, hem_error *error);

/* Frees the memory that building keeps from one span to the next. */
void hem_posterior_free_builders(hem_posterior *posterior);

/* hem_posterior_observe is these four, which ranks call one by one. Each of the first two may fail
 * on one shard alone. The last two need all shards. */

/* Cuts the log into pieces, whose designs are empty. */
int hem_posterior_cut(hem_posterior *posterior, hem_error *error);

/* Fills them. A rank may instead replace each of their arrays with hem_array_borrow. Borrowed
 * memory is only read, needs 8-byte alignment, and must outlive the posterior. */
int hem_posterior_build(hem_posterior *posterior, size_t n_chains, hem_error *error);

/* Sizes the work space to the designs. Call it too after they were changed by hand. */
int hem_posterior_ready(hem_posterior *posterior, hem_error *error);

int hem_posterior_warn(const hem_posterior *posterior, const hem_notes *notes, hem_error *error);

/* This process's designs, the latent one among them. */
size_t hem_posterior_n_designs(const hem_posterior *posterior);
hem_design *hem_posterior_design(const hem_posterior *posterior, size_t number);

#endif
