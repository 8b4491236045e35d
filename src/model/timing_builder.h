/* Builds a timing design. Cells that share a row and a time become one, whose weight is the sum. */
#ifndef HEM_MODEL_TIMING_BUILDER_H
#define HEM_MODEL_TIMING_BUILDER_H

#include "base/rowset.h"
#include "model/design.h"

typedef struct {
    double log_time;
    uint32_t row;
    int32_t weight;
} hem_cell;

typedef HEM_VECTOR(hem_cell) hem_cell_list;

/* Starts as {0}, and keeps its memory from one design to the next. */
typedef struct {
    hem_design *design;
    hem_rowset rows;
    hem_cell_list survivals, leads, spare;
    HEM_VECTOR(size_t) counts;
    size_t n_listed; /* the cells of the last design, before they were merged */
} hem_timing_builder;

/* Each is false when memory runs out. */
bool hem_timing_begin(hem_timing_builder *builder, hem_design *design, size_t n_terms);

/* Numbers a row of terms. Its m must be positive, whether or not it gets a cell. */
static inline bool hem_timing_add_row(hem_timing_builder *builder, const double *values,
                                      uint32_t *row)
{
    return hem_rowset_add(&builder->rows, values, row);
}

/* Adds weight * log S. The time is in the model's unit, and the weight may be negative. */
bool hem_timing_add_survival(hem_timing_builder *builder, uint32_t row, double log_time,
                             int32_t weight);

/* Adds log f. */
bool hem_timing_add_lead(hem_timing_builder *builder, uint32_t row, double log_time);

bool hem_timing_end(hem_timing_builder *builder);
void hem_timing_builder_free(hem_timing_builder *builder);

#endif
