/* Estimates and convergence diagnostics of one quantity, after Vehtari and others (2021). */
#ifndef HEM_STATS_DIAGNOSTICS_H
#define HEM_STATS_DIAGNOSTICS_H

#include <stdbool.h>

#include "base/memory.h"

#define HEM_LARGEST_R_HAT 1.01
#define HEM_LEAST_ESS_A_CHAIN 100

/* A statistic that is undefined for these draws is NaN. */
typedef struct {
    double mean, sd;
    double lower, median, upper; /* the 2.5%, 50% and 97.5% quantiles */
    double mcse_mean, ess_bulk, ess_tail, r_hat;
    bool stuck; /* some chain has one value throughout its first or its second half */
} hem_estimate;

/* Work space for quantities of one shape. */
typedef struct hem_diagnoser hem_diagnoser;

/* NULL when memory runs out. */
hem_diagnoser *hem_diagnoser_new(hem_arena *arena, size_t n_chains, size_t n_draws);

/* `values` is [n_chains][n_draws]. */
hem_estimate hem_diagnose(hem_diagnoser *diagnoser, const double *values);

/* Geweke's z for one chain: the mean of its first tenth against that of its last half. */
double hem_geweke_z(hem_diagnoser *diagnoser, const double *chain);

bool hem_estimate_converged(const hem_estimate *estimate, size_t n_chains);

#endif
