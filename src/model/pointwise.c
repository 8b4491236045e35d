#include "model/pointwise.h"

#include <stdlib.h>

#include "model/posterior.h"

/* Each step is a design of its own, on which the kernels score all the draws. */
struct hem_pointwise {
    hem_posterior posterior;
    hem_history *history;
    size_t n_draws;
    double *packed[HEM_N_PARTS];
    hem_arena arena;
};

static int init(hem_pointwise *pointwise, const hem_model *model, hem_simd simd,
                const double *parameters, hem_error *error)
{
    const size_t n = pointwise->n_draws;
    HEM_TRY(hem_posterior_init(&pointwise->posterior, model,
                               (hem_posterior_options){simd, .threads = 1}, error));
    HEM_TRY(hem_model_history(model, &model->log->events, &pointwise->history, error));
    double *points = hem_new(&pointwise->arena, double, n * model->n_parameters);
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++) {
        const hem_density *density = pointwise->posterior.densities + part;
        pointwise->packed[part] =
            hem_new(&pointwise->arena, double, hem_density_packed_size(density, n));
        if (pointwise->arena.failed)
            return hem_no_memory(error);
        for (size_t i = 0; i < n; i++)
            hem_model_point(model, part, parameters + i * model->n_parameters,
                            points + i * density->dimension);
        hem_density_pack(density, n, points, pointwise->packed[part]);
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
    hem_history_free(pointwise->history);
    hem_arena_free(&pointwise->arena);
    free(pointwise);
}

int hem_pointwise_step(hem_pointwise *pointwise, size_t step, double *selection, double *timing,
                       hem_error *error)
{
    hem_posterior *posterior = &pointwise->posterior;
    HEM_TRY(hem_compile(&posterior->compiler, pointwise->history, (hem_span){step, step + 1},
                        posterior->designs, NULL, error));
    HEM_TRY(hem_posterior_ready(posterior, error));
    for (int part = 0; part < HEM_N_PARTS; part++)
        hem_density_score(posterior->densities + part, pointwise->n_draws, pointwise->packed[part],
                          part == HEM_SELECTION ? selection : timing);
    return HEM_OK;
}
