/* Linear predictors of a design's blocked rows, and the slopes that go back through them. */
#ifndef HEM_MODEL_KERNELS_MATRIX_H
#define HEM_MODEL_KERNELS_MATRIX_H

#include "model/kernels/kernels.h"
#include "model/kernels/vector.h"
#include "terms/columns.h"

/* values[places[lane]]. The gather instructions are slower than this on many processors. */
INLINE vec gather(const double *values, const uint32_t *places)
{
    vec gathered;
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++)
        gathered[lane] = values[places[lane]];
    return gathered;
}

INLINE vec widen(const float *values)
{
    typedef float narrow __attribute__((vector_size(4 * LANES), aligned(4)));
    return __builtin_convertvector(*(const narrow *)values, vec);
}

/* SWEEP cells of a random term's column, as places among the coefficients. */
INLINE void find_effects(uint32_t places[SWEEP], const double *column)
{
    typedef int32_t whole __attribute__((vector_size(4 * LANES)));
    EACH (u) {
        const whole converted = __builtin_convertvector(((const vec *)column)[u], whole);
        memcpy(places + u * LANES, &converted, sizeof converted);
    }
}

/* sums[places[i]] += values[i], for SWEEP values. Neighbours often share a place, and each addition
 * to it must wait for the last. So the four vectors take turns. */
INLINE void scatter_add(double *sums, const uint32_t *places, const vec values[HEM_BUNDLE])
{
    double added[SWEEP];
    memcpy(added, values, sizeof added);
#pragma GCC unroll 8
    for (size_t lane = 0; lane < LANES; lane++)
        EACH (u)
            sums[places[u * LANES + lane]] += added[u * LANES + lane];
}

/* Four rows, from `first` on, with one point in each lane. */
INLINE void predict_points(vec y[HEM_BUNDLE], hem_matrix matrix, size_t first, const vec *point)
{
    const hem_section *section = matrix.section;
    const double *x = matrix.values + hem_blocked(first, section->width);
    const vec *coefficients = point + section->first;
    EACH (u)
        y[u] = (vec){0};
    for (size_t column = 0; column < section->n_terms; column++)
        EACH (u)
            y[u] += x[column * HEM_BLOCK + u] * coefficients[column];
    for (size_t r = 0; r < section->n_random; r++) {
        const double *effects = x + section->random[r].effect * HEM_BLOCK;
        EACH (u)
            y[u] +=
                hem_row_slope(section->random[r], x + u, HEM_BLOCK) * point[(int64_t)effects[u]];
    }
}

/* SWEEP rows, from `first` on and across the lanes, with one point. */
INLINE void predict_rows(vec y[HEM_BUNDLE], hem_matrix matrix, size_t first, const double *point)
{
    const hem_section *section = matrix.section;
    const double *x = matrix.values + hem_blocked(first, section->width);
    const double *coefficients = point + section->first;
    EACH (u)
        y[u] = (vec){0};
    for (size_t column = 0; column < section->n_terms; column++)
        EACH (u)
            y[u] += ((const vec *)(x + column * HEM_BLOCK))[u] * coefficients[column];
    for (size_t r = 0; r < section->n_random; r++) {
        const hem_random_columns columns = section->random[r];
        uint32_t places[SWEEP];
        find_effects(places, x + columns.effect * HEM_BLOCK);
        EACH (u) {
            const vec effects = gather(point, places + u * LANES);
            y[u] += columns.slope ? ((const vec *)(x + columns.slope * HEM_BLOCK))[u] * effects
                                  : effects;
        }
    }
}

/* exp of each row's predictor, with one point in each lane. */
static void exp_points(hem_matrix matrix, size_t n_rows, const vec *point, vec *odds)
{
    for (size_t row = 0; row < n_rows; row += HEM_BUNDLE) {
        vec linear[HEM_BUNDLE];
        predict_points(linear, matrix, row, point);
        exp_bundle(odds + row, linear);
    }
}

static void exp_rows(hem_matrix matrix, size_t n_rows, const double *point, double *odds)
{
    for (size_t row = 0; row < n_rows; row += SWEEP) {
        vec linear[HEM_BUNDLE];
        predict_rows(linear, matrix, row, point);
        exp_bundle((vec *)(odds + row), linear);
    }
}

INLINE void add_effect_slopes(hem_random_columns columns, const double *x, const vec *row_slopes,
                              double *slopes)
{
    uint32_t places[SWEEP];
    vec added[HEM_BUNDLE];
    find_effects(places, x + columns.effect * HEM_BLOCK);
    EACH (u)
        added[u] = columns.slope ? row_slopes[u] * ((const vec *)(x + columns.slope * HEM_BLOCK))[u]
                                 : row_slopes[u];
    scatter_add(slopes, places, added);
}

/* Adds to the coefficients' slopes, given the slope in each row's predictor. There are such slopes
 * up to the end of the last block. */
static void add_slopes(hem_matrix matrix, size_t n_rows, const double *row_slopes, double *slopes)
{
    const hem_section *section = matrix.section;
    const size_t width = section->width, n_terms = section->n_terms;
    vec lanes[n_terms + 1];
    memset(lanes, 0, sizeof lanes);
    for (size_t row = 0; row < n_rows; row += SWEEP) {
        const vec *w = (const vec *)(row_slopes + row);
        const vec w0 = w[0], w1 = w[1], w2 = w[2], w3 = w[3];
        for (size_t column = 0; column < n_terms; column++) {
            const vec *x =
                (const vec *)(matrix.values + hem_blocked(row, width) + column * HEM_BLOCK);
            lanes[column] += (x[0] * w0 + x[1] * w1) + (x[2] * w2 + x[3] * w3);
        }
        for (size_t r = 0; r < section->n_random; r++)
            add_effect_slopes(section->random[r], matrix.values + hem_blocked(row, width), w,
                              slopes);
    }
    for (size_t column = 0; column < n_terms; column++)
        slopes[section->first + column] += lane_sum(lanes[column]);
}

#endif
