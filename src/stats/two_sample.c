#include "stats/two_sample.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

hem_sample_moments hem_moments_of_sample(const double *values, size_t n)
{
    const double mean = gsl_stats_mean(values, 1, n);
    return (hem_sample_moments){(double)n, mean, gsl_stats_variance_m(values, 1, n, mean)};
}

double hem_welch_p(hem_sample_moments a, hem_sample_moments b)
{
    const double noise_a = a.variance / a.n, noise_b = b.variance / b.n, noise = noise_a + noise_b;
    if (!isfinite(noise) || !isfinite(a.mean - b.mean))
        return NAN;
    if (noise == 0)
        return a.mean == b.mean;
    const double share = noise_a / noise;
    const double degrees = 1 / (share * share / (a.n - 1) + (1 - share) * (1 - share) / (b.n - 1));
    return 2 * gsl_cdf_tdist_Q(fabs(a.mean - b.mean) / sqrt(noise), degrees);
}

double hem_mann_whitney_p(const hem_ranked *a, size_t n_a, const hem_ranked *b, size_t n_b)
{
    double wins = 0, ties = 0;
    for (size_t i = 0, j = 0; i < n_a || j < n_b;) {
        const double value =
            j == n_b || (i < n_a && a[i].value < b[j].value) ? a[i].value : b[j].value;
        const size_t first_a = i, first_b = j;
        while (i < n_a && a[i].value == value)
            i++;
        while (j < n_b && b[j].value == value)
            j++;
        const double tied = (double)(i - first_a + j - first_b);
        wins += (double)(i - first_a) * (double)(first_b + j) / 2;
        ties += tied * tied * tied - tied;
    }
    const double pairs = (double)n_a * (double)n_b, n = (double)(n_a + n_b);
    const double variance = pairs / 12 * (n + 1 - ties / (n * (n - 1)));
    if (!(variance > 0))
        return NAN;
    return fmin(1, 2 * gsl_cdf_ugaussian_Q((fabs(wins - pairs / 2) - 0.5) / sqrt(variance)));
}

void hem_mid_shares(const hem_ranked *reference, size_t n_reference, const hem_ranked *items,
                    size_t n, double *shares)
{
    for (size_t i = 0, below = 0, up_to = 0; i < n; i++) {
        while (below < n_reference && reference[below].value < items[i].value)
            below++;
        while (up_to < n_reference && reference[up_to].value <= items[i].value)
            up_to++;
        shares[items[i].index] = (double)(below + up_to) / (2 * (double)n_reference);
    }
}

double hem_share_up_to(const hem_ranked *sorted, size_t n, double value)
{
    size_t low = 0, high = n;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (sorted[middle].value <= value)
            low = middle + 1;
        else
            high = middle;
    }
    return (double)low / (double)n;
}

/* The running maximum of p times the number of p-values that are not below it. */
void hem_holm_adjust(const double *p_values, size_t n, double *adjusted)
{
    for (size_t i = 0; i < n; i++)
        adjusted[i] = 0;
    for (size_t j = 0; j < n; j++) {
        double remaining = 0;
        for (size_t i = 0; i < n; i++)
            remaining += p_values[i] >= p_values[j];
        for (size_t i = 0; i < n; i++)
            if (p_values[i] >= p_values[j])
                adjusted[i] = fmax(adjusted[i], fmin(1, remaining * p_values[j]));
    }
}
