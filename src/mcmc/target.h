/* All that a transition sees of a model: a log density, which is -infinity off its support. */
#ifndef HEM_MCMC_TARGET_H
#define HEM_MCMC_TARGET_H

#include <math.h>
#include <stddef.h>

typedef struct {
    size_t dimension;
    size_t lanes; /* points that cost no more than one */
    int threads;
    void *context;
    /* `points` is [n][dimension]. A point's value doesn't depend on the others. */
    void (*values)(void *context, size_t n, const double *points, double *values);
    double (*gradient)(void *context, const double *point, double *gradient);
    /* NULL unless the support is cut by planes. The time for which point + time * velocity stays
     * inside, or infinity; and the normal of the plane that it then meets. */
    double (*wall)(void *context, const double *point, const double *velocity, double *normal);
    /* NULL, or an approximation of the gradient that costs far less. It depends on the point alone.
     */
    void (*guide)(void *context, const double *point, double *gradient);
} hem_target;

/* How many steps under the guide go to each under the gradient. */
static inline size_t hem_guide_steps(size_t dimension)
{
    return (size_t)ceil(2.5 * sqrt(sqrt((double)dimension)));
}

/* The probability of accepting a Metropolis-Hastings proposal; 0 if the ratio is NaN. */
static inline double hem_acceptance(double log_ratio)
{
    return log_ratio >= 0 ? 1 : log_ratio < 0 ? exp(log_ratio) : 0;
}

#endif
