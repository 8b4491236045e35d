/* Strangers: the candidates that a leader has no past with. Among many nodes their rows are the
 * same for all leaders, and few change from one event to the next. So a chunk keeps them in a pool,
 * with running sums of the powers of their odds. An event lists the changes to the pool, and the
 * nodes that are no strangers to its leader and must be taken out. Its cost then follows its
 * leader's partners, and not the nodes.
 *
 * Newton's identities turn the sums of powers into the strangers' symmetric polynomials. Both they
 * and the running sums subtract, so each event bounds the digits that it has lost, and is redone on
 * the log scale if they are too many. */
#ifndef HEM_MODEL_LIKELIHOODS_MEMBERS_POOL_H
#define HEM_MODEL_LIKELIHOODS_MEMBERS_POOL_H

#include "model/likelihoods/members/design.h"

/* Z must keep this share of the numbers that cancelled in it. */
#define HEM_LEAST_OF_POOL 1e-4

/* A pool's or an event's sums of the 1st to k-th powers; and those of all the terms that were added
 * or taken away on the way there. */
typedef struct {
    double sums[HEM_LARGEST_POOLED_SET], magnitudes[HEM_LARGEST_POOLED_SET];
} hem_powers;

/* The polynomials of the strangers and of all candidates, for odds times a scale. */
typedef struct {
    double strangers[HEM_LARGEST_POOLED_SET + 1], all[HEM_LARGEST_POOLED_SET + 1];
} hem_pooled_polynomials;

/* `known` is the polynomial of the other candidates, `stride` apart. False if digits were lost. */
bool hem_pool_polynomials(hem_pooled_polynomials *found, const hem_powers *powers, size_t k,
                          double scale, const double *known, size_t stride);

/* Adds the first `n_powers` of some entries' odds. */
void hem_powers_add(hem_powers *powers, size_t n_powers, const hem_members_entry *entries, size_t n,
                    const double *odds);

/* A stranger with odds w is a member with the probability sum(weights[m] w^(m + 1)). This takes
 * each entry's count times that from the gradient in its row's predictor. */
void hem_pool_spread(const double *weights, size_t n_powers, const hem_members_entry *entries,
                     size_t n, const double *odds, double *gradient);

/* The same for all of a chunk's changes to its pools, from each event's weights. */
void hem_pool_spread_changes(const hem_members_view *view, const double *weights,
                             const double *odds, double *gradient);

/* Each of the chunk's rows' number of strangers at an event. */
void hem_pool_count(const hem_members_view *view, const hem_members_event *event, double *counts);

#endif
