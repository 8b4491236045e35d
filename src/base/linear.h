/* GSL's dense linear algebra on plain arrays. A matrix is [n][n], and a Cholesky factor is its
 * lower triangle. */
#ifndef HEM_BASE_LINEAR_H
#define HEM_BASE_LINEAR_H

#include <stdbool.h>
#include <stddef.h>

/* Replaces a symmetric matrix, of which the lower half is read, by its factor L: matrix = L L'.
 * False if it is not positive definite. GSL's error handler must be off. */
bool hem_cholesky(size_t n, double *matrix);

/* In place: v = L v, L' v, L^-1 v and L'^-1 v. */
void hem_cholesky_times(size_t n, const double *cholesky, double *vector);
void hem_cholesky_transposed_times(size_t n, const double *cholesky, double *vector);
void hem_cholesky_solve(size_t n, const double *cholesky, double *vector);
void hem_cholesky_transposed_solve(size_t n, const double *cholesky, double *vector);

/* left = left right, for two factors. */
void hem_cholesky_product(size_t n, double *left, const double *right);

static inline double hem_dot(size_t n, const double *a, const double *b)
{
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

/* sum += factor * added */
static inline void hem_add_scaled(size_t n, double factor, const double *added, double *sum)
{
    for (size_t i = 0; i < n; i++)
        sum[i] += factor * added[i];
}

/* SIMD versions of hem_dot and hem_add_scaled. */
typedef struct {
    double (*dot)(size_t n, const double *a, const double *b);
    void (*add_scaled)(size_t n, double factor, const double *added, double *sum);
} hem_vector_routines;

#endif
