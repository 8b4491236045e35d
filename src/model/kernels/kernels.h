/* The likelihood kernels of one SIMD level. Each works on one chunk of a design.
 *
 * `values` scores one point in each lane, which suits proposals that are known in advance.
 * `gradient` scores one point, with rows and cells across the lanes. It adds its derivatives to
 * `gradient`, which is laid out as the point is. */
#ifndef HEM_MODEL_KERNELS_KERNELS_H
#define HEM_MODEL_KERNELS_KERNELS_H

#include "base/linear.h"
#include "model/design/design.h"
#include "model/kernels/simd.h"

enum { HEM_MAX_LANES = 8 };

typedef struct {
    void (*values)(const hem_chunk_work *work, double *values);
    double (*gradient)(const hem_chunk_work *work, double *gradient);
    void (*expand)(const hem_chunk_work *work, double *expansion); /* into zeros; may be NULL */
} hem_likelihood_kernels;

typedef struct {
    size_t lanes;
    const hem_likelihood_kernels *of[HEM_N_LIKELIHOODS];
    /* exp of the predictor of a matrix's rows, up to the end of the last tile. */
    void (*odds)(hem_matrix matrix, size_t n_rows, const double *coefficients, double *odds);
    hem_vector_routines vectors;
} hem_kernels;

extern const hem_kernels hem_kernels_portable, hem_kernels_avx2, hem_kernels_avx512;

static inline const hem_kernels *hem_kernels_of(hem_simd level)
{
#if defined(__x86_64__)
    if (level != HEM_SIMD_PORTABLE)
        return level == HEM_SIMD_AVX2 ? &hem_kernels_avx2 : &hem_kernels_avx512;
#endif
    (void)level;
    return &hem_kernels_portable;
}

#endif
