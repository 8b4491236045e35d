/* Special functions on the log scale, accurate far into both tails. */
#ifndef HEM_BASE_SPECIAL_H
#define HEM_BASE_SPECIAL_H

#include <math.h>
#include <stddef.h>

#define HEM_LOG_SQRT_2PI 0.91893853320467274178

/* log1p, within two units in the last place and several times as fast as libm's. The quotient puts
 * back what rounding took from 1 + x. */
static inline double hem_log1p(double x)
{
    const double sum = 1 + x, lost = x - (sum - 1);
    if (sum == 1)
        return x;
    return lost == 0 || !(sum < INFINITY) ? log(sum) : log(sum) + lost / sum;
}

/* hem_log1p of each number, in place and vectorised. */
void hem_log1p_all(size_t n, double *values);

/* log(1 + e^x) */
static inline double hem_log1p_exp(double x)
{
    return x > 0 ? x + hem_log1p(exp(-x)) : hem_log1p(exp(x));
}

/* log(1 - e^x), for x <= 0 */
static inline double hem_log1m_exp(double x)
{
    return x > -M_LN2 ? log(-expm1(x)) : log1p(-exp(x));
}

/* log(e^a + e^b) */
static inline double hem_log_add(double a, double b)
{
    return a == -INFINITY ? b : fmax(a, b) + hem_log1p(exp(-fabs(a - b)));
}

/* A log density that has overflowed to NaN or +infinity, at a point that is absurdly far out,
 * becomes -infinity. */
static inline double hem_or_impossible(double value)
{
    return value < INFINITY ? value : -INFINITY;
}

/* Unlike lgamma, it writes no global. */
double hem_log_gamma(double x);

/* log P(Z > z) for a standard normal Z. */
double hem_log_normal_survival(double z);

/* log P(G > e^log_x) for G ~ gamma(shape, 1). */
double hem_log_gamma_survival(double shape, double log_x);

#endif
