#include "model/density/posterior.h"

#include <assert.h>
#include <stdlib.h>

#include "model/density/footprint.h"
#include "model/density/moments.h"
#include "model/design/building.h"
#include "model/spec/cautions.h"

static void free_designs(hem_posterior *posterior)
{
    for (size_t part = 0; part < HEM_MAX_PARTS; part++) {
        for (size_t i = 0; posterior->designs[part] && i < posterior->pieces.n_own; i++)
            hem_design_free(posterior->designs[part][i]);
        free(posterior->designs[part]);
        posterior->designs[part] = NULL;
    }
}

static int cut(hem_posterior *posterior, hem_pieces pieces, hem_error *error)
{
    free_designs(posterior);
    posterior->pieces = pieces;
    for (hem_part part = 0; part < posterior->model->n_parts; part++) {
        hem_design **designs = posterior->designs[part] =
            calloc(pieces.n_own + 1, sizeof(hem_design *));
        if (!designs)
            return hem_no_memory(error);
        for (size_t i = 0; i < pieces.n_own; i++) {
            if (!(designs[i] = hem_design_new(posterior->model, part)))
                return hem_no_memory(error);
            hem_design_trim(designs[i]);
        }
        posterior->densities[part].pieces = pieces;
        posterior->densities[part].designs = designs;
    }
    return HEM_OK;
}

int hem_posterior_init(hem_posterior *posterior, const hem_model *model,
                       hem_posterior_options options, hem_error *error)
{
    *posterior = (hem_posterior){
        .model = model, .options = options, .latent = hem_design_new(model, HEM_SELECTION)};
    if (!posterior->latent)
        return hem_no_memory(error);
    for (hem_part part = 0; part < model->n_parts; part++)
        posterior->densities[part] = hem_density_of(model, part, options.simd, options.threads);
    HEM_TRY(cut(posterior, hem_pieces_of(1, (hem_shard){0}), error));
    return hem_posterior_ready(posterior, error);
}

void hem_posterior_free(hem_posterior *posterior)
{
    free_designs(posterior);
    for (size_t part = 0; part < HEM_MAX_PARTS; part++)
        hem_density_free(posterior->densities + part);
    hem_design_free(posterior->latent);
    *posterior = (hem_posterior){0};
}

int hem_posterior_ready(hem_posterior *posterior, hem_error *error)
{
    for (size_t part = 0; part < posterior->model->n_parts; part++)
        HEM_TRY(hem_density_ready(posterior->densities + part, error));
    return HEM_OK;
}

static int build_whole(hem_posterior *posterior, hem_histories *histories, hem_span span,
                       hem_error *error)
{
    assert(posterior->pieces.n == 1);
    for (size_t part = 0; part < posterior->model->n_parts; part++) {
        if (posterior->options.skips[part])
            continue;
        const bool has_latent = part == HEM_SELECTION && posterior->options.augmented;
        HEM_TRY(hem_build_span(*posterior->designs[part], has_latent ? posterior->latent : NULL,
                               histories->of[part], span, posterior->options.signalled, error));
    }
    return HEM_OK;
}

int hem_posterior_condition(hem_posterior *posterior, hem_histories *histories, hem_span span,
                            hem_error *error)
{
    HEM_TRY(build_whole(posterior, histories, span, error));
    return hem_posterior_ready(posterior, error);
}

size_t hem_posterior_n_designs(const hem_posterior *posterior)
{
    return 1 + posterior->model->n_parts * posterior->pieces.n_own;
}

hem_design *hem_posterior_design(const hem_posterior *posterior, size_t number)
{
    const size_t n_parts = posterior->model->n_parts;
    return number == 0 ? posterior->latent
                       : posterior->designs[(number - 1) % n_parts][(number - 1) / n_parts];
}

void hem_posterior_free_builders(hem_posterior *posterior)
{
    for (size_t i = 0; i < hem_posterior_n_designs(posterior); i++)
        hem_design_trim(hem_posterior_design(posterior, i));
}

int hem_posterior_cut(hem_posterior *posterior, hem_error *error)
{
    const hem_posterior_options *options = &posterior->options;
    hem_span span;
    HEM_TRY(hem_model_observed_span(posterior->model, &span, error));
    /* Checkpoints hold the augmented sampler's sets in the order of one design. */
    const size_t n = options->augmented ? 1 : hem_pieces_count(posterior->model, span);
    return cut(posterior, hem_pieces_of(n, options->shard), error);
}

int hem_posterior_build(hem_posterior *posterior, size_t n_chains, hem_error *error)
{
    const hem_model *model = posterior->model;
    const hem_pieces *pieces = &posterior->pieces;
    const hem_span span = hem_model_span(model, &model->log->events);
    const hem_footprint_setting setting = {.augmented = posterior->options.augmented,
                                           .n_chains = n_chains,
                                           .threads = posterior->options.threads};
    HEM_TRY(hem_footprint_check(model, setting, hem_larger(pieces->shard.count, 1), error));
    if (pieces->n > 1 || pieces->n_own == 0)
        return hem_build_pieces(posterior->designs, model, span, pieces, posterior->options.threads,
                                posterior->options.signalled, error);
    hem_histories histories;
    int status = hem_histories_init(&histories, model, &model->log->events, error);
    if (status == HEM_OK)
        status = build_whole(posterior, &histories, span, error);
    hem_histories_free(&histories);
    hem_posterior_free_builders(posterior);
    return status;
}

int hem_posterior_sample(hem_posterior *posterior, const size_t *one_in, hem_error *error)
{
    const hem_model *model = posterior->model;
    const hem_span span = hem_model_span(model, &model->log->events);
    const size_t n_whole = hem_pieces_count(model, span),
                 n = n_whole < HEM_SAMPLED_SPANS ? n_whole : HEM_SAMPLED_SPANS;
    HEM_TRY(cut(posterior, hem_pieces_of(n, (hem_shard){0}), error));
    for (hem_part part = 0; part < model->n_parts; part++)
        HEM_TRY(hem_build_sample(posterior->designs[part], n, part, span, one_in[part], error));
    hem_posterior_free_builders(posterior);
    return hem_posterior_ready(posterior, error);
}

int hem_posterior_warn(const hem_posterior *posterior, const hem_notes *notes, hem_error *error)
{
    const hem_model *model = posterior->model;
    if (model->size_first && model->n_parts <= HEM_SIZE)
        hem_note(notes, HEM_NOTE,
                 "no event has several members, so the size is always 1 and has no terms");
    for (size_t part = 0; part < model->n_parts; part++) {
        HEM_TRY(hem_moments_warn(posterior->densities + part, notes, error));
        if (hem_intercept_prior_misleads(model, (hem_part)part))
            hem_note(notes, HEM_WARNING,
                     "with random terms, the intercept's default prior can push the terms of "
                     "attributes off centre; set %s.intercept_variance = 100",
                     hem_part_names[part]);
        const hem_caution caution = hem_caution_of(model, (hem_part)part, model->robust);
        if (*caution.text)
            hem_note(notes, model->robust ? HEM_NOTE : HEM_WARNING, "%s", caution.text);
    }
    return HEM_OK;
}

int hem_posterior_observe(hem_posterior *posterior, size_t n_chains, const hem_notes *notes,
                          hem_error *error)
{
    HEM_TRY(hem_posterior_cut(posterior, error));
    HEM_TRY(hem_posterior_build(posterior, n_chains, error));
    HEM_TRY(hem_posterior_ready(posterior, error));
    return notes ? hem_posterior_warn(posterior, notes, error) : HEM_OK;
}
