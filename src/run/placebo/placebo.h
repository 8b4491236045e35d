/* The placebo test, which network researchers know as the QAP test of Krackhardt (1988),
 * "Predicting with networks": deal an attribute out again among the nodes, and see how often it
 * still seems to matter. estimate.h says how each refit is made. */
#ifndef HEM_RUN_PLACEBO_PLACEBO_H
#define HEM_RUN_PLACEBO_PLACEBO_H

#include "model/spec/cautions.h"
#include "run/placebo/estimate.h"
#include "run/runner.h"
#include "store/output.h"

typedef enum { HEM_POSTERIOR_INTERVAL, HEM_ROBUST_INTERVAL, HEM_N_INTERVALS } hem_interval_kind;

/* What the names of each kind's figures begin with: "" and "robust_". */
extern const char *const hem_interval_prefixes[HEM_N_INTERVALS];

/* From the best to the worst. */
typedef enum { HEM_PASSED, HEM_UNDECIDED, HEM_FAILED } hem_outcome;
extern const char *const hem_outcome_names[];

/* A term's figures by one kind of interval. */
enum {
    HEM_PLACEBO_SD,
    HEM_PLACEBO_Z,
    HEM_FALSE_ALARM_RATE,
    HEM_INFLATION,
    HEM_MEAN_Z, /* over the permutations */
    HEM_PLACEBO_P,
    HEM_N_FIGURES
};
extern const char *const hem_figure_names[HEM_N_FIGURES];

/* A term that reads the attribute. */
typedef struct {
    const char *name; /* as in a summary: "b[same(gender)]" */
    hem_part part;
    size_t term;
    double estimate;
    double figures[HEM_N_INTERVALS][HEM_N_FIGURES];
    hem_outcome outcomes[HEM_N_INTERVALS];
} hem_placebo_term;

/* It points into itself: don't copy it. */
typedef struct {
    hem_config *config;
    const char *attribute_name;
    size_t n_permutations;

    uint64_t seed;
    hem_log log;
    hem_model model;
    int32_t attribute;
    size_t n_terms;
    hem_placebo_term *terms;
    size_t n_kinds; /* of interval: the posterior's alone, if the config wants no robust ones */
    hem_refit_estimate *estimates; /* [1 + n_permutations][n_terms], the real attribute's first */
    hem_outcome outcomes[HEM_N_INTERVALS]; /* the worst term's; like the verdict, on rank 0 */
    const char *verdict;

    hem_output output;
    hem_arena arena;
} hem_placebo;

/* Start from the first three fields. It writes the runner's output. Every rank calls it, and gets
 * the same status. Free the test on failure too. */
int hem_placebo_run(hem_placebo *placebo, const hem_runner *runner, hem_error *error);
void hem_placebo_free(hem_placebo *placebo);

/* For placebo.c: estimates -> each term's figures, the verdict and the file. */
int hem_placebo_conclude(hem_placebo *placebo, hem_error *error);

#endif
