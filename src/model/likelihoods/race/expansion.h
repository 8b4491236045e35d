/* The normal law's sum of log S over a chunk, near one point. A row's cells differ only in their
 * log times t. From that point to another, a cell's z moves by
 *
 *     d + e (t - middle),   where d is the move at the row's middle, and e that of the
 * inverse scale.
 *
 * So the Taylor polynomials of all its cells add up to one polynomial in d and e, and a row costs
 * about what one cell does. Lagrange's remainder bounds the error, for each point and chunk. */
#ifndef HEM_MODEL_LIKELIHOODS_RACE_EXPANSION_H
#define HEM_MODEL_LIKELIHOODS_RACE_EXPANSION_H

#include "model/kernels/matrix.h"
#include "model/likelihoods/race/design.h"
#include "model/likelihoods/race/laws.h"

enum { ORDER = HEM_EXPANSION_ORDER };

/* No Taylor coefficient of log S of the next order exceeds this, at any z. */
static const double largest_left_out = 1.75e-4;
static const double error_a_step = 1e-9;
/* Beyond this z, the recurrence below loses digits. */
static const double largest_expanded_z = 8;

/* With h = -(log S)', h' = h (h - z). */
INLINE void log_survival_series(vec series[ORDER + 1][HEM_BUNDLE], const vec z[HEM_BUNDLE])
{
    survival s;
    normal_survival(&s, z);
    EACH (u) {
        vec h[ORDER] = {s.hazard[u]};
        series[0][u] = s.offset[u] + log_vector(s.factor[u]);
#pragma GCC unroll 8
        for (size_t n = 0; n < ORDER; n++) {
            series[n + 1][u] = h[n] * (-1 / (double)(n + 1));
            if (n + 1 == ORDER)
                break;
            vec derivative = -z[u] * h[n] - (n > 0 ? h[n - 1] : (vec){0});
#pragma GCC unroll 8
            for (size_t i = 0; i <= n; i++)
                derivative += h[i] * h[n - i];
            h[n + 1] = derivative * (1 / (double)(n + 1));
        }
    }
}

/* Each row's middle and reach, from the range of its log times. */
static void place_rows(hem_race_expansion *expansion, const hem_race_view *view,
                       const double *centres)
{
    hem_expanded_row *rows = expansion->rows;
    const hem_cells cells = view->survivals;
    for (size_t i = 0; i < cells.n; i++) {
        hem_expanded_row *row = rows + cells.rows[i];
        const double t = cells.log_times[i];
        /* For now, the least and the most. */
        row->middle = row->weight == 0 || t < row->middle ? t : row->middle;
        row->reach = row->weight == 0 || t > row->reach ? t : row->reach;
        row->weight += fabsf(cells.weights[i]);
    }
    for (size_t i = 0; i < view->n_rows; i++) {
        rows[i].reach = (rows[i].reach - rows[i].middle) / 2;
        rows[i].middle += rows[i].reach;
        rows[i].anchor = expansion->inverse_scale * rows[i].middle - centres[i];
    }
}

/* Adds a cell's series, each `stride` apart. The coefficient of d^a e^j is C(a + j, j) times the
 * sum of series[a + j] offset^j; the binomials come later. */
INLINE void add_series(hem_expanded_row *row, double *of_inverse_scale, const double *series,
                       size_t stride, double offset, double weight)
{
    double *coefficient = row->coefficients, power = weight;
#pragma GCC unroll 8
    for (size_t j = 0; j <= ORDER; j++, power *= offset) {
        of_inverse_scale[j] += power * series[j * stride];
#pragma GCC unroll 8
        for (size_t a = 1; a + j <= ORDER; a++)
            *coefficient++ += power * series[(a + j) * stride];
    }
}

static void multiply_by_binomials(hem_expanded_row *row)
{
    double *coefficient = row->coefficients;
    for (size_t j = 0; j < ORDER; j++)
        for (size_t a = 1, binomial = 1; a + j <= ORDER; a++) {
            binomial = binomial * (a + j) / a;
            *coefficient++ *= (double)binomial;
        }
}

static void expand_survivals(hem_race_expansion *expansion, const hem_race_view *view,
                             const double *centres, size_t n_nodes)
{
    const hem_cells cells = view->survivals;
    place_rows(expansion, view, centres);
    bits too_far = {0};
    for (size_t first = 0; first < cells.n; first += SWEEP) {
        vec z[HEM_BUNDLE], series[ORDER + 1][HEM_BUNDLE];
        EACH (u) {
            z[u] = expansion->inverse_scale * ((const vec *)(cells.log_times + first))[u] -
                   gather(centres, cells.rows + first + u * LANES);
            too_far |= ~(bits)(z[u] < largest_expanded_z);
        }
        log_survival_series(series, z);
        for (size_t i = first; i < first + SWEEP; i++) {
            hem_expanded_row *row = expansion->rows + cells.rows[i];
            add_series(row, expansion->of_inverse_scale, (const double *)series + (i - first),
                       SWEEP, cells.log_times[i] - row->middle, cells.weights[i]);
        }
    }
    double weight = 0;
    for (size_t i = 0; i < view->n_rows; i++) {
        multiply_by_binomials(expansion->rows + i);
        weight += expansion->rows[i].weight;
    }
    /* The weights of a step's cells add up to the number of nodes. */
    expansion->allowed =
        any(too_far) ? -1 : error_a_step * weight / (double)n_nodes / largest_left_out;
}

/* Returns the lanes in which the sum is close enough. */
INLINE bits expanded_survivals(const hem_race_expansion *expansion, size_t n_rows,
                               vec inverse_scale, const vec *centres, vec *sum)
{
    _Static_assert(ORDER == 6, "the remainder is a seventh power");
    const vec e = inverse_scale - expansion->inverse_scale;
    vec by_e[ORDER] = {0}, remainder = {0};
    for (size_t i = 0; i < n_rows; i++) {
        const hem_expanded_row *row = expansion->rows + i;
        const double *coefficient = row->coefficients;
        const vec d = inverse_scale * row->middle - centres[i] - row->anchor;
        const vec move = magnitude(d) + magnitude(e) * row->reach, cube = move * move * move;
        remainder += (row->weight * move) * (cube * cube);
#pragma GCC unroll 8
        for (size_t j = 0; j < ORDER; coefficient += ORDER - j++) {
            vec by_d = splat(coefficient[ORDER - j - 1]);
#pragma GCC unroll 8
            for (size_t a = ORDER - j - 1; a > 0; a--)
                by_d = by_d * d + coefficient[a - 1];
            by_e[j] += by_d * d;
        }
    }
    *sum = splat(expansion->of_inverse_scale[ORDER]);
    for (size_t j = ORDER; j-- > 0;)
        *sum = *sum * e + (by_e[j] + expansion->of_inverse_scale[j]);
    return (bits)(remainder <= expansion->allowed);
}

#endif
