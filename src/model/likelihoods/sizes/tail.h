/* The sum over the tail of a tilted profile: that of c_k k^s, where c_k are its reference's odds
 * and s is its tilt.
 *
 * The sizes are binned by octaves, and k^s is expanded about the centre of each bin. The
 * reference's moments in the bins then serve all its profiles, each of which costs a few terms a
 * bin. Within the largest tilt, the terms left out are under 1e-10 of the sum. Beyond it, the sizes
 * are summed one by one. */
#ifndef HEM_MODEL_LIKELIHOODS_SIZES_TAIL_H
#define HEM_MODEL_LIKELIHOODS_SIZES_TAIL_H

#include "model/kernels/matrix.h"
#include "model/likelihoods/sizes/design.h"

enum { TAIL_TERMS = 24, MOST_BINS = 28 };
static const double largest_tilt = 8;

/* A reference's odds, which have a point in each lane, or else are `stride` 1 apart. */
typedef struct {
    const double *odds, *log_sizes;
    size_t stride, n_sizes, n_bins;
    vec moments[MOST_BINS][TAIL_TERMS]; /* each over the factorial of its power */
} tail_table;

/* A bin has the sizes above its start, and up to the next one's. */
INLINE size_t bin_start(size_t bin)
{
    return (size_t)HEM_SHORTEST_HEAD << bin;
}

INLINE size_t bin_end(const tail_table *table, size_t bin)
{
    return bin_start(bin + 1) < table->n_sizes ? bin_start(bin + 1) : table->n_sizes;
}

INLINE double bin_centre(const tail_table *table, size_t bin)
{
    return table->log_sizes[bin_start(bin) - 1] + M_LN2 / 2;
}

INLINE size_t bin_after(size_t head)
{
    size_t bin = 0;
    while (bin_start(bin) < head)
        bin++;
    return bin;
}

static void find_moments(tail_table *table)
{
    table->n_bins = bin_after(table->n_sizes);
    for (size_t bin = 0; bin < table->n_bins; bin++) {
        vec *moments = memset(table->moments[bin], 0, sizeof table->moments[bin]);
        const double centre = bin_centre(table, bin);
        for (size_t k = bin_start(bin); k < bin_end(table, bin); k++) {
            const double offset = table->log_sizes[k] - centre;
            vec term = table->stride == 1 ? splat(table->odds[k]) : ((const vec *)table->odds)[k];
            for (size_t j = 0; j < TAIL_TERMS; j++, term *= offset)
                moments[j] += term;
        }
        double factorial = 1;
        for (size_t j = 1; j < TAIL_TERMS; j++)
            moments[j] /= factorial *= (double)j;
    }
}

/* The odds of a tail are exp(offset) c_k k^tilt. */
typedef struct {
    size_t head;
    vec tilt, offset;
    vec sum, derivative;                 /* the second in the tilt */
    vec factors[MOST_BINS + HEM_BUNDLE]; /* exp(offset + tilt centre), of each bin */
} tail;

INLINE double plain_odds(const tail_table *table, const tail *t, size_t k, size_t lane)
{
    return table->odds[k * table->stride + lane] *
           exp(t->offset[lane] + t->tilt[lane] * table->log_sizes[k]);
}

static void sum_one_by_one(const tail_table *table, tail *t, size_t lane)
{
    t->sum[lane] = t->derivative[lane] = 0;
    for (size_t k = t->head; k < table->n_sizes; k++) {
        const double odds = plain_odds(table, t, k, lane);
        t->sum[lane] += odds;
        t->derivative[lane] += odds * table->log_sizes[k];
    }
}

/* The sum is NaN where it needs the log scale. */
static void sum_tail(const tail_table *table, tail *t)
{
    const size_t first = bin_after(t->head);
    for (size_t bin = first; bin < table->n_bins; bin += HEM_BUNDLE) {
        vec logs[HEM_BUNDLE];
        EACH (u)
            logs[u] = t->offset + t->tilt * (bin_centre(table, bin) + (double)u * M_LN2);
        exp_bundle(t->factors + bin, logs);
    }
    t->sum = t->derivative = (vec){0};
    for (size_t bin = first; bin < table->n_bins; bin++) {
        vec series = {0}, derivative = {0};
        for (size_t j = TAIL_TERMS; j-- > 0;) {
            derivative = derivative * t->tilt + series;
            series = series * t->tilt + table->moments[bin][j];
        }
        t->sum += t->factors[bin] * series;
        t->derivative += t->factors[bin] * (derivative + bin_centre(table, bin) * series);
    }
    for (size_t lane = 0; lane < table->stride; lane++) {
        const double reach = fmax(t->tilt[lane], 0) * table->log_sizes[table->n_sizes - 1];
        /* Odds of the reference that have underflowed would then matter. */
        if (!(t->offset[lane] + reach < 300))
            t->sum[lane] = NAN;
        else if (!(fabs(t->tilt[lane]) <= largest_tilt))
            sum_one_by_one(table, t, lane);
    }
}

/* The gradient in the predictors of a reference's rows, as the series of each bin gather it. */
typedef struct {
    double series[MOST_BINS][TAIL_TERMS];
    double *rows;
} tail_gradient;

/* Takes `weight` times the tail's sum, in the first lane, from the log-likelihood. */
static void gather_tail(const tail_table *table, const tail *t, double weight, tail_gradient *to)
{
    if (!(fabs(t->tilt[0]) <= largest_tilt)) {
        for (size_t k = t->head; k < table->n_sizes; k++)
            to->rows[k] -= weight * plain_odds(table, t, k, 0);
        return;
    }
    for (size_t bin = bin_after(t->head); bin < table->n_bins; bin++) {
        double term = weight * t->factors[bin][0];
        for (size_t j = 0; j < TAIL_TERMS; j++, term *= t->tilt[0])
            to->series[bin][j] += term;
    }
}

static void spread_tails(const tail_table *table, tail_gradient *gathered)
{
    for (size_t bin = 0; bin < table->n_bins; bin++) {
        double *series = gathered->series[bin], factorial = 1;
        for (size_t j = 1; j < TAIL_TERMS; j++)
            series[j] /= factorial *= (double)j;
        for (size_t k = bin_start(bin); k < bin_end(table, bin); k++) {
            const double offset = table->log_sizes[k] - bin_centre(table, bin);
            double sum = 0;
            for (size_t j = TAIL_TERMS; j-- > 0;)
                sum = sum * offset + series[j];
            gathered->rows[k] -= table->odds[k] * sum;
        }
    }
}

#endif
