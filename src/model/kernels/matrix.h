/* Linear predictors of a design's tiled rows, and the gradient that goes back through them. */
#ifndef HEM_MODEL_KERNELS_MATRIX_H
#define HEM_MODEL_KERNELS_MATRIX_H

#include "model/kernels/kernels.h"
#include "model/kernels/vector.h"

/* A design seldom fits in the cache, and the processor does not foresee a walk across columns. The
 * address may lie past the design's end, which a prefetch allows. */
INLINE void fetch_ahead(const double *values)
{
    enum { BYTES_AHEAD = 4096 };
    __builtin_prefetch(
        (const void *)((uintptr_t)values + BYTES_AHEAD)); // NOLINT(performance-no-int-to-ptr)
}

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

/* The first `n` rows of a tile, or a few more, with one point in each lane. */
INLINE void predict_tile(vec *y, hem_matrix matrix, size_t first, size_t n, const vec *point)
{
    const hem_section *section = matrix.section;
    const hem_tile_view tile = hem_tile_view_at(matrix, first);
    const vec *coefficients = point + section->first;
    vec constant = {0};
    for (size_t i = tile.n_varying; i < tile.n_live; i++)
        constant += tile.columns[i].constant * coefficients[tile.columns[i].column];
    for (size_t row = 0; row < n; row += 2 * (size_t)HEM_BUNDLE) {
        vec early[HEM_BUNDLE], late[HEM_BUNDLE];
        EACH (u)
            early[u] = late[u] = constant;
        for (size_t i = 0; i < tile.n_varying; i++) {
            const vec coefficient = coefficients[tile.columns[i].column];
            const double *x = tile.varying + i * HEM_TILE + row;
            fetch_ahead(x);
            EACH (u) {
                early[u] += x[u] * coefficient;
                late[u] += x[HEM_BUNDLE + u] * coefficient;
            }
        }
        EACH (u) {
            y[row + u] = early[u];
            y[row + HEM_BUNDLE + u] = late[u];
        }
    }
    for (size_t r = 0; r < section->n_random; r++) {
        const hem_random_columns columns = section->random[r];
        const double *effects = hem_random_column(&tile, section, columns.effect);
        const double *slopes =
            columns.slope ? hem_random_column(&tile, section, columns.slope) : NULL;
        for (size_t row = 0; row < HEM_TILE; row += 8) {
            fetch_ahead(effects + row);
            fetch_ahead((slopes ? slopes : effects) + row);
        }
        for (size_t row = 0; row < n; row++)
            y[row] += (slopes ? slopes[row] : 1) * point[(int64_t)effects[row]];
    }
}

/* The rows of the tile that begins at `first`, as a whole number of bundles. */
INLINE size_t rows_in_tile(size_t first, size_t n_rows)
{
    return n_rows - first < HEM_TILE ? hem_round_up(n_rows - first, HEM_BUNDLE) : HEM_TILE;
}

/* Each row's predictor, with one point in each lane. `y` has room for whole tiles. */
static void predict_points(hem_matrix matrix, size_t n_rows, const vec *point, vec *y)
{
    for (size_t first = 0; first < n_rows; first += HEM_TILE)
        predict_tile(y + first, matrix, first, rows_in_tile(first, n_rows), point);
}

/* The exp of those predictors. */
static void exp_points(hem_matrix matrix, size_t n_rows, const vec *point, vec *odds)
{
    for (size_t first = 0; first < n_rows; first += HEM_TILE) {
        const size_t n = rows_in_tile(first, n_rows);
        vec linear[HEM_TILE];
        predict_tile(linear, matrix, first, n, point);
        for (size_t row = 0; row < n; row += HEM_BUNDLE) {
            vec bundle[HEM_BUNDLE];
            exp_bundle(bundle, linear + row);
            EACH (u)
                odds[first + row + u] = bundle[u];
        }
    }
}

/* SWEEP rows, from `first` on and across the lanes, with one point. */
INLINE void predict_rows(vec y[HEM_BUNDLE], hem_matrix matrix, size_t first, const double *point)
{
    const hem_section *section = matrix.section;
    const hem_tile_view tile = hem_tile_view_at(matrix, first);
    const double *coefficients = point + section->first;
    double constant = 0;
    for (size_t i = tile.n_varying; i < tile.n_live; i++)
        constant += tile.columns[i].constant * coefficients[tile.columns[i].column];
    EACH (u)
        y[u] = splat(constant);
    for (const double *x = tile.random; x < tile.varying + tile.n_varying * HEM_TILE; x += HEM_TILE)
        for (size_t row = 0; row < SWEEP; row += 8)
            fetch_ahead(x + row);
    for (size_t i = 0; i < tile.n_varying; i++)
        EACH (u)
            y[u] += ((const vec *)(tile.varying + i * HEM_TILE))[u] *
                    coefficients[tile.columns[i].column];
    for (size_t r = 0; r < section->n_random; r++) {
        const hem_random_columns columns = section->random[r];
        uint32_t places[SWEEP];
        find_effects(places, hem_random_column(&tile, section, columns.effect));
        EACH (u) {
            const vec effects = gather(point, places + u * LANES);
            y[u] +=
                columns.slope
                    ? ((const vec *)hem_random_column(&tile, section, columns.slope))[u] * effects
                    : effects;
        }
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

INLINE void add_effect_gradient(hem_matrix matrix, size_t first, const vec *row_gradient,
                                double *gradient)
{
    const hem_section *section = matrix.section;
    const hem_tile_view tile = hem_tile_view_at(matrix, first);
    for (size_t r = 0; r < section->n_random; r++) {
        const hem_random_columns columns = section->random[r];
        uint32_t places[SWEEP];
        vec added[HEM_BUNDLE];
        find_effects(places, hem_random_column(&tile, section, columns.effect));
        EACH (u)
            added[u] = columns.slope
                           ? row_gradient[u] *
                                 ((const vec *)hem_random_column(&tile, section, columns.slope))[u]
                           : row_gradient[u];
        scatter_add(gradient, places, added);
    }
}

/* Adds to the coefficients' gradient, given the derivative in each row's predictor. There are such
 * derivatives up to the end of the last tile. */
static void add_gradient(hem_matrix matrix, size_t n_rows, const double *row_gradient,
                         double *gradient)
{
    const hem_section *section = matrix.section;
    vec lanes[section->n_terms + 1];
    memset(lanes, 0, sizeof lanes);
    for (size_t row = 0; row < n_rows; row += SWEEP) {
        const hem_tile_view tile = hem_tile_view_at(matrix, row);
        const vec *w = (const vec *)(row_gradient + row);
        const vec w0 = w[0], w1 = w[1], w2 = w[2], w3 = w[3], all = (w0 + w1) + (w2 + w3);
        for (size_t i = 0; i < tile.n_varying; i++) {
            const vec *x = (const vec *)(tile.varying + i * HEM_TILE);
            lanes[tile.columns[i].column] += (x[0] * w0 + x[1] * w1) + (x[2] * w2 + x[3] * w3);
        }
        for (size_t i = tile.n_varying; i < tile.n_live; i++)
            lanes[tile.columns[i].column] += tile.columns[i].constant * all;
        add_effect_gradient(matrix, row, w, gradient);
    }
    for (size_t column = 0; column < section->n_terms; column++)
        gradient[section->first + column] += lane_sum(lanes[column]);
}

#endif
