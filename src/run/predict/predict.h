/* Held-out prediction: hide some of the data, fit the rest, and score the guesses. */
#ifndef HEM_RUN_PREDICT_PREDICT_H
#define HEM_RUN_PREDICT_PREDICT_H

#include "run/health.h"
#include "run/predict/split.h"
#include "run/runner.h"
#include "stats/band.h"
#include "store/output.h"

typedef enum {
    HEM_LEADER_SCORE, /* of each hidden leader, as is the next */
    HEM_TIMING_ONLY_SCORE,
    HEM_F1_SCORE,    /* of each draw */
    HEM_MDAPE_SCORE, /* of each hidden increment */
    HEM_N_SCORES
} hem_score;

extern const char *const hem_score_names[HEM_N_SCORES];

/* The chains' records. Probabilities are of the true leader, and that an indicator is 1. */
typedef struct {
    double *parameters; /* [draw][parameter], where draws run over all chains */
    double *f1;         /* [draw] */
    double *log_taus;   /* [draw][increment] */
    double *means;      /* [chain][leaders, leaders by timing alone, indicators] */
} hem_guesses;

/* It points into itself: don't copy it. */
typedef struct {
    hem_config *config;
    hem_log log;
    hem_model model;
    hem_split split;
    hem_masked masked;
    hem_completion truth;
    size_t n_chains, n_draws; /* draws a chain */
    hem_guesses guesses;
    double *step_scores; /* a forecast's log scores: [scored step][part] */

    /* On rank 0. */
    double *scores[HEM_N_SCORES];
    hem_band bands[HEM_N_SCORES];
    double *indicator_probabilities, *median_increments;
    double chance;
    double log_scores[HEM_N_SCORED_PARTS],
        log_score_errors[HEM_N_SCORED_PARTS]; /* means an event */
    hem_health health;

    hem_output output;
    hem_arena arena;
} hem_prediction;

/* Writes the runner's output. Every rank calls it, and gets the same status. Free the prediction
 * on failure too. */
int hem_predict(hem_prediction *prediction, const hem_runner *runner, hem_config *config,
                hem_error *error);
void hem_prediction_free(hem_prediction *prediction);

/* For predict.c. */
int hem_prediction_score(hem_prediction *prediction, const hem_notes *notes, hem_error *error);
int hem_prediction_write(hem_prediction *prediction, hem_error *error);

static inline size_t hem_guess_means(const hem_masked *masked)
{
    return 2 * masked->leaders.n + masked->indicators.n;
}

#endif
