/* The kernels of a race. Each row gives centre = inverse_scale * log m - shift, and each cell then
 * has z = inverse_scale * log time - centre. */
#ifndef HEM_MODEL_LIKELIHOODS_RACE_KERNEL_H
#define HEM_MODEL_LIKELIHOODS_RACE_KERNEL_H

#include <float.h>

#include "model/kernels/matrix.h"
#include "model/likelihoods/race/expansion.h"

/* Marks in `invalid` the lanes where m <= 0. */
INLINE vec log_mean(hem_link link, vec theta, bits *invalid)
{
    if (link == HEM_LOG_LINK)
        return theta;
    *invalid |= ~(bits)(theta > 0);
    const vec size = log_vector(clamp(theta, DBL_MIN, DBL_MAX));
    return link == HEM_IDENTITY_LINK ? size : -size;
}

/* Equal weights lie together, so a run of them shares one product and one log. */
INLINE vec sum_survivals(hem_standard_law which, hem_cells cells, vec inverse_scale,
                         const vec *centres, const law_parameters *law)
{
    vec total = {0}, offsets = {0};
    product factors = product_one();
    for (size_t i = 0; i < cells.n; i += HEM_BUNDLE) {
        vec z[HEM_BUNDLE];
        survival s;
        EACH (u)
            z[u] = inverse_scale * cells.log_times[i + u] - centres[cells.rows[i + u]];
        law_survival(which, &s, z, law);
        const float *weight = cells.weights + i;
        if (weight[0] != weight[HEM_BUNDLE - 1]) {
            EACH (u)
                total += (double)weight[u] * (s.offset[u] + log_vector(s.factor[u]));
            continue;
        }
        offsets += (s.offset[0] + s.offset[1]) + (s.offset[2] + s.offset[3]);
        product_multiply(&factors, (s.factor[0] * s.factor[1]) * (s.factor[2] * s.factor[3]));
        if (i + HEM_BUNDLE >= cells.n || weight[0] != weight[2 * HEM_BUNDLE - 1]) {
            total += (double)weight[0] * (offsets + product_log(&factors));
            offsets = (vec){0};
            factors = product_one();
        }
    }
    return total;
}

INLINE void race_values_of(hem_standard_law which, const hem_chunk_work *work, double *values)
{
    const hem_race_view view = hem_race_view_of(work);
    const vec *point = (const vec *)work->point,
              *extras = point + work->design->terms->n_coefficients;
    const hem_link link = work->design->model->link;
    const vec inverse_scale = extras[HEM_PACKED_INVERSE_SCALE], shift = extras[HEM_PACKED_SHIFT];
    const law_parameters law = {extras[HEM_PACKED_SHAPE], extras[HEM_PACKED_LOG_FACTORIAL]};
    vec *centres = (vec *)work->scratch;
    bits invalid = {0};
    predict_points(view.rows, view.n_rows, point, centres);
    for (size_t row = 0; row < view.n_rows; row++)
        centres[row] = inverse_scale * log_mean(link, centres[row], &invalid) - shift;

    vec total = {0};
    bits done = {0};
    if (which == HEM_NORMAL_LAW && work->expansion)
        done = expanded_survivals((const hem_race_expansion *)work->expansion, view.n_rows,
                                  inverse_scale, centres, &total);
    if (any(~done))
        total =
            choose(done, total, sum_survivals(which, view.survivals, inverse_scale, centres, &law));
    for (size_t i = 0; i < view.leads.n; i += HEM_BUNDLE) {
        vec z[HEM_BUNDLE], value[HEM_BUNDLE], derivative[HEM_BUNDLE];
        EACH (u)
            z[u] = inverse_scale * view.leads.log_times[i + u] - centres[view.leads.rows[i + u]];
        law_density(which, value, derivative, z, &law);
        EACH (u)
            total += (double)view.leads.weights[i + u] * (value[u] + extras[HEM_PACKED_CONSTANT]);
    }
    *(vec *)values = choose(invalid, splat(-INFINITY), total);
}

static void race_expand(const hem_chunk_work *work, double *memory)
{
    const hem_race_view view = hem_race_view_of(work);
    const hem_model *model = work->design->model;
    const double *extras = work->point + work->design->terms->n_coefficients;
    hem_race_expansion *expansion = (hem_race_expansion *)memory;
    expansion->inverse_scale = extras[HEM_PACKED_INVERSE_SCALE];
    bits invalid = {0};
    for (size_t row = 0; row < view.n_rows; row += SWEEP) {
        vec theta[HEM_BUNDLE];
        predict_rows(theta, view.rows, row, work->point);
        EACH (u)
            ((vec *)(work->scratch + row))[u] =
                expansion->inverse_scale * log_mean(model->link, theta[u], &invalid) -
                extras[HEM_PACKED_SHIFT];
    }
    expand_survivals(expansion, &view, work->scratch, model->log->population.n_nodes);
}

typedef struct {
    product factors; /* of a run of survival cells */
    vec total, gradient[HEM_GRADIENT_EXTRAS];
    law_parameters law, wider, narrower;
    double inverse_scale, shift, constant;
    const double *centres;
    double *row_gradient;
    float run_weight;

} race_sums;

/* The gamma's log survival has no closed derivative in the shape, so that one is a central
 * difference. Its error is near 1e-10, and a gradient's error cannot bias a chain. */
static const double log_shape_step = 1e-5;

INLINE void end_run(race_sums *sums, float next_weight)
{
    if (sums->run_weight != 0)
        sums->total += (double)sums->run_weight * product_log(&sums->factors);
    sums->factors = product_one();
    sums->run_weight = next_weight;
}

/* `value` leaves out the factors that have joined the run's product. */
INLINE void score_survivals(hem_standard_law which, race_sums *sums, const float *weights,
                            const vec *z, vec *value, vec *derivative, vec *shape_derivative)
{
    survival s, wider, narrower;
    law_survival(which, &s, z, &sums->law);
    EACH (u) {
        value[u] = s.offset[u];
        derivative[u] = -s.hazard[u];
    }
    if (which == HEM_LOG_EXPONENTIAL_LAW)
        return;
    if (weights[0] == weights[SWEEP - 1]) {
        if (weights[0] != sums->run_weight)
            end_run(sums, weights[0]);
        product_multiply(&sums->factors, (s.factor[0] * s.factor[1]) * (s.factor[2] * s.factor[3]));
    } else {
        EACH (u)
            value[u] += log_vector(s.factor[u]);
    }

    if (which != HEM_LOG_GAMMA_LAW)
        return;
    law_survival(which, &wider, z, &sums->wider);
    law_survival(which, &narrower, z, &sums->narrower);
    EACH (u)
        shape_derivative[u] = (wider.offset[u] - narrower.offset[u] +
                               log_vector(wider.factor[u] / narrower.factor[u])) /
                              (2 * log_shape_step);
}

INLINE bool share_one_row(const uint32_t *rows)
{
    uint32_t differences = 0;
    for (size_t i = 0; i < SWEEP; i++)
        differences |= rows[i] ^ rows[0];
    return differences == 0;
}

INLINE void add_cells(hem_standard_law which, bool leads, hem_cells cells, race_sums *sums)
{
    for (size_t first = 0; first < cells.n; first += SWEEP) {
        const uint32_t *rows = cells.rows + first;
        const bool one_row = rows[0] == rows[SWEEP - 1] && share_one_row(rows);
        vec z[HEM_BUNDLE], value[HEM_BUNDLE], derivative[HEM_BUNDLE],
            shape_derivative[HEM_BUNDLE] = {0};
        EACH (u)
            z[u] =
                sums->inverse_scale * ((const vec *)(cells.log_times + first))[u] -
                (one_row ? splat(sums->centres[rows[0]]) : gather(sums->centres, rows + u * LANES));
        if (leads)
            law_density(which, value, derivative, z, &sums->law);
        else
            score_survivals(which, sums, cells.weights + first, z, value, derivative,
                            shape_derivative);
        EACH (u) {
            const vec weight = widen(cells.weights + first + u * LANES);
            if (leads) {
                sums->gradient[HEM_GRADIENT_CONSTANT] += weight;
                value[u] += sums->constant;
                shape_derivative[u] = sums->law.shape * z[u];
            }
            derivative[u] *= weight;
            sums->total += weight * value[u];
            sums->gradient[HEM_GRADIENT_LOG_INVERSE_SCALE] += derivative[u] * (z[u] - sums->shift);
            sums->gradient[HEM_GRADIENT_SHIFT] += derivative[u];
            if (which == HEM_LOG_GAMMA_LAW)
                sums->gradient[HEM_GRADIENT_LOG_SHAPE] += weight * shape_derivative[u];
        }
        if (one_row)
            sums->row_gradient[rows[0]] +=
                lane_sum((derivative[0] + derivative[1]) + (derivative[2] + derivative[3]));
        else
            scatter_add(sums->row_gradient, rows, derivative);
    }
}

INLINE law_parameters law_at(double shape)
{
    return (law_parameters){splat(shape), splat(hem_log_gamma(shape + 1))};
}

INLINE double race_gradient_of(hem_standard_law which, const hem_chunk_work *work, double *gradient)
{
    const hem_race_view view = hem_race_view_of(work);
    const size_t n_rows = view.n_rows, room = hem_round_up(n_rows, HEM_TILE);
    const size_t n_coefficients = work->design->terms->n_coefficients;
    const double *extras = work->point + n_coefficients;
    const hem_link link = work->design->model->link;
    double *centres = work->scratch, *row_gradient = centres + room, *chain = row_gradient + room;
    race_sums sums = {.inverse_scale = extras[HEM_PACKED_INVERSE_SCALE],
                      .shift = extras[HEM_PACKED_SHIFT],
                      .constant = extras[HEM_PACKED_CONSTANT],
                      .centres = centres,
                      .row_gradient = row_gradient};
    if (which == HEM_LOG_GAMMA_LAW) {
        sums.law = law_at(extras[HEM_PACKED_SHAPE]);
        sums.wider = law_at(extras[HEM_PACKED_SHAPE] * exp(log_shape_step));
        sums.narrower = law_at(extras[HEM_PACKED_SHAPE] * exp(-log_shape_step));
    }

    /* `chain` is the derivative of z in theta. */
    const double sign = link == HEM_INVERSE_LINK ? 1 : -1;
    bits invalid = {0};
    for (size_t row = 0; row < room; row += SWEEP) {
        vec theta[HEM_BUNDLE];
        predict_rows(theta, view.rows, row, work->point);
        EACH (u) {
            ((vec *)(centres + row))[u] =
                sums.inverse_scale * log_mean(link, theta[u], &invalid) - sums.shift;
            ((vec *)(chain + row))[u] = splat(sign * sums.inverse_scale);
            if (link != HEM_LOG_LINK)
                ((vec *)(chain + row))[u] /= theta[u];
        }
    }
    memset(row_gradient, 0, room * sizeof(double));
    add_cells(which, false, view.survivals, &sums);
    end_run(&sums, 0);
    add_cells(which, true, view.leads, &sums);

    for (size_t row = 0; row < room; row += LANES)
        *(vec *)(row_gradient + row) *= *(vec *)(chain + row);
    add_gradient(view.rows, n_rows, row_gradient, gradient);
    for (size_t i = 0; i < HEM_GRADIENT_EXTRAS; i++)
        gradient[n_coefficients + i] += lane_sum(sums.gradient[i]);
    return any(invalid) ? -INFINITY : lane_sum(sums.total);
}

/* A constant law lets the compiler make one loop for each. */
static void race_values(const hem_chunk_work *work, double *values)
{
    const hem_standard_law law = ((const hem_race_design *)work->design)->law;
    if (law == HEM_NORMAL_LAW)
        race_values_of(HEM_NORMAL_LAW, work, values);
    else if (law == HEM_LOG_EXPONENTIAL_LAW)
        race_values_of(HEM_LOG_EXPONENTIAL_LAW, work, values);
    else
        race_values_of(HEM_LOG_GAMMA_LAW, work, values);
}

static double race_gradient(const hem_chunk_work *work, double *gradient)
{
    const hem_standard_law law = ((const hem_race_design *)work->design)->law;
    if (law == HEM_NORMAL_LAW)
        return race_gradient_of(HEM_NORMAL_LAW, work, gradient);
    if (law == HEM_LOG_EXPONENTIAL_LAW)
        return race_gradient_of(HEM_LOG_EXPONENTIAL_LAW, work, gradient);
    return race_gradient_of(HEM_LOG_GAMMA_LAW, work, gradient);
}

static const hem_likelihood_kernels race_kernels = {race_values, race_gradient, race_expand};

#endif
