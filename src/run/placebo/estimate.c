#include "run/placebo/estimate.h"

#include <assert.h>
#include <gsl/gsl_statistics_double.h>

static_assert((int)HEM_REFIT_WARMUP <= HEM_TRACE_LENGTH && (int)HEM_REFIT_DRAWS <= HEM_TRACE_LENGTH,
              "a trace holds the warm-up, and then all the draws");

static void advance(hem_block *block, const hem_block_state *state, size_t n)
{
    block->trace.n = n;
    hem_transitions[HEM_NUTS].run(block, state);
    block->trace.stream.iteration += n;
}

/* From the centre of the approximation. It leaves the draws in the block's trace. */
static int run_chain(hem_block *block, uint64_t chain, hem_error *error)
{
    assert(block->transition == HEM_NUTS && block->settings->warmup == HEM_REFIT_WARMUP);
    const size_t n = block->target.dimension;
    hem_arena *arena = &block->arena;
    hem_step_size step_size;
    const hem_block_state state = {.point = hem_new(arena, double, n),
                                   .step_size = &step_size,
                                   .standard = hem_new(arena, double, n),
                                   .metric = hem_new(arena, double, hem_metric_doubles(n))};
    if (arena->failed)
        return hem_no_memory(error);
    const hem_coordinates *coordinates = &block->coordinates;
    coordinates->from_standard(coordinates->target.context, state.standard, state.point);
    block->trace.stream = (hem_stream){block->settings->seed, chain, .purpose = HEM_FOR_TRANSITION,
                                       .index = block->part};
    hem_transitions[HEM_NUTS].begin(block, &state, block->trace.stream);
    advance(block, &state, HEM_REFIT_WARMUP);
    advance(block, &state, HEM_REFIT_DRAWS);
    return HEM_OK;
}

int hem_refit_block(hem_block *block, uint64_t chain, hem_refit_estimate *estimates,
                    hem_error *error)
{
    const hem_terms *terms = block->posterior->model->terms + block->part;
    if (terms->random.n == 0) {
        HEM_TRY(hem_block_approximate(block, error));
        for (size_t t = 0; t < terms->terms.n; t++)
            hem_block_estimate(block, t, &estimates[t].mean, &estimates[t].sd);
        return HEM_OK;
    }
    HEM_TRY(hem_block_tune(block, error));
    HEM_TRY(run_chain(block, chain, error));
    for (size_t t = 0; t < terms->terms.n; t++) {
        const double *draws = block->trace.points + t;
        const size_t stride = block->target.dimension;
        estimates[t].mean = gsl_stats_mean(draws, stride, HEM_REFIT_DRAWS);
        estimates[t].sd = gsl_stats_sd(draws, stride, HEM_REFIT_DRAWS);
    }
    return HEM_OK;
}
