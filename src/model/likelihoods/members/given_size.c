#include "model/likelihoods/members/given_size.h"

#include <math.h>
#include <string.h>

#include "base/special.h"

/* A frequency has these, and then the real and imaginary parts of a vector. */
enum { COSINE, SINE, REAL, IMAGINARY, N_SCALARS };

typedef struct {
    double re, im;
} number;

static number times(number a, number b)
{
    return (number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static number raised(number base, uint32_t power)
{
    number result = power & 1 ? base : (number){1, 0};
    while (power >>= 1) {
        base = times(base, base);
        result = power & 1 ? times(result, base) : result;
    }
    return result;
}

/* Of 2 n - 1 frequencies, the others are conjugates. Sizes that far from the mean pass for the size
 * itself, and have less than 1e-8 of its probability. */
static size_t n_frequencies(double variance)
{
    return 5 + (size_t)(3.2 * sqrt(variance));
}

static double *frequency(const hem_given_size *law, const hem_choice *choice, size_t index)
{
    return law->frequencies + index * (N_SCALARS + 2 * choice->pass->plan->width);
}

hem_given_size hem_given_size_new(hem_pass *pass)
{
    const hem_pass_plan *plan = pass->plan;
    const size_t room = n_frequencies((double)plan->n_nodes) * (N_SCALARS + 2 * plan->width);
    return (hem_given_size){.odds = hem_new(&pass->arena, plan->n_nodes, double),
                            .frequencies = hem_new(&pass->arena, room, double)};
}

/* Returns their sum over the candidates. */
static double find_odds(hem_given_size *law, const hem_choice *choice)
{
    double largest = -INFINITY, sum = 0;
    for (size_t row = 0; row < choice->rows.n; row++)
        largest = choice->predictors[row] > largest ? choice->predictors[row] : largest;
    for (size_t row = 0; row < choice->rows.n; row++) {
        const double gap = choice->predictors[row] - largest;
        law->odds[row] = exp(gap > -300 ? gap : -300);
        sum += choice->rows.counts[row] * law->odds[row];
    }
    return sum;
}

static void find_single(hem_given_size *law, hem_choice *choice)
{
    const double total = find_odds(law, choice);
    for (size_t row = 0; row < choice->rows.n; row++) {
        choice->weights[row] = choice->inclusions[row] = law->odds[row] / total;
        hem_add_even(choice->n_used, choice->rows.counts[row] * choice->inclusions[row],
                     hem_choice_row(choice, choice->covariates, row), choice->mean);
    }
    for (size_t row = 0; row < choice->rows.n; row++) {
        const double *restrict x = hem_choice_row(choice, choice->covariates, row);
        const double *restrict mean = choice->mean, rest = 1 - choice->inclusions[row];
        const double scale = rest > HEM_NEARLY_CERTAIN ? 1 / rest : 0;
        double *restrict contrast = hem_choice_row(choice, choice->contrasts, row);
        const size_t n = choice->n_used;
#pragma omp simd
        for (size_t i = 0; i < n; i++)
            contrast[i] = scale * (x[i] - mean[i]);
    }
}

/* The mean size is concave in the factor, so Newton's method climbs to it from below. Returns the
 * variance of the size. */
static double tilt(hem_given_size *law, const hem_choice *choice)
{
    const double size = (double)choice->size;
    for (double factor = size / find_odds(law, choice);;) {
        double mean = 0, variance = 0;
        for (size_t row = 0; row < choice->rows.n; row++) {
            const double odds = law->odds[row] *= factor, out = 1 / (1 + odds);
            mean += choice->rows.counts[row] * odds * out;
            variance += choice->rows.counts[row] * odds * out * out;
        }
        if (!(size - mean > 0.1))
            return variance;
        factor = 1 + (size - mean) / variance;
    }
}

/* The part of a candidate's characteristic function in which it joins. */
static number joining(double odds, const double *at)
{
    const double re = odds * at[COSINE], im = odds * at[SINE];
    const double scale = 1 / ((1 + re) * (1 + re) + im * im);
    return (number){(re * (1 + re) + im * im) * scale, im * scale};
}

/* A frequency's weight in the probability of the size, and the mean of the covariates at it. */
static void transform(const hem_given_size *law, const hem_choice *choice, double angle, double *at)
{
    const size_t width = choice->pass->plan->width;
    memset(at, 0, (N_SCALARS + 2 * width) * sizeof *at);
    at[COSINE] = cos(angle);
    at[SINE] = sin(angle);
    number weight = {cos(angle * (double)choice->size), -sin(angle * (double)choice->size)};
    for (size_t row = 0; row < choice->rows.n; row++) {
        const double odds = law->odds[row], out = 1 / (1 + odds);
        const double *x = hem_choice_row(choice, choice->covariates, row);
        const uint32_t count = choice->rows.counts[row];
        const number own = {out * (1 + odds * at[COSINE]), out * odds * at[SINE]};
        const number joins = joining(odds, at);
        weight = times(weight, raised(own, count));
        hem_add_even(choice->n_used, count * joins.re, x, at + N_SCALARS);
        hem_add_even(choice->n_used, count * joins.im, x, at + N_SCALARS + width);
    }
    at[REAL] = weight.re;
    at[IMAGINARY] = weight.im;
}

/* Adds the real part of `factor` times a frequency's vector. */
static void add_real_part(const hem_choice *choice, number factor, const double *at, double *vector)
{
    hem_add_even(choice->n_used, factor.re, at + N_SCALARS, vector);
    hem_add_even(choice->n_used, -factor.im, at + N_SCALARS + choice->pass->plan->width, vector);
}

static void find_contrast(const hem_given_size *law, hem_choice *choice, size_t n, size_t row)
{
    double *contrast = hem_choice_row(choice, choice->contrasts, row), inclusion = 0, own = 0;
    memset(contrast, 0, choice->n_used * sizeof *contrast);
    for (size_t f = 0; f < n; f++) {
        const double *at = frequency(law, choice, f);
        const number joins = joining(law->odds[row], at);
        const number weight = times((number){at[REAL], at[IMAGINARY]}, joins);
        inclusion += weight.re;
        own += times(weight, (number){1 - joins.re, -joins.im}).re;
        add_real_part(choice, weight, at, contrast);
    }
    hem_add_even(choice->n_used, own, hem_choice_row(choice, choice->covariates, row), contrast);
    hem_add_even(choice->n_used, -inclusion, choice->mean, contrast);
    const double variance = inclusion * (1 - inclusion);
    const double scale = inclusion > 0 && 1 - inclusion > HEM_NEARLY_CERTAIN ? 1 / variance : 0;
    for (size_t i = 0; i < choice->n_used; i++)
        contrast[i] *= scale;
    choice->inclusions[row] = inclusion;
    choice->weights[row] = fmax(variance, 0);
}

void hem_given_size_moments(hem_given_size *law, hem_choice *choice)
{
    if (choice->size == 1) {
        find_single(law, choice);
        return;
    }
    const size_t n = n_frequencies(fmax(tilt(law, choice), 0));
    const double period = (double)(2 * n - 1);
    double total = 0;
    for (size_t f = 0; f < n; f++) {
        double *at = frequency(law, choice, f);
        transform(law, choice, 2 * M_PI * (double)f / period, at);
        total += (f > 0 ? 2 : 1) * at[REAL];
    }
    law->size_probability = total / period;
    for (size_t f = 0; f < n; f++) {
        double *at = frequency(law, choice, f);
        at[REAL] *= (f > 0 ? 2 : 1) / total;
        at[IMAGINARY] *= (f > 0 ? 2 : 1) / total;
        add_real_part(choice, (number){at[REAL], at[IMAGINARY]}, at, choice->mean);
    }
    for (size_t row = 0; row < choice->rows.n; row++)
        find_contrast(law, choice, n, row);
}

double hem_given_size_log_normaliser(const hem_given_size *law, const hem_choice *choice)
{
    double sum = log(law->size_probability);
    for (size_t row = 0; row < choice->rows.n; row++)
        sum += choice->rows.counts[row] * hem_log1p(law->odds[row]);
    return sum;
}
