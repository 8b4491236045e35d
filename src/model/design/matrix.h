/* A section's rows of terms, as designs store them: in tiles of rows, and a tile column by
 * column. A term that is the same in all rows of a tile is stored once, and not at all if it is 0.
 * So nothing is rounded, and indicators and faded counts cost little memory or arithmetic. */
#ifndef HEM_MODEL_DESIGN_MATRIX_H
#define HEM_MODEL_DESIGN_MATRIX_H

#include <stddef.h>
#include <stdint.h>

#include "terms/terms.h"

enum {
    HEM_TILE = 32,
    /* Kernels work on this many rows, groups or cells at once, to hide latency. */
    HEM_BUNDLE = 4
};

static inline size_t hem_round_up(size_t n, size_t multiple)
{
    return (n + multiple - 1) / multiple * multiple;
}

typedef struct {
    size_t column;
    double constant; /* unless it varies */
} hem_live_column;

/* Its values are the columns of the random terms, and then those that vary. */
typedef struct {
    size_t first_value, first_column;
    uint32_t n_varying, n_live; /* the live columns that vary come first */
} hem_row_tile;

/* Starts as {0}. */
typedef struct {
    HEM_VECTOR(hem_row_tile) tiles;
    HEM_VECTOR(hem_live_column) columns;
    hem_doubles values;
} hem_packed_rows;

/* Appends `n` plain rows as whole tiles, padded with copies of the last. Row i is `order[i]` of
 * `rows`, unless `order` is NULL. False when memory runs out. */
bool hem_pack_rows(hem_packed_rows *packed, const hem_section *section, const double *rows,
                   const uint32_t *order, size_t n);

/* The number of the row that would be appended next. */
static inline size_t hem_packed_count(const hem_packed_rows *packed)
{
    return packed->tiles.n * HEM_TILE;
}

typedef struct {
    const hem_row_tile *tiles;
    const hem_live_column *columns;
    const double *values;
    const hem_section *section;
} hem_matrix;

/* The rows from `first` on, which is a multiple of HEM_TILE. */
static inline hem_matrix hem_matrix_at(const hem_packed_rows *rows, const hem_section *section,
                                       size_t first)
{
    return (hem_matrix){first > 0 ? rows->tiles.at + first / HEM_TILE : rows->tiles.at,
                        rows->columns.at, rows->values.at, section};
}

/* One tile, from a row on. Its columns of values are HEM_TILE apart. */
typedef struct {
    size_t n_varying, n_live;
    const hem_live_column *columns;
    const double *random, *varying;
} hem_tile_view;

static inline hem_tile_view hem_tile_view_at(hem_matrix matrix, size_t row)
{
    const hem_row_tile *tile = matrix.tiles + row / HEM_TILE;
    const double *random = matrix.values + tile->first_value + row % HEM_TILE;
    return (hem_tile_view){tile->n_varying, tile->n_live, matrix.columns + tile->first_column,
                           random,
                           random + (matrix.section->width - matrix.section->n_terms) * HEM_TILE};
}

/* The value of a live (non-zero) column in the view's row. */
static inline double hem_live_value(const hem_tile_view *tile, size_t live)
{
    return live < tile->n_varying ? tile->varying[live * HEM_TILE] : tile->columns[live].constant;
}

/* A column of a random term, by its place in the section. */
static inline const double *hem_random_column(const hem_tile_view *tile, const hem_section *section,
                                              size_t column)
{
    return tile->random + (column - section->n_terms) * HEM_TILE;
}

/* A row's share of the linear predictor, with coefficients that are `stride` apart. */
double hem_matrix_predictor(hem_matrix matrix, size_t row, const double *coefficients,
                            size_t stride);

/* Adds `weight` times the gradient of that share to `sums`, which has one for each coefficient. */
void hem_matrix_add_to(hem_matrix matrix, size_t row, double weight, double *sums);

/* A row's terms, without the random ones. */
void hem_matrix_terms(hem_matrix matrix, size_t row, double *terms);

#endif
