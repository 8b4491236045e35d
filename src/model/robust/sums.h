/* A sum: the score and the information of a share of the log-likelihood, which are its gradient
 * and minus its Hessian.
 *
 * The width is even. The score comes first, and then the information's lower half, in tiles of two
 * by two. */
#ifndef HEM_MODEL_ROBUST_SUMS_H
#define HEM_MODEL_ROBUST_SUMS_H

#include <stddef.h>

static inline size_t hem_sum_size(size_t width)
{
    return width + width * (width + 2) / 2;
}

/* An entry of the information, on either side of the diagonal. */
static inline double hem_sum_entry(size_t width, const double *sum, size_t a, size_t b)
{
    const size_t row = a > b ? a : b, column = a + b - row;
    return sum[width + 4 * (row / 2 * (row / 2 + 1) / 2 + column / 2) + row % 2 * 2 + column % 2];
}

/* vector += factor * added, for an even `n`. */
static inline void hem_add_even(size_t n, double factor, const double *added, double *vector)
{
    typedef double two __attribute__((vector_size(2 * sizeof(double)), aligned(8), may_alias));
#pragma GCC unroll 4
    for (size_t i = 0; i < n / 2; i++)
        ((two *)vector)[i] += factor * ((const two *)added)[i];
}

/* Adds weight * left right' to the information, or two such products. What is added must be
 * symmetric in the end. Here and below, the vectors are 0 from the even place `n` on. */
void hem_sum_add_product(size_t width, size_t n, double weight, const double *left,
                         const double *right, double *sum);
void hem_sum_add_products(size_t width, size_t n, const double weights[2],
                          const double *const lefts[2], const double *const rights[2], double *sum);

/* A score of `residual` times a vector, and an information of `weight` times its square. */
typedef struct {
    const double *vector;
    double residual, weight;
} hem_rank_one;

/* Adds one, or the difference of two. */
void hem_sum_add(size_t width, size_t n, hem_rank_one added, double *sum);
void hem_sum_exchange(size_t width, size_t n, hem_rank_one added, hem_rank_one taken, double *sum);

#endif
