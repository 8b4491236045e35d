/* The likelihood kernels of one SIMD level. Each works on one chunk of a design.
 *
 * `values` scores one point in each lane, which suits proposals that are known in advance.
 * `gradient` scores one point, with rows and cells across the lanes. */
#ifndef HEM_MODEL_KERNELS_KERNELS_H
#define HEM_MODEL_KERNELS_KERNELS_H

#include "model/design.h"
#include "model/family.h"
#include "model/simd.h"
#include "terms/catalog.h"

enum { HEM_MAX_LANES = 8 };

/* A packed point has its coefficients in the order of the columns, then these. With several lanes,
 * each of them is a vector. */
enum {
    HEM_PACKED_STRETCH,
    HEM_PACKED_SHIFT,
    HEM_PACKED_SHAPE,
    HEM_PACKED_LOG_FACTORIAL, /* log Gamma(shape + 1) */
    HEM_PACKED_CONSTANT,      /* of the log density of log tau */
    HEM_PACKED_EXTRAS
};

/* A gradient has the slopes of the coefficients, then these. The constant above is left out. */
enum {
    HEM_SLOPE_LOG_STRETCH,
    HEM_SLOPE_SHIFT,
    HEM_SLOPE_LOG_SHAPE,
    HEM_SLOPE_CONSTANT,
    HEM_SLOPE_EXTRAS
};

typedef struct {
    const hem_design *design;
    const hem_chunk *chunk;
    size_t n_columns, n_leader_columns;
    hem_standard_law law;
    hem_link link;
    const double *point; /* packed */
    double *scratch;     /* hem_kernel_scratch doubles, on a cache line's boundary */
} hem_chunk_work;

/* A chunk's share of the design's arrays. */
typedef struct {
    const double *rows, *leaders;
    size_t width, leader_width;
    const uint32_t *codes;
} hem_selection_view;

static inline hem_selection_view hem_selection_view_of(const hem_chunk_work *task)
{
    const size_t leader_width = task->n_leader_columns, width = task->n_columns - leader_width;
    return (hem_selection_view){task->design->rows.at + task->chunk->first_row * width,
                                task->design->numbers.at + task->chunk->first_group * leader_width,
                                width, leader_width,
                                task->design->codes.at + task->chunk->first_code};
}

typedef struct {
    size_t n;
    const uint32_t *rows;
    const double *log_times;
    const float *weights;
} hem_cells;

typedef struct {
    const double *rows;
    size_t width;
    hem_cells survivals, leads;
} hem_timing_view;

static inline hem_cells hem_cells_at(const hem_design *design, size_t first, size_t n)
{
    return (hem_cells){n, design->codes.at + first, design->numbers.at + first,
                       design->weights.at + first};
}

static inline hem_timing_view hem_timing_view_of(const hem_chunk_work *task)
{
    const hem_chunk *chunk = task->chunk;
    const size_t first_lead = chunk->first_code + hem_round_up(chunk->n_survivals, HEM_BLOCK);
    return (hem_timing_view){task->design->rows.at + chunk->first_row * task->n_columns,
                             task->n_columns,
                             hem_cells_at(task->design, chunk->first_code, chunk->n_survivals),
                             hem_cells_at(task->design, first_lead, chunk->n_leads)};
}

static inline size_t hem_kernel_scratch(const hem_chunk *chunk, size_t lanes)
{
    return (hem_round_up(chunk->n_rows, HEM_BLOCK) + hem_round_up(chunk->n_groups, HEM_BLOCK)) *
           (lanes < 4 ? 4 : lanes);
}

typedef struct {
    size_t lanes;
    void (*values[HEM_N_PARTS])(const hem_chunk_work *task, double *values);
    double (*gradient[HEM_N_PARTS])(const hem_chunk_work *task, double *gradient);
    /* exp(row . point) of a selection chunk's rows, and then of its groups, in the scratch. */
    void (*odds)(const hem_chunk_work *task);
} hem_kernels;

extern const hem_kernels hem_kernels_portable, hem_kernels_avx2, hem_kernels_avx512;

const hem_kernels *hem_kernels_of(hem_simd level);

#endif
