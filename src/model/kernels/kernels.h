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
} hem_task;

static inline size_t hem_kernel_scratch(const hem_chunk *chunk, size_t lanes)
{
    return (hem_round_up(chunk->n_rows, HEM_BLOCK) + hem_round_up(chunk->n_groups, HEM_BLOCK)) *
           (lanes < 4 ? 4 : lanes);
}

typedef struct {
    size_t lanes;
    void (*values[HEM_N_PARTS])(const hem_task *task, double *values);
    double (*gradient[HEM_N_PARTS])(const hem_task *task, double *gradient);
    /* exp(row . point) of a selection chunk's rows, and then of its groups, in the scratch. */
    void (*odds)(const hem_task *task);
} hem_kernels;

extern const hem_kernels hem_kernels_portable, hem_kernels_avx2, hem_kernels_avx512;

const hem_kernels *hem_kernels_of(hem_simd level);

#endif
