/* A run of iterations of one part. */
#ifndef HEM_MCMC_TRACE_H
#define HEM_MCMC_TRACE_H

#include <stdbool.h>

#include "base/random.h"

enum { HEM_TRACE_LENGTH = 255 }; /* with the current point, a whole number of SIMD vectors */

/* What an iteration ends with. All from `diverged` on is NUTS's, and 0 for other transitions. */
typedef struct {
    double value; /* the log density of the point */
    double acceptance;
    bool diverged, reached_max_depth;
    unsigned depth, n_steps;
    double step_size, energy;
} hem_move;

typedef struct {
    size_t n;
    hem_stream stream; /* of the first iteration */
    double *points;    /* [n][dimension] */
    hem_move moves[HEM_TRACE_LENGTH];
} hem_trace;

static inline void hem_trace_random(const hem_trace *trace, size_t i, hem_random *random)
{
    hem_stream stream = trace->stream;
    stream.iteration += i;
    hem_random_init(random, stream);
}

#endif
