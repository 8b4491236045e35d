#include "stats/mixing.h"

#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Past this lag, one FFT gives all lags at once. */
enum { LONGEST_DIRECT_LAG = 200 };

/* Summed about the first value, so that a constant is exactly its own mean. */
static double mean_of(const double *values, size_t n)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < n; i++)
        sum += values[i] - values[0];
    return values[0] + sum / (double)n;
}

hem_spread hem_spread_of(const double *values, size_t n)
{
    const double mean = mean_of(values, n);
    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (size_t i = 0; i < n; i++)
        squares += (values[i] - mean) * (values[i] - mean);
    return (hem_spread){mean, squares / ((double)n - 1)};
}

/* W, the mean variance within a chain, and var+ = W (n - 1) / n + the variance of their means. */
typedef struct {
    double within, total;
} variances;

static variances decompose(const double *values, size_t n_chains, size_t n)
{
    double within = 0, mean = 0, squares = 0;
    for (size_t chain = 0; chain < n_chains; chain++) {
        const hem_spread own = hem_spread_of(values + chain * n, n);
        const double step = own.mean - mean;
        within += own.variance / (double)n_chains;
        mean += step / (double)(chain + 1);
        squares += step * (own.mean - mean);
    }
    const double between = n_chains > 1 ? squares / (double)(n_chains - 1) : 0;
    return (variances){within, within * (double)(n - 1) / (double)n + between};
}

double hem_r_hat(const double *values, size_t n_chains, size_t n_draws)
{
    const variances parts = decompose(values, n_chains, n_draws);
    return sqrt(parts.total / parts.within);
}

static size_t padded_length(size_t n)
{
    size_t length = 2;
    while (length < 2 * n)
        length *= 2;
    return length;
}

size_t hem_ess_work_size(size_t n_chains, size_t n_draws)
{
    return n_chains * n_draws + 2 * padded_length(n_draws);
}

typedef struct {
    size_t n_chains, n;
    variances parts;
    double *centred;
    double *products; /* over all chains at each lag, once `transformed` */
    bool transformed;
} correlogram;

/* The inverse transform of the chains' summed power spectra (Wiener and Khinchin). */
static void transform(correlogram *chains)
{
    const size_t n = chains->n, length = padded_length(n);
    double *power = chains->products, *signal = power + length;
    memset(power, 0, length * sizeof *power);
    for (size_t chain = 0; chain < chains->n_chains; chain++) {
        memcpy(signal, chains->centred + chain * n, n * sizeof *signal);
        memset(signal + n, 0, (length - n) * sizeof *signal);
        gsl_fft_real_radix2_transform(signal, 1, length);
        for (size_t k = 0; k < length; k++)
            power[k <= length / 2 ? k : length - k] += signal[k] * signal[k];
    }
    gsl_fft_halfcomplex_radix2_inverse(power, 1, length);
    chains->transformed = true;
}

static double lagged_products(const correlogram *chains, size_t lag)
{
    double sum = 0;
    for (size_t chain = 0; chain < chains->n_chains; chain++) {
        const double *x = chains->centred + chain * chains->n;
#pragma omp simd reduction(+ : sum)
        for (size_t i = lag; i < chains->n; i++)
            sum += x[i] * x[i - lag];
    }
    return sum;
}

/* rho_t = 1 - (W - the mean autocovariance at lag t) / var+ */
static double correlation(correlogram *chains, size_t lag)
{
    if (lag > LONGEST_DIRECT_LAG && !chains->transformed)
        transform(chains);
    const double sum = chains->transformed ? chains->products[lag] : lagged_products(chains, lag);
    const double covariance = sum / (double)(chains->n_chains * chains->n);
    return 1 - (chains->parts.within - covariance) / chains->parts.total;
}

double hem_ess(const double *values, size_t n_chains, size_t n_draws, double *work)
{
    if (n_draws < 2)
        return NAN;
    const size_t size = n_chains * n_draws;
    const variances parts = decompose(values, n_chains, n_draws);
    if (!(parts.total > 0))
        return NAN;
    for (size_t first = 0; first < size; first += n_draws) {
        const double mean = mean_of(values + first, n_draws);
        for (size_t i = first; i < first + n_draws; i++)
            work[i] = values[i] - mean;
    }
    correlogram chains = {.n_chains = n_chains,
                          .n = n_draws,
                          .parts = parts,
                          .centred = work,
                          .products = work + size};
    /* Sum the pairs rho_t + rho_(t+1), t even, while they are positive, and never let them rise. */
    double even = 1, pair = even + correlation(&chains, 1), least = INFINITY, sum = 0;
    for (size_t lag = 2; lag + 2 < n_draws && pair > 0; lag += 2) {
        least = fmin(least, pair);
        sum += least;
        even = correlation(&chains, lag);
        pair = even + correlation(&chains, lag + 1);
    }
    const double time = 2 * sum - 1 + (even > 0 || pair >= 0 ? even : 0);
    return (double)size / fmax(time, 1 / log10((double)size));
}
