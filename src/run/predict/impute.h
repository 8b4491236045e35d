/* The imputation steps of the paper's Algorithm 3: exact draws of the hidden values, given the
 * parameters and what is visible. It is given neither the log nor the truth. */
#ifndef HEM_RUN_PREDICT_IMPUTE_H
#define HEM_RUN_PREDICT_IMPUTE_H

#include "model/spec/family.h"
#include "run/predict/masked.h"

/* The parameters, as imputation uses them. */
typedef struct {
    size_t n_columns;
    const double *b; /* in the order of the columns */
    const double *eta;
    hem_link link;
    hem_waiting waiting;
} hem_imputing_point;

typedef struct {
    const hem_masked *masked;
    hem_completion guess;

    /* The conditional probabilities that the last guess was drawn with. All that belong to an item
     * are 0, and an increment is infinite, where the parameters make the item impossible. */
    double *suspect_probability, *suspect_probability_by_timing; /* of each suspect */
    double *indicator_probability;

    int threads;
    struct hem_imputer_work *work; /* of each thread */
    hem_arena arena;
} hem_imputer;

/* Free it on failure too. */
int hem_imputer_init(hem_imputer *imputer, const hem_masked *masked, size_t n_nodes, int threads,
                     hem_error *error);
void hem_imputer_free(hem_imputer *imputer);

/* A first guess that is possible, and needs no parameters. */
void hem_impute_blindly(hem_imputer *imputer, hem_stream stream);

/* One Gibbs sweep. Each step and set has its own index of the stream, so the guess does not depend
 * on the threads. */
void hem_impute(hem_imputer *imputer, const hem_imputing_point *point, hem_stream stream);

/* Of a step under the current guess: its log increment; and for each of its rows, how many of the
 * present nodes lead nothing and how many events are led. The counts last until the next call. */
typedef struct {
    double log_tau;
    const int32_t *silent, *led;
} hem_guessed_step;

hem_guessed_step hem_imputer_step(hem_imputer *imputer, const hem_masked_step *step);

#endif
