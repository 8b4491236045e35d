/* Vector arithmetic for the kernels, LANES doubles wide. It is written with the compiler's vector
 * extension, so every SIMD level is the same source.
 *
 * Most functions take a bundle of four vectors, whose dependency chains then overlap. That, and
 * inlining, is why exp and log are here and not calls into a vector maths library. */
#ifndef HEM_MODEL_KERNELS_VECTOR_H
#define HEM_MODEL_KERNELS_VECTOR_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "model/design/design.h"
#include "model/kernels/coefficients.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define EACH(u) _Pragma("GCC unroll 4") for (size_t u = 0; u < HEM_BUNDLE; u++) /* NOLINT */
#define POLYNOMIAL(y, x, series) polynomial(y, x, series, sizeof(series) / sizeof(double))

/* Design arrays promise only the alignment of a double. A vector may alias its own element type, so
 * it needs no may_alias, on which GCC 14 for aarch64 crashes. */
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8)));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));

static const uint64_t mantissa_bits = 0x000FFFFFFFFFFFFF, bits_of_one = 0x3FF0000000000000;

INLINE vec splat(double x)
{
    return x - (vec){0};
}

INLINE vec choose(bits mask, vec yes, vec no)
{
    return (vec)((mask & (bits)yes) | (~mask & (bits)no));
}

INLINE bool any(bits mask)
{
#if LANES == 4 && defined(__AVX2__)
    return _mm256_movemask_pd((__m256d)mask) != 0;
#else
    uint64_t found = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        found |= mask[lane];
    return found != 0;
#endif
}

/* NaN becomes `low`. */
INLINE vec clamp(vec x, double low, double high)
{
#if LANES == 8 && defined(__AVX512F__)
    return _mm512_min_pd(_mm512_max_pd(x, splat(low)), splat(high));
#elif LANES == 4 && defined(__AVX2__)
    return _mm256_min_pd(_mm256_max_pd(x, splat(low)), splat(high));
#elif LANES == 2 && defined(__x86_64__)
    return _mm_min_pd(_mm_max_pd(x, splat(low)), splat(high));
#else
    x = choose((bits)(x > low), x, splat(low));
    return choose((bits)(x < high), x, splat(high));
#endif
}

INLINE vec magnitude(vec x)
{
    return (vec)((bits)x & (UINT64_MAX >> 1));
}

INLINE double lane_sum(vec x)
{
    double sum = 0;
    for (size_t lane = 0; lane < LANES; lane++)
        sum += x[lane];
    return sum;
}

INLINE void polynomial(vec y[HEM_BUNDLE], const vec x[HEM_BUNDLE], const double *series, size_t n)
{
    EACH (u)
        y[u] = splat(series[n - 1]);
#pragma GCC unroll 16
    for (size_t i = 2; i <= n; i++)
        EACH (u)
            y[u] = y[u] * x[u] + series[n - i];
}

/* Within 1e-15 of e^x, for x held between -708 and 709. */
INLINE void exp_bundle(vec y[HEM_BUNDLE], const vec x[HEM_BUNDLE])
{
    /* Adding this rounds to an integer n, and leaves n + 1023 in the lowest bits. */
    const double rounder = 0x1.8p52 + 1023;
    const double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
    vec rest[HEM_BUNDLE], power[HEM_BUNDLE];
    EACH (u) {
        const vec held = clamp(x[u], -708, 709);
        const vec rounded = held * M_LOG2E + rounder, n = rounded - rounder;
        rest[u] = held - n * ln2_high - n * ln2_low;
        power[u] = (vec)((bits)rounded << 52);
    }
    POLYNOMIAL(y, rest, exp_series);
    EACH (u)
        y[u] *= power[u];
}

/* For positive normal numbers. */
INLINE vec log_vector(vec x)
{
    const uint64_t root_of_half = 0x3FE6A09E667F3BCD, two_to_52 = 0x4330000000000000;
    const bits moved = (bits)x + (bits_of_one - root_of_half);
    const vec exponent = (vec)(moved >> 52 | two_to_52) - (0x1p52 + 1023);
    const vec m = (vec)((moved & mantissa_bits) + root_of_half);
    const vec s = (m - 1) / (m + 1), square = s * s;
    vec series = {0};
#pragma GCC unroll 16
    for (size_t i = sizeof log_series / sizeof(double); i > 0; i--)
        series = series * square + log_series[i - 1];
    return exponent * M_LN2 + s * series;
}

/* A long product that cannot overflow, so that one log serves all its factors. */
typedef struct {
    vec mantissa;
    bits exponent;
} product;

INLINE product product_one(void)
{
    /* The exponent counts from the bits of 1.5 * 2^52, which turn it into a double. */
    return (product){splat(1), (bits)splat(0x1.8p52)};
}

/* The factor is between 1e-300 and 1e300. */
INLINE void product_multiply(product *p, vec factor)
{
    const bits raw = (bits)(p->mantissa * factor);
    p->exponent += (raw >> 52) - 1023;
    p->mantissa = (vec)((raw & mantissa_bits) | bits_of_one);
}

INLINE vec product_log(const product *p)
{
    return log_vector(p->mantissa) + ((vec)p->exponent - 0x1.8p52) * M_LN2;
}

/* The rows that a bundle holds across its lanes. */
enum { SWEEP = HEM_BUNDLE * LANES };

#endif
