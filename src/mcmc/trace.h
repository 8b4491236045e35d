/* A run of iterations of one part. */
#ifndef HEM_MCMC_TRACE_H
#define HEM_MCMC_TRACE_H

#include <stdbool.h>

#include "base/random.h"

enum { HEM_TRACE_LENGTH = 255 }; /* with the current point, a whole number of SIMD vectors */

typedef struct {
    size_t n;
    hem_stream stream; /* of the first iteration */
    /* What each iteration ends with. */
    double *points; /* [n][dimension] */
    double values[HEM_TRACE_LENGTH];
    double acceptance[HEM_TRACE_LENGTH];
    bool diverged[HEM_TRACE_LENGTH];
} hem_trace;

static inline void hem_trace_random(const hem_trace *trace, size_t i, hem_random *random)
{
    hem_stream stream = trace->stream;
    stream.iteration += i;
    hem_random_init(random, stream);
}

#endif
