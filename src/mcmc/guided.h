/* Hamiltonian proposals that follow the target's guide, and are accepted or not by the target's own
 * density. So each takes one value of the target and no gradient.
 *
 * Most are accepted. So several are made in a row, each as if the last had been, and are scored in
 * one pass over the data; those after a rejection are made again. The draws do not depend on how
 * many are made at a time.
 *
 * Far out, the guide may be too poor for any to be accepted. So some iterations begin with a move
 * of NUTS, which has the true gradient. */
#ifndef HEM_MCMC_GUIDED_H
#define HEM_MCMC_GUIDED_H

#include "mcmc/coordinates.h"
#include "mcmc/nuts.h"
#include "mcmc/repeats.h"

typedef struct {
    size_t n_proposals; /* in an iteration */
    size_t n_steps;     /* of the guide, in a proposal */
    /* NUTS moves before the iteration `nuts_until`, and then in the last of every `nuts_period`. */
    uint64_t nuts_until, nuts_period;
} hem_guided_plan;

typedef struct hem_guided hem_guided;

/* `target` is that of points, and `nuts` moves in the coordinates, which may be filled later. NULL
 * when memory runs out. */
hem_guided *hem_guided_new(const hem_target *target, const hem_coordinates *coordinates,
                           hem_nuts *nuts, hem_arena *arena);

/* Moves a point and its standard coordinates through the trace's iterations. */
void hem_guided_run(hem_guided *guided, hem_guided_plan plan, double *point, double *standard,
                    hem_trace *trace);

/* Finds how many steps a proposal needs, by pilot runs of trace->n proposals. It then looks at the
 * tails of the first `n_first` and the last `n_last` coordinates. */
hem_pilot hem_guided_pilot(hem_guided *guided, size_t n_first, size_t n_last, size_t *n_steps,
                           hem_trace *trace);

#endif
