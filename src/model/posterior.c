#include "model/posterior.h"

#include "model/cautions.h"
#include "model/footprint.h"
#include "model/independent/design.h"
#include "model/moments.h"

int hem_posterior_init(hem_posterior *posterior, const hem_model *model,
                       hem_posterior_options options, hem_error *error)
{
    *posterior = (hem_posterior){
        .model = model, .options = options, .latent = hem_design_new(model, HEM_SELECTION)};
    for (hem_part part = 0; part < model->n_parts; part++) {
        posterior->designs[part] = hem_design_new(model, part);
        if (!posterior->designs[part] || !posterior->latent)
            return hem_no_memory(error);
        posterior->densities[part] = hem_density_of(model, part, options.simd, options.threads);
        posterior->densities[part].designs[0] = posterior->designs[part];
    }
    return hem_posterior_ready(posterior, error);
}

void hem_posterior_free(hem_posterior *posterior)
{
    for (size_t part = 0; part < HEM_MAX_PARTS; part++) {
        hem_design_free(posterior->designs[part]);
        hem_density_free(posterior->densities + part);
    }
    hem_design_free(posterior->latent);
    *posterior = (hem_posterior){0};
}

int hem_posterior_ready(hem_posterior *posterior, hem_error *error)
{
    for (size_t part = 0; part < posterior->model->n_parts; part++)
        HEM_TRY(hem_density_ready(posterior->densities + part, error));
    return HEM_OK;
}

/* `latent` may be NULL. */
static int build(hem_design *design, hem_design *latent, hem_history *history, hem_span span,
                 hem_error *error)
{
    if (!hem_design_begin(design) || (latent && !hem_design_begin(latent)))
        return hem_no_memory(error);
    for (size_t step = span.first; step < span.end; step++) {
        HEM_TRY(design->factor->add_step(design, history, step, error));
        if (latent)
            HEM_TRY(hem_independent_add_silent(latent, history, step, error));
    }
    if (!design->factor->end(design) || (latent && !latent->factor->end(latent)))
        return hem_no_memory(error);
    return HEM_OK;
}

int hem_posterior_condition(hem_posterior *posterior, hem_histories *histories, hem_span span,
                            hem_error *error)
{
    for (size_t part = 0; part < posterior->model->n_parts; part++) {
        if (posterior->options.skips[part])
            continue;
        const bool has_latent = part == HEM_SELECTION && posterior->options.augmented;
        HEM_TRY(build(posterior->designs[part], has_latent ? posterior->latent : NULL,
                      histories->of[part], span, error));
    }
    return hem_posterior_ready(posterior, error);
}

void hem_posterior_free_builders(hem_posterior *posterior)
{
    for (size_t part = 0; part < posterior->model->n_parts; part++)
        posterior->designs[part]->factor->free_builder(posterior->designs[part]);
    posterior->latent->factor->free_builder(posterior->latent);
}

int hem_posterior_observe(hem_posterior *posterior, size_t n_chains, const hem_notes *notes,
                          hem_error *error)
{
    const hem_model *model = posterior->model;
    hem_span span;
    HEM_TRY(hem_model_observed_span(model, &span, error));
    HEM_TRY(hem_footprint_check(model, posterior->options.augmented, n_chains, error));
    hem_histories histories;
    int status = hem_histories_init(&histories, model, &model->log->events, error);
    if (status == HEM_OK)
        status = hem_posterior_condition(posterior, &histories, span, error);
    hem_histories_free(&histories);
    hem_posterior_free_builders(posterior);
    HEM_TRY(status);
    if (model->size_first && model->n_parts <= HEM_SIZE)
        hem_note(notes, HEM_NOTE,
                 "no event has several members, so the size is always 1 and has no terms");
    for (size_t part = 0; notes && part < model->n_parts; part++) {
        HEM_TRY(hem_moments_warn(posterior->densities + part, notes, error));
        if (hem_intercept_prior_misleads(model, (hem_part)part))
            hem_note(notes, HEM_WARNING,
                     "with random terms, the intercept's default prior can push the terms of "
                     "attributes off centre; set %s.intercept_variance = 100",
                     hem_part_names[part]);
        const hem_caution caution = hem_caution_of(model, (hem_part)part);
        if (*caution.text)
            hem_note(notes, HEM_WARNING, "%s", caution.text);
    }
    return HEM_OK;
}

void hem_posterior_arrays(hem_posterior *posterior, hem_array arrays[HEM_POSTERIOR_ARRAYS])
{
    hem_design_arrays(posterior->latent, arrays);
    const hem_array nothing = arrays[HEM_DESIGN_ARRAYS - 1];
    for (size_t i = HEM_DESIGN_ARRAYS; i < HEM_POSTERIOR_ARRAYS; i++)
        arrays[i] = nothing;
    for (size_t part = 0; part < posterior->model->n_parts; part++)
        hem_design_arrays(posterior->designs[part], arrays + (part + 1) * HEM_DESIGN_ARRAYS);
}
