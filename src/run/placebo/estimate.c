#include "run/placebo/estimate.h"

#include <assert.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "model/robust/sds.h"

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
    const hem_block_state state = {.point = hem_new(arena, n, double),
                                   .step_size = &step_size,
                                   .standard = hem_new(arena, n, double),
                                   .metric = hem_new(arena, hem_metric_doubles(n), double)};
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

/* `centre` gets the mean of the whole point. */
static int refit(hem_block *block, uint64_t chain, hem_refit_estimate *estimates, double *centre,
                 hem_error *error)
{
    const hem_terms *terms = block->posterior->model->terms + block->part;
    const bool by_chain = terms->random.n > 0;
    const size_t n = block->target.dimension;
    HEM_TRY(by_chain ? hem_block_tune(block, error) : hem_block_approximate(block, error));
    if (by_chain)
        HEM_TRY(run_chain(block, chain, error));
    for (size_t i = 0; i < n; i++) {
        double sd;
        if (by_chain) {
            centre[i] = gsl_stats_mean(block->trace.points + i, n, HEM_REFIT_DRAWS);
            sd = gsl_stats_sd(block->trace.points + i, n, HEM_REFIT_DRAWS);
        } else {
            hem_block_estimate(block, i, centre + i, &sd);
        }
        if (i < terms->terms.n)
            estimates[i] = (hem_refit_estimate){centre[i], sd, NAN};
    }
    return HEM_OK;
}

int hem_refit_block(hem_block *block, uint64_t chain, hem_refit_estimate *estimates,
                    hem_error *error)
{
    const hem_model *model = block->posterior->model;
    double *centre = hem_new(&block->arena, block->target.dimension, double);
    if (!centre)
        return hem_no_memory(error);
    HEM_TRY(refit(block, chain, estimates, centre, error));
    if (!model->robust)
        return HEM_OK;
    hem_jackknife found;
    HEM_TRY(hem_jackknife_part(&found, model, block->part, centre, &(hem_workers){.threads = 1},
                               &block->arena, error));
    for (size_t t = 0; t < model->terms[block->part].terms.n; t++)
        estimates[t].robust_sd = hem_robust_sd(estimates[t].sd, sqrt(found.by_nodes[t].variance),
                                               sqrt(found.by_periods[t].variance));
    return HEM_OK;
}
