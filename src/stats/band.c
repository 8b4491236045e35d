#include "stats/band.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

const double hem_band_levels[HEM_N_QUANTILES] = {0.025, 0.25, 0.5, 0.75, 0.975};

/* Interpolated as in R and NumPy, in a form that lets values be infinite. */
static double quantile(const double *sorted, size_t n, double level)
{
    const double position = level * (double)(n - 1), beyond = position - floor(position);
    const double *low = sorted + (size_t)position;
    return beyond == 0 || low[0] == low[1] ? low[0] : low[0] + beyond * (low[1] - low[0]);
}

hem_band hem_band_of(const double *values, size_t stride, size_t n, double *work)
{
    size_t kept = 0;
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        if (!isnan(values[i * stride]))
            sum += work[kept++] = values[i * stride];
    gsl_sort(work, 1, kept);
    hem_band band = {.mean = kept ? sum / (double)kept : NAN};
    for (int q = 0; q < HEM_N_QUANTILES; q++)
        band.quantiles[q] = kept ? quantile(work, kept, hem_band_levels[q]) : NAN;
    return band;
}

double hem_tail_probability(const double *values, size_t stride, size_t n, double value)
{
    double below = 1, above = 1, all = 1;
    for (size_t i = 0; i < n; i++) {
        below += values[i * stride] <= value;
        above += values[i * stride] >= value;
        all += !isnan(values[i * stride]);
    }
    return all > 1 ? fmin(2 * fmin(below, above) / all, 1) : NAN;
}
