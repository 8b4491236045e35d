/* One part's log-likelihood and log posterior density over its designs, on the SIMD kernels and
 * OpenMP threads. A point's value depends on the SIMD level, and not on the other points of its
 * batch or the number of threads or shards. A point of zero density gives -infinity, never NaN.
 * Shards must all make the same calls. */
#ifndef HEM_MODEL_DENSITY_DENSITY_H
#define HEM_MODEL_DENSITY_DENSITY_H

#include <signal.h>

#include "model/density/stripes.h"
#include "model/kernels/kernels.h"

/* It has work space: one caller at a time. */
typedef struct hem_density {
    const hem_model *model;
    hem_part part;
    size_t dimension;
    const hem_kernels *kernels;
    int threads;

    /* The likelihood is the product over the pieces. There is a design for each own one. */
    hem_pieces pieces;
    hem_design *const *designs;
    /* Added to the designs' linear parts, or NULL: the summed rows of imputed members. */
    const double *imputed;

    /* Set by hem_density_ready. */
    hem_stripes laid;
    size_t cost;                 /* of all shards */
    size_t scratch_size, n_rows; /* the room for a thread, and the rows of `sums` */
    double *scratch, *packed, *sums;
    double *designs_linear, *linear;  /* without the imputed members, and with them */
    size_t n_linear, *linear_columns; /* the coefficients whose linear part is not 0 */

    /* While this is not NULL, shards ask each other before each pass whether it has been set. If
     * so, they stop: from then on no point has any density, so that a search soon ends. */
    const volatile sig_atomic_t *signalled;
    bool has_stopped;
    double seconds; /* that passes have taken */

    bool subsampled;
    hem_arena arena, expansions;
} hem_density;

static inline const hem_likelihood *hem_likelihood_of(const hem_density *density)
{
    return density->model->likelihoods[density->part];
}

hem_density hem_density_of(const hem_model *model, hem_part part, hem_simd simd, int threads);

/* Gives it `n` designs, a power of 2, that this process alone holds. The array must stay. */
void hem_density_use(hem_density *density, hem_design *const *designs, size_t n);

/* Sizes the work space. Call it whenever the designs have changed. */
int hem_density_ready(hem_density *density, hem_error *error);
void hem_density_free(hem_density *density);

/* While subsampled, one piece in HEM_SUBSAMPLING stands for all, which makes the start of a search
 * for the mode cheap. There must be that many. */
enum { HEM_SUBSAMPLING = 8 };
void hem_density_subsample(hem_density *density, bool subsampled);

/* Sets the point of a Taylor expansion, which makes values near it cheap. They then differ from the
 * exact ones by at most 1e-9 for each step: wherever a bound cannot show that, the exact kernels
 * run. NULL undoes it, and so does hem_density_ready. */
int hem_density_set_expansion_point(hem_density *density, const double *point, hem_error *error);

/* Adds up `width` numbers over all pieces, at most 1 more than the coefficients, or 8. `add` adds
 * one design's to zeros. The total is valid until the density is used again. */
const double *hem_density_add_up(const hem_density *density, size_t width,
                                 void (*add)(const hem_design *design, const void *context,
                                             double *sums),
                                 const void *context);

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

/* A thread's work on a chunk. Each design's chunks follow those of the one before. */
hem_chunk_work hem_density_chunk(const hem_density *density, size_t chunk, const double *packed,
                                 int thread);

#endif
