/* SIMD versions of the standard laws in family.c. Lanes may be points or cells. */
#ifndef HEM_MODEL_LIKELIHOODS_RACE_LAWS_H
#define HEM_MODEL_LIKELIHOODS_RACE_LAWS_H

#include "base/special.h"
#include "model/kernels/vector.h"
#include "model/spec/family.h"

typedef struct {
    vec shape, log_factorial;
} law_parameters;

/* log S = offset + log factor, with the factor between 1e-40 and 1: callers multiply factors and
 * take few logs. The hazard is minus the derivative of log S in z; it costs nothing unless it is
 * used. */
typedef struct {
    vec offset[HEM_BUNDLE], factor[HEM_BUNDLE], hazard[HEM_BUNDLE];
} survival;

/* The relative error of S is below 1e-13. */
INLINE void normal_survival(survival *s, const vec z[HEM_BUNDLE])
{
    vec size[HEM_BUNDLE], exponent[HEM_BUNDLE], bell[HEM_BUNDLE];
    vec above[HEM_BUNDLE], below[HEM_BUNDLE];
    EACH (u)
        size[u] = clamp(magnitude(z[u]), 0, 1e30);
    POLYNOMIAL(above, size, tail_numerator);
    POLYNOMIAL(below, size, tail_denominator);
    EACH (u) {
        above[u] /= below[u];
        exponent[u] = -0.5 * z[u] * z[u];
    }
    /* Held well above underflow, since subnormal products are slow. */
    EACH (u)
        below[u] = clamp(exponent[u], -600, 0);
    exp_bundle(bell, below);
    EACH (u) {
        const bits upper = (bits)(z[u] > 0);
        s->offset[u] = (vec)(upper & (bits)exponent[u]);
        s->factor[u] = choose(upper, above[u], 1 - above[u] * bell[u]);
        s->hazard[u] =
            choose(upper, splat(1), bell[u]) * (0.5 * M_2_SQRTPI * M_SQRT1_2) / s->factor[u];
    }
}

INLINE void log_exponential_survival(survival *s, const vec z[HEM_BUNDLE])
{
    exp_bundle(s->hazard, z);
    EACH (u) {
        s->offset[u] = -s->hazard[u];
        s->factor[u] = splat(1);
    }
}

static __attribute__((noinline)) void gamma_upper_tail(vec *offset, vec *hazard, bits lanes, vec z,
                                                       const law_parameters *law)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        if (!lanes[lane])
            continue;
        const double k = law->shape[lane], held = fmin(z[lane], 709), x = exp(held);
        const double log_s = (*offset)[lane] = hem_log_gamma_survival(k, held);
        (*hazard)[lane] = x > 1e5 * (k + 1)
                              ? x - k + 1
                              : k * exp(k * held - x - law->log_factorial[lane] - log_s);
    }
}

/* S = 1 - x^k e^-x / k! * sum_n x^n / ((k + 1) ... (k + n)), with x = e^z. A silent node is nearly
 * always in the lower tail, where that takes a few terms. The upper tail goes to scalar code. */
INLINE void log_gamma_survival(survival *s, const vec z[HEM_BUNDLE], const law_parameters *law)
{
    const vec k = law->shape;
    const bits moderate = (bits)((k > 1e-2) & (k < 1e3));
    vec x[HEM_BUNDLE], exponent[HEM_BUNDLE], front[HEM_BUNDLE], term[HEM_BUNDLE], sum[HEM_BUNDLE];
    bits series[HEM_BUNDLE];
    exp_bundle(x, z);
    EACH (u) {
        series[u] = moderate & (bits)(x[u] < k + 4);
        exponent[u] = clamp(k * z[u] - x[u] - law->log_factorial, -600, 0);
        x[u] = (vec)(series[u] & (bits)(x[u] > 0x1p-60) & (bits)x[u]);
        term[u] = sum[u] = splat(1);
    }
    exp_bundle(front, exponent);
    /* A term below half a unit in the last place leaves its sum as it is. So a lane's result is
     * the same however long the other lanes keep the loop going. */
    vec divisor = k;
    for (bits going = moderate; any(going);) {
#pragma GCC unroll 4
        for (int i = 0; i < 4; i++) {
            divisor += 1;
            const vec inverse = 1 / divisor;
            EACH (u) {
                term[u] *= x[u] * inverse;
                sum[u] += term[u];
            }
        }
        going = (bits){0};
        EACH (u) {
            const bits counts = (bits)(term[u] > 0x1p-55 * sum[u]);
            term[u] = (vec)(counts & (bits)term[u]);
            going |= counts;
        }
    }
    EACH (u) {
        s->factor[u] = choose(series[u], 1 - front[u] * sum[u], splat(1));
        s->offset[u] = (vec){0};
        s->hazard[u] = k * front[u] / s->factor[u];
        if (any(~series[u])) {
            vec offset = {0}, hazard = {0};
            gamma_upper_tail(&offset, &hazard, ~series[u], z[u], law);
            s->offset[u] = offset;
            s->hazard[u] = choose(series[u], s->hazard[u], hazard);
        }
    }
}

INLINE void law_survival(hem_standard_law which, survival *s, const vec z[HEM_BUNDLE],
                         const law_parameters *law)
{
    if (which == HEM_NORMAL_LAW)
        normal_survival(s, z);
    else if (which == HEM_LOG_EXPONENTIAL_LAW)
        log_exponential_survival(s, z);
    else
        log_gamma_survival(s, z, law);
}

/* The log density of z without its constant, and its derivative. */
INLINE void law_density(hem_standard_law which, vec value[HEM_BUNDLE], vec derivative[HEM_BUNDLE],
                        const vec z[HEM_BUNDLE], const law_parameters *law)
{
    if (which == HEM_NORMAL_LAW) {
        EACH (u) {
            value[u] = -0.5 * z[u] * z[u];
            derivative[u] = -z[u];
        }
        return;
    }
    const vec k = which == HEM_LOG_GAMMA_LAW ? law->shape : splat(1);
    vec x[HEM_BUNDLE];
    exp_bundle(x, z);
    EACH (u) {
        value[u] = k * z[u] - x[u];
        derivative[u] = k - x[u];
    }
}

#endif
