/* What went wrong in sampling, as every command that samples tells it. */
#ifndef HEM_RUN_HEALTH_H
#define HEM_RUN_HEALTH_H

#include <stdbool.h>

#include "base/error.h"
#include "mcmc/statistics.h"

/* Starts as {0}. The counts are doubles so that ranks can add them up. */
typedef struct {
    double n_divergent, n_at_max_depth;
} hem_troubles;

void hem_troubles_count(hem_troubles *troubles, const double stats[HEM_N_STATS]);

typedef struct {
    char text[320];
} hem_sentence;

/* Each is "" if there is nothing to say. */
hem_sentence hem_divergence_sentence(const hem_troubles *troubles);
hem_sentence hem_depth_sentence(const hem_troubles *troubles);

#define HEM_DIVERGENCE_ADVICE                                                                    \
    "--set sampler.target_accept=0.99. If divergences remain, narrow the priors, or drop terms " \
    "that `hem check` warns of."

/* Of the parameter with the worst diagnostics. */
typedef struct {
    hem_troubles troubles;
    double r_hat, ess;
    bool stuck;
} hem_health;

/* For draws that are not kept in a fit: `values` is [n_chains][n_draws][n_values]. Fills in all but
 * the troubles, and warns of all that is wrong. `remedy` says how to get more draws. */
typedef struct {
    const double *values;
    size_t n_chains, n_draws, n_values;
    const char *remedy;
} hem_sample_of_values;

int hem_health_check(hem_health *health, const hem_sample_of_values *sample, const hem_notes *notes,
                     hem_error *error);

#endif
