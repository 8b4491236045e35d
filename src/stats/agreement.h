/* Tests whether independent chains that start in a distribution stay in it, for the verdict of
 * Getting it Right. Values within a chain are correlated, so each chain gives one mean. */
#ifndef HEM_STATS_AGREEMENT_H
#define HEM_STATS_AGREEMENT_H

#include "base/memory.h"
#include "base/sort.h"

enum { HEM_QUANTILES = 1000 };

/* One long chain is cut into this many, which are taken to be independent. */
enum { HEM_BATCHES = 10 };

typedef struct {
    size_t n_forward, n_chains, n_steps;
    size_t burn_in, thin; /* of a single chain */
} hem_agreement_size;

/* Work space. Check `arena->failed`. */
typedef struct {
    hem_agreement_size size;
    hem_ranked *forward, *backward, *spare;
    double *shares, *values, *means;
} hem_agreement;

hem_agreement hem_agreement_new(hem_agreement_size size, hem_arena *arena);

typedef struct {
    /* Of the values mapped through the forward sample's distribution function. */
    double location_p, spread_p;
    /* The paper's tests: on each chain's last value, or a single chain's thinned values. */
    double t_p, mann_whitney_p;
    double travel; /* the mean range of a chain, as a share of the forward sample */
    double forward_quantiles[HEM_QUANTILES], backward_quantiles[HEM_QUANTILES];
    /* The shares of each sample at or below the forward quantiles. */
    double forward_shares[HEM_QUANTILES], backward_shares[HEM_QUANTILES];
} hem_marginal;

static inline double hem_quantile_probability(size_t i)
{
    return ((double)i + 0.5) / HEM_QUANTILES;
}

/* `forward` is [n_forward] and `backward` [n_chains][n_steps], both `stride` apart, with no NaN. */
void hem_compare_marginal(hem_agreement *work, const double *forward, const double *backward,
                          size_t stride, hem_marginal *result);

/* The p-value for two values having one law, at pairs[i * stride] and pairs[i * stride + 1]. */
double hem_compare_pairs(hem_agreement *work, const double *pairs, size_t stride);

#endif
