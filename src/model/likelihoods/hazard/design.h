/* Timing under the continuous clock: node i leads at the rate exp(-eta . y_i(t)), which is constant
 * between changes. This is a Poisson regression.
 *
 * The rate is a product of the part that all nodes share and the node's own. Time is cut into
 * segments at every change. A node's interval is a run of segments in which its own row stays the
 * same, and reads the running integral of the shared part at its two ends. So the cost follows the
 * changes, and not the nodes times the hours. */
#ifndef HEM_MODEL_LIKELIHOODS_HAZARD_DESIGN_H
#define HEM_MODEL_LIKELIHOODS_HAZARD_DESIGN_H

#include "base/rowset.h"
#include "model/design/design.h"

typedef struct {
    double length; /* in the model's unit */
    size_t row;    /* shared */
} hem_segment;

typedef struct {
    uint32_t row;        /* own */
    uint32_t first, end; /* segments */
} hem_interval;

/* A span of time. Its first rows are multiples of HEM_TILE; other indices are relative to it. */
typedef struct {
    size_t first_row, n_rows, first_shared, n_shared;
    size_t first_segment, n_segments, first_interval, n_intervals;
} hem_hazard_chunk;

typedef struct {
    hem_hazard_chunk open;
    hem_rowset rows, shared;
    HEM_VECTOR(hem_interval) running; /* each node's; its row is HEM_NO_ROW while it is absent */
    bool is_fresh;                    /* no node has an interval yet */
    bool has_boundary;                /* an interval begins or ends after the last segment */
    hem_doubles row;
} hem_hazard_builder;

#define HEM_NO_ROW UINT32_MAX

typedef struct {
    hem_design head;
    HEM_VECTOR(hem_hazard_chunk) chunks;
    HEM_VECTOR(hem_segment) segments;
    HEM_VECTOR(hem_interval) intervals;
    hem_packed_rows rows, shared;
    hem_doubles n_events; /* one number */
    hem_hazard_builder builder;
} hem_hazard_design;

/* One chunk of it. */
typedef struct {
    hem_matrix rows, shared;
    size_t n_rows, n_shared, n_segments, n_intervals;
    const hem_segment *segments;
    const hem_interval *intervals;
} hem_hazard_view;

static inline hem_hazard_view hem_hazard_view_of(const hem_chunk_work *work)
{
    const hem_hazard_design *design = (const hem_hazard_design *)work->design;
    const hem_hazard_chunk *chunk = design->chunks.at + work->chunk;
    const hem_section *sections = design->head.terms->sections;
    return (hem_hazard_view){
        .rows = hem_matrix_at(&design->rows, sections + HEM_OWN, chunk->first_row),
        .shared = hem_matrix_at(&design->shared, sections + HEM_SHARED, chunk->first_shared),
        .n_rows = chunk->n_rows,
        .n_shared = chunk->n_shared,
        .n_segments = chunk->n_segments,
        .n_intervals = chunk->n_intervals,
        .segments = design->segments.at + chunk->first_segment,
        .intervals = design->intervals.at + chunk->first_interval};
}

bool hem_hazard_begin(hem_design *design);
int hem_hazard_add_step(hem_design *design, hem_history *history, size_t step, hem_error *error);
bool hem_hazard_end(hem_design *design);
void hem_hazard_free_builder(hem_design *design);

#endif
