#include <gsl/gsl_sf_psi.h>

#include "base/special.h"
#include "data/presence.h"
#include "model/moments.h"
#include "model/race/design.h"
#include "model/race/support.h"
#include "model/simulate.h"
#include "terms/columns.h"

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
    extras[HEM_PACKED_STRETCH * stride] = waiting.stretch;
    extras[HEM_PACKED_SHIFT * stride] = waiting.shift;
    extras[HEM_PACKED_SHAPE * stride] = waiting.shape;
    extras[HEM_PACKED_LOG_FACTORIAL * stride] = log_factorial;
    extras[HEM_PACKED_CONSTANT * stride] =
        gamma ? log(waiting.shape) - log_factorial
              : log(waiting.stretch) - (waiting.law == HEM_NORMAL_LAW ? HEM_LOG_SQRT_2PI : 0);
}

/* By the chain rule. */
static double extra_slope(const hem_model *model, const double *point, const double *slopes)
{
    const hem_waiting waiting = hem_model_waiting(model, point);
    double slope =
        (slopes[HEM_SLOPE_LOG_STRETCH] + slopes[HEM_SLOPE_CONSTANT]) * waiting.stretch_slope +
        slopes[HEM_SLOPE_SHIFT] * waiting.shift_slope;
    if (waiting.law == HEM_LOG_GAMMA_LAW)
        slope += slopes[HEM_SLOPE_LOG_SHAPE] -
                 slopes[HEM_SLOPE_CONSTANT] * (waiting.shape * gsl_sf_psi(waiting.shape + 1) - 1);
    return slope;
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
    /* The exponential's estimate errs towards long waits, where no log survival is steep. */
    const double log_m = seen.log_mean + log((moments->cells + 1) / (moments->events + 1));
    if (model->family->extra_is_variance)
        point[moments->n] = log(1 + seen.variance);
    const double stretch = hem_model_waiting(model, point).stretch;
    *information = stretch * stretch;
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

/* One node's waiting time within a spell, given that it has not led before. It takes the lead if it
 * is the shortest so far. False if the spell ends first. */
static bool race_in(const hem_simulator *simulator, int32_t node, hem_spell spell, double log_mean,
                    hem_random *random, hem_draft_step *draft)
{
    const double before = draft->before;
    const double log_wait = spell.joined > before ? log(spell.joined - before) : -INFINITY;
    if (log_wait >= draft->log_increment)
        return true;
    const double log_increment =
        log_mean + hem_waiting_draw(&simulator->waiting, log_wait - log_mean, random);
    const bool is_shortest = log_increment < draft->log_increment;
    if (!is_shortest && spell.left == INFINITY)
        return true;
    const double time =
        hem_simulator_time(simulator, before, fmax(before + exp(log_increment), spell.joined));
    if (time > spell.left)
        return false;
    if (is_shortest) {
        draft->ending = HEM_GOES_ON;
        draft->leader = node;
        draft->time = time;
        draft->log_increment = log_increment;
    }
    return true;
}

static void race(const hem_simulator *simulator, int32_t node, double log_mean, hem_random *random,
                 hem_draft_step *draft)
{
    const hem_population *population = &simulator->model->log->population;
    hem_spell spell = hem_spell_from(population, node, draft->before);
    while (!race_in(simulator, node, spell, log_mean, random, draft))
        spell = hem_spell_after(population, node, spell);
}

static int draw(hem_simulator *simulator, hem_history *history, hem_random *random,
                hem_draft_step *draft, hem_error *error)
{
    const hem_model *model = simulator->model;
    hem_rows nodes;
    HEM_TRY(hem_history_nodes(history, &nodes, error));
    draft->ending = HEM_MEAN_NOT_POSITIVE;
    draft->log_increment = INFINITY;
    double *log_means = simulator->work;
    const double log_unit = log(model->unit);
    for (size_t i = 0; i < nodes.n; i++) {
        const double theta =
            hem_row_predictor(model->terms[HEM_TIMING].sections + HEM_OWN, hem_row_at(&nodes, i),
                              simulator->values[HEM_TIMING].coefficients);
        log_means[i] = hem_link_log_mean(model->link, theta) + log_unit;
        if (isnan(log_means[i]))
            return HEM_OK;
    }
    draft->ending = HEM_NOBODY_LEFT;
    for (int32_t node = 0; node < (int32_t)model->log->population.n_nodes; node++) {
        const int32_t row = hem_history_row_of(history, node);
        if (row >= 0)
            race(simulator, node, log_means[row], random, draft);
    }
    return HEM_OK;
}

static const hem_array_place arrays[] = {
    HEM_ARRAY_PLACE(hem_race_design, chunks),    HEM_MATRIX_PLACES(hem_race_design, rows),
    HEM_ARRAY_PLACE(hem_race_design, cell_rows), HEM_ARRAY_PLACE(hem_race_design, log_times),
    HEM_ARRAY_PLACE(hem_race_design, weights),
};

const hem_factor hem_race_factor = {
    .id = HEM_RACE,
    .design_size = sizeof(hem_race_design),
    .arrays = arrays,
    .n_arrays = sizeof arrays / sizeof *arrays,
    .begin = hem_race_begin,
    .add_step = hem_race_add_step,
    .end = hem_race_end,
    .free_builder = hem_race_free_builder,
    .workload = workload,
    .n_extras = HEM_PACKED_EXTRAS,
    .pack_extras = pack_extras,
    .extra_slope = extra_slope,
    .expansion_size = expansion_size,
    .add_moments = add_moments,
    .start = start,
    .draw = draw,
};
