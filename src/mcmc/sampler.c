#include "mcmc/sampler.h"

#include <stdlib.h>

#include "mcmc/work.h"
#include "model/start.h"
#include "model/support.h"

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

static void init_part(hem_sampler *sampler, hem_part part)
{
    hem_arena *arena = &sampler->work->arena;
    hem_part_work *work = sampler->work->parts + part;
    const hem_target *target = sampler->targets + part;
    const hem_laplace *laplace = sampler->laplace + part;
    sampler->targets[part] = target_of(sampler->posterior->densities + part);
    sampler->laplace[part] = hem_laplace_new(target->dimension, arena);
    work->trace.points = hem_new(arena, double, HEM_TRACE_LENGTH * target->dimension);
    if (sampler->settings.method == HEM_COLLAPSED) {
        work->independence = hem_independence_new(target, laplace, arena);
        work->nuts = hem_nuts_new(target, laplace, sampler->settings.max_depth, arena);
        return;
    }
    const size_t n_extra = target->dimension - sampler->posterior->model->terms[part].terms.n;
    work->walk = hem_walk_new(target, sampler->settings.inner[part] + n_extra, arena);
    if (part == HEM_SELECTION)
        work->walk.target = &sampler->work->given_sets;
}

int hem_sampler_init(hem_sampler *sampler, hem_posterior *posterior,
                     const hem_sampler_settings *settings, hem_error *error)
{
    *sampler = (hem_sampler){.settings = *settings, .posterior = posterior};
    struct hem_sampler_work *work = sampler->work = calloc(1, sizeof *work);
    if (!work)
        return hem_no_memory(error);
    init_part(sampler, HEM_SELECTION);
    init_part(sampler, HEM_TIMING);
    work->spare = hem_new(&work->arena, double, posterior->model->n_parameters);
    return work->arena.failed ? hem_no_memory(error) : hem_sampler_tune(sampler, error);
}

void hem_sampler_free(hem_sampler *sampler)
{
    if (!sampler->work)
        return;
    hem_sweep_free(&sampler->work->sweep);
    hem_arena_free(&sampler->work->arena);
    free(sampler->work);
    sampler->work = NULL;
}

static int tune_part(hem_sampler *sampler, hem_part part, hem_error *error)
{
    hem_laplace *laplace = sampler->laplace + part;
    hem_part_work *work = sampler->work->parts + part;
    double *precisions = sampler->work->spare;
    HEM_TRY(hem_starting_point(sampler->posterior->densities + part, laplace->centre, precisions,
                               error));
    hem_target searched = sampler->targets[part];
    if (searched.wall) {
        searched.values = barred_values;
        searched.gradient = barred_gradient;
    }
    hem_laplace_fit(laplace, &searched, precisions);

    sampler->transitions[part] = sampler->settings.transitions[part];
    if (sampler->transitions[part] == HEM_AUTO) {
        work->trace.n = sampler->settings.pilot;
        work->trace.stream =
            (hem_stream){.seed = sampler->settings.seed, .purpose = HEM_FOR_PILOT, .index = part};
        sampler->transitions[part] =
            hem_independence_suits(&work->independence, &work->trace) ? HEM_INDEPENDENCE : HEM_NUTS;
    }
    return HEM_OK;
}

int hem_sampler_tune(hem_sampler *sampler, hem_error *error)
{
    HEM_TRY(tune_part(sampler, HEM_SELECTION, error));
    HEM_TRY(tune_part(sampler, HEM_TIMING, error));
    if (sampler->settings.method == HEM_COLLAPSED)
        return HEM_OK;
    /* The sets enter b's log density linearly, so its curvature is the same whatever they are. */
    struct hem_sampler_work *work = sampler->work;
    HEM_TRY(hem_sweep_ready(&work->sweep, sampler->posterior, error));
    work->given_sets = target_of(&work->sweep.density);
    hem_laplace_refit_precision(sampler->laplace + HEM_SELECTION, &work->given_sets);
    return HEM_OK;
}
