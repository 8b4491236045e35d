#include "mcmc/block.h"

#include "model/race/support.h"
#include "model/start.h"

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
    return hem_support_wall(density, point, velocity, normal);
}

static hem_target target_of(hem_density *density)
{
    const bool walled = density->part == HEM_TIMING && density->model->link != HEM_LOG_LINK;
    return (hem_target){
        density->dimension, density->kernels->lanes,     density->threads, density, density_values,
        density_gradient,   walled ? density_wall : NULL};
}

static void barred_values(void *context, size_t n, const double *points, double *values)
{
    hem_density *density = context;
    hem_density_values(density, n, points, values);
    for (size_t i = 0; i < n; i++)
        if (values[i] > -INFINITY)
            values[i] += hem_support_barrier(density, points + i * density->dimension, NULL);
}

static double barred_gradient(void *density, const double *point, double *gradient)
{
    const double value = hem_density_gradient(density, point, gradient);
    return value + hem_support_barrier(density, point, gradient);
}

static bool has_sets(const hem_block *block)
{
    return block->settings->method == HEM_AUGMENTED && block->part == HEM_SELECTION;
}

int hem_block_init(hem_block *block, hem_posterior *posterior, hem_part part,
                   const hem_sampler_settings *settings, hem_error *error)
{
    *block =
        (hem_block){part, settings, posterior, .target = target_of(posterior->densities + part)};
    hem_arena *arena = &block->arena;
    const hem_target *target = &block->target;
    const size_t n = target->dimension;
    block->laplace = hem_laplace_new(n, arena);
    block->coordinates = hem_laplace_coordinates(target, &block->laplace, arena);
    block->trace.points = hem_new(arena, double, (HEM_TRACE_LENGTH * n));
    block->spare = hem_new(arena, double, n);
    if (settings->method == HEM_COLLAPSED) {
        block->independence = hem_independence_new(target, &block->laplace, arena);
        block->nuts = hem_nuts_new(&block->coordinates.target, settings->max_depth, arena);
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

static int approximate(hem_block *block, hem_error *error)
{
    double *precisions = block->spare;
    HEM_TRY(hem_starting_point(block->posterior->densities + block->part, block->laplace.centre,
                               precisions, error));
    hem_target searched = block->target;
    if (searched.wall) {
        searched.values = barred_values;
        searched.gradient = barred_gradient;
    }
    hem_laplace_fit(&block->laplace, &searched, precisions);
    return HEM_OK;
}

static hem_transition_id choose_transition(hem_block *block)
{
    const hem_sampler_settings *settings = block->settings;
    if (settings->transitions[block->part] != HEM_AUTO)
        return settings->transitions[block->part];
    block->trace.n = settings->pilot;
    block->trace.stream =
        (hem_stream){.seed = settings->seed, .purpose = HEM_FOR_PILOT, .index = block->part};
    return hem_independence_suits(&block->independence, &block->trace) ? HEM_INDEPENDENCE
                                                                       : HEM_NUTS;
}

int hem_block_adopt(hem_block *block, hem_transition_id transition, hem_error *error)
{
    block->transition = transition;
    if (!has_sets(block))
        return HEM_OK;
    HEM_TRY(hem_sweep_ready(&block->sweep, block->posterior, error));
    block->given_sets = target_of(&block->sweep.density);
    return HEM_OK;
}

int hem_block_tune(hem_block *block, hem_error *error)
{
    HEM_TRY(approximate(block, error));
    HEM_TRY(hem_block_adopt(block, choose_transition(block), error));
    /* The sets enter b's log density linearly, so its curvature is the same whatever they are. */
    if (has_sets(block))
        hem_laplace_refit_precision(&block->laplace, &block->given_sets);
    return HEM_OK;
}

size_t hem_block_tuning(const hem_block *block, hem_tuning_array arrays[HEM_MOST_TUNING_ARRAYS])
{
    const size_t n = block->target.dimension;
    arrays[0] = (hem_tuning_array){"centre", n, block->laplace.centre};
    arrays[1] = (hem_tuning_array){"precision_factor", n * n, block->laplace.factor};
    return 2;
}
