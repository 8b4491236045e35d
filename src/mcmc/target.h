/* All that a transition sees of a model: a log density, which is -infinity off its support. */
#ifndef HEM_MCMC_TARGET_H
#define HEM_MCMC_TARGET_H

#include <stddef.h>

typedef struct {
    size_t dimension;
    size_t lanes; /* points that cost no more than one */
    int threads;
    void *context;
    /* `points` is [n][dimension]. A point's value doesn't depend on the others. */
    void (*values)(void *context, size_t n, const double *points, double *values);
    double (*gradient)(void *context, const double *point, double *gradient);
} hem_target;

#endif
