/* All that a transition sees of a model: a log density, which is -infinity off its support. */
#ifndef HEM_MCMC_TARGET_H
#define HEM_MCMC_TARGET_H

#include <math.h>
#include <stdbool.h>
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
    /* NULL, or a far cheaper approximation of the gradient, which depends on the point alone. */
    void (*guide)(void *context, const double *point, double *gradient);
    /* NULL, or for each coordinate the most that a unit of it changes a linear predictor. */
    const double *ranges;
    bool is_nearly_normal; /* a standard one, in most of many dimensions */
} hem_target;

/* The largest multiple of a direction, up to `most`, that a search should try. Far beyond it, odds
 * leave the range of doubles, and the slow code that then serves is wasted on a hopeless point. */
static inline double hem_longest_trial(const hem_target *target, size_t n, const double *direction,
                                       double most)
{
    const double widest_change = 60;
    double change = 0;
    for (size_t i = 0; target->ranges && i < n; i++)
        change += fabs(direction[i]) * target->ranges[i];
    while (most * change > widest_change && most > 1e-30)
        most /= 2;
    return most;
}

/* Whether the integrator moves on it as on a standard normal, and kicks for the difference. */
static inline bool hem_target_rotates(const hem_target *target)
{
    return target->guide || target->is_nearly_normal;
}

/* How many steps under the guide go to each under the gradient. */
static inline size_t hem_guide_steps(size_t dimension)
{
    return (size_t)ceil(1.5 * sqrt(sqrt((double)dimension)));
}

/* The probability of accepting a Metropolis-Hastings proposal; 0 if the ratio is NaN. */
static inline double hem_acceptance(double log_ratio)
{
    return log_ratio >= 0 ? 1 : log_ratio < 0 ? exp(log_ratio) : 0;
}

#endif
