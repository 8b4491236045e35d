/* The placebo test, which network researchers know as the QAP test of Krackhardt (1988),
 * "Predicting with networks": deal an attribute out again among the nodes, and see how often it
 * still seems to matter. estimate.h says how each refit is made. */
#ifndef HEM_RUN_PLACEBO_PLACEBO_H
#define HEM_RUN_PLACEBO_PLACEBO_H

#include "model/cautions.h"
#include "run/runner.h"
#include "store/output.h"

/* A term that reads the attribute. */
typedef struct {
    const char *name; /* as in a summary: "b[same(gender)]" */
    hem_part part;
    size_t term;
    double estimate, sd, z;
    double false_alarm_rate, inflation, p;
    double mean_z; /* over the permutations */
    bool misleads; /* its false alarms are more than chance explains */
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
    double *estimates; /* [1 + n_permutations][n_terms][estimate, sd], the real attribute's first */
    bool trusted;      /* no term misleads; like the verdict, on rank 0 */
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
