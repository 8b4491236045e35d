#include "run/fit/step_likelihood.h"

#include <string.h>

#include "model/density/pointwise.h"

enum { BLOCK = HEM_LOG_LIKELIHOOD_BLOCK, STEPS_A_TILE = 2048 };

static size_t up_to(size_t most, size_t n)
{
    return n < most ? n : most;
}

static int write_tiles(hem_store *file, hem_pointwise *pointwise, hem_span steps,
                       const hem_fit_rows *draws, double *tile, hem_error *error)
{
    for (size_t first = steps.first; first < steps.end; first += STEPS_A_TILE) {
        const size_t width = up_to(STEPS_A_TILE, steps.end - first);
        for (size_t column = 0; column < width; column++) {
            double values[HEM_N_SCORED_PARTS * BLOCK];
            HEM_TRY(hem_pointwise_step(pointwise, first + column, values, error));
            for (size_t draw = 0; draw < draws->n; draw++)
                tile[draw * width + column] = values[draw] + values[draws->n + draw];
        }
        const hem_slab slab = {
            3, {draws->chain, draws->first, first - steps.first}, {1, draws->n, width}};
        hem_store_write(file, HEM_LOG_LIKELIHOOD, slab, HEM_REAL, draws->n * width, tile);
    }
    return HEM_OK;
}

static int write_block(hem_store *file, const hem_fit_layout *layout,
                       const hem_posterior *posterior, const hem_fit_rows *draws, double *tile,
                       hem_error *error)
{
    hem_fit_read_rows(file, layout, draws);
    HEM_TRY(hem_store_status(file, error));
    double *parameters = draws->scratch;
    for (size_t draw = 0; draw < draws->n; draw++)
        memcpy(parameters + draw * layout->n_parameters, draws->rows + draw * layout->row_width,
               layout->n_parameters * sizeof(double));
    const hem_model *model = posterior->model;
    hem_pointwise *pointwise = NULL;
    int status =
        hem_pointwise_new(&pointwise, model, posterior->options.simd, draws->n, parameters, error);
    if (status == HEM_OK)
        status = write_tiles(file, pointwise, hem_model_span(model, &model->log->events), draws,
                             tile, error);
    hem_pointwise_free(pointwise);
    return status;
}

int hem_fit_write_step_likelihood(hem_store *file, const hem_fit_layout *layout,
                                  const hem_posterior *posterior, size_t chain, hem_span draws,
                                  hem_error *error)
{
    if (draws.first >= draws.end)
        return HEM_OK;
    hem_arena arena = {0};
    hem_fit_rows block = {.chain = chain,
                          .rows = hem_new(&arena, BLOCK * layout->row_width, double),
                          .scratch = hem_new(&arena, BLOCK * layout->row_width, double)};
    double *tile = hem_new(&arena, (size_t)BLOCK * STEPS_A_TILE, double);
    int status = arena.failed ? hem_no_memory(error) : HEM_OK;
    for (block.first = draws.first; block.first < draws.end && !status; block.first += BLOCK) {
        block.n = up_to(BLOCK, draws.end - block.first);
        status = write_block(file, layout, posterior, &block, tile, error);
    }
    hem_arena_free(&arena);
    return status;
}
