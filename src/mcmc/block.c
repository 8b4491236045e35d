#include "mcmc/block.h"

#include <assert.h>
#include <string.h>

#include "model/density/start.h"
#include "model/design/building.h"

static void density_values(void *density, size_t n, const double *points, double *values)
{
    hem_density_values(density, n, points, values);
}

static double density_gradient(void *density, const double *point, double *gradient)
{
    return hem_density_gradient(density, point, gradient);
}

static double density_wall(void *density, const double *point, const double *velocity,
                           double *normal)
{
    return hem_likelihood_of(density)->wall(density, point, velocity, normal);
}

static hem_target target_of(hem_density *density)
{
    const bool walled = hem_likelihood_of(density)->wall && density->model->link != HEM_LOG_LINK;
    return (hem_target){.dimension = density->dimension,
                        .lanes = density->kernels->lanes,
                        .threads = density->threads,
                        .context = density,
                        .values = density_values,
                        .gradient = density_gradient,
                        .wall = walled ? density_wall : NULL};
}

static void barred_values(void *context, size_t n, const double *points, double *values)
{
    hem_density *density = context;
    hem_density_values(density, n, points, values);
    for (size_t i = 0; i < n; i++)
        if (values[i] > -INFINITY)
            values[i] +=
                hem_likelihood_of(density)->barrier(density, points + i * density->dimension, NULL);
}

static double barred_gradient(void *density, const double *point, double *gradient)
{
    const double value = hem_density_gradient(density, point, gradient);
    return value + hem_likelihood_of(density)->barrier(density, point, gradient);
}

static bool has_sets(const hem_block *block)
{
    return block->settings->method == HEM_AUGMENTED && block->part == HEM_SELECTION;
}

static hem_effect_term describe_term(const hem_block *block, size_t index)
{
    const hem_model *model = block->posterior->model;
    const hem_terms *terms = model->terms + block->part;
    const hem_random_term *term = terms->random.at + index;
    const hem_atom *group = hem_group_of(terms, term);
    const size_t first_effect = hem_model_first_effect(model, block->part);
    const hem_grouping grouping = group->kind->grouping;
    return (hem_effect_term){.first = first_effect + group->first_effect - terms->terms.n,
                             .n = term->n_levels,
                             .sd_place = first_effect - terms->random.n + index,
                             .sd_prior = model->sd_priors[block->part][index],
                             .separable =
                                 block->part != HEM_SELECTION || group->scope == HEM_OF_LEADER,
                             .of_pairs = grouping == HEM_BY_DYAD || grouping == HEM_BY_PAIR,
                             .skewed = !hem_has_slope(term),
                             .counts = block->counts + group->first_effect};
}

static void init_effects(hem_block *block)
{
    const hem_density *density = block->posterior->densities + block->part;
    const hem_terms *terms = density->model->terms + block->part;
    const size_t n = terms->random.n;
    block->counts = hem_new(&block->arena, terms->n_coefficients, double);
    if (!block->counts)
        return;
    hem_effect_term described[HEM_MAX_RANDOM_TERMS];
    bool has_pairs = false;
    for (size_t t = 0; t < n; t++) {
        described[t] = describe_term(block, t);
        has_pairs |= described[t].of_pairs;
    }
    /* A cell's skewness is corrected once, in the finest random term that has it. */
    for (size_t t = 0; t < n; t++)
        described[t].skewed = (described[t].skewed && described[t].of_pairs == has_pairs) ||
                              (n == 1 && described[t].separable);
    const hem_effects_setting setting = {&block->target,
                                         hem_model_first_effect(density->model, block->part) - n, n,
                                         described, density->kernels->vectors};
    block->effects = hem_effects_new(&setting, &block->arena);
}

int hem_block_init(hem_block *block, hem_posterior *posterior, hem_part part,
                   const hem_sampler_settings *settings, hem_error *error)
{
    *block = (hem_block){.part = part,
                         .settings = settings,
                         .posterior = posterior,
                         .target = target_of(posterior->densities + part),
                         .plan = {1, 1, 1}};
    hem_arena *arena = &block->arena;
    const hem_target *target = &block->target;
    const size_t n = target->dimension;
    block->trace.points = hem_new(arena, HEM_TRACE_LENGTH * n, double);
    block->target.ranges = block->ranges = hem_new(arena, n, double);
    block->spare = hem_new(arena, 2 * n, double);
    if (posterior->model->terms[part].random.n > 0) {
        init_effects(block);
        block->coordinates.target.dimension = n;
    } else {
        block->laplace = hem_laplace_new(n, arena);
        block->coordinates = hem_laplace_coordinates(target, &block->laplace, arena);
        block->independence = hem_independence_new(target, &block->laplace, arena);
    }
    if (settings->method == HEM_COLLAPSED) {
        block->nuts = hem_nuts_new(&block->coordinates.target, settings->max_depth, arena);
        if (block->effects)
            block->guided = hem_guided_new(target, &block->coordinates, block->nuts, arena);
    } else {
        const size_t n_extra = n - posterior->model->terms[part].terms.n;
        block->walk = hem_walk_new(target, settings->inner[part] + n_extra, arena);
        if (has_sets(block))
            block->walk.target = &block->given_sets;
    }
    return arena->failed ? hem_no_memory(error) : HEM_OK;
}

void hem_block_free(hem_block *block)
{
    hem_sweep_free(&block->sweep);
    hem_arena_free(&block->arena);
}

/* Leaves the approximation near the mode of a sample of the log, unless the whole log has no
 * density there. */
static bool search_sample(hem_block *block, hem_density *density, const double *precisions)
{
    const size_t n = block->target.dimension;
    double *centre = block->laplace.centre,
           *start = memcpy(block->spare + n, centre, n * sizeof *centre), value;
    hem_density_subsample(density, true);
    hem_laplace_search(&block->laplace, &block->target, precisions);
    hem_density_subsample(density, false);
    hem_density_values(density, 1, centre, &value);
    if (value == -INFINITY)
        memcpy(centre, start, n * sizeof *centre);
    return value > -INFINITY;
}

int hem_block_approximate(hem_block *block, hem_error *error)
{
    hem_density *density = block->posterior->densities + block->part;
    const size_t n = block->target.dimension;
    double *precisions = block->spare,
           *start = block->effects ? block->spare + n : block->laplace.centre;
    HEM_TRY(hem_starting_point(density, start, precisions, block->ranges, error));
    if (block->effects) {
        memcpy(block->counts, density->linear,
               density->model->terms[block->part].n_coefficients * sizeof(double));
        hem_effects_fit(block->effects, start, precisions);
        return HEM_OK;
    }

    hem_target searched = block->target;
    if (searched.wall) {
        searched.values = barred_values;
        searched.gradient = barred_gradient;
    }
    if (!searched.wall && density->pieces.n >= HEM_SUBSAMPLING &&
        search_sample(block, density, precisions))
        hem_laplace_refine(&block->laplace, &searched);
    else
        hem_laplace_fit(&block->laplace, &searched, precisions);
    return HEM_OK;
}

void hem_block_estimate(hem_block *block, size_t term, double *mean, double *sd)
{
    assert(!block->effects);
    const size_t n = block->target.dimension;
    double *axis = memset(block->spare, 0, n * sizeof *axis);
    axis[term] = 1;
    hem_cholesky_solve(n, block->laplace.cholesky, axis);
    *mean = block->laplace.centre[term];
    *sd = sqrt(hem_dot(n, axis, axis));
}

int hem_block_prepare(hem_block *block, hem_transition_id transition, hem_error *error)
{
    hem_density *density = block->posterior->densities + block->part;
    if (block->effects)
        block->coordinates = hem_effects_coordinates(
            block->effects,
            transition == HEM_GUIDED || hem_effects_guide_pays(block->effects, density->cost),
            density->cost);
    if (block->posterior->pieces.n == 1)
        return HEM_OK;
    /* A long log's posterior is narrow, and independence proposals all lie near its centre. */
    return hem_density_set_expansion_point(
        density, transition == HEM_INDEPENDENCE ? block->laplace.centre : NULL, error);
}

static int use_transition(hem_block *block, hem_transition_id transition, hem_error *error)
{
    block->transition = transition;
    if (!has_sets(block))
        return HEM_OK;
    HEM_TRY(hem_sweep_ready(&block->sweep, block->posterior, error));
    block->given_sets = target_of(&block->sweep.density);
    return HEM_OK;
}

static int tune(hem_block *block, hem_error *error)
{
    hem_transition_id transition;
    HEM_TRY(hem_block_approximate(block, error));
    if (block->posterior->densities[block->part].has_stopped)
        return HEM_STOPPED;
    HEM_TRY(hem_block_choose(block, &transition, error));
    HEM_TRY(use_transition(block, transition, error));
    /* The sets enter b's log density linearly, so its curvature is the same whatever they are. */
    if (has_sets(block))
        hem_laplace_refit_precision(&block->laplace, &block->given_sets);
    return HEM_OK;
}

int hem_block_tune(hem_block *block, hem_error *error)
{
    hem_density *density = block->posterior->densities + block->part;
    density->signalled = block->posterior->options.signalled;
    const int status = tune(block, error);
    density->signalled = NULL;
    return density->has_stopped ? hem_stop_in_set_up(error) : status;
}

size_t hem_block_tuning(const hem_block *block, hem_tuning_array arrays[HEM_MOST_TUNING_ARRAYS])
{
    const size_t n = block->target.dimension;
    arrays[0] = (hem_tuning_array){
        .name = "plan", .n = HEM_PLAN_LENGTH, .values = (double *)block->plan, .is_optional = true};
    if (block->effects)
        return 1 + hem_effects_tuning(block->effects, arrays + 1);
    arrays[1] = (hem_tuning_array){.name = "centre", .n = n, .values = block->laplace.centre};
    arrays[2] = (hem_tuning_array){
        .name = "precision_factor", .n = n * n, .values = block->laplace.cholesky};
    return 3;
}

int hem_block_adopt(hem_block *block, hem_transition_id transition, hem_error *error)
{
    if (block->effects)
        hem_effects_adopt(block->effects);
    /* It comes from a file. */
    for (double *count = block->plan; count < block->plan + HEM_PLAN_LENGTH; count++)
        *count = fmin(fmax(*count, 1), 1000);
    HEM_TRY(hem_block_prepare(block, transition, error));
    return use_transition(block, transition, error);
}
