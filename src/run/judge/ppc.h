/* Posterior predictive checks: logs simulated from a fit's draws, beside the observed one. */
#ifndef HEM_RUN_JUDGE_PPC_H
#define HEM_RUN_JUDGE_PPC_H

#include "run/fit/draws.h"
#include "run/judge/ppc_statistics.h"
#include "run/judge/rescaled.h"
#include "run/runner.h"
#include "stats/band.h"
#include "store/output.h"

/* The past from which a replicate's terms are computed. */
typedef enum { HEM_SIMULATED_PAST, HEM_OBSERVED_PAST } hem_past;
extern const char *const hem_past_names[];

/* How a replicate's simulation ended. */
enum { HEM_RAN_AWAY, HEM_LEFT_OUT, HEM_ENDED_EARLY, HEM_WENT_QUIET, HEM_N_FATES };
extern const char *const hem_fate_names[HEM_N_FATES];

typedef struct {
    const char *path; /* of the fit */
    size_t n_replicates;
    hem_past past;
    const char *seed; /* as typed, or NULL to draw one */
} hem_ppc_request;

/* It points into itself: don't copy it. */
typedef struct {
    hem_ppc_request request;
    hem_fitted fit;
    uint64_t seed;
    hem_span span;
    size_t n_events;
    double tied_share;

    hem_ppc_layout layout;
    size_t width;
    double *observed;   /* [width] */
    double *replicates; /* [n_replicates][width] */
    double *fates;      /* [HEM_N_FATES][n_replicates]: 0 or 1 */

    /* On rank 0. */
    size_t n_fated[HEM_N_FATES];
    size_t n_used;   /* in the bands and tails: those that are not left out and did not run away */
    hem_band *bands; /* [width] */
    double *tails;   /* [width] */

    hem_rescaled_gaps gaps; /* if the model has them */

    hem_output output;
    hem_arena arena;
} hem_ppc;

/* Writes the runner's output. Every rank calls it, and gets the same status. Free the check on
 * failure too. */
int hem_ppc_run(hem_ppc *ppc, const hem_ppc_request *request, const hem_runner *runner,
                hem_error *error);
void hem_ppc_free(hem_ppc *ppc);

static inline bool hem_ppc_is_stable(const hem_ppc *ppc)
{
    return ppc->n_fated[HEM_RAN_AWAY] + ppc->n_fated[HEM_WENT_QUIET] == 0;
}

/* For ppc.c. */
int hem_ppc_write(hem_ppc *ppc, hem_error *error);

#endif
