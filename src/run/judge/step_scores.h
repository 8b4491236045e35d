/* Each step's log-likelihood under many draws, reduced to a few numbers as it is made. */
#ifndef HEM_RUN_JUDGE_STEP_SCORES_H
#define HEM_RUN_JUDGE_STEP_SCORES_H

#include "model/spec/model.h"
#include "run/runner.h"

typedef struct {
    const char *activity;
    const hem_model *model;
    hem_span span;
    size_t n_draws;
    const double *parameters; /* [n_draws][model->parameters.n_values] */

    size_t width, work_size; /* of a step's scores, and of the work space that makes them */
    const void *context;
    /* `values` is [HEM_N_SCORED_PARTS][n_draws], and may be overwritten. Threads call it at once.
     */
    void (*reduce)(const void *context, double *values, double *work, double *scores);
} hem_step_scoring;

/* `*scores` is [steps of the span][width], in the arena. Every rank calls it, and gets the same. */
int hem_score_steps(const hem_step_scoring *scoring, const hem_runner *runner, hem_arena *arena,
                    double **scores, hem_error *error);

#endif
