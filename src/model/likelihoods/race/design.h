/* The paper's timing: at each step every node draws a waiting time, and the shortest wins.
 *
 * A cell is a row of terms, a log time and a weight. Cells that share a row and a time become one,
 * whose weight is the sum. */
#ifndef HEM_MODEL_LIKELIHOODS_RACE_DESIGN_H
#define HEM_MODEL_LIKELIHOODS_RACE_DESIGN_H

#include "base/rowset.h"
#include "model/design/design.h"

/* A packed point's extras. */
enum {
    HEM_PACKED_INVERSE_SCALE,
    HEM_PACKED_SHIFT,
    HEM_PACKED_SHAPE,
    HEM_PACKED_LOG_FACTORIAL, /* log Gamma(shape + 1) */
    HEM_PACKED_CONSTANT,      /* of the log density of log tau */
    HEM_PACKED_EXTRAS
};

/* A gradient's entries for the extras. They leave out the derivative of the constant. */
enum {
    HEM_GRADIENT_LOG_INVERSE_SCALE,
    HEM_GRADIENT_SHIFT,
    HEM_GRADIENT_LOG_SHAPE,
    HEM_GRADIENT_CONSTANT,
    HEM_GRADIENT_EXTRAS
};

/* The survival cells come first, then the density cells of leaders. In each lot equal weights lie
 * together, and padded to a multiple of HEM_TILE with cells of weight 0. */
typedef struct {
    size_t first_row, n_rows; /* first_row is a multiple of HEM_TILE; cells count from it */
    size_t first_cell, n_survivals, n_leads;
} hem_race_chunk;

typedef struct {
    double log_time;
    uint32_t row;
    int32_t weight;
} hem_cell;

typedef HEM_VECTOR(hem_cell) hem_cell_list;

typedef struct {
    hem_rowset rows;
    HEM_VECTOR(uint32_t) order; /* of the rows, in the design */
    hem_cell_list survivals, leads, spare;
    HEM_VECTOR(size_t) counts;
    size_t n_listed; /* the cells, before they were merged */

    /* For each row of the step in hand: its number, and how many of its nodes are silent. */
    HEM_VECTOR(uint32_t) step_rows;
    HEM_VECTOR(int32_t) silent;
} hem_race_builder;

typedef struct {
    hem_design head;
    hem_standard_law law;
    HEM_VECTOR(hem_race_chunk) chunks;
    hem_packed_rows rows;
    HEM_VECTOR(uint32_t) cell_rows;
    hem_doubles log_times;
    HEM_VECTOR(float) weights;
    hem_race_builder builder;
} hem_race_design;

typedef struct {
    size_t n;
    const uint32_t *rows;
    const double *log_times;
    const float *weights;
} hem_cells;

/* One chunk of it. */
typedef struct {
    hem_matrix rows;
    size_t n_rows;
    hem_cells survivals, leads;
} hem_race_view;

static inline hem_cells hem_cells_at(const hem_race_design *design, size_t first, size_t n)
{
    return (hem_cells){n, design->cell_rows.at + first, design->log_times.at + first,
                       design->weights.at + first};
}

static inline hem_race_view hem_race_view_of(const hem_chunk_work *work)
{
    const hem_race_design *design = (const hem_race_design *)work->design;
    const hem_race_chunk *chunk = design->chunks.at + work->chunk;
    const size_t first_lead = chunk->first_cell + hem_round_up(chunk->n_survivals, HEM_TILE);
    return (hem_race_view){
        hem_matrix_at(&design->rows, design->head.terms->sections + HEM_OWN, chunk->first_row),
        chunk->n_rows, hem_cells_at(design, chunk->first_cell, chunk->n_survivals),
        hem_cells_at(design, first_lead, chunk->n_leads)};
}

/* Rows with this many cells come first, so that whole chunks are worth an expansion. */
enum { HEM_MANY_CELLS = 6 };

/* A chunk's sum of log S as a Taylor polynomial: see expansion.h. A row's cells have log times
 * within `reach` of `middle`, where z was `anchor`. */
enum {
    HEM_EXPANSION_ORDER = 6,
    HEM_ROW_COEFFICIENTS = HEM_EXPANSION_ORDER * (HEM_EXPANSION_ORDER + 1) / 2
};

typedef struct {
    double middle, reach, anchor;
    double weight; /* the sum of the weights' sizes */
    double coefficients[HEM_ROW_COEFFICIENTS];
} hem_expanded_row;

typedef struct {
    double inverse_scale;
    double allowed; /* the error, in units of the largest Taylor coefficient that is left out */
    double of_inverse_scale[HEM_EXPANSION_ORDER + 1];
    hem_expanded_row rows[];
} hem_race_expansion;

/* Each is false when memory runs out. */
bool hem_race_begin(hem_design *design);
bool hem_race_end(hem_design *design);
void hem_race_free_builder(hem_design *design);

/* Numbers a row of terms. Its m must be positive, whether or not it gets a cell. */
bool hem_race_add_row(hem_design *design, const double *values, uint32_t *row);

/* Adds weight * log S. The time is in the model's unit, and the weight may be negative. */
bool hem_race_add_survival(hem_design *design, uint32_t row, double log_time, int32_t weight);

/* Adds log f. */
bool hem_race_add_lead(hem_design *design, uint32_t row, double log_time);

int hem_race_add_step(hem_design *design, hem_history *history, size_t step, hem_error *error);

/* Instead, adds only the nodes that join or leave within the step, whoever leads it. */
int hem_race_add_movers(hem_design *design, hem_history *history, size_t step, hem_error *error);

#endif
