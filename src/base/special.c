#include "base/special.h"

#include <float.h>

double hem_log_gamma(double x)
{
    int sign;
    return lgamma_r(x, &sign);
}

double hem_log_normal_survival(double z)
{
    if (z < 0)
        return log1p(-0.5 * erfc(-z * M_SQRT1_2));
    if (z < 35)
        return log(0.5 * erfc(z * M_SQRT1_2));
    /* erfc is about to underflow, and Mills's ratio has converged. */
    const double w = 1 / (z * z);
    const double series = w * (-1 + w * (3 + w * (-15 + w * (105 - 945 * w))));
    return -0.5 * z * z - log(z) - HEM_LOG_SQRT_2PI + log1p(series);
}

/* log Gamma(1 + k), also where 1 + k would round k away. */
static double log_factorial(double k)
{
    if (k > 1e-3)
        return hem_log_gamma(1 + k);
    const double euler = 0.57721566490153286, zeta2 = 1.6449340668482264;
    const double zeta3 = 1.2020569031595943, zeta4 = 1.0823232337111382;
    const double zeta5 = 1.0369277551433699;
    return k * (-euler + k * (zeta2 / 2 + k * (-zeta3 / 3 + k * (zeta4 / 4 - k * zeta5 / 5))));
}

/* log P(k, x) for x < 1. It keeps its relative accuracy when k is tiny, and P nearly 1. */
static double log_lower_near_zero(double k, double x, double log_x)
{
    double sum = 0, power = 1;
    for (int n = 1; fabs(power) > DBL_EPSILON / 16; n++) {
        power *= -x / n;
        sum += power / (k + n);
    }
    return k * log_x - log_factorial(k) + log1p(k * sum);
}

/* P(k, x) Gamma(k + 1) / (x^k e^-x), for x < k + 1. */
static double lower_series(double k, double x)
{
    double sum = 1, term = 1;
    for (int n = 1; term > sum * DBL_EPSILON / 16; n++) {
        term *= x / (k + n);
        sum += term;
    }
    return sum;
}

/* x^k e^-x / (Q(k, x) Gamma(k)), by Legendre's continued fraction, for x >= 1 and x >= k. */
static double upper_fraction(double k, double x)
{
    double b = x + 1 - k, value = b, c = b, d = 0;
    for (int n = 1; n < 100000; n++) {
        const double a = n * (k - n);
        b += 2;
        d = 1 / (b + a * d);
        c = b + a / c;
        value *= c * d;
        if (fabs(c * d - 1) < 2 * DBL_EPSILON)
            break;
    }
    return value;
}

/* The leading terms of Temme's expansion, for a huge k and x within 1% of it. */
static double log_upper_near_mean(double k, double log_x)
{
    const double d = log_x - log(k);
    /* eta^2 / 2 = e^d - 1 - d */
    const double eta = d * sqrt(1 + d * (1. / 3 + d * (1. / 12 + d * (1. / 60 + d / 360))));
    const double c = -1. / 3 + eta * (1. / 12 - eta * (2. / 135 - eta / 864)) - 1 / (540 * k);
    const double z = eta * sqrt(k), log_tail = hem_log_normal_survival(z);
    const double hazard = z > 1e4 ? z : exp(-0.5 * z * z - HEM_LOG_SQRT_2PI - log_tail);
    return log_tail + log1p(c * hazard / sqrt(k));
}

double hem_log_gamma_survival(double shape, double log_x)
{
    const double k = shape, x = exp(log_x);
    if (!(k > 0 && k < INFINITY) || isnan(x))
        return NAN;
    if (x == INFINITY)
        return -INFINITY;
    if (x < 1)
        return hem_log1m_exp(fmin(log_lower_near_zero(k, x, log_x), 0));
    if (k > 1e5 && fabs(x / k - 1) < 0.01)
        return log_upper_near_mean(k, log_x);
    if (x < k)
        return hem_log1m_exp(k * log_x - x - log_factorial(k) + log(lower_series(k, x)));
    return k * log_x - x - hem_log_gamma(k) - log(upper_fraction(k, x));
}
