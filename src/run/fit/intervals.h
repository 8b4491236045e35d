/* Robust intervals, and what a reader should know of them. */
#ifndef HEM_RUN_FIT_INTERVALS_H
#define HEM_RUN_FIT_INTERVALS_H

#include "run/fit/robust.h"
#include "stats/diagnostics.h"

/* All are NaN where there is none. */
typedef struct {
    double sd, lower, upper;
} hem_robust_interval;

typedef struct {
    hem_robust_interval *of; /* [parameter] */
    const char *advice;      /* which interval to publish; NULL if there are none */
    size_t n_cautions;
    const char **cautions; /* on intervals that may still be too narrow */
} hem_intervals;

/* The fit has its draws and its model. The results are in the draws' arena. */
int hem_find_intervals(hem_intervals *intervals, hem_fitted *fitted, const hem_estimate *estimates,
                       const hem_runner *runner, hem_error *error);

#endif
