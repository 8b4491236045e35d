#include "model/posterior.h"

#include "model/footprint.h"
#include "model/moments.h"

int hem_posterior_init(hem_posterior *posterior, const hem_model *model,
                       hem_posterior_options options, hem_error *error)
{
    *posterior = (hem_posterior){.model = model, .options = options, .compiler = {.model = model}};
    for (hem_part part = HEM_SELECTION; part <= HEM_TIMING; part++) {
        posterior->densities[part] = hem_density_of(model, part, options.simd, options.threads);
        posterior->densities[part].designs[0] = posterior->designs + part;
        if (!hem_design_restart(posterior->designs + part, model->terms[part].terms.n))
            return hem_no_memory(error);
    }
    return hem_posterior_ready(posterior, error);
}

void hem_posterior_free(hem_posterior *posterior)
{
    for (int part = 0; part < HEM_N_PARTS; part++) {
        hem_design_free(posterior->designs + part);
        hem_density_free(posterior->densities + part);
    }
    hem_design_free(&posterior->latent);
    hem_compiler_free(&posterior->compiler);
}

int hem_posterior_ready(hem_posterior *posterior, hem_error *error)
{
    for (int part = 0; part < HEM_N_PARTS; part++)
        HEM_TRY(hem_density_ready(posterior->densities + part, error));
    return HEM_OK;
}

int hem_posterior_condition(hem_posterior *posterior, hem_history *history, hem_span span,
                            hem_error *error)
{
    hem_history_reset(history);
    HEM_TRY(hem_compile(&posterior->compiler, history, span, posterior->designs,
                        posterior->options.augmented ? &posterior->latent : NULL, error));
    return hem_posterior_ready(posterior, error);
}

int hem_posterior_observe(hem_posterior *posterior, size_t n_chains, const hem_notes *notes,
                          hem_error *error)
{
    const hem_model *model = posterior->model;
    hem_span span;
    HEM_TRY(hem_model_observed_span(model, &span, error));
    HEM_TRY(hem_footprint_check(model, posterior->options.augmented, n_chains, error));
    hem_history *history;
    HEM_TRY(hem_model_history(model, &model->log->events, &history, error));
    const int status = hem_posterior_condition(posterior, history, span, error);
    hem_history_free(history);
    hem_compiler_free(&posterior->compiler);
    HEM_TRY(status);
    for (int part = 0; notes && part < HEM_N_PARTS; part++)
        HEM_TRY(hem_moments_warn(posterior->densities + part, notes, error));
    return HEM_OK;
}

void hem_posterior_arrays(hem_posterior *posterior, hem_array arrays[HEM_POSTERIOR_ARRAYS])
{
    for (size_t d = 0; d <= HEM_N_PARTS; d++)
        hem_design_arrays(d < HEM_N_PARTS ? posterior->designs + d : &posterior->latent,
                          arrays + d * HEM_DESIGN_ARRAYS);
}
