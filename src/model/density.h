/* One part's log-likelihood and log posterior density over its designs, on the SIMD kernels and
 * OpenMP threads. A point's value depends on the SIMD level, and not on the other points of its
 * batch or the number of threads. A point of zero density gives -infinity, never NaN. */
#ifndef HEM_MODEL_DENSITY_H
#define HEM_MODEL_DENSITY_H

#include "model/kernels/kernels.h"

/* It has work space: one caller at a time. */
typedef struct hem_density {
    const hem_model *model;
    hem_part part;
    size_t dimension;
    const hem_kernels *kernels;
    int threads;

    /* The likelihood is the product over these. The second may be NULL. */
    const hem_design *designs[2];
    /* Added to the designs' linear parts, or NULL: the summed rows of imputed members. */
    const double *imputed;

    /* Set by hem_density_ready. */
    size_t n_chunks[2], cost;
    size_t scratch_size; /* a thread */
    size_t room_for_chunks;
    double *scratch, *packed, *sums, *linear;
    size_t n_linear, *linear_columns; /* the coefficients whose linear part is not 0 */

    hem_arena arena;
} hem_density;

hem_density hem_density_of(const hem_model *model, hem_part part, hem_simd simd, int threads);

/* Sizes the work space. Call it whenever the designs have changed. */
int hem_density_ready(hem_density *density, hem_error *error);
void hem_density_free(hem_density *density);

/* `points` is [n][dimension]. */
void hem_density_log_likelihoods(hem_density *density, size_t n, const double *points,
                                 double *values);
double hem_density_likelihood_gradient(hem_density *density, const double *point, double *gradient);

/* With the prior. */
void hem_density_values(hem_density *density, size_t n, const double *points, double *values);
double hem_density_gradient(hem_density *density, const double *point, double *gradient);

/* To score the same points on many designs, pack them once. `packed` holds
 * hem_density_packed_size doubles, and is aligned as an arena aligns it. */
size_t hem_density_packed_size(const hem_density *density, size_t n);
void hem_density_pack(const hem_density *density, size_t n, const double *points, double *packed);
void hem_density_score(hem_density *density, size_t n, const double *packed, double *values);

/* A thread's work on a chunk. The second design's chunks follow the first's. */
hem_chunk_work hem_density_chunk(const hem_density *density, size_t chunk, const double *packed,
                                 int thread);

#endif
