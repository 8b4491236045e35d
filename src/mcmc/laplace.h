/* Laplace's normal approximation of a target, from Newton's method. Transitions take their
 * proposals and metric from it, so its errors cost speed and never exactness. */
#ifndef HEM_MCMC_LAPLACE_H
#define HEM_MCMC_LAPLACE_H

#include "base/memory.h"
#include "mcmc/target.h"

typedef struct {
    size_t dimension;
    double *centre;
    double *cholesky; /* lower triangular: precision = cholesky cholesky' */
    double *work;
} hem_laplace;

/* Check `arena->failed`. */
hem_laplace hem_laplace_new(size_t dimension, hem_arena *arena);

/* Starts from `centre`, which must have a finite density, and a rough diagonal of the precision. */
void hem_laplace_fit(hem_laplace *laplace, const hem_target *target, const double *precisions);

/* The same in two stages. The search may be on a cheaper target that has about the same shape. */
void hem_laplace_search(hem_laplace *laplace, const hem_target *target, const double *precisions);
void hem_laplace_refine(hem_laplace *laplace, const hem_target *target);

/* Replaces the precision with another target's curvature at the centre. */
void hem_laplace_refit_precision(hem_laplace *laplace, const hem_target *target);

/* Maps a standard vector, in place, to a displacement from the centre; and the reverse. */
void hem_laplace_colour(const hem_laplace *laplace, double *vector);
void hem_laplace_whiten(const hem_laplace *laplace, double *vector);

#endif
