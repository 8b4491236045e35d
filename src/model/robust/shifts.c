#include "model/robust/shifts.h"

#include <math.h>
#include <string.h>

#include "base/linear.h"

/* All but the sums are in the order of the point. */
typedef struct {
    hem_jackknife *result;
    const hem_pass_plan *plan;
    const hem_pass_sums *sums;
    hem_coefficients_prior prior;
    size_t n;
    double *information;
    double *step; /* from the centre to the mode */
    double *score, *taken, *cholesky, *vector;
    double *shares, *spare_sum;
} stepping;

static size_t column_of(const stepping *s, size_t place)
{
    return place < s->plan->terms->terms.n ? s->plan->terms->column_of_term[place] : place;
}

/* Unpacks a sum into `score` and `taken`. The score is that at the mode: after the effects' step,
 * and the coefficients'. */
static void read_sum(stepping *s, const double *sum)
{
    const size_t n = s->n, width = s->plan->width;
    for (size_t i = 0; i < n; i++) {
        const size_t column = column_of(s, i);
        for (size_t j = 0; j < n; j++)
            s->taken[i * n + j] = hem_sum_entry(width, sum, column, column_of(s, j));
        s->score[i] = sum[column] - hem_dot(n, s->taken + i * n, s->step);
        if (s->plan->n_effects > 0)
            s->score[i] -= hem_sum_entry(width, sum, column, n);
    }
}

static void solve(const stepping *s, double *vector)
{
    hem_cholesky_solve(s->n, s->cholesky, vector);
    hem_cholesky_transposed_solve(s->n, s->cholesky, vector);
}

static bool factorise(stepping *s, double share_taken, double share_of_prior)
{
    for (size_t i = 0; i < s->n * s->n; i++)
        s->cholesky[i] = s->information[i] - share_taken * s->taken[i] -
                         (1 - share_of_prior) * s->prior.precision[i];
    return hem_cholesky(s->n, s->cholesky);
}

static bool find_mode(stepping *s)
{
    const size_t n = s->n;
    read_sum(s, s->sums->total);
    for (size_t i = 0; i < n * n; i++)
        s->information[i] = s->taken[i] + s->prior.precision[i];
    if (!factorise(s, 0, 1))
        return false;
    for (size_t i = 0; i < n; i++) {
        s->step[i] = s->score[i] + s->prior.score[i];
        s->result->covariance[i * n + i] = 1;
        solve(s, s->result->covariance + i * n);
    }
    hem_cholesky_solve(n, s->cholesky, s->step);
    s->result->distance = sqrt(hem_dot(n, s->step, s->step) / (double)n);
    hem_cholesky_transposed_solve(n, s->cholesky, s->step);
    return true;
}

/* What is left has the prior's information at least. Where a unit has nearly all the rest, an
 * expected information can overdraw that, and a little less is taken. */
static void factorise_rest(stepping *s)
{
    static const double shares[] = {1, 0.999, 0.99, 0.9, 0.5};
    for (size_t i = 0; i < sizeof shares / sizeof *shares; i++)
        if (factorise(s, shares[i], 0.5) && factorise(s, shares[i], 1))
            return;
    factorise(s, 0, 1);
}

/* A diagonal entry of the inverse. */
static double variance_left(const stepping *s, size_t place)
{
    const size_t n = s->n;
    double *x = s->vector, sum = 0;
    for (size_t i = place; i < n; i++) {
        const double *row = s->cholesky + i * n;
        x[i] = ((i == place) - hem_dot(i - place, row + place, x + place)) / row[i];
        sum += x[i] * x[i];
    }
    return sum;
}

/* The share of a posterior variance that comes with the information `taken`. */
static double variance_taken(const stepping *s, size_t place)
{
    const double *column = s->result->covariance + place * s->n;
    double sum = 0;
    for (size_t i = 0; i < s->n; i++)
        sum += column[i] * hem_dot(s->n, s->taken + i * s->n, column);
    return sum;
}

static bool takes_part(const stepping *s)
{
    bool any = false;
    for (size_t i = 0; i < s->n; i++)
        any |= s->taken[i * s->n + i] != 0;
    return any;
}

static void leave_out(stepping *s, const double *sums, size_t n_units, double *shifts,
                      hem_spread *spreads)
{
    const size_t n = s->n;
    double count = 0;
    for (size_t unit = 0; unit < n_units; unit++) {
        read_sum(s, sums + unit * s->plan->sum_size);
        if (!takes_part(s))
            continue;
        count++;
        factorise_rest(s);
        double *shift = shifts + unit * n;
        hem_add_scaled(n, -1, s->score, shift);
        solve(s, shift);
        for (size_t i = 0; i < n; i++) {
            const double share = 1 - s->result->covariance[i * n + i] / variance_left(s, i);
            spreads[i].variance += shift[i] * shift[i];
            spreads[i].carrier = share > spreads[i].share ? unit : spreads[i].carrier;
            spreads[i].share = fmax(share, spreads[i].share);
        }
    }
    for (size_t i = 0; i < n && count > 0; i++)
        spreads[i].variance *= (count - 1) / count;
}

/* Leaves in `taken` what the nodes have beyond the whole, which is what they have as candidates. */
static void read_pairs_information(stepping *s)
{
    double *sum = s->spare_sum;
    hem_add_even(s->plan->sum_size, -1, s->sums->total, sum);
    for (size_t node = 0; node < s->plan->n_nodes; node++)
        hem_add_even(s->plan->sum_size, 1, s->sums->nodes + node * s->plan->sum_size, sum);
    read_sum(s, sum);
}

/* Both nodes of a pair have its share, so one is taken off. The pairs alone give a variance too,
 * and that is the least. But rivals for one place each remove the same information, so a true model
 * would have their share above the posterior variance. The least is scaled down by as much. */
static void count_pairs_once(stepping *s)
{
    const hem_pairs *pairs = &s->plan->pairs;
    const size_t n = s->n;
    const double *covariance = s->result->covariance;
    double *shares = s->shares;
    for (size_t pair = 0; pair < pairs->n; pair++) {
        for (size_t i = 0; i < n; i++)
            s->score[i] = s->sums->pairs[pair * s->plan->width + column_of(s, i)];
        for (size_t i = 0; i < n; i++) {
            const double shift = hem_dot(n, covariance + i * n, s->score);
            shares[i] += (pair < pairs->n_met ? 1 : (double)pairs->stride) * shift * shift;
        }
    }
    for (size_t i = 0; i < n; i++) {
        const double expected = variance_taken(s, i);
        double *variance = &s->result->by_nodes[i].variance;
        const double scale =
            expected > covariance[i * n + i] ? covariance[i * n + i] / expected : 1;
        *variance = fmax(*variance - shares[i], scale * shares[i]);
    }
}

static void fill_with_nan(double *values, size_t n)
{
    for (size_t i = 0; i < n; i++)
        values[i] = NAN;
}

static void give_up(const stepping *s)
{
    hem_jackknife *result = s->result;
    result->distance = NAN;
    fill_with_nan(result->covariance, s->n * s->n);
    fill_with_nan(result->node_shifts, s->plan->n_nodes * s->n);
    fill_with_nan(result->period_shifts, result->periods.n * s->n);
    fill_with_nan(result->period_scores, result->periods.n * s->n);
    for (size_t i = 0; i < s->n; i++)
        result->by_nodes[i] = result->by_periods[i] = (hem_spread){.variance = NAN, .share = NAN};
}

static void take_steps(stepping *s)
{
    hem_jackknife *result = s->result;
    const hem_pass_plan *plan = s->plan;
    if (!find_mode(s)) {
        give_up(s);
        return;
    }
    leave_out(s, s->sums->nodes, plan->n_nodes, result->node_shifts, result->by_nodes);
    leave_out(s, s->sums->periods, plan->periods.n, result->period_shifts, result->by_periods);
    for (size_t period = 0; period < plan->periods.n; period++) {
        read_sum(s, s->sums->periods + period * plan->sum_size);
        memcpy(result->period_scores + period * s->n, s->score, s->n * sizeof(double));
    }
    if (plan->law->has_candidates) {
        read_pairs_information(s);
        count_pairs_once(s);
    }
}

bool hem_find_shifts(hem_jackknife *result, const hem_pass_plan *plan, const hem_pass_sums *sums,
                     hem_coefficients_prior prior)
{
    const size_t n = result->n;
    hem_arena arena = {0};
    stepping s = {.result = result,
                  .plan = plan,
                  .sums = sums,
                  .prior = prior,
                  .n = n,
                  .information = hem_new(&arena, n * n, double),
                  .step = hem_new(&arena, n, double),
                  .score = hem_new(&arena, n, double),
                  .taken = hem_new(&arena, n * n, double),
                  .cholesky = hem_new(&arena, n * n, double),
                  .vector = hem_new(&arena, n, double),
                  .shares = hem_new(&arena, n, double),
                  .spare_sum = hem_new(&arena, plan->sum_size, double)};
    const bool ok = !arena.failed;
    if (ok)
        take_steps(&s);
    hem_arena_free(&arena);
    return ok;
}
