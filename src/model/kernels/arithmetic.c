#include "model/kernels/arithmetic.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

#include <gsl/gsl_cdf.h>
#include <xxhash.h>

#define REMEDY                                                                                  \
    "so its results would be wrong; build it again after `make clean`, without -ffast-math or " \
    "its "                                                                                      \
    "like, or with gcc or clang"

static hem_probe (*const probes[])(double) = {
    hem_probe_portable,
#if defined(__x86_64__)
    hem_probe_avx2,
    hem_probe_avx512,
#endif
};

static const struct {
    double x, exp, log;
} known[] = {{0.5, 1.6487212707001282, -0.6931471805599453},
             {10, 22026.465794806718, 2.302585092994046},
             {300, 1.9424263952412558e+130, 5.703782474656201}};

static bool is_close(double value, double expected)
{
    return fabs(value - expected) <= 1e-14 * fabs(expected);
}

static int check_level(hem_simd level, hem_error *error)
{
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        /* Link-time optimisation must not work out the answer. */
        const volatile double x = known[i].x;
        const hem_probe found = probes[level](x);
        if (!is_close(found.exp, known[i].exp) || !is_close(found.log, known[i].log) ||
            !is_close(found.log_of_product, 2 * known[i].x))
            return hem_fail(error, HEM_SYSTEM_ERROR,
                            "this hem was compiled with unsafe arithmetic: in its %s kernels "
                            "exp(%g) is %.15g and log(%g) is %.15g, " REMEDY,
                            hem_simd_names[level], known[i].x, found.exp, known[i].x, found.log);
    }
    return HEM_OK;
}

int hem_arithmetic_check(hem_simd level, hem_error *error)
{
    for (hem_simd each = HEM_SIMD_PORTABLE; each <= level && each < sizeof probes / sizeof *probes;
         each++)
        HEM_TRY(check_level(each, error));
    const volatile double zero = 0;
    if (!isnan(zero / zero) || isfinite(1 / zero))
        return hem_fail(error, HEM_SYSTEM_ERROR,
                        "this hem was compiled with unsafe arithmetic: it cannot tell infinities "
                        "and NaNs from numbers, " REMEDY);
    return HEM_OK;
}

uint64_t hem_maths_fingerprint(void)
{
    enum { N_ARGUMENTS = 1 << 15 };
    uint64_t hash = 0;
    for (int i = 0; i < N_ARGUMENTS; i++) {
        /* The compiler must not work out the answers. */
        const volatile double u = (i + 0.5) / (N_ARGUMENTS + 1.0 / 3);
        const double x = 20 * u - 10;
        int sign;
        const double results[] = {exp(x),
                                  expm1(x / 4),
                                  log(2 * u),
                                  log1p(x * x),
                                  pow(u, x),
                                  exp2(x),
                                  log10(u),
                                  erfc(x / 2),
                                  lgamma_r(30 * u, &sign),
                                  gsl_cdf_ugaussian_Pinv(u)};
        hash = XXH3_64bits_withSeed(results, sizeof results, hash);
    }
    return hash;
}

int hem_simd_choose(hem_simd *level, hem_error *error)
{
    HEM_TRY(hem_simd_read(level, error));
    return hem_arithmetic_check(*level, error);
}
