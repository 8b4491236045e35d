#include "run/judge/rescaled.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "base/linear.h"
#include "model/density/posterior.h"

typedef struct {
    hem_posterior posterior;
    hem_histories histories;
    hem_arena arena;
} rescaling;

static hem_part_values posterior_mean(const hem_fitted *fit, hem_arena *arena)
{
    const size_t n = fit->model.parameters.n_values,
                 n_draws = fit->draws.n_chains * fit->draws.n_draws;
    double *mean = hem_new(arena, n, double);
    hem_part_values values = hem_part_values_new(&fit->model, HEM_TIMING, arena);
    if (arena->failed)
        return values;
    for (size_t draw = 0; draw < n_draws; draw++)
        hem_add_scaled(n, 1 / (double)n_draws, fit->parameters + draw * n, mean);
    hem_part_values_set(&values, &fit->model, HEM_TIMING, mean);
    return values;
}

static void describe(hem_rescaled_gaps *result, double *gaps, size_t n)
{
    gsl_sort(gaps, 1, n);
    for (size_t point = 0; point < HEM_PPC_POINTS; point++) {
        result->observed[point] = hem_percentile(gaps, n, point + 1);
        result->expected[point] = -log1p(-(double)(point + 1) / 100);
    }
    result->distance = 0;
    for (size_t i = 0; i < n; i++) {
        const double share = -expm1(-gaps[i]);
        result->distance = fmax(result->distance, fmax(share - (double)i / (double)n,
                                                       (double)(i + 1) / (double)n - share));
    }
}

/* A step's log-likelihood is its design's linear part, less the integral of the rate. */
static int rescale(rescaling *r, hem_rescaled_gaps *result, const hem_fitted *fit, hem_span span,
                   hem_error *error)
{
    const hem_posterior_options options = {HEM_SIMD_PORTABLE, 1,
                                           .skips = {[HEM_SELECTION] = true, [HEM_SIZE] = true}};
    const size_t n = hem_span_events(span, &fit->log.events);
    const hem_part_values mean = posterior_mean(fit, &r->arena);
    double *gaps = hem_new(&r->arena, n, double); /* those of tied events stay 0 */
    if (r->arena.failed)
        return hem_no_memory(error);
    HEM_TRY(hem_posterior_init(&r->posterior, &fit->model, options, error));
    HEM_TRY(hem_histories_init(&r->histories, &fit->model, &fit->log.events, error));
    const hem_design *design = *r->posterior.designs[HEM_TIMING];
    for (size_t step = span.first; step < span.end; step++) {
        double value;
        HEM_TRY(hem_posterior_condition(&r->posterior, &r->histories, (hem_span){step, step + 1},
                                        error));
        hem_density_log_likelihoods(r->posterior.densities + HEM_TIMING, 1, mean.point, &value);
        gaps[step - span.first] = fmax(
            hem_dot(design->terms->n_coefficients, design->linear.at, mean.coefficients) - value,
            0);
    }
    describe(result, gaps, n);
    return HEM_OK;
}

int hem_rescale_gaps(hem_rescaled_gaps *gaps, const hem_fitted *fit, hem_span span,
                     hem_error *error)
{
    rescaling r = {0};
    const int status = rescale(&r, gaps, fit, span, error);
    hem_histories_free(&r.histories);
    hem_posterior_free(&r.posterior);
    hem_arena_free(&r.arena);
    return status;
}
