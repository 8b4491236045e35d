/* A pass through the history, which adds up one part's score and information at the centre: for
 * each node, period and pair, or for each level of the random terms.
 *
 * A row's covariates are its terms in the order of the columns, and then the family's parameter.
 * Effects follow the coefficients, so each of the row's levels adds its regression on them. One
 * more covariate is how far the row's predictor moves when the effects take their own Newton step.
 */
#ifndef HEM_MODEL_ROBUST_PASS_H
#define HEM_MODEL_ROBUST_PASS_H

#include "base/rowset.h"
#include "model/robust/pairs.h"
#include "model/robust/periods.h"
#include "model/robust/sums.h"

typedef struct hem_pass hem_pass;

/* What a law of the model does in a pass. */
typedef struct hem_pass_law {
    /* Candidates have shares of an event, and compete for it. The law then adds to the periods and
     * the pairs itself, and its couplings only resemble the information of the effects. */
    bool has_candidates;
    /* Work space, in the pass's arena, which reports a failure. */
    void *(*begin)(hem_pass *pass);
    int (*add_step)(hem_pass *pass, size_t step, hem_error *error);
    /* At a period's end, adds the pending sums to the nodes. These two may be NULL. */
    void (*settle)(hem_pass *pass);
    void (*end)(void *work);
} hem_pass_law;

/* Each kind of pass also sums the levels. */
typedef enum { HEM_FOR_COUPLINGS, HEM_FOR_LEVELS, HEM_FOR_UNITS } hem_pass_goal;

/* What all threads read. */
typedef struct {
    const hem_model *model;
    const hem_terms *terms;
    const hem_pass_law *law;
    const double *point, *coefficients;
    size_t n_nodes, n_fixed, width, sum_size;
    hem_periods periods;
    hem_pairs pairs;

    /* With candidates, each leader has a level too, after those of the effects. It stands for the
     * normalisers of its events, as in the Poisson form of a multinomial. */
    size_t n_effects, n_levels;
    double *regressions; /* [n_levels][width] */
    double *diagonal;    /* [n_levels]: of their information, the prior's included */
    hem_pass_goal goal;
    bool straightens_link; /* leaves the bend of the timing's link out of the information */
} hem_pass_plan;

/* A level has its information with each covariate, and then these two. */
enum { HEM_LEVEL_SCORE, HEM_LEVEL_WEIGHT, HEM_LEVEL_EXTRAS };

/* The information between two levels, where it is not 0. */
typedef struct {
    hem_rowset levels;
    hem_doubles values;
    bool failed; /* for lack of memory */
} hem_couplings;

/* All but the couplings lie in one array, from `total` on. */
typedef struct {
    double *total, *periods, *nodes; /* sums */
    double *pairs;                   /* [pair][width]: scores */
    double *levels;                  /* [level][width + HEM_LEVEL_EXTRAS] */
    hem_couplings couplings;
} hem_pass_sums;

/* One thread's. */
struct hem_pass {
    const hem_pass_plan *plan;
    hem_history *history;
    hem_pass_sums sums; /* of the piece at hand */
    double *period;     /* among them */
    void *work;         /* the law's */
    hem_arena arena;
};

static inline bool hem_wants_units(const hem_pass *pass)
{
    return pass->plan->goal == HEM_FOR_UNITS;
}

static inline double *hem_node_sum(const hem_pass *pass, int32_t node)
{
    return pass->sums.nodes + (size_t)node * pass->plan->sum_size;
}

static inline double *hem_level_sums(const hem_pass_plan *plan, const hem_pass_sums *sums,
                                     size_t level)
{
    return sums->levels + level * (plan->width + HEM_LEVEL_EXTRAS);
}

/* Adds those of a section's row. */
void hem_add_covariates(const hem_pass_plan *plan, hem_section_id id, const double *row,
                        double *covariates);

/* The levels of a row, and its slope for each. Starts with `n` at 0. */
typedef struct {
    size_t n;
    size_t levels[HEM_MAX_RANDOM_TERMS + 1];
    double slopes[HEM_MAX_RANDOM_TERMS + 1];
} hem_row_levels;

void hem_find_levels(const hem_pass_plan *plan, hem_section_id id, const double *row,
                     hem_row_levels *found);

/* The row's predictor has that score, and that weight times the vector as its information with the
 * covariates. */
void hem_add_to_levels(hem_pass *pass, const hem_row_levels *row, hem_rank_one added);

/* It has this information with itself; and two levels, which may be one, have this. */
void hem_weigh_levels(hem_pass *pass, const hem_row_levels *row, double weight);
void hem_couple_levels(hem_pass *pass, size_t first, size_t second, double weight);

void hem_couplings_add(hem_couplings *couplings, const double levels[2], double value);
void hem_couplings_free(hem_couplings *couplings);

#endif
