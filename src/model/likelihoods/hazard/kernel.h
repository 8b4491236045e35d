/* The kernels of the continuous clock. They return minus the integral of all nodes' rates; the
 * leaders' own log rates are in the design's linear part. */
#ifndef HEM_MODEL_LIKELIHOODS_HAZARD_KERNEL_H
#define HEM_MODEL_LIKELIHOODS_HAZARD_KERNEL_H

#include "model/kernels/matrix.h"
#include "model/likelihoods/hazard/design.h"

/* exp(-predictor), with one point in each lane. */
static void rates_of_points(hem_matrix matrix, size_t n_rows, const vec *point, vec *rates)
{
    predict_points(matrix, n_rows, point, rates);
    for (size_t row = 0; row < n_rows; row += HEM_BUNDLE) {
        vec linear[HEM_BUNDLE];
        EACH (u)
            linear[u] = -rates[row + u];
        exp_bundle(rates + row, linear);
    }
}

static void hazard_values(const hem_chunk_work *work, double *values)
{
    const hem_hazard_view view = hem_hazard_view_of(work);
    vec *own = (vec *)work->scratch, *shared = own + hem_round_up(view.n_rows, HEM_TILE);
    vec *integral = shared + hem_round_up(view.n_shared, HEM_TILE), total = {0};
    rates_of_points(view.rows, view.n_rows, (const vec *)work->point, own);
    rates_of_points(view.shared, view.n_shared, (const vec *)work->point, shared);
    vec running = integral[0] = (vec){0};
    for (size_t i = 0; i < view.n_segments; i++) {
        running += view.segments[i].length * shared[view.segments[i].row];
        integral[i + 1] = running;
    }
    for (const hem_interval *interval = view.intervals;
         interval < view.intervals + view.n_intervals; interval++)
        total += own[interval->row] * (integral[interval->end] - integral[interval->first]);
    *(vec *)values = -total;
}

static void rates_of_rows(hem_matrix matrix, size_t n_rows, const double *point, double *rates)
{
    exp_rows(matrix, n_rows, point, rates);
    for (size_t row = 0; row < hem_round_up(n_rows, SWEEP); row += LANES)
        *(vec *)(rates + row) = 1 / *(vec *)(rates + row);
}

/* The derivative in a row's predictor is that row's share of the integral. */
static double hazard_gradient(const hem_chunk_work *work, double *gradient)
{
    const hem_hazard_view view = hem_hazard_view_of(work);
    const size_t n_rows = hem_round_up(view.n_rows, HEM_TILE),
                 n_shared = hem_round_up(view.n_shared, HEM_TILE);
    double *own = work->scratch, *shared = own + n_rows, *own_gradient = shared + n_shared,
           *shared_gradient = own_gradient + n_rows;
    double *turns = shared_gradient + n_shared, *integral = turns + view.n_segments + 1;
    rates_of_rows(view.rows, view.n_rows, work->point, own);
    rates_of_rows(view.shared, view.n_shared, work->point, shared);
    memset(own_gradient, 0, (n_rows + n_shared + view.n_segments + 2) * sizeof(double));
    double running = 0, total = 0, own_sum = 0;
    for (size_t i = 0; i < view.n_segments; i++) {
        running += view.segments[i].length * shared[view.segments[i].row];
        integral[i + 1] = running;
    }
    for (const hem_interval *interval = view.intervals;
         interval < view.intervals + view.n_intervals; interval++) {
        const double rate = own[interval->row],
                     expected = rate * (integral[interval->end] - integral[interval->first]);
        total += expected;
        own_gradient[interval->row] += expected;
        turns[interval->first] += rate;
        turns[interval->end] -= rate;
    }
    for (size_t i = 0; i < view.n_segments; i++) {
        own_sum += turns[i];
        shared_gradient[view.segments[i].row] +=
            own_sum * view.segments[i].length * shared[view.segments[i].row];
    }
    add_gradient(view.rows, view.n_rows, own_gradient, gradient);
    add_gradient(view.shared, view.n_shared, shared_gradient, gradient);
    return -total;
}

static const hem_likelihood_kernels hazard_kernels = {hazard_values, hazard_gradient, NULL};

#endif
