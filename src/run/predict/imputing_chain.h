/* The paper's Algorithm 3: a chain that takes turns at imputing the hidden values and at moving the
 * parameters given them. In a forecast the hidden values are drawn, but the parameters ignore them.
 */
#ifndef HEM_RUN_PREDICT_IMPUTING_CHAIN_H
#define HEM_RUN_PREDICT_IMPUTING_CHAIN_H

#include "mcmc/chain.h"
#include "run/health.h"
#include "run/predict/impute.h"

/* It points into itself: don't copy it. */
typedef struct {
    hem_posterior *posterior;
    hem_imputer imputer;
    bool feeds_back;
    double *parameters; /* where the chain stands */

    hem_sampler sampler;
    hem_chain *chain;
    uint64_t number, iterations;
    size_t moves; /* the sampler's iterations between two imputations */

    /* The designs of the imputed values. */
    hem_design *designs[HEM_N_SCORED_PARTS];
    hem_design *both[HEM_N_SCORED_PARTS][2]; /* the posterior's, and that */
    double *member_terms;

    hem_part_values values[HEM_N_SCORED_PARTS];
    double *draws;
    hem_troubles troubles; /* after warm-up, in all chains so far */
    hem_arena arena;
} hem_imputing_chain;

/* The posterior holds the visible data, and is given the guessed too if they feed back. Free the
 * chain on failure too. */
int hem_imputing_chain_init(hem_imputing_chain *chain, hem_posterior *posterior,
                            const hem_masked *masked, bool feeds_back, hem_error *error);
void hem_imputing_chain_free(hem_imputing_chain *chain);

/* Once, on guesses alone. The settings' warm-up counts this chain's iterations, and thin is 1. */
int hem_imputing_chain_tune(hem_imputing_chain *chain, const hem_sampler_settings *settings,
                            hem_error *error);

/* Gives the posterior the imputer's guess, in place of the one before. */
int hem_imputing_chain_condition(hem_imputing_chain *chain, hem_error *error);

/* What follows depends on the number, and not on any chain that ran before. */
int hem_imputing_chain_start(hem_imputing_chain *chain, uint64_t number, hem_error *error);

/* Moves the parameters, and then imputes. A forecast imputes only if the draw is to be kept. */
int hem_imputing_chain_advance(hem_imputing_chain *chain, bool kept, hem_error *error);

#endif
