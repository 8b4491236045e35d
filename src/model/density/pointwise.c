#include "model/density/pointwise.h"

#include <stdlib.h>
#include <string.h>

#include "base/linear.h"
#include "model/density/posterior.h"

/* Each step is a design of its own, on which the kernels score all the draws. */
struct hem_pointwise {
    hem_posterior posterior;
    hem_histories histories;
    size_t n_draws;
    double *packed[HEM_MAX_PARTS];
    double *part_values;
    hem_arena arena;
};

static int init(hem_pointwise *pointwise, const hem_model *model, hem_simd simd,
                const double *parameters, hem_error *error)
{
    const size_t n = pointwise->n_draws;
    HEM_TRY(hem_posterior_init(&pointwise->posterior, model,
                               (hem_posterior_options){simd, .threads = 1}, error));
    HEM_TRY(hem_histories_init(&pointwise->histories, model, &model->log->events, error));
    const size_t n_values = model->parameters.n_values;
    double *points = hem_new(&pointwise->arena, HEM_MAX_LANES * n_values, double);
    pointwise->part_values = hem_new(&pointwise->arena, n, double);
    for (hem_part part = 0; part < model->n_parts; part++) {
        const hem_density *density = pointwise->posterior.densities + part;
        double *packed = hem_new(&pointwise->arena, hem_density_packed_size(density, n), double);
        if (pointwise->arena.failed)
            return hem_no_memory(error);
        pointwise->packed[part] = packed;
        for (size_t first = 0; first < n; first += HEM_MAX_LANES) {
            const size_t count = n - first < HEM_MAX_LANES ? n - first : HEM_MAX_LANES;
            for (size_t i = 0; i < count; i++)
                hem_point_of_values(&model->parameters, part, parameters + (first + i) * n_values,
                                    points + i * density->dimension);
            hem_density_pack(density, count, points,
                             packed + hem_density_packed_size(density, first));
        }
    }
    return HEM_OK;
}

int hem_pointwise_new(hem_pointwise **pointwise, const hem_model *model, hem_simd simd,
                      size_t n_draws, const double *parameters, hem_error *error)
{
    *pointwise = calloc(1, sizeof **pointwise);
    if (!*pointwise)
        return hem_no_memory(error);
    (*pointwise)->n_draws = n_draws;
    const int status = init(*pointwise, model, simd, parameters, error);
    if (status != HEM_OK) {
        hem_pointwise_free(*pointwise);
        *pointwise = NULL;
    }
    return status;
}

void hem_pointwise_free(hem_pointwise *pointwise)
{
    if (!pointwise)
        return;
    hem_posterior_free(&pointwise->posterior);
    hem_histories_free(&pointwise->histories);
    hem_arena_free(&pointwise->arena);
    free(pointwise);
}

int hem_pointwise_step(hem_pointwise *pointwise, size_t step, double *values, hem_error *error)
{
    hem_posterior *posterior = &pointwise->posterior;
    const size_t n = pointwise->n_draws;
    HEM_TRY(hem_posterior_condition(posterior, &pointwise->histories, (hem_span){step, step + 1},
                                    error));
    memset(values, 0, HEM_N_SCORED_PARTS * n * sizeof *values);
    for (size_t part = 0; part < posterior->model->n_parts; part++) {
        hem_density_score(posterior->densities + part, n, pointwise->packed[part],
                          pointwise->part_values);
        hem_add_scaled(n, 1, pointwise->part_values, values + hem_parts[part].scored_with * n);
    }
    return HEM_OK;
}
