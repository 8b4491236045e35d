#include "mcmc/metric.h"

#include <math.h>
#include <string.h>

#include "base/linear.h"

/* Above this dimension the metric is diagonal, as a window has too few draws for correlations. */
enum { MOST_DENSE = 64, FIRST_WINDOW = 25 };

/* The shares of warm-up before the first window, in which a chain finds the mass, and after the
 * last, in which the step size settles. */
static const double opening = 0.15, closing = 0.2;

/* About how many independent draws one iteration is worth. */
static const double efficiency = 0.5;

static size_t matrix_size(size_t n)
{
    return n <= MOST_DENSE ? n * n : n;
}

size_t hem_metric_doubles(size_t n)
{
    return 2 + 2 * matrix_size(n) + 3 * n;
}

hem_metric hem_metric_at(size_t n, double *memory)
{
    double *count = memory + 1 + matrix_size(n), *sums = count + 1;
    return (hem_metric){.n = n,
                        .dense = n <= MOST_DENSE,
                        .learned = memory,
                        .cholesky = memory + 1,
                        .count = count,
                        .sums = sums,
                        .gradient_sums = sums + n,
                        .gradient_squares = sums + 2 * n,
                        .products = sums + 3 * n};
}

static void scale(const hem_metric *metric, double *vector)
{
    for (size_t i = 0; i < metric->n; i++)
        vector[i] *= metric->cholesky[i];
}

void hem_metric_velocity(const hem_metric *metric, double *vector)
{
    if (*metric->learned != 0 && metric->dense)
        hem_cholesky_times(metric->n, metric->cholesky, vector);
    else if (*metric->learned != 0)
        scale(metric, vector);
}

void hem_metric_force(const hem_metric *metric, double *vector)
{
    if (*metric->learned != 0 && metric->dense)
        hem_cholesky_transposed_times(metric->n, metric->cholesky, vector);
    else if (*metric->learned != 0)
        scale(metric, vector);
}

void hem_metric_whiten(const hem_metric *metric, double *vector)
{
    if (*metric->learned != 0 && metric->dense)
        hem_cholesky_solve(metric->n, metric->cholesky, vector);
    else if (*metric->learned != 0)
        for (size_t i = 0; i < metric->n; i++)
            vector[i] /= metric->cholesky[i];
}

/* The iteration before which this one's window ends, or 0 if it is in none. A window that the next
 * could not follow takes the rest. */
static size_t window_end(size_t iteration, size_t warmup)
{
    const size_t last = warmup - (size_t)(closing * (double)warmup);
    size_t start = (size_t)(opening * (double)warmup);
    if (iteration < start || iteration >= last || last - start < FIRST_WINDOW)
        return 0;
    for (size_t length = FIRST_WINDOW;; start += length, length *= 2) {
        const size_t end = start + 2 * length + length / 2 > last ? last : start + length;
        if (iteration < end)
            return end;
    }
}

static size_t diagonal(const hem_metric *metric, size_t i)
{
    return metric->dense ? i * metric->n + i : i;
}

static void add_draw(hem_metric *metric, const double *point, const double *gradient)
{
    ++*metric->count;
    for (size_t i = 0; i < metric->n; i++) {
        metric->sums[i] += point[i];
        metric->products[diagonal(metric, i)] += point[i] * point[i];
        if (metric->dense)
            hem_add_scaled(i, point[i], point, metric->products + i * metric->n);
        if (gradient) {
            metric->gradient_sums[i] += gradient[i];
            metric->gradient_squares[i] += gradient[i] * gradient[i];
        }
    }
}

static double covariance(double product, double first_sum, double second_sum, double count)
{
    return (product - first_sum * second_sum / count) / (count - 1);
}

/* A window's estimates. They reuse the memory of its gradients' sums, which are then spent. */
typedef struct {
    double *sds, *scales; /* of the draws, and of the metric */
} estimates;

/* False if some coordinate stood still. */
static bool estimate_scales(const hem_metric *metric, bool with_gradients, estimates found)
{
    const double count = *metric->count;
    for (size_t i = 0; i < metric->n; i++) {
        const double sum = metric->sums[i], gradient_sum = metric->gradient_sums[i];
        const double sd = sqrt(covariance(metric->products[diagonal(metric, i)], sum, sum, count));
        const double gradient_sd =
            sqrt(covariance(metric->gradient_squares[i], gradient_sum, gradient_sum, count));
        found.sds[i] = sd;
        const double scale = with_gradients ? sqrt(sd / gradient_sd) : sd;
        found.scales[i] = i + metric->n_light >= metric->n ? fmin(1.5 * sd, 2 * scale) : scale;
        if (!(sd > 1e-6 && isnormal(found.scales[i])))
            return false;
    }
    return true;
}

/* Puts the Cholesky factor of the shrunk correlations in the place of the products. */
static bool estimate_correlations(hem_metric *metric, const double *sds)
{
    const size_t n = metric->n;
    const double count = *metric->count;
    double noise = 0, signal = 0, *r = metric->products;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++) {
            const double own = covariance(r[i * n + j], metric->sums[i], metric->sums[j], count) /
                               (sds[i] * sds[j]);
            r[i * n + j] = own;
            noise += (1 - own * own) * (1 - own * own) / (efficiency * count);
            signal += own * own;
        }
    const double kept = signal > noise ? 1 - noise / signal : 0;
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            r[i * n + j] = i == j ? 1 : kept * r[i * n + j];
    return hem_cholesky(n, r);
}

static bool estimate(hem_metric *metric, bool with_gradients)
{
    const estimates found = {.sds = metric->gradient_sums, .scales = metric->gradient_squares};
    if (!estimate_scales(metric, with_gradients, found) ||
        (metric->dense && !estimate_correlations(metric, found.sds)))
        return false;
    const size_t n = metric->n;
    const double *scales = found.scales;
    for (size_t i = 0; i < matrix_size(n); i++)
        metric->cholesky[i] = metric->dense ? scales[i / n] * metric->products[i] : scales[i];
    *metric->learned = 1;
    return true;
}

bool hem_metric_learn(hem_metric *metric, size_t iteration, size_t warmup, const double *point,
                      const double *gradient)
{
    const size_t end = window_end(iteration, warmup);
    if (end == 0)
        return false;
    add_draw(metric, point, gradient);
    if (iteration + 1 < end)
        return false;
    /* A run that an older release began may resume with most of a window gone. */
    const bool changed = *metric->count >= FIRST_WINDOW && estimate(metric, gradient);
    memset(metric->count, 0, (1 + 3 * metric->n + matrix_size(metric->n)) * sizeof(double));
    return changed;
}
