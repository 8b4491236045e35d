#include "mcmc/sweep.h"

#include <math.h>
#include <omp.h>
#include <string.h>

#include "base/linear.h"
#include "model/likelihoods/independent/design.h"
#include "model/likelihoods/independent/sets.h"

static size_t n_chunks(const hem_sweep *sweep)
{
    return ((const hem_independent_design *)sweep->designs[0])->chunks.n;
}

/* A cache line's worth of padding keeps threads' sums apart. */
static size_t sums_stride(const hem_sweep *sweep)
{
    return hem_round_up(sweep->density.dimension, 8);
}

static size_t count_candidates(const uint32_t *bundle, size_t group)
{
    size_t n = 0;
    uint32_t row, count;
    for (hem_group_reader at = hem_group_open(bundle, group); hem_group_read(&at, &row, &count);)
        n += count;
    return n;
}

int hem_sweep_ready(hem_sweep *sweep, const hem_posterior *posterior, hem_error *error)
{
    hem_density *density = &sweep->density;
    if (!density->model)
        *density = hem_density_of(posterior->model, HEM_SELECTION, posterior->options.simd,
                                  posterior->options.threads);
    sweep->designs[0] = posterior->latent;
    sweep->designs[1] = *posterior->designs[HEM_SELECTION];
    hem_density_use(density, sweep->designs, 2);
    density->imputed = NULL;
    HEM_TRY(hem_density_ready(density, error));

    hem_arena *arena = &sweep->arena;
    hem_arena_free(arena);
    const size_t n_nodes = posterior->model->log->population.n_nodes;
    sweep->first_indicator = hem_new(arena, n_chunks(sweep), size_t);
    sweep->chunk_sums = hem_new(arena, n_chunks(sweep) * sums_stride(sweep), double);
    density->imputed = sweep->imputed = hem_new(arena, density->dimension, double);
    sweep->packed = hem_new(arena, density->dimension, double);
    sweep->rows = hem_new(arena, n_nodes, uint32_t);
    sweep->members = hem_new(arena, n_nodes, int32_t);
    sweep->lambdas = hem_new(arena, n_nodes, double);
    sweep->work = hem_new(arena, n_nodes, double);
    if (arena->failed)
        return hem_no_memory(error);

    sweep->n_indicators = 0;
    for (size_t chunk = 0; chunk < n_chunks(sweep); chunk++) {
        const hem_chunk_work work = hem_density_chunk(density, chunk, NULL, 0);
        const hem_independent_view view = hem_independent_view_of(&work);
        const uint32_t *bundle = view.entries;
        sweep->first_indicator[chunk] = sweep->n_indicators;
        for (size_t group = 0; group < view.n_groups; group++) {
            sweep->n_indicators += count_candidates(bundle, group);
            bundle = hem_bundle_after(bundle, group);
        }
    }
    return HEM_OK;
}

void hem_sweep_free(hem_sweep *sweep)
{
    hem_density_free(&sweep->density);
    hem_arena_free(&sweep->arena);
}

typedef struct {
    hem_independent_view view;
    const double *b; /* packed */
    const uint32_t *bundle;
    size_t number;
    uint8_t *set;
    hem_random random;
} group_cursor;

static void open_chunk(group_cursor *group, const hem_sweep *sweep, const hem_chunk_work *work,
                       size_t chunk, hem_stream stream, uint8_t *sets)
{
    group->view = hem_independent_view_of(work);
    group->b = sweep->packed;
    group->bundle = group->view.entries;
    group->number = 0;
    group->set = sets + sweep->first_indicator[chunk];
    stream.index = chunk;
    hem_random_init(&group->random, stream);
}

static void next_group(group_cursor *group, size_t n_candidates)
{
    group->set += n_candidates;
    group->bundle = hem_bundle_after(group->bundle, group->number++);
}

static double lambda_of(const group_cursor *group, uint32_t row)
{
    const hem_independent_view *view = &group->view;
    return hem_matrix_predictor(view->leaders, group->number, group->b, 1) +
           hem_matrix_predictor(view->rows, row, group->b, 1);
}

static void draw_group(hem_sweep *sweep, group_cursor *group)
{
    hem_set_law law = {.lambdas = sweep->lambdas, .rows = sweep->rows, .work = sweep->work};
    uint32_t row, count;
    for (hem_group_reader at = hem_group_open(group->bundle, group->number);
         hem_group_read(&at, &row, &count); law.n_rows++) {
        sweep->lambdas[law.n_rows] = lambda_of(group, row);
        while (count-- > 0)
            sweep->rows[law.n_candidates++] = (uint32_t)law.n_rows;
    }
    memset(group->set, 0, law.n_candidates);
    for (size_t i = hem_set_draw(&law, &group->random, sweep->members); i-- > 0;)
        group->set[sweep->members[i]] = 1;
    next_group(group, law.n_candidates);
}

void hem_sweep_draw(hem_sweep *sweep, const double *b, hem_stream stream, uint8_t *sets)
{
    hem_model_coefficients(sweep->density.model, HEM_SELECTION, b, 1, sweep->packed);
    for (size_t chunk = 0; chunk < n_chunks(sweep); chunk++) {
        const hem_chunk_work work = hem_density_chunk(&sweep->density, chunk, sweep->packed, 0);
        group_cursor group;
        open_chunk(&group, sweep, &work, chunk, stream, sets);
        while (group.number < group.view.n_groups)
            draw_group(sweep, &group);
    }
}

/* An indicator is 1 with probability odds / (odds + [the rest is not empty]). Adds the terms of the
 * new set's members to `sums`. */
static void update_group(group_cursor *group, double leader_odds, const double *row_odds,
                         double *sums)
{
    const hem_independent_view *view = &group->view;
    const size_t n = count_candidates(group->bundle, group->number);
    const bool in_range = leader_odds > 1e-130 && leader_odds < 1e130;
    uint8_t *indicator = group->set;
    size_t size = 0;
    for (size_t j = 0; j < n; j++)
        size += indicator[j];

    uint32_t row, count;
    for (hem_group_reader at = hem_group_open(group->bundle, group->number);
         hem_group_read(&at, &row, &count);) {
        const double odds = in_range ? leader_odds * row_odds[row] : exp(lambda_of(group, row));
        for (; count > 0; count--, indicator++) {
            const size_t rest = size - *indicator;
            const double uniform = hem_uniform(&group->random);
            *indicator = rest == 0 || uniform < odds * (1 - uniform);
            size = rest + *indicator;
            if (*indicator)
                hem_matrix_add_to(view->rows, row, 1, sums);
        }
    }
    hem_matrix_add_to(view->leaders, group->number, (double)size, sums);
    next_group(group, n);
}

static void update_chunk(hem_sweep *sweep, size_t chunk, hem_stream stream, uint8_t *sets,
                         int thread)
{
    const hem_chunk_work work = hem_density_chunk(&sweep->density, chunk, sweep->packed, thread);
    const hem_independent_view view = hem_independent_view_of(&work);
    double *leader_odds = work.scratch + hem_round_up(view.n_rows, HEM_TILE);
    sweep->density.kernels->odds(view.rows, view.n_rows, sweep->packed, work.scratch);
    sweep->density.kernels->odds(view.leaders, view.n_groups, sweep->packed, leader_odds);
    double *sums = sweep->chunk_sums + chunk * sums_stride(sweep);
    memset(sums, 0, sweep->density.dimension * sizeof *sums);
    group_cursor group;
    open_chunk(&group, sweep, &work, chunk, stream, sets);
    while (group.number < group.view.n_groups)
        update_group(&group, leader_odds[group.number], work.scratch, sums);
}

void hem_sweep_update(hem_sweep *sweep, const double *b, hem_stream stream, uint8_t *sets)
{
    const hem_density *density = &sweep->density;
    const size_t n = n_chunks(sweep);
    hem_model_coefficients(density->model, HEM_SELECTION, b, 1, sweep->packed);
    if (density->threads > 1 && n > 1) {
#pragma omp parallel for schedule(dynamic) num_threads(density->threads)
        for (size_t chunk = 0; chunk < n; chunk++)
            update_chunk(sweep, chunk, stream, sets, omp_get_thread_num());
    } else {
        for (size_t chunk = 0; chunk < n; chunk++)
            update_chunk(sweep, chunk, stream, sets, 0);
    }

    memset(sweep->imputed, 0, density->dimension * sizeof(double));
    for (size_t chunk = 0; chunk < n; chunk++)
        hem_add_scaled(density->dimension, 1, sweep->chunk_sums + chunk * sums_stride(sweep),
                       sweep->imputed);
}
