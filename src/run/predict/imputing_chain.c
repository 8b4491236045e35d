#include "run/predict/imputing_chain.h"

#include <string.h>

#include "base/linear.h"
#include "model/likelihoods/independent/design.h"
#include "model/likelihoods/race/design.h"

/* With the current point, the independence proposals fill the widest SIMD pass. */
enum { INDEPENDENT_MOVES = 7, NUTS_MOVES = 2, TUNING_ROUNDS = 3 };

int hem_imputing_chain_init(hem_imputing_chain *chain, hem_posterior *posterior,
                            const hem_masked *masked, bool feeds_back, hem_error *error)
{
    *chain = (hem_imputing_chain){.posterior = posterior, .feeds_back = feeds_back};
    const hem_model *model = posterior->model;
    const size_t n = model->parameters.n_values;
    chain->parameters = hem_new(&chain->arena, n, double);
    chain->member_terms = hem_new(&chain->arena, n, double);
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++) {
        chain->values[part] = hem_part_values_new(model, part, &chain->arena);
        chain->designs[part] = hem_design_new(model, part);
        if (!chain->designs[part])
            return hem_no_memory(error);
    }

    chain->draws = hem_new(&chain->arena, (INDEPENDENT_MOVES + 1) * (n + HEM_N_STATS), double);
    if (chain->arena.failed)
        return hem_no_memory(error);
    return hem_imputer_init(&chain->imputer, masked, model->log->population.n_nodes,
                            posterior->options.threads, error);
}

void hem_imputing_chain_free(hem_imputing_chain *chain)
{
    hem_sampler_free(&chain->sampler);
    hem_imputer_free(&chain->imputer);
    for (int part = 0; part < HEM_N_SCORED_PARTS; part++)
        hem_design_free(chain->designs[part]);
    hem_arena_free(&chain->arena);
}

static bool build_selection(hem_imputing_chain *chain)
{
    const hem_masked *masked = chain->imputer.masked;
    const hem_completion *guess = &chain->imputer.guess;
    hem_design *design = chain->designs[HEM_SELECTION];
    const size_t n = design->terms->n_coefficients;
    memset(chain->member_terms, 0, n * sizeof(double));
    bool ok = hem_design_begin(design);

    for (size_t i = 0; ok && i < masked->leaders.n; i++) {
        const hem_suspect *leader = masked->suspects.at + guess->leaders.at[i];
        hem_add_scaled(n, 1, leader->set_terms, chain->member_terms);
        ok = hem_independent_add_group(design, &leader->candidates);
    }
    for (size_t i = 0; i < masked->indicators.n; i++)
        if (guess->indicators.at[i])
            hem_add_scaled(n, 1, masked->indicators.at[i].terms, chain->member_terms);
    return ok && hem_independent_end(design);
}

static bool add_step(hem_design *design, const hem_rows *nodes, hem_guessed_step guess)
{
    bool ok = true;
    for (size_t i = 0; ok && i < nodes->n; i++) {
        uint32_t row;
        ok = hem_race_add_row(design, nodes->values + i * nodes->width, &row) &&
             hem_race_add_survival(design, row, guess.log_tau, guess.silent[i]);
        for (int32_t e = 0; ok && e < guess.led[i]; e++)
            ok = hem_race_add_lead(design, row, guess.log_tau);
    }
    return ok;
}

static bool build_timing(hem_imputing_chain *chain)
{
    const hem_masked *masked = chain->imputer.masked;
    hem_design *design = chain->designs[HEM_TIMING];
    bool ok = hem_design_begin(design);

    for (size_t i = 0; ok && i < masked->steps.n; i++)
        ok = add_step(design, &masked->steps.at[i].nodes,
                      hem_imputer_step(&chain->imputer, masked->steps.at + i));
    return ok && hem_race_end(design);
}

int hem_imputing_chain_condition(hem_imputing_chain *chain, hem_error *error)
{
    if (!chain->feeds_back)
        return HEM_OK;
    if (!build_selection(chain) || !build_timing(chain))
        return hem_no_memory(error);
    hem_density *densities = chain->posterior->densities;
    for (int part = 0; part < HEM_N_SCORED_PARTS; part++) {
        chain->both[part][0] = *chain->posterior->designs[part];
        chain->both[part][1] = chain->designs[part];
        hem_density_use(densities + part, chain->both[part], 2);
    }
    densities[HEM_SELECTION].imputed = chain->member_terms;
    return hem_posterior_ready(chain->posterior, error);
}

/* Chain c has the streams c + 1, which leaves 0 for tuning. */
static hem_stream stream_of(const hem_imputing_chain *chain, uint64_t seed)
{
    return (hem_stream){.seed = seed,
                        .chain = chain->number,
                        .iteration = chain->iterations,
                        .purpose = HEM_FOR_IMPUTATION};
}

static int impute(hem_imputing_chain *chain, hem_error *error)
{
    const hem_model *model = chain->posterior->model;
    hem_part_values *values = chain->values;
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++)
        hem_part_values_set(values + part, model, part, chain->parameters);
    const hem_imputing_point point = {model->terms[HEM_SELECTION].n_coefficients,
                                      values[HEM_SELECTION].coefficients,
                                      values[HEM_TIMING].coefficients, model->link,
                                      hem_model_waiting(model, values[HEM_TIMING].point)};

    chain->iterations++;
    hem_impute(&chain->imputer, &point, stream_of(chain, chain->sampler.settings.seed));
    return hem_imputing_chain_condition(chain, error);
}

static int impute_at_mode(hem_imputing_chain *chain, hem_error *error)
{
    if (!chain->feeds_back)
        return HEM_OK;
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++)
        hem_values_of_point(&chain->posterior->model->parameters, part,
                            chain->sampler.blocks[part].laplace.centre, chain->parameters);
    return impute(chain, error);
}

/* The first imputation biases the mode, so it is found again from imputations at the last mode. */
int hem_imputing_chain_tune(hem_imputing_chain *chain, const hem_sampler_settings *settings,
                            hem_error *error)
{
    hem_sampler *sampler = &chain->sampler;
    hem_impute_blindly(&chain->imputer, stream_of(chain, settings->seed));
    HEM_TRY(hem_imputing_chain_condition(chain, error));
    HEM_TRY(hem_sampler_init(sampler, chain->posterior, settings, error));
    HEM_TRY(hem_sampler_tune(sampler, error));
    for (int round = 0; chain->feeds_back && round < TUNING_ROUNDS; round++) {
        HEM_TRY(impute_at_mode(chain, error));
        HEM_TRY(hem_sampler_tune(sampler, error));
    }
    chain->moves = hem_sampler_batch(sampler) > 1 ? INDEPENDENT_MOVES
                   : chain->feeds_back            ? NUTS_MOVES
                                                  : 1;

    sampler->settings.warmup *= chain->moves;
    chain->chain = hem_arena_allocate(&chain->arena, 1, sampler->fields.bytes);
    return chain->chain ? HEM_OK : hem_no_memory(error);
}

int hem_imputing_chain_start(hem_imputing_chain *chain, uint64_t number, hem_error *error)
{
    chain->number = number + 1;
    chain->iterations = 0;
    hem_impute_blindly(&chain->imputer, stream_of(chain, chain->sampler.settings.seed));
    HEM_TRY(impute_at_mode(chain, error));
    hem_chain_start(chain->chain, &chain->sampler, number);
    return HEM_OK;
}

int hem_imputing_chain_advance(hem_imputing_chain *chain, bool kept, hem_error *error)
{
    const size_t n = chain->posterior->model->parameters.n_values;
    const size_t n_draws =
        hem_chain_advance(chain->chain, &chain->sampler, chain->moves, chain->draws);
    for (size_t i = 0; i < n_draws; i++)
        hem_troubles_count(&chain->troubles, chain->draws + i * (n + HEM_N_STATS) + n);
    hem_chain_parameters(chain->chain, &chain->sampler, chain->parameters);
    return chain->feeds_back || kept ? impute(chain, error) : HEM_OK;
}
