#include "model/likelihoods/members/pool.h"

#include <math.h>
#include <string.h>

#include "base/linear.h"

/* Within it, no power of a scale or of the odds that matter can leave the range of doubles. */
static const double largest_scale = 1e20;

static double convolve(size_t degree, const double *first, const double *second, size_t stride)
{
    double sum = 0;
    for (size_t j = 0; j <= degree; j++)
        sum += first[j] * second[(degree - j) * stride];
    return sum;
}

bool hem_pool_polynomials(hem_pooled_polynomials *found, const hem_powers *powers, size_t k,
                          double scale, const double *known, size_t stride)
{
    /* `bounds` are the same with every sign taken as plus. */
    double sums[HEM_LARGEST_POOLED_SET], magnitudes[HEM_LARGEST_POOLED_SET],
        bounds[HEM_LARGEST_POOLED_SET + 1] = {1}, power = 1, cancelled = 0;
    found->strangers[0] = found->all[0] = 1;
    for (size_t j = 1; j <= k; j++) {
        power *= scale;
        sums[j - 1] = power * powers->sums[j - 1];
        magnitudes[j - 1] = power * powers->magnitudes[j - 1];
        double sum = 0, bound = 0;
        for (size_t m = 1; m <= j; m++) {
            sum += (m % 2 ? 1 : -1) * sums[m - 1] * found->strangers[j - m];
            bound += fabs(sums[m - 1]) * bounds[j - m];
        }
        found->strangers[j] = sum / (double)j;
        bounds[j] = bound / (double)j;
        found->all[j] = convolve(j, found->strangers, known, stride);
    }
    for (size_t m = 1; m <= k; m++)
        cancelled += magnitudes[m - 1] * convolve(k - m, bounds, known, stride) / (double)m;
    return scale > 1 / largest_scale && scale < largest_scale &&
           found->all[k] > HEM_LEAST_OF_POOL * cancelled;
}

void hem_powers_add(hem_powers *powers, size_t n_powers, const hem_members_entry *entries, size_t n,
                    const double *odds)
{
    for (size_t m = 0; m < n_powers; m++) {
        double sum = 0, magnitude = 0;
        for (const hem_members_entry *entry = entries; entry < entries + n; entry++) {
            double term = entry->count * odds[entry->row];
            for (size_t times = 0; times < m; times++)
                term *= odds[entry->row];
            sum += term;
            magnitude += fabs(term);
        }
        powers->sums[m] += sum;
        powers->magnitudes[m] += magnitude;
    }
}

void hem_pool_spread(const double *weights, size_t n_powers, const hem_members_entry *entries,
                     size_t n, const double *odds, double *gradient)
{
    for (const hem_members_entry *entry = entries; entry < entries + n; entry++) {
        double probability = 0;
        for (size_t m = n_powers; m-- > 0;)
            probability = (probability + weights[m]) * odds[entry->row];
        gradient[entry->row] -= entry->count * probability;
    }
}

/* A change holds for its own event and all later ones of its pool. */
void hem_pool_spread_changes(const hem_members_view *view, const double *weights,
                             const double *odds, double *gradient)
{
    const size_t n_powers = view->n_powers;
    double later[HEM_MOST_POOLS][HEM_LARGEST_POOLED_SET] = {{0}};
    for (size_t e = view->n_events; n_powers > 0 && e-- > 0;) {
        const hem_members_event *event = view->events + e;
        if (!event->is_pooled)
            continue;
        hem_add_scaled(n_powers, 1, weights + e * n_powers, later[event->pool]);
        hem_pool_spread(later[event->pool], n_powers, hem_changes_of(view, event), event->n_changes,
                        odds, gradient);
    }
}

static void add_counts(const hem_members_entry *entries, size_t n, double *counts)
{
    for (const hem_members_entry *entry = entries; entry < entries + n; entry++)
        counts[entry->row] += entry->count;
}

void hem_pool_count(const hem_members_view *view, const hem_members_event *event, double *counts)
{
    memset(counts, 0, view->n_rows * sizeof *counts);
    for (const hem_members_event *earlier = view->events; earlier <= event; earlier++)
        if (earlier->is_pooled && earlier->pool == event->pool)
            add_counts(hem_changes_of(view, earlier), earlier->n_changes, counts);
    add_counts(hem_removals_of(view, event), event->n_removals, counts);
}
