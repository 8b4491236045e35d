#include "model/design/matrix.h"

#include <string.h>

static bool varies(const double *const rows[HEM_TILE], size_t column)
{
    for (size_t row = 1; row < HEM_TILE; row++)
        if (rows[row][column] != rows[0][column])
            return true;
    return false;
}

static void push_column(hem_doubles *values, const double *const rows[HEM_TILE], size_t column)
{
    double *to = values->at + values->n;
    for (size_t row = 0; row < HEM_TILE; row++)
        to[row] = rows[row][column];
    values->n += HEM_TILE;
}

static bool pack_tile(hem_packed_rows *packed, const hem_section *section,
                      const double *const rows[HEM_TILE])
{
    hem_row_tile tile = {.first_value = packed->values.n, .first_column = packed->columns.n};
    if (!hem_reserve(&packed->values, packed->values.n + (section->width + 1) * HEM_TILE) ||
        !hem_reserve(&packed->columns, packed->columns.n + section->n_terms + 1))
        return false;
    for (size_t column = section->n_terms; column < section->width; column++)
        push_column(&packed->values, rows, column);
    hem_live_column *live = packed->columns.at + packed->columns.n;
    for (size_t column = 0; column < section->n_terms; column++) {
        if (!varies(rows, column))
            continue;
        push_column(&packed->values, rows, column);
        live[tile.n_varying++] = (hem_live_column){column, 0};
    }
    tile.n_live = tile.n_varying;
    for (size_t column = 0, next = 0; column < section->n_terms; column++) {
        if (next < tile.n_varying && live[next].column == column)
            next++;
        else if (rows[0][column] != 0)
            live[tile.n_live++] = (hem_live_column){column, rows[0][column]};
    }
    packed->columns.n += tile.n_live;
    return hem_push(&packed->tiles, tile);
}

bool hem_pack_rows(hem_packed_rows *packed, const hem_section *section, const double *rows,
                   const uint32_t *order, size_t n)
{
    for (size_t first = 0; first < n; first += HEM_TILE) {
        const double *tile[HEM_TILE];
        for (size_t i = 0; i < HEM_TILE; i++) {
            const size_t row = first + i < n ? first + i : n - 1;
            tile[i] = rows + (order ? order[row] : row) * section->width;
        }
        if (!pack_tile(packed, section, tile))
            return false;
    }
    return true;
}

static size_t effect_of(const hem_tile_view *tile, const hem_section *section, size_t term)
{
    return (size_t)*hem_random_column(tile, section, section->random[term].effect);
}

static double slope_of(const hem_tile_view *tile, const hem_section *section, size_t term)
{
    const size_t column = section->random[term].slope;
    return column ? *hem_random_column(tile, section, column) : 1;
}

double hem_matrix_predictor(hem_matrix matrix, size_t row, const double *coefficients,
                            size_t stride)
{
    const hem_section *section = matrix.section;
    const hem_tile_view tile = hem_tile_view_at(matrix, row);
    double sum = 0;
    for (size_t i = 0; i < tile.n_live; i++)
        sum += hem_live_value(&tile, i) *
               coefficients[(section->first + tile.columns[i].column) * stride];
    for (size_t r = 0; r < section->n_random; r++)
        sum += slope_of(&tile, section, r) * coefficients[effect_of(&tile, section, r) * stride];
    return sum;
}

void hem_matrix_add_to(hem_matrix matrix, size_t row, double weight, double *sums)
{
    const hem_section *section = matrix.section;
    const hem_tile_view tile = hem_tile_view_at(matrix, row);
    for (size_t i = 0; i < tile.n_live; i++)
        sums[section->first + tile.columns[i].column] += weight * hem_live_value(&tile, i);
    for (size_t r = 0; r < section->n_random; r++)
        sums[effect_of(&tile, section, r)] += weight * slope_of(&tile, section, r);
}

void hem_matrix_terms(hem_matrix matrix, size_t row, double *terms)
{
    const hem_tile_view tile = hem_tile_view_at(matrix, row);
    memset(terms, 0, matrix.section->n_terms * sizeof *terms);
    for (size_t i = 0; i < tile.n_live; i++)
        terms[tile.columns[i].column] = hem_live_value(&tile, i);
}
