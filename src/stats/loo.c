#include "stats/loo.h"

#include <float.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "base/special.h"

enum { LEAST_TAIL = 5, LEAST_GRID = 30 };

size_t hem_loo_work_size(size_t n_draws)
{
    return 3 * n_draws + LEAST_GRID;
}

double hem_loo_largest_k(size_t n_draws)
{
    return fmin(1 - 1 / log10((double)n_draws), 0.7);
}

double hem_log_mean_exp(const double *values, size_t n)
{
    const double largest = gsl_stats_max(values, 1, n);
    if (largest == -INFINITY)
        return largest;
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += exp(values[i] - largest);
    return largest + log(sum / (double)n);
}

static double variance_of(const double *values, size_t n, double *sum)
{
    double squares = *sum = 0;
    for (size_t i = 0; i < n; i++)
        *sum += values[i];
    const double mean = *sum / (double)n;
    for (size_t i = 0; i < n; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    return squares / (double)n;
}

hem_total hem_total_of(const double *values, size_t n)
{
    hem_total total;
    total.se = sqrt((double)n * variance_of(values, n, &total.sum));
    return total;
}

/* A generalised Pareto law, and below, its profile estimate of k at theta = -k / sigma. */
typedef struct {
    double k, sigma;
} pareto;

static double profile_k(const double *excess, size_t n, double theta)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += log1p(-theta * excess[i]);
    return sum / (double)n;
}

/* Zhang and Stephens's (2009) posterior mean of theta over a grid; then k is drawn towards 1/2 with
 * the weight of ten draws. `excess` rises. */
static pareto fit_pareto(const double *excess, size_t n, double *work)
{
    const size_t n_grid = LEAST_GRID + (size_t)sqrt((double)n);
    const double quartile = excess[(n + 2) / 4 - 1];
    double log_total = -INFINITY, mean = 0, *thetas = work;
    for (size_t j = 0; j < n_grid; j++)
        thetas[j] =
            1 / excess[n - 1] + (1 - sqrt((double)n_grid / ((double)j + 0.5))) / (3 * quartile);
    for (size_t j = 0; j < n_grid; j++) {
        const double k = profile_k(excess, n, thetas[j]);
        const double log_weight = (double)n * (log(-thetas[j] / k) - k - 1);
        log_total = hem_log_add(log_total, log_weight);
        mean += exp(log_weight - log_total) * (thetas[j] - mean);
    }
    const double k = profile_k(excess, n, mean);
    return (pareto){((double)n * k + 5) / ((double)n + 10), -k / mean};
}

static double pareto_quantile(pareto law, double level)
{
    const double exponential = -log1p(-level);
    return law.sigma *
           (fabs(law.k) < DBL_EPSILON ? exponential : expm1(law.k * exponential) / law.k);
}

/* Puts the log weights above the cut-off in `tail`, ascending, and returns their number. */
static size_t select_tail(const double *log_weights, size_t n, double efficiency, double *tail,
                          double *cutoff)
{
    const size_t wanted = (size_t)ceil(fmin((double)n / 5, 3 * sqrt((double)n / efficiency)));
    memcpy(tail, log_weights, n * sizeof *tail);
    *cutoff = fmax(gsl_stats_select(tail, 1, n, wanted < n ? n - wanted - 1 : 0), log(DBL_MIN));
    size_t length = 0;
    for (size_t i = 0; i < n; i++)
        if (log_weights[i] > *cutoff)
            tail[length++] = log_weights[i];
    gsl_sort(tail, 1, length);
    return length;
}

/* A raw weight is 1 / likelihood, scaled to 1 at most. Outside the tail, weight times likelihood is
 * then the least likelihood, and the estimate is that times `ratios` / `weights`. */
hem_loo_point hem_loo_of(const double *log_likelihoods, size_t n, double efficiency, double *work)
{
    double sum, least, greatest, cutoff, *log_weights = work, *tail = work + n;
    hem_loo_point point = {.lppd = hem_log_mean_exp(log_likelihoods, n),
                           .p_waic = variance_of(log_likelihoods, n, &sum)};
    gsl_stats_minmax(&least, &greatest, log_likelihoods, 1, n);
    /* The likelihood is constant, as when a leader has one candidate: the weights differ by
     * rounding alone. */
    if (n > 1 && greatest - least < 1e-10)
        return (hem_loo_point){.elpd_loo = point.lppd, .lppd = point.lppd};
    for (size_t i = 0; i < n; i++)
        log_weights[i] = least - log_likelihoods[i];
    const size_t length = select_tail(log_weights, n, efficiency, tail, &cutoff);
    double weights = 0, log_ratios = log((double)(n - length)), *excess = tail + length;
    for (size_t i = 0; i < n; i++)
        weights += log_weights[i] > cutoff ? 0 : exp(log_weights[i]);

    const double threshold = exp(cutoff);
    for (size_t i = 0; i < length; i++)
        excess[i] = exp(tail[i]) - threshold;
    const pareto law =
        length < LEAST_TAIL ? (pareto){INFINITY, 0} : fit_pareto(excess, length, excess + length);
    for (size_t i = 0; i < length; i++) {
        const double level = ((double)i + 0.5) / (double)length;
        const double weight =
            isfinite(law.k) ? fmin(threshold + pareto_quantile(law, level), 1) : exp(tail[i]);
        weights += weight;
        log_ratios = hem_log_add(log_ratios, log(weight) - tail[i]);
    }
    point.elpd_loo = least + log_ratios - log(weights);
    point.pareto_k = isfinite(law.k) ? law.k : INFINITY;
    return point;
}
