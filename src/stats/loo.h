/* Leave-one-out cross-validation by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry
 * 2017), and WAIC, with ArviZ's choices. */
#ifndef HEM_STATS_LOO_H
#define HEM_STATS_LOO_H

#include <stddef.h>

/* What one observation adds. WAIC's share is lppd - p_waic. */
typedef struct {
    double elpd_loo, lppd, p_waic;
    double pareto_k; /* infinite where the tail has too few distinct draws to fit */
} hem_loo_point;

/* The fewest draws from which a Pareto tail can be fitted. */
enum { HEM_LOO_LEAST_DRAWS = 25 };

size_t hem_loo_work_size(size_t n_draws);

/* From an observation's finite log-likelihood under each draw. `efficiency` is the effective sample
 * size a draw. */
hem_loo_point hem_loo_of(const double *log_likelihoods, size_t n_draws, double efficiency,
                         double *work);

/* The Pareto k above which that many draws give no reliable estimate. */
double hem_loo_largest_k(size_t n_draws);

/* log mean exp */
double hem_log_mean_exp(const double *values, size_t n);

/* A sum over observations, and its standard error. */
typedef struct {
    double sum, se;
} hem_total;

hem_total hem_total_of(const double *values, size_t n);

#endif
