/* The two vector routines that a sampler of many effects spends its own time in. */
#ifndef HEM_MODEL_KERNELS_ALGEBRA_H
#define HEM_MODEL_KERNELS_ALGEBRA_H

#include "model/kernels/vector.h"

static double vector_dot(size_t n, const double *a, const double *b)
{
    vec sums[HEM_BUNDLE] = {0};
    size_t i = 0;
    for (; i + SWEEP <= n; i += SWEEP)
        EACH (u)
            sums[u] += ((const vec *)(a + i))[u] * ((const vec *)(b + i))[u];
    for (; i + LANES <= n; i += LANES)
        sums[0] += *(const vec *)(a + i) * *(const vec *)(b + i);
    double sum = 0;
    for (; i < n; i++)
        sum += a[i] * b[i];
    return sum + lane_sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

static void vector_add_scaled(size_t n, double factor, const double *added, double *sum)
{
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + LANES <= n; i += LANES)
        *(vec *)(sum + i) += factor * *(const vec *)(added + i);
    for (; i < n; i++)
        sum[i] += factor * added[i];
}

#endif
