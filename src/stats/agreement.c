#include "stats/agreement.h"

#include <math.h>

#include "stats/two_sample.h"

static size_t n_backward(const hem_agreement *work)
{
    return work->size.n_chains * work->size.n_steps;
}

hem_agreement hem_agreement_new(hem_agreement_size size, hem_arena *arena)
{
    const size_t both = 2 * size.n_chains * size.n_steps;
    const size_t n = both > size.n_forward ? both : size.n_forward;
    return (hem_agreement){.size = size,
                           .forward = hem_new(arena, size.n_forward, hem_ranked),
                           .backward = hem_new(arena, n, hem_ranked),
                           .spare = hem_new(arena, n, hem_ranked),
                           .shares = hem_new(arena, n, double),
                           .values = hem_new(arena, n, double),
                           .means = hem_new(arena, size.n_chains + HEM_BATCHES, double)};
}

static void sort(hem_agreement *work, const double *values, size_t n, size_t stride,
                 hem_ranked *sorted)
{
    for (size_t i = 0; i < n; i++)
        sorted[i] = (hem_ranked){values[i * stride], i};
    hem_sort_ranked(sorted, work->spare, n);
}

/* The moments of the means of the chains, or of a single chain's batches. */
static hem_sample_moments over_chains(hem_agreement *work, const double *values)
{
    const bool single = work->size.n_chains == 1;
    const size_t n = single ? HEM_BATCHES : work->size.n_chains;
    const size_t length = (n_backward(work) - (single ? work->size.burn_in : 0)) / n;
    values += n_backward(work) - n * length;
    for (size_t chain = 0; chain < n; chain++) {
        double sum = 0;
        for (size_t i = 0; i < length; i++)
            sum += values[chain * length + i];
        work->means[chain] = sum / (double)length;
    }
    return hem_moments_of_sample(work->means, n);
}

static void to_spread(double *shares, size_t n)
{
    for (size_t i = 0; i < n; i++)
        shares[i] = (shares[i] - 0.5) * (shares[i] - 0.5);
}

static double mean_range(const hem_agreement *work)
{
    double sum = 0;
    for (size_t chain = 0; chain < work->size.n_chains; chain++) {
        const double *shares = work->shares + chain * work->size.n_steps;
        double least = 1, most = 0;
        for (size_t i = 0; i < work->size.n_steps; i++) {
            least = fmin(least, shares[i]);
            most = fmax(most, shares[i]);
        }
        sum += most - least;
    }
    return sum / (double)work->size.n_chains;
}

static void test_shares(hem_agreement *work, hem_marginal *result)
{
    const size_t n = work->size.n_forward;
    hem_mid_shares(work->forward, n, work->forward, n, work->values);
    hem_mid_shares(work->forward, n, work->backward, n_backward(work), work->shares);
    result->travel = mean_range(work);
    result->location_p =
        hem_welch_p(over_chains(work, work->shares), hem_moments_of_sample(work->values, n));
    to_spread(work->values, n);
    to_spread(work->shares, n_backward(work));
    result->spread_p =
        hem_welch_p(over_chains(work, work->shares), hem_moments_of_sample(work->values, n));
}

static void test_as_the_paper(hem_agreement *work, const double *backward, size_t stride,
                              hem_marginal *result)
{
    const hem_agreement_size *size = &work->size;
    for (size_t i = 0; i < size->n_forward; i++)
        work->values[i] = work->forward[i].value;
    const hem_sample_moments forward = hem_moments_of_sample(work->values, size->n_forward);
    const bool single = size->n_chains == 1;
    size_t n = 0;
    for (size_t i = single ? size->burn_in : size->n_steps - 1; i < n_backward(work);
         i += single ? size->thin : size->n_steps)
        work->values[n++] = backward[i * stride];
    result->t_p = hem_welch_p(hem_moments_of_sample(work->values, n), forward);
    sort(work, work->values, n, 1, work->backward);
    result->mann_whitney_p = hem_mann_whitney_p(work->forward, size->n_forward, work->backward, n);
}

/* An order statistic, which stays defined among infinite values. */
static double quantile(const hem_ranked *sorted, size_t n, size_t i)
{
    return sorted[(size_t)(hem_quantile_probability(i) * (double)n)].value;
}

void hem_compare_marginal(hem_agreement *work, const double *forward, const double *backward,
                          size_t stride, hem_marginal *result)
{
    const size_t n_forward = work->size.n_forward, n = n_backward(work);
    sort(work, forward, n_forward, stride, work->forward);
    sort(work, backward, n, stride, work->backward);
    for (size_t i = 0; i < HEM_QUANTILES; i++) {
        const double value = result->forward_quantiles[i] = quantile(work->forward, n_forward, i);
        result->backward_quantiles[i] = quantile(work->backward, n, i);
        result->forward_shares[i] = hem_share_up_to(work->forward, n_forward, value);
        result->backward_shares[i] = hem_share_up_to(work->backward, n, value);
    }
    test_shares(work, result);
    test_as_the_paper(work, backward, stride, result);
}

double hem_compare_pairs(hem_agreement *work, const double *pairs, size_t stride)
{
    const size_t n = n_backward(work);
    for (size_t i = 0; i < 2 * n; i++)
        work->values[i] = pairs[i / 2 * stride + i % 2];
    sort(work, work->values, 2 * n, 1, work->backward);
    hem_mid_shares(work->backward, 2 * n, work->backward, 2 * n, work->shares);
    for (size_t i = 0; i < n; i++)
        work->values[i] = work->shares[2 * i + 1] - work->shares[2 * i];
    return hem_welch_p(over_chains(work, work->values), (hem_sample_moments){INFINITY, 0, 0});
}
