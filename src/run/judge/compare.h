/* Fits of one log, ranked by how well they would predict a step that was left out. */
#ifndef HEM_RUN_JUDGE_COMPARE_H
#define HEM_RUN_JUDGE_COMPARE_H

#include "run/fit/draws.h"
#include "run/runner.h"
#include "stats/loo.h"

/* A model is rated on each part, and on both together. */
enum { HEM_BOTH_PARTS = HEM_N_SCORED_PARTS, HEM_N_RATINGS };

typedef struct {
    hem_total loo, waic;
    double p_loo, p_waic;
    hem_total difference; /* in elpd_loo, from the model that is best on this rating */
    double max_k;
    size_t n_high_k;
} hem_rating;

typedef struct {
    const char *path;
    const hem_fitted *fit;
    double largest_k;                      /* that is reliable */
    hem_loo_point (*steps)[HEM_N_RATINGS]; /* of the span */
    hem_rating ratings[HEM_N_RATINGS];
} hem_rated_fit;

typedef struct {
    size_t n;
    /* Whether all fits have the same risk sets. If not, the models keep the order in which they
     * were given, and their differences are NaN. */
    bool comparable;
    hem_rated_fit *models; /* best first */
    hem_span span;
    hem_fitted *fits;
    hem_arena arena;
} hem_comparison;

/* Refuses fits of different events, lead-ins or units, and warns of different risk sets. Every rank
 * calls it, and gets the same. Free the comparison on failure too. */
int hem_compare(hem_comparison *comparison, size_t n_paths, const char *const *paths,
                const hem_runner *runner, hem_error *error);
void hem_comparison_free(hem_comparison *comparison);

#endif
