/* Draws -> estimates, diagnostics and a verdict. */
#ifndef HEM_RUN_FIT_SUMMARY_H
#define HEM_RUN_FIT_SUMMARY_H

#include "run/fit/draws.h"
#include "run/health.h"
#include "stats/diagnostics.h"

typedef struct {
    hem_estimate *estimates; /* [parameter] */
    double *geweke_z;        /* [parameter][chain] */
    hem_troubles troubles;
    bool converged;
    const char *verdict; /* what the diagnostics show, in plain words */
    const char *advice;  /* what to do next */
} hem_summary;

int hem_summarise(hem_summary *summary, const hem_draws *draws, hem_arena *arena, hem_error *error);

/* The sum of one of a chain's statistics over the draws that are used. */
double hem_draws_statistic(const hem_draws *draws, const hem_stored_chain *chain, size_t statistic);

#endif
