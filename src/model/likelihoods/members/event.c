#include "model/likelihoods/members/event.h"

#include <math.h>
#include <string.h>

typedef struct {
    const hem_members_entry *entries;
    size_t n_entries, n, k;
    const double *odds;
    double scale;
    double *binomial; /* [k + 1] */
} recurrence;

/* Scales the odds by their mean for a small set, and by their geometric mean for a full one. */
static double log_scale(const hem_members_event *event, const hem_members_entry *entries,
                        const double *odds, double of_strangers)
{
    const double n = event->n_candidates, share = event->size > HEM_SMALL_SET ? event->size / n : 0;
    double sum = of_strangers, log_sum = 0;
    for (size_t i = 0; i < event->n_entries; i++) {
        sum += entries[i].count * odds[entries[i].row];
        log_sum += share > 0 ? entries[i].count * log(odds[entries[i].row]) : 0;
    }
    if (!(sum > 1 / HEM_LARGEST_SUM && sum < HEM_LARGEST_SUM))
        return NAN;
    return -(1 - share) * log(sum / n) - share * log_sum / n -
           (double)event->log_choices / event->size;
}

/* Expands (1 + w x)^count up to x^k. Returns the degree, and multiplies `bound` by the sum. */
static size_t expand(const recurrence *r, size_t entry, double *bound)
{
    const double w = r->scale * r->odds[r->entries[entry].row], count = r->entries[entry].count;
    const size_t degree = count < (double)r->k ? (size_t)count : r->k;
    double sum = 1 + (r->binomial[1] = count * w);
    for (size_t i = 2; i <= degree; i++) {
        r->binomial[i] = r->binomial[i - 1] * w * (count - (double)i + 1) / (double)i;
        sum += r->binomial[i];
    }
    *bound *= sum;
    return degree;
}

/* to = from * the expanded entry, where `seen` candidates are in the product. Only the coefficients
 * that the other candidates can still bring up to k are made. `to` may be `from`. */
static void multiply(const recurrence *r, size_t degree, size_t seen, const double *from,
                     double *to)
{
    const size_t highest = seen < r->k ? seen : r->k,
                 lowest = r->k + seen > r->n ? r->k + seen - r->n : 0;
    for (size_t j = highest + 1; j-- > lowest;) {
        double sum = from[j];
        for (size_t i = 1; i <= degree && i <= j; i++)
            sum += r->binomial[i] * from[j - i];
        to[j] = sum;
    }
}

/* The same for an entry of one candidate, as most are where counts fade. */
static inline void multiply_by_one(const recurrence *r, double w, size_t seen, const double *from,
                                   double *to)
{
    const size_t highest = seen < r->k ? seen : r->k,
                 lowest = r->k + seen > r->n + 1 ? r->k + seen - r->n : 1;
    for (size_t j = highest; j >= lowest; j--)
        to[j] = from[j] + w * from[j - 1];
    to[0] = 1;
}

/* Row i of `prefixes` is the polynomial of the entries before i. Returns prod(1 + w). */
static double go_forward(const recurrence *r, double *prefixes)
{
    const size_t width = r->k + 1;
    double bound = 1;
    memset(prefixes, 0, (r->n_entries + 1) * width * sizeof *prefixes);
    prefixes[0] = 1;
    for (size_t i = 0, seen = 0; i < r->n_entries; i++) {
        double *from = prefixes + i * width;
        seen += (size_t)r->entries[i].count;
        if (r->entries[i].count == 1) {
            const double w = r->scale * r->odds[r->entries[i].row];
            multiply_by_one(r, w, seen, from, from + width);
            bound += bound * w;
        } else {
            multiply(r, expand(r, i, &bound), seen, from, from + width);
        }
    }
    return bound;
}

/* An entry's expected members in e_k, over the sets with i of it, j before and the rest after.
 * `suffix` starts as the polynomial of the `seen` candidates that have no entry. */
static void go_back(const recurrence *r, const double *prefixes, double *suffix, size_t seen,
                    double z, double *row_gradient)
{
    double bound = 1;
    for (size_t entry = r->n_entries; entry-- > 0;) {
        const double *prefix = prefixes + entry * (r->k + 1);
        if (r->entries[entry].count == 1) {
            const double w = r->scale * r->odds[r->entries[entry].row];
            double others = 0;
            for (size_t j = r->k - 1 > seen ? r->k - 1 - seen : 0; j < r->k; j++)
                others += prefix[j] * suffix[r->k - 1 - j];
            row_gradient[r->entries[entry].row] -= w * others / z;
            multiply_by_one(r, w, ++seen, suffix, suffix);
            continue;
        }
        const size_t degree = expand(r, entry, &bound);
        double expected = 0;
        for (size_t i = 1; i <= degree; i++) {
            double others = 0;
            for (size_t j = r->k - i > seen ? r->k - i - seen : 0; j + i <= r->k; j++)
                others += prefix[j] * suffix[r->k - i - j];
            expected += (double)i * r->binomial[i] * others;
        }
        row_gradient[r->entries[entry].row] -= expected / z;
        seen += (size_t)r->entries[entry].count;
        multiply(r, degree, seen, suffix, suffix);
    }
}

bool hem_members_recur(const hem_members_view *view, const hem_members_event *event,
                       const double *odds, const double *set_odds, const hem_strangers *strangers,
                       const hem_members_gradient *gradient, double *work, double *log_z)
{
    const hem_members_entry *entries = view->entries + event->first_entry;
    const uint32_t *members = view->set_members + event->first_set_member;
    const size_t k = event->size;
    const double log_t =
        log_scale(event, entries, odds, event->is_pooled ? *strangers->powers.sums : 0);
    const recurrence r = {.entries = entries,
                          .n_entries = event->n_entries,
                          .n = event->n_candidates,
                          .k = k,
                          .odds = odds,
                          .scale = exp(log_t),
                          .binomial = work};
    double *suffix = work + k + 1, *products = suffix + k + 1, *prefixes = products + event->n_sets;
    const double bound = go_forward(&r, prefixes), *known = prefixes + r.n_entries * (k + 1);
    hem_pooled_polynomials pooled;
    if (event->is_pooled &&
        !hem_pool_polynomials(&pooled, &strangers->powers, k, r.scale, known, 1))
        return false;
    const double e_k = event->is_pooled ? pooled.all[k] : known[k];
    double z = e_k;
    double boost = 1;
    for (size_t s = 0; s < event->n_sets; s++) {
        products[s] = 1;
        for (size_t i = 0; i < k; i++)
            products[s] *= r.scale * odds[entries[members[s * k + i]].row];
        z += products[s] * (set_odds[event->first_set + s] - 1);
        boost += set_odds[event->first_set + s];
    }
    if (!(z > HEM_LEAST_KEPT * e_k && z > HEM_LEAST_OF_BOUND * bound * boost &&
          z < HEM_LARGEST_SUM))
        return false;

    for (size_t j = 0; j <= k; j++)
        suffix[j] = event->is_pooled ? pooled.strangers[j] : j == 0;
    go_back(&r, prefixes, suffix, event->is_pooled ? r.n - r.n_entries : 0, z, gradient->rows);
    double power = -1;
    for (size_t m = 1; event->is_pooled && m <= k; m++)
        strangers->weights[m - 1] = (power *= -r.scale) * pooled.all[k - m] / z;
    for (size_t s = 0; s < event->n_sets; s++) {
        const double own = set_odds[event->first_set + s];
        gradient->sets[event->first_set + s] -= products[s] * own / z;
        for (size_t i = 0; i < k; i++)
            gradient->rows[entries[members[s * k + i]].row] -= products[s] * (own - 1) / z;
    }
    *log_z = log(z) - (double)k * log_t;
    return true;
}

/* The row of each candidate in turn: those of the entries, and then the strangers'. */
static void list_rows(const hem_members_view *view, const hem_members_event *event, double *counts,
                      double *rows)
{
    const hem_members_entry *entries = view->entries + event->first_entry;
    for (size_t i = 0; i < event->n_entries; i++)
        for (size_t copy = 0; copy < (size_t)entries[i].count; copy++)
            *rows++ = entries[i].row;
    if (!event->is_pooled)
        return;
    hem_pool_count(view, event, counts);
    for (size_t row = 0; row < view->n_rows; row++)
        for (size_t copy = 0; copy < (size_t)counts[row]; copy++)
            *rows++ = (double)row;
}

double hem_members_extreme(const hem_members_view *view, const hem_members_event *event,
                           const double *point, size_t stride, const hem_members_gradient *gradient,
                           double *work)
{
    const size_t n = event->n_candidates, n_sets = event->n_sets;
    double *rows = work + view->n_rows, *lambdas = rows + n, *inclusions = lambdas + n,
           *set_lambdas = inclusions + n, *set_probabilities = set_lambdas + n_sets;
    list_rows(view, event, work, rows);
    for (size_t j = 0; j < n; j++)
        lambdas[j] = j > 0 && rows[j] == rows[j - 1]
                         ? lambdas[j - 1]
                         : hem_matrix_predictor(view->rows, (size_t)rows[j], point, stride);
    for (size_t s = 0; s < n_sets; s++)
        set_lambdas[s] = hem_matrix_predictor(view->sets, event->first_set + s, point, stride);
    const hem_members_law law = {.n = n,
                                 .size = event->size,
                                 .lambdas = lambdas,
                                 .n_sets = n_sets,
                                 .sets = view->set_members + event->first_set_member,
                                 .set_lambdas = set_lambdas,
                                 .work = set_probabilities + n_sets};
    const double log_z =
        hem_members_log_normaliser(&law, gradient ? inclusions : NULL, set_probabilities);
    for (size_t j = 0; gradient && j < n; j++)
        gradient->rows[(size_t)rows[j]] -= inclusions[j];
    for (size_t s = 0; gradient && s < n_sets; s++)
        gradient->sets[event->first_set + s] -= set_probabilities[s];
    return log_z;
}
