/* hem_log1p_all, four numbers at a time. No step is fused, so processors with AVX2 and without it
 * give the same bits. */
#include <stdint.h>
#include <string.h>

#include "base/special.h"

enum { LANES = 4, LAST_POWER = 21 };

typedef double numbers __attribute__((vector_size(8 * LANES)));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));

/* With 1 + x = 2^e (1 + f) and s = f / (2 + f), log(1 + f) = 2 atanh(s) = f - s (f - rest). That
 * holds its digits for x from -1/2 to 1e300. */
static inline __attribute__((always_inline)) void take_four(double *values)
{
    const uint64_t one = 0x3FF0000000000000, root_of_half = 0x3FE6A09E667F3BCD,
                   mantissa = 0x000FFFFFFFFFFFFF, two_to_52 = 0x4330000000000000;
    numbers x;
    memcpy(&x, values, sizeof x);
    const numbers sum = 1 + x, lost = x - (sum - 1);
    const bits moved = (bits)sum + (one - root_of_half);
    const numbers e = (numbers)(moved >> 52 | two_to_52) - (0x1p52 + 1023);
    const numbers f = ((numbers)((moved & mantissa) + root_of_half) - 1) +
                      lost * (numbers)(2 * one - (moved & ~mantissa));
    const numbers s = f / (2 + f), square = s * s, fourth = square * square;
    numbers high = fourth * (2.0 / LAST_POWER), low = fourth * (2.0 / (LAST_POWER - 2));
#pragma GCC unroll 4
    for (int power = LAST_POWER - 4; power > 5; power -= 4) {
        high = (high + 2.0 / power) * fourth;
        low = (low + 2.0 / (power - 2)) * fourth;
    }
    const numbers rest = (high + 2.0 / 5) * fourth + (low + 2.0 / 3) * square;
    const numbers result = e * M_LN2 + (f - s * (f - rest));
    memcpy(values, &result, sizeof result);
    const bits fine = (bits)((x >= -0.5) & (x < 1e300));
    if ((fine[0] & fine[1] & fine[2] & fine[3]) == 0)
        for (size_t lane = 0; lane < LANES; lane++)
            values[lane] = fine[lane] ? values[lane] : log1p(x[lane]);
}

static inline __attribute__((always_inline)) void take_all(size_t n, double *values)
{
    const size_t n_left = n % LANES;
    for (size_t i = 0; i < n - n_left; i += LANES)
        take_four(values + i);
    if (n_left == 0)
        return;
    double last[LANES] = {0};
    for (size_t i = 0; i < n_left; i++)
        last[i] = values[n - n_left + i];
    take_four(last);
    for (size_t i = 0; i < n_left; i++)
        values[n - n_left + i] = last[i];
}

#if defined(__x86_64__)
__attribute__((target("avx2"))) static void take_all_with_avx2(size_t n, double *values)
{
    take_all(n, values);
}
#endif

void hem_log1p_all(size_t n, double *values)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2")) {
        take_all_with_avx2(n, values);
        return;
    }
#endif
    take_all(n, values);
}
