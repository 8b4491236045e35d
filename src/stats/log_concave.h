/* Exact draws from a density on the line whose log is concave. */
#ifndef HEM_STATS_LOG_CONCAVE_H
#define HEM_STATS_LOG_CONCAVE_H

#include "base/random.h"

typedef struct {
    double (*log_density)(const void *context, double x); /* up to a constant */
    const void *context;
    double start, scale; /* guesses of the mode and the spread, which only affect the cost */
} hem_log_concave;

/* NaN if the density is 0 at the start, or cannot be normalised. */
double hem_log_concave_draw(const hem_log_concave *law, hem_random *random);

#endif
