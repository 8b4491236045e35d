/* The kernels of members, given their number. They return -sum log Z; the members' own lambdas are
 * in the design's linear part. Most events have one member, and their Z is a sum of odds. */
#ifndef HEM_MODEL_LIKELIHOODS_MEMBERS_KERNEL_H
#define HEM_MODEL_LIKELIHOODS_MEMBERS_KERNEL_H

#include "model/kernels/matrix.h"
#include "model/likelihoods/members/event.h"

INLINE vec sum_of_odds(const hem_members_entry *entries, size_t n, const vec *odds)
{
    vec sums[HEM_BUNDLE] = {0};
    size_t i = 0;
    for (; i + HEM_BUNDLE <= n; i += HEM_BUNDLE)
        EACH (u)
            sums[u] += (double)entries[i + u].count * odds[entries[i + u].row];
    for (; i < n; i++)
        sums[0] += (double)entries[i].count * odds[entries[i].row];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* SIMD versions of the recurrence that event.c explains. */
INLINE vec log_scale_of(const hem_members_event *event, const hem_members_entry *entries,
                        const vec *odds, vec sum)
{
    const double n = event->n_candidates, share = event->size > HEM_SMALL_SET ? event->size / n : 0;
    vec log_sum = {0};
    for (size_t i = 0; share > 0 && i < event->n_entries; i++)
        log_sum += (double)entries[i].count * log_vector(odds[entries[i].row]);
    return -(1 - share) * log_vector(sum / n) - share * log_sum / n -
           (double)event->log_choices / event->size;
}

/* Leaves e_0 to e_k in `e`, which is followed by as much work space, and returns prod(1 + w). */
INLINE vec symmetric_polynomials(const hem_members_event *event, const hem_members_entry *entries,
                                 const vec *odds, vec scale, vec *e)
{
    const size_t k = event->size, n = event->n_candidates;
    vec *binomial = e + k + 1, bound = e[0] = splat(1);
    memset(e + 1, 0, k * sizeof *e);
    for (size_t entry = 0, seen = 0; entry < event->n_entries; entry++) {
        const size_t count = (size_t)entries[entry].count, degree = count < k ? count : k;
        const vec w = scale * odds[entries[entry].row];
        seen += count;
        const size_t highest = seen < k ? seen : k, lowest = k + seen > n + 1 ? k + seen - n : 1;
        if (count == 1) {
            for (size_t j = highest; j >= lowest; j--)
                e[j] += w * e[j - 1];
            bound += bound * w;
            continue;
        }
        vec sum = binomial[0] = splat(1);
        for (size_t i = 1; i <= degree; i++) {
            binomial[i] = binomial[i - 1] * w * ((double)(count - i + 1) / (double)i);
            sum += binomial[i];
        }
        bound *= sum;
        for (size_t j = highest; j >= lowest; j--)
            for (size_t i = 1; i <= degree && i <= j; i++)
                e[j] += binomial[i] * e[j - i];
    }
    return bound;
}

/* The vector twin of hem_powers. */
typedef struct {
    vec sums[HEM_LARGEST_POOLED_SET], magnitudes[HEM_LARGEST_POOLED_SET];
} vector_powers;

INLINE void add_powers(vector_powers *powers, size_t n_powers, const hem_members_entry *entries,
                       size_t n, const vec *odds)
{
    for (const hem_members_entry *entry = entries; entry < entries + n; entry++) {
        const double count = entry->count, size = count < 0 ? -count : count;
        vec power = odds[entry->row];
        for (size_t m = 0; m < n_powers; m++, power *= odds[entry->row]) {
            powers->sums[m] += count * power;
            powers->magnitudes[m] += size * power;
        }
    }
}

/* Replaces e_k of the entries by that of all candidates, in the lanes that it returns. */
static bits join_strangers(const vector_powers *strangers, size_t k, vec scale, vec *e)
{
    bits fine = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        hem_powers powers;
        hem_pooled_polynomials pooled;
        for (size_t m = 0; m < k; m++) {
            powers.sums[m] = strangers->sums[m][lane];
            powers.magnitudes[m] = strangers->magnitudes[m][lane];
        }
        fine[lane] -=
            hem_pool_polynomials(&pooled, &powers, k, scale[lane], (double *)e + lane, LANES);
        e[k][lane] = pooled.all[k];
    }
    return fine;
}

/* Z = *z exp(*offset), in the lanes that it returns. `*z` starts as the sum of the odds. */
INLINE bits normaliser_of_several(const hem_members_view *view, const hem_members_event *event,
                                  const vec *odds, const vec *set_odds,
                                  const vector_powers *strangers, vec *work, vec *z, vec *offset)
{
    const hem_members_entry *entries = view->entries + event->first_entry;
    const uint32_t *member = view->set_members + event->first_set_member;
    const vec log_t =
        log_scale_of(event, entries, odds, clamp(*z, 1 / HEM_LARGEST_SUM, HEM_LARGEST_SUM));
    vec scales[HEM_BUNDLE], boost = splat(1);
    exp_bundle(scales, (const vec[HEM_BUNDLE]){log_t, log_t, log_t, log_t});
    const vec bound = symmetric_polynomials(event, entries, odds, scales[0], work);
    const bits joined =
        event->is_pooled ? join_strangers(strangers, event->size, scales[0], work) : ~(bits){0};
    const vec e_k = *z = work[event->size];
    for (size_t s = event->first_set; s < event->first_set + event->n_sets; s++) {
        vec together = splat(1);
        for (size_t i = 0; i < event->size; i++)
            together *= scales[0] * odds[entries[*member++].row];
        *z += together * (set_odds[s] - 1);
        boost += set_odds[s];
    }
    *offset = -(double)event->size * log_t;
    return joined & (bits)((*z > HEM_LEAST_KEPT * e_k) & (*z > HEM_LEAST_OF_BOUND * bound * boost) &
                           (*z < HEM_LARGEST_SUM));
}

/* Brings the event's pool up to date, and finds the powers of its strangers. */
INLINE void find_strangers(const hem_members_view *view, const hem_members_event *event,
                           const vec *odds, vector_powers *pool, vector_powers *strangers)
{
    const hem_members_entry *removals = hem_removals_of(view, event);
    add_powers(pool, view->n_powers, hem_changes_of(view, event), event->n_changes, odds);
    if (event->size > 1) {
        *strangers = *pool;
        add_powers(strangers, event->size, removals, event->n_removals, odds);
        return;
    }
    *strangers->sums = *pool->sums + sum_of_odds(removals, event->n_removals, odds);
    *strangers->magnitudes = *pool->magnitudes;
}

static void members_values(const hem_chunk_work *work, double *values)
{
    const hem_members_view view = hem_members_view_of(work);
    vec *odds = (vec *)work->scratch, *set_odds = odds + hem_round_up(view.n_rows, HEM_TILE);
    vec *spare = set_odds + hem_round_up(view.n_sets, HEM_TILE), offsets = {0};
    exp_points(view.rows, view.n_rows, (const vec *)work->point, odds);
    exp_points(view.sets, view.n_sets, (const vec *)work->point, set_odds);
    product all = product_one();
    vector_powers pools[HEM_MOST_POOLS], strangers;
    if (view.n_powers > 0)
        memset(pools, 0, sizeof pools);
    for (const hem_members_event *event = view.events; event < view.events + view.n_events;
         event++) {
        vec z = sum_of_odds(view.entries + event->first_entry, event->n_entries, odds),
            offset = {0};
        bits fine = ~(bits){0};
        if (event->is_pooled) {
            find_strangers(&view, event, odds, pools + event->pool, &strangers);
            z += *strangers.sums;
            fine = (bits)(z > HEM_LEAST_OF_POOL * *strangers.magnitudes);
        }
        fine &= (bits)((z > 1 / HEM_LARGEST_SUM) & (z < HEM_LARGEST_SUM));
        if (event->size > 1)
            fine &=
                normaliser_of_several(&view, event, odds, set_odds, &strangers, spare, &z, &offset);
        if (any(~fine)) {
            for (size_t lane = 0; lane < LANES; lane++)
                if (!fine[lane])
                    offset[lane] = hem_members_extreme(&view, event, work->point + lane, LANES,
                                                       NULL, (double *)spare);
            z = choose(fine, z, splat(1));
        }
        product_multiply(&all, z);
        offsets += offset;
    }
    *(vec *)values = -(product_log(&all) + offsets);
}

/* False, with no derivative touched, if the sum leaves the range of doubles or has lost digits. */
INLINE bool choose_one(const hem_members_entry *entries, size_t n, const double *odds,
                       const hem_strangers *strangers, double *row_gradient, product *all)
{
    double sums[2] = {strangers ? *strangers->powers.sums : 0, 0};
    for (size_t i = 0; i + 1 < n; i += 2) {
        sums[0] += entries[i].count * odds[entries[i].row];
        sums[1] += entries[i + 1].count * odds[entries[i + 1].row];
    }
    const double z =
        sums[0] + sums[1] + (n % 2 ? entries[n - 1].count * odds[entries[n - 1].row] : 0);
    if (!(z > 1 / HEM_LARGEST_SUM && z < HEM_LARGEST_SUM) ||
        (strangers && !(z > HEM_LEAST_OF_POOL * *strangers->powers.magnitudes)))
        return false;
    const double inverse = 1 / z;
    for (size_t i = 0; i < n; i++)
        row_gradient[entries[i].row] -= entries[i].count * odds[entries[i].row] * inverse;
    if (strangers)
        *strangers->weights = inverse;
    product_multiply(all, splat(z));
    return true;
}

static double members_gradient(const hem_chunk_work *work, double *gradient)
{
    const hem_members_view view = hem_members_view_of(work);
    const size_t n_rows = hem_round_up(view.n_rows, HEM_TILE),
                 n_sets = hem_round_up(view.n_sets, HEM_TILE),
                 n_weights = view.n_events * view.n_powers;
    double *odds = work->scratch, *set_odds = odds + n_rows,
           *weights = odds + 2 * (n_rows + n_sets), *spare = weights + n_weights;
    const hem_members_gradient own = {set_odds + n_sets, set_odds + n_sets + n_rows};
    exp_rows(view.rows, view.n_rows, work->point, odds);
    exp_rows(view.sets, view.n_sets, work->point, set_odds);
    memset(own.rows, 0, (n_rows + n_sets + n_weights) * sizeof(double));
    product all = product_one();
    double total = 0;
    hem_powers pools[HEM_MOST_POOLS];
    hem_strangers strangers;
    if (view.n_powers > 0)
        memset(pools, 0, sizeof pools);
    for (size_t e = 0; e < view.n_events; e++) {
        const hem_members_event *event = view.events + e;
        const hem_members_entry *removals = hem_removals_of(&view, event);
        if (event->is_pooled) {
            hem_powers_add(pools + event->pool, view.n_powers, hem_changes_of(&view, event),
                           event->n_changes, odds);
            strangers = (hem_strangers){pools[event->pool], weights + e * view.n_powers};
            hem_powers_add(&strangers.powers, event->size, removals, event->n_removals, odds);
        }
        double log_z = 0;
        const bool done =
            event->size == 1
                ? choose_one(view.entries + event->first_entry, event->n_entries, odds,
                             event->is_pooled ? &strangers : NULL, own.rows, &all)
                : hem_members_recur(&view, event, odds, set_odds, &strangers, &own, spare, &log_z);
        total += done ? log_z : hem_members_extreme(&view, event, work->point, 1, &own, spare);
        if (done && event->is_pooled)
            hem_pool_spread(strangers.weights, event->size, removals, event->n_removals, odds,
                            own.rows);
    }
    hem_pool_spread_changes(&view, weights, odds, own.rows);
    add_gradient(view.rows, view.n_rows, own.rows, gradient);
    add_gradient(view.sets, view.n_sets, own.sets, gradient);
    return -(product_log(&all)[0] + total);
}

static const hem_likelihood_kernels members_kernels = {members_values, members_gradient, NULL};

#endif
