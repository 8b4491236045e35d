/* The metric of NUTS: a covariance, in standard coordinates, that each chain learns in warm-up.
 *
 * It is estimated afresh in windows that double in length, as in Stan. Each scale is the square
 * root of the ratio of the draws' sd to the gradients', as in nutpie, which is exact for
 * independent normals however few the draws. Few dimensions also get the draws' correlations,
 * shrunk towards 0 as in Schäfer and Strimmer (2005), "A shrinkage approach to large-scale
 * covariance matrix estimation". */
#ifndef HEM_MCMC_METRIC_H
#define HEM_MCMC_METRIC_H

#include <stdbool.h>
#include <stddef.h>

/* A view of doubles that belong to a chain. All zeros is the identity, with an empty window. */
typedef struct {
    size_t n;
    bool dense;
    /* The last coordinates, if they are the logs of sds. Many others must follow each of those, so
     * it is made lighter than its gradient says, which costs the step size little. */
    size_t n_light;
    double *learned;  /* 0 for the identity */
    double *cholesky; /* lower triangular, or just the diagonal: covariance = cholesky cholesky' */
    double *count, *sums, *products, *gradient_sums, *gradient_squares; /* of the window */
} hem_metric;

size_t hem_metric_doubles(size_t n);
hem_metric hem_metric_at(size_t n, double *memory);

/* In place: momentum -> velocity, and gradient -> force. Momenta are standard normal. */
void hem_metric_velocity(const hem_metric *metric, double *vector);
void hem_metric_force(const hem_metric *metric, double *vector);

/* Velocity -> momentum. */
void hem_metric_whiten(const hem_metric *metric, double *vector);

/* Takes in where an iteration of warm-up ended. `gradient` is NULL where it says little of the
 * scales, as beside a wall. True if that changed the metric. */
bool hem_metric_learn(hem_metric *metric, size_t iteration, size_t warmup, const double *point,
                      const double *gradient);

#endif
