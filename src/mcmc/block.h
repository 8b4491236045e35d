/* A block of the sampler: one part's point, which moves apart from the others. It has a target, an
 * approximation of that, and a transition from a table. Chains share it. */
#ifndef HEM_MCMC_BLOCK_H
#define HEM_MCMC_BLOCK_H

#include "mcmc/coordinates.h"
#include "mcmc/effects/effects.h"
#include "mcmc/guided.h"
#include "mcmc/independence.h"
#include "mcmc/nuts.h"
#include "mcmc/settings.h"
#include "mcmc/step_size.h"
#include "mcmc/sweep.h"
#include "mcmc/walk.h"

/* What the pilot run of a block's proposals settles. Each is a whole number, and at least 1. */
enum { HEM_PLAN_PROPOSALS, HEM_PLAN_GUIDE_STEPS, HEM_PLAN_NUTS_PERIOD, HEM_PLAN_LENGTH };

/* It points into itself: don't copy it. */
typedef struct {
    hem_part part;
    const hem_sampler_settings *settings;
    hem_posterior *posterior;
    hem_target target;
    double *ranges;       /* the target's */
    hem_laplace laplace;  /* the approximation of a block without random terms */
    hem_effects *effects; /* that of one with them, or NULL */
    double *counts;       /* for it: the linear part of the likelihood */
    hem_coordinates coordinates;
    hem_transition_id transition; /* as chosen: never HEM_AUTO */
    double plan[HEM_PLAN_LENGTH];
    size_t n_idle; /* the first iterations of warm-up, which it has no need of */

    /* The transitions' work space. */
    hem_trace trace;
    hem_independence independence;
    hem_nuts *nuts;
    hem_guided *guided; /* of a block with random terms */
    hem_walk walk;
    hem_sweep sweep;       /* of the augmented sampler's selection block */
    hem_target given_sets; /* likewise */
    double *spare;         /* two points */
    hem_arena arena;
} hem_block;

/* Free it on failure too. */
int hem_block_init(hem_block *block, hem_posterior *posterior, hem_part part,
                   const hem_sampler_settings *settings, hem_error *error);
void hem_block_free(hem_block *block);

/* Fits the approximation to the posterior as it now is. */
int hem_block_approximate(hem_block *block, hem_error *error);

/* The mean and sd that it gives a term's coefficient, in a block without random terms. */
void hem_block_estimate(hem_block *block, size_t term, double *mean, double *sd);

/* Fits it, and chooses the transition. */
int hem_block_tune(hem_block *block, hem_error *error);

/* To take over an earlier tuning instead, fill these arrays and call hem_block_adopt. */
enum { HEM_MOST_TUNING_ARRAYS = 8 };
size_t hem_block_tuning(const hem_block *block, hem_tuning_array arrays[HEM_MOST_TUNING_ARRAYS]);
int hem_block_adopt(hem_block *block, hem_transition_id transition, hem_error *error);

/* For block.c and choice.c: readies the block for a transition, as far as its pilot run needs; and
 * chooses one, with its plan. */
int hem_block_prepare(hem_block *block, hem_transition_id transition, hem_error *error);
int hem_block_choose(hem_block *block, hem_transition_id *transition, hem_error *error);

/* What one chain keeps of a block. What its transition has no use for is empty. */
typedef struct {
    double *point;
    hem_step_size *step_size,
        *extra_step_size;      /* the second is for the walk of the family's parameter */
    double *standard, *metric; /* NUTS's; guided proposals have the first */
    uint8_t *sets;             /* the augmented sampler's */
} hem_block_state;

typedef struct {
    size_t batch;  /* the fewest iterations that are worth a call */
    size_t warmup; /* as many as it needs */
    /* Readies a state that has its point, and zeros elsewhere. The stream is the chain's. */
    void (*begin)(hem_block *block, const hem_block_state *state, hem_stream stream);
    /* Moves the state through the iterations of the block's trace. */
    void (*run)(hem_block *block, const hem_block_state *state);
} hem_transition;

extern const hem_transition hem_transitions[HEM_N_TRANSITIONS];

#endif
