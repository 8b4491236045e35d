#include "model/likelihoods/race/support.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "base/linear.h"
#include "model/likelihoods/race/design.h"

/* A design's rows, with the copies that pad its last tile. */
typedef struct {
    hem_matrix matrix;
    size_t n;
} all_rows;

static all_rows rows_of(const hem_design *design)
{
    const hem_packed_rows *rows = &((const hem_race_design *)design)->rows;
    return (all_rows){hem_matrix_at(rows, design->terms->sections + HEM_OWN, 0),
                      hem_packed_count(rows)};
}

/* One pass of the perceptron, on terms of equal scale. Returns the mean of eta . y if no row had
 * to be corrected, and else 0. */
static double correct(const hem_density *density, const double *squares, double *eta)
{
    const size_t width = density->model->terms[HEM_TIMING].terms.n;
    double sum = 0, n = 0, y[HEM_MAX_TERMS];
    bool clean = true;
    for (size_t d = 0; d < density->pieces.n_own; d++) {
        const all_rows rows = rows_of(density->designs[d]);
        for (size_t row = 0; row < rows.n; row++, n++) {
            hem_matrix_terms(rows.matrix, row, y);
            const double theta = hem_dot(width, y, eta);
            sum += theta;
            if (theta > 0)
                continue;
            clean = false;
            double length = 0;
            for (size_t i = 0; i < width; i++)
                length += squares[i] > 0 ? y[i] * y[i] / squares[i] : 0;
            for (size_t i = 0; length > 0 && i < width; i++)
                eta[i] += squares[i] > 0 ? y[i] / squares[i] / sqrt(length) : 0;
        }
    }
    return clean ? sum / n : 0;
}

bool hem_support_find(const hem_density *density, const double *squares, double *eta)
{
    const hem_terms *terms = density->model->terms + HEM_TIMING;
    memset(eta, 0, terms->terms.n * sizeof *eta);
    if (hem_terms_intercept(terms) >= 0) {
        eta[hem_terms_intercept(terms)] = 1;
        return true;
    }
    assert(!hem_pieces_sharded(&density->pieces));
    size_t n_values = 0;
    for (size_t d = 0; d < density->pieces.n_own; d++)
        n_values += rows_of(density->designs[d]).n * terms->terms.n;
    const size_t passes = 100 + 200000000 / (n_values + 2000);
    for (size_t pass = 0; pass < passes; pass++) {
        const double mean = correct(density, squares, eta);
        for (size_t i = 0; mean > 0 && i < terms->terms.n; i++)
            eta[i] /= mean;
        if (mean > 0)
            return true;
    }
    return false;
}

/* A tile's rows times a vector. */
static void tile_times(hem_matrix matrix, size_t first, const double *vector, double *restrict sums)
{
    const hem_tile_view tile = hem_tile_view_at(matrix, first);
    double constant = 0;
    for (size_t i = tile.n_varying; i < tile.n_live; i++)
        constant += tile.columns[i].constant * vector[tile.columns[i].column];
    for (size_t row = 0; row < HEM_TILE; row++)
        sums[row] = constant;
    for (size_t i = 0; i < tile.n_varying; i++) {
        const double *column = tile.varying + i * HEM_TILE, factor = vector[tile.columns[i].column];
#pragma GCC unroll 32
        for (size_t row = 0; row < HEM_TILE; row++)
            sums[row] += column[row] * factor;
    }
}

/* The time until a design's first plane, and that plane's row. */
static double first_plane(all_rows rows, const double *point, const double *velocity, size_t *met)
{
    double first = INFINITY;
    for (size_t tile = 0; tile < rows.n; tile += HEM_TILE) {
        double thetas[HEM_TILE], speeds[HEM_TILE];
        tile_times(rows.matrix, tile, point, thetas);
        tile_times(rows.matrix, tile, velocity, speeds);
        for (size_t row = 0; row < HEM_TILE; row++) {
            if (speeds[row] >= 0 || thetas[row] >= first * -speeds[row])
                continue;
            first = thetas[row] / -speeds[row];
            *met = tile + row;
        }
    }
    return first;
}

double hem_support_wall(const hem_density *density, const double *point, const double *velocity,
                        double *normal)
{
    const hem_pieces *pieces = &density->pieces;
    double own_first = INFINITY;
    memset(normal, 0, density->dimension * sizeof *normal);
    for (size_t d = 0; d < pieces->n_own; d++) {
        const all_rows rows = rows_of(density->designs[d]);
        size_t row = 0;
        const double time = first_plane(rows, point, velocity, &row);
        if (time < own_first) {
            own_first = time;
            hem_matrix_terms(rows.matrix, row, normal);
        }
    }
    /* Among planes that tie, the earliest piece's is met. */
    double first = own_first;
    hem_pieces_least(pieces, &first, 1);
    double owner = own_first == first ? (double)pieces->shard.index : INFINITY;
    hem_pieces_least(pieces, &owner, 1);
    if (owner != (double)pieces->shard.index)
        memset(normal, 0, density->dimension * sizeof *normal);
    hem_pieces_sum(pieces, normal, density->dimension);
    return fmax(first, 0);
}

typedef struct {
    const double *point;
    double least; /* of all thetas */
} barrier;

/* The sum of (least / theta)^4, and then its derivatives over -4. */
static void add_barrier(const hem_design *design, const void *context, double *sums)
{
    const barrier *at = context;
    const all_rows rows = rows_of(design);
    for (size_t row = 0; row < rows.n; row++) {
        const double theta = hem_matrix_predictor(rows.matrix, row, at->point, 1),
                     ratio = at->least / theta;
        sums[0] += ratio * ratio * ratio * ratio;
        hem_matrix_add_to(rows.matrix, row, ratio * ratio * ratio * ratio / theta, sums + 1);
    }
}

/* -log(sum theta^-4) / 4 */
double hem_support_barrier(const hem_density *density, const double *point, double *gradient)
{
    const size_t width = density->model->terms[HEM_TIMING].terms.n;
    barrier at = {point, INFINITY};
    for (size_t d = 0; d < density->pieces.n_own; d++) {
        const all_rows rows = rows_of(density->designs[d]);
        for (size_t row = 0; row < rows.n; row++)
            at.least = fmin(at.least, hem_matrix_predictor(rows.matrix, row, point, 1));
    }
    hem_pieces_least(&density->pieces, &at.least, 1);
    if (!(at.least > 0))
        return -INFINITY;
    const double *sums = hem_density_add_up(density, 1 + width, add_barrier, &at);
    if (gradient)
        hem_add_scaled(width, 1 / sums[0], sums + 1, gradient);
    return log(at.least) - log(sums[0]) / 4;
}
