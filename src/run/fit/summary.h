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
    double least_ess, largest_r_hat; /* over bulk and tail; 0 and infinity if undefined */
    bool mixed;                      /* all would be well but for divergences */
    bool converged;
    const char *verdict; /* what the diagnostics show, in plain words */
    const char *advice;  /* what to do next */
} hem_summary;

int hem_summarise(hem_summary *summary, const hem_draws *draws, hem_arena *arena, hem_error *error);

/* The sum of one of a chain's statistics over the draws that are used. */
double hem_draws_statistic(const hem_draws *draws, const hem_stored_chain *chain, size_t statistic);

#endif
