/* How well chains mix, from their values as given: no splitting and no ranks. */
#ifndef HEM_STATS_MIXING_H
#define HEM_STATS_MIXING_H

#include <stddef.h>

typedef struct {
    double mean, variance; /* the variance divides by n - 1 */
} hem_spread;

hem_spread hem_spread_of(const double *values, size_t n);

/* Gelman and Rubin's potential scale reduction. Here and below `values` is [n_chains][n_draws]. */
double hem_r_hat(const double *values, size_t n_chains, size_t n_draws);

/* The doubles of work space that hem_ess needs for chains up to this size. */
size_t hem_ess_work_size(size_t n_chains, size_t n_draws);

/* The effective sample size by Geyer's initial monotone sequence, as ArviZ computes it. NaN for
 * fewer than two draws, or if all values are equal. */
double hem_ess(const double *values, size_t n_chains, size_t n_draws, double *work);

#endif
