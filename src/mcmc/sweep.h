/* The paper's latent sets u: for each step, the set that each silent node would have chosen. They
 * are one byte a candidate, in the order of the latent design. The observed sets are not among
 * them, and so are never resampled. */
#ifndef HEM_MCMC_SWEEP_H
#define HEM_MCMC_SWEEP_H

#include "model/density/posterior.h"

/* Starts as {0}. It points into itself: don't copy it. */
typedef struct {
    hem_design *designs[2]; /* the latent one, and the observed */
    hem_density density;    /* of b, given the observed sets and those of the last sweep */
    size_t n_indicators;
    size_t *first_indicator; /* of each chunk */
    double *chunk_sums, *imputed, *packed;
    uint32_t *rows;
    int32_t *members;
    double *lambdas, *work;
    hem_arena arena;
} hem_sweep;

/* Call it whenever the posterior's designs have changed. */
int hem_sweep_ready(hem_sweep *sweep, const hem_posterior *posterior, hem_error *error);
void hem_sweep_free(hem_sweep *sweep);

/* Draws all the sets exactly, given b. */
void hem_sweep_draw(hem_sweep *sweep, const double *b, hem_stream stream, uint8_t *sets);

/* One Gibbs update of every indicator. Threads take whole chunks, each with a stream of its own. */
void hem_sweep_update(hem_sweep *sweep, const double *b, hem_stream stream, uint8_t *sets);

#endif
