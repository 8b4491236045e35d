#include <gsl/gsl_sf_psi.h>

#include "base/special.h"
#include "model/density/moments.h"
#include "model/likelihoods/race/design.h"
#include "model/likelihoods/race/draw.h"
#include "model/likelihoods/race/support.h"

static hem_workload workload(const hem_design *design, size_t lanes)
{
    const hem_race_design *own = (const hem_race_design *)design;
    /* The cells are listed, and then sorted, before they are merged. */
    hem_workload load = {.n_chunks = own->chunks.n,
                         .builder_bytes = 2 * own->builder.n_listed * sizeof(hem_cell)};
    for (size_t i = 0; i < own->chunks.n; i++) {
        const hem_race_chunk *chunk = own->chunks.at + i;
        load.scratch = hem_larger(load.scratch, hem_scratch_for(chunk->n_rows, lanes));
        load.cost += chunk->n_rows + chunk->n_survivals;
    }
    return load;
}

static size_t expansion_size(const hem_design *design, size_t number)
{
    const hem_race_design *own = (const hem_race_design *)design;
    const hem_race_chunk *chunk = own->chunks.at + number;
    if (own->law != HEM_NORMAL_LAW || chunk->n_survivals < HEM_MANY_CELLS * chunk->n_rows / 2)
        return 0;
    return (sizeof(hem_race_expansion) + chunk->n_rows * sizeof(hem_expanded_row)) / sizeof(double);
}

static void pack_extras(const hem_model *model, const double *point, size_t stride, double *extras)
{
    const hem_waiting waiting = hem_model_waiting(model, point);
    const bool gamma = waiting.law == HEM_LOG_GAMMA_LAW;
    const double log_factorial = gamma ? hem_log_gamma(waiting.shape + 1) : 0;
    extras[HEM_PACKED_INVERSE_SCALE * stride] = waiting.inverse_scale;
    extras[HEM_PACKED_SHIFT * stride] = waiting.shift;
    extras[HEM_PACKED_SHAPE * stride] = waiting.shape;
    extras[HEM_PACKED_LOG_FACTORIAL * stride] = log_factorial;
    extras[HEM_PACKED_CONSTANT * stride] =
        gamma ? log(waiting.shape) - log_factorial
              : log(waiting.inverse_scale) - (waiting.law == HEM_NORMAL_LAW ? HEM_LOG_SQRT_2PI : 0);
}

/* By the chain rule. */
static double extra_derivative(const hem_model *model, const double *point, const double *gradient)
{
    const hem_waiting waiting = hem_model_waiting(model, point);
    double derivative =
        (gradient[HEM_GRADIENT_LOG_INVERSE_SCALE] + gradient[HEM_GRADIENT_CONSTANT]) *
            waiting.inverse_scale_derivative +
        gradient[HEM_GRADIENT_SHIFT] * waiting.shift_derivative;
    if (waiting.law == HEM_LOG_GAMMA_LAW)
        derivative +=
            gradient[HEM_GRADIENT_LOG_SHAPE] -
            gradient[HEM_GRADIENT_CONSTANT] * (waiting.shape * gsl_sf_psi(waiting.shape + 1) - 1);
    return derivative;
}

static double weigh_cells(hem_cells cells, double *row_weights)
{
    double total = 0;
    for (size_t i = 0; i < cells.n; i++) {
        row_weights[cells.rows[i]] += fabsf(cells.weights[i]);
        total += fabsf(cells.weights[i]);
    }
    return total;
}

static void add_moments(const hem_chunk_work *work, hem_moments *moments)
{
    const hem_race_view view = hem_race_view_of(work);
    double *row_weights = hem_moments_weights(work, view.n_rows);
    weigh_cells(view.survivals, row_weights);
    moments->events += weigh_cells(view.leads, row_weights);
    hem_moments_add_cells(moments, view.rows, view.n_rows, row_weights);
}

typedef struct {
    double log_mean; /* of the increments */
    double variance; /* of their logs */
} increments;

static hem_cells leads_of(const hem_design *design, size_t chunk)
{
    return hem_race_view_of(&(hem_chunk_work){design, .chunk = chunk}).leads;
}

static double longest_log_increment(const hem_density *density)
{
    double negated = INFINITY;
    for (size_t chunk = 0; chunk < density->laid.chunks.n; chunk++) {
        const hem_chunk_place *place = density->laid.chunks.at + chunk;
        const hem_cells leads = leads_of(place->design, place->chunk);
        for (size_t i = 0; i < leads.n; i++)
            negated = fmin(negated, -leads.log_times[i]);
    }
    hem_pieces_least(&density->pieces, &negated, 1);
    return -negated;
}

enum { COUNT, LOGS, SQUARES, SHARES_OF_LONGEST, N_SUMS };

static void add_increments(const hem_design *design, const void *longest, double *sums)
{
    for (size_t chunk = 0; chunk < ((const hem_race_design *)design)->chunks.n; chunk++) {
        const hem_cells leads = leads_of(design, chunk);
        for (size_t i = 0; i < leads.n; i++) {
            sums[COUNT]++;
            sums[LOGS] += leads.log_times[i];
            sums[SQUARES] += leads.log_times[i] * leads.log_times[i];
            sums[SHARES_OF_LONGEST] += exp(leads.log_times[i] - *(const double *)longest);
        }
    }
}

static increments describe_increments(const hem_density *density)
{
    const double longest = longest_log_increment(density);
    const double *sums = hem_density_add_up(density, N_SUMS, add_increments, &longest),
                 n = sums[COUNT];
    if (n == 0)
        return (increments){0, 0};
    return (increments){longest + log(sums[SHARES_OF_LONGEST] / n),
                        fmax(sums[SQUARES] / n - sums[LOGS] * sums[LOGS] / (n * n), 0)};
}

static int start(const hem_density *density, const hem_moments *moments, double *point,
                 double *information, hem_error *error)
{
    const hem_model *model = density->model;
    const increments seen = describe_increments(density);
    /* The exponential's estimate errs towards long waits, where log S has a small derivative. */
    const double log_m = seen.log_mean + log((moments->cells + 1) / (moments->events + 1));
    if (model->family->extra_is_variance)
        point[moments->n] = log(1 + seen.variance);
    const double inverse_scale = hem_model_waiting(model, point).inverse_scale;
    *information = inverse_scale * inverse_scale;
    if (model->link == HEM_LOG_LINK) {
        const ptrdiff_t intercept = hem_terms_intercept(model->terms + HEM_TIMING);
        if (intercept >= 0)
            point[intercept] = log_m;
        return HEM_OK;
    }
    if (!hem_support_find(density, moments->squares, point))
        return hem_bad_input(error,
                             "timing.link = %s has no valid starting point: no eta makes eta . y "
                             "positive for every node at every step; add an intercept to "
                             "timing.terms, or use the log link",
                             hem_link_names[model->link]);
    const double theta =
        exp(fmax(fmin(model->link == HEM_IDENTITY_LINK ? log_m : -log_m, 40), -40));
    for (size_t i = 0; i < moments->n; i++)
        point[i] *= theta;
    *information /= theta * theta;
    return HEM_OK;
}

static int check(const hem_model *model, const hem_config *config, hem_error *error)
{
    const hem_terms *terms = model->terms + HEM_TIMING;
    if (model->cells.length > 0)
        return hem_config_reject(config, "data.resolution", error,
                                 "counts in cells need rates that follow the time; set "
                                 "timing.clock = continuous, and timing.family = exponential");
    if (model->link != HEM_LOG_LINK && terms->random.n > 0)
        return hem_config_reject(config, "timing.link", error,
                                 "this link needs eta . y to be positive, which a normal effect "
                                 "cannot promise; use the log link, or drop %s",
                                 terms->random.at->slope.label);
    return HEM_OK;
}

static const hem_array_place arrays[] = {
    HEM_ARRAY_PLACE(hem_race_design, chunks),    HEM_MATRIX_PLACES(hem_race_design, rows),
    HEM_ARRAY_PLACE(hem_race_design, cell_rows), HEM_ARRAY_PLACE(hem_race_design, log_times),
    HEM_ARRAY_PLACE(hem_race_design, weights),
};

const hem_likelihood hem_race_likelihood = {
    HEM_COMMON_FIELDS(race),
    .part = HEM_TIMING,
    .key = "timing.clock",
    .value = "step",
    .check = check,
    .wall = hem_support_wall,
    .barrier = hem_support_barrier,
    .add_step = hem_race_add_step,
    .n_extras = HEM_PACKED_EXTRAS,
    .pack_extras = pack_extras,
    .extra_derivative = extra_derivative,
    .expansion_size = expansion_size,
    .start = start,
    .draw = hem_race_draw,
};
