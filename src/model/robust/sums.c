/* No step is fused, so processors with AVX2 and without it give the same bits. */
#include "model/robust/sums.h"

#define INLINED static inline __attribute__((always_inline))

#if defined(__x86_64__)
#define WITH_AVX2 __attribute__((target("avx2")))
#define HAS_AVX2 __builtin_cpu_supports("avx2")
#else
#define WITH_AVX2
#define HAS_AVX2 0
#endif

typedef double tile __attribute__((vector_size(4 * sizeof(double)), aligned(8), may_alias));

/* The factors of a tile's two rows, and of its two columns. */
#define DOWN(weight, x) ((weight) * (tile){(x)[0], (x)[0], (x)[1], (x)[1]})
#define ACROSS(x) ((tile){(x)[0], (x)[1], (x)[0], (x)[1]})

enum { LONGEST_RUN = 32 };

/* Adds the sum of `count` products, which is 1 or 2, to the first `n` rows. The tiles are taken in
 * runs of columns, whose factors are laid out once. */
INLINED void add_products(size_t n, size_t count, const double weights[2],
                          const double *const lefts[2], const double *const rights[2], tile *tiles)
{
    tile across[2][LONGEST_RUN];
    for (size_t first = 0; first < n / 2; first += LONGEST_RUN) {
        for (size_t row = first; row < n / 2; row++) {
            const size_t length = row - first < LONGEST_RUN ? row - first + 1 : LONGEST_RUN;
            for (size_t p = 0; p < count && row - first < LONGEST_RUN; p++)
                across[p][row - first] = ACROSS(rights[p] + 2 * row);
            const tile a = DOWN(weights[0], lefts[0] + 2 * row);
            const tile b = DOWN(weights[count - 1], lefts[count - 1] + 2 * row);
            tile *run = tiles + row * (row + 1) / 2 + first;
            for (size_t i = 0; i < length; i++)
                run[i] += count == 1 ? a * across[0][i] : a * across[0][i] + b * across[1][i];
        }
    }
}

WITH_AVX2 static void add_one_with_avx2(size_t n, double weight, const double *left,
                                        const double *right, tile *tiles)
{
    add_products(n, 1, (double[2]){weight}, (const double *[2]){left}, (const double *[2]){right},
                 tiles);
}

WITH_AVX2 static void add_two_with_avx2(size_t n, const double weights[2],
                                        const double *const lefts[2], const double *const rights[2],
                                        tile *tiles)
{
    add_products(n, 2, weights, lefts, rights, tiles);
}

void hem_sum_add_product(size_t width, size_t n, double weight, const double *left,
                         const double *right, double *sum)
{
    if (HAS_AVX2)
        add_one_with_avx2(n, weight, left, right, (tile *)(sum + width));
    else
        add_products(n, 1, (double[2]){weight}, (const double *[2]){left},
                     (const double *[2]){right}, (tile *)(sum + width));
}

void hem_sum_add_products(size_t width, size_t n, const double weights[2],
                          const double *const lefts[2], const double *const rights[2], double *sum)
{
    if (HAS_AVX2)
        add_two_with_avx2(n, weights, lefts, rights, (tile *)(sum + width));
    else
        add_products(n, 2, weights, lefts, rights, (tile *)(sum + width));
}

void hem_sum_add(size_t width, size_t n, hem_rank_one added, double *sum)
{
    hem_add_even(n, added.residual, added.vector, sum);
    hem_sum_add_product(width, n, added.weight, added.vector, added.vector, sum);
}

void hem_sum_exchange(size_t width, size_t n, hem_rank_one added, hem_rank_one taken, double *sum)
{
    const double *const vectors[] = {added.vector, taken.vector};
    hem_add_even(n, added.residual, added.vector, sum);
    hem_add_even(n, -taken.residual, taken.vector, sum);
    hem_sum_add_products(width, n, (double[]){added.weight, -taken.weight}, vectors, vectors, sum);
}
