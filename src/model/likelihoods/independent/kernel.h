/* The kernels of independent members. With lambda_j = L + C_j, split into the leader's columns and
 * the candidate's, a = e^L and c_j = e^C_j,
 *
 *     Z = prod_j (1 + a c_j) - 1 = a r,   where each candidate takes r to r (1 + a c_j) + c_j,
 *
 * and r -> r (2 + a r) doubles every multiplicity so far. Nothing is subtracted, so r is accurate
 * however small Z is. The kernels return -sum log r; sum L is in the design's linear part. A group
 * that leaves the range of doubles is redone on the log scale. */
#ifndef HEM_MODEL_LIKELIHOODS_INDEPENDENT_KERNEL_H
#define HEM_MODEL_LIKELIHOODS_INDEPENDENT_KERNEL_H

#include "model/kernels/matrix.h"
#include "model/likelihoods/independent/extreme.h"

static const double largest_a = 1e130, smallest_r = 1e-150, largest_r = 1e150;

static void independent_values(const hem_chunk_work *work, double *values)
{
    const hem_independent_view view = hem_independent_view_of(work);
    const vec *point = (const vec *)work->point;
    vec *c = (vec *)work->scratch, *leader_odds = c + hem_round_up(view.n_rows, HEM_TILE);
    exp_points(view.rows, view.n_rows, point, c);
    exp_points(view.leaders, view.n_groups, point, leader_odds);
    c[0] = (vec){0};

    product all = product_one();
    vec extremes = {0};
    const uint32_t *entry = view.entries;
    for (size_t group = 0; group < view.n_groups; group += HEM_BUNDLE) {
        const uint32_t *bundle = entry;
        vec a[HEM_BUNDLE], r[HEM_BUNDLE] = {0};
        EACH (u)
            a[u] = leader_odds[group + u];
        for (uint32_t bit = *entry++; bit > 0; bit--) {
            EACH (u)
                r[u] *= a[u] * r[u] + 2;
            for (uint32_t n = *entry++; n > 0; n--, entry += HEM_BUNDLE)
                EACH (u)
                    r[u] = r[u] * (a[u] * c[entry[u]] + 1) + c[entry[u]];
        }
        EACH (u) {
            if (group + u >= view.n_groups)
                break;
            const bits fine = (bits)((a[u] < largest_a) & (r[u] > smallest_r) & (r[u] < largest_r));
            if (any(~fine)) {
                for (size_t lane = 0; lane < LANES; lane++)
                    if (!fine[lane])
                        extremes[lane] += hem_extreme_group(&view, bundle, group + u,
                                                            work->point + lane, LANES, NULL, NULL);
                r[u] = choose(fine, r[u], splat(1));
            }
            product_multiply(&all, r[u]);
        }
    }
    *(vec *)values = -(product_log(&all) + extremes);
}

/* One double for each group of a bundle. */
typedef double quad __attribute__((vector_size(8 * HEM_BUNDLE), aligned(8)));

INLINE quad bundle_odds(const double *c, const uint32_t *entry)
{
    return (quad){c[entry[0]], c[entry[1]], c[entry[2]], c[entry[3]]};
}

INLINE quad bundle_r(const uint32_t *entry, quad a, const double *c)
{
    quad r = {0};
    for (uint32_t bit = *entry++; bit > 0; bit--) {
        r *= a * r + 2;
        for (uint32_t n = *entry++; n > 0; n--, entry += HEM_BUNDLE) {
            const quad odds = bundle_odds(c, entry);
            r = r * (a * odds + 1) + odds;
        }
    }
    return r;
}

/* The derivative of log r in C_j is c_j / (1 + a c_j) * factor, where factor = (1 + a r) / r. It
 * takes those from the rows' derivatives, returns their sum, and moves `*next` on to the next
 * bundle. */
INLINE quad spread_gradient(const uint32_t **next, quad a, quad factor, const double *c,
                            double *row_gradient)
{
    const uint32_t *entry = *next;
    quad sum = {0};
    for (uint32_t bit = *entry++; bit > 0; bit--) {
        const quad scaled = factor * (double)(1U << (bit - 1));
        for (uint32_t n = *entry++; n > 0; n--, entry += HEM_BUNDLE) {
            const quad odds = bundle_odds(c, entry), derivative = scaled * odds / (a * odds + 1);
            sum += derivative;
            EACH (u)
                row_gradient[entry[u]] -= derivative[u];
        }
    }
    *next = entry;
    return sum;
}

static double independent_gradient(const hem_chunk_work *work, double *gradient)
{
    const hem_independent_view view = hem_independent_view_of(work);
    const size_t n_rows = hem_round_up(view.n_rows, HEM_TILE);
    const size_t n_groups = hem_round_up(view.n_groups, HEM_TILE);
    double *c = work->scratch, *leader_odds = c + n_rows;
    double *row_gradient = leader_odds + n_groups, *group_gradient = row_gradient + n_rows;
    exp_rows(view.rows, view.n_rows, work->point, c);
    exp_rows(view.leaders, view.n_groups, work->point, leader_odds);
    c[0] = 0;

    memset(row_gradient, 0, (n_rows + n_groups) * sizeof(double));

    product all = product_one();
    double extremes = 0;
    const uint32_t *entry = view.entries;
    for (size_t group = 0; group < view.n_groups; group += HEM_BUNDLE) {
        const quad a = *(const quad *)(leader_odds + group), r = bundle_r(entry, a, c);
        quad factor = a + 1 / r, ones = {0};
        EACH (u) {
            if (a[u] < largest_a && r[u] > smallest_r && r[u] < largest_r) {
                product_multiply(&all, splat(r[u]));
                ones[u] = 1;
                continue;
            }
            factor[u] = 0;
            if (group + u < view.n_groups)
                extremes += hem_extreme_group(&view, entry, group + u, work->point, 1, row_gradient,
                                              group_gradient + group + u);
        }
        /* The derivative of log r in L is the sum of the others, less 1. */
        *(quad *)(group_gradient + group) +=
            ones - spread_gradient(&entry, a, factor, c, row_gradient);
    }

    add_gradient(view.leaders, view.n_groups, group_gradient, gradient);
    add_gradient(view.rows, view.n_rows, row_gradient, gradient);

    return -(product_log(&all)[0] + extremes);
}

static const hem_likelihood_kernels independent_kernels = {independent_values, independent_gradient,
                                                           NULL};

#endif
