#include "mcmc/settings.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

#include "base/text.h"

#include "mcmc/trace.h"

const char *const hem_method_names[] = {"collapsed", "augmented", NULL};
const char *const hem_transition_names[] = {"auto",   "independence", "nuts",
                                            "guided", "random walk",  NULL};

static int read_transitions(hem_sampler_settings *settings, const hem_config *config,
                            const hem_model *model, hem_error *error)
{

    const char *const choices[] = {
        hem_transition_names[HEM_AUTO], hem_transition_names[HEM_INDEPENDENCE],
        hem_transition_names[HEM_NUTS], hem_transition_names[HEM_GUIDED], NULL};
    for (size_t part = 0; part < settings->n_parts; part++) {
        char own[64];
        snprintf(own, sizeof own, "sampler.%s_kernel", hem_part_names[part]);
        const char *key = hem_config_is_set(config, own) ? own : "sampler.kernel";
        int choice;
        HEM_TRY(hem_config_choice(config, key, choices, &choice, error));
        if (settings->method == HEM_AUGMENTED && choice != HEM_AUTO)
            return hem_config_reject(config, key, error,
                                     "the augmented sampler always uses a random walk; remove this "
                                     "key, or set sampler.method = collapsed");
        if (choice == HEM_INDEPENDENCE && model->terms[part].random.n > 0)
            return hem_config_reject(config, key, error,
                                     "independence proposals are almost never accepted among the "
                                     "many effects of %s's random terms; use auto or nuts",
                                     hem_part_names[part]);
        if (choice == HEM_GUIDED && model->terms[part].random.n == 0)
            return hem_config_reject(config, key, error,
                                     "the guide is made for random terms, and %s has none; use "
                                     "auto, or set the kernel of one part, as in timing_kernel",
                                     hem_part_names[part]);
        settings->transitions[part] =
            settings->method == HEM_AUGMENTED ? HEM_RANDOM_WALK : (hem_transition_id)choice;
    }
    return HEM_OK;
}

int hem_sampler_settings_read(hem_sampler_settings *settings, const hem_config *config,
                              const hem_model *model, hem_error *error)
{
    *settings = (hem_sampler_settings){.n_parts = model->n_parts, .pilot = HEM_TRACE_LENGTH};
    if (hem_config_is_set(config, "sampler.seed"))
        HEM_TRY(hem_config_unsigned(config, "sampler.seed", 0, UINT64_MAX, &settings->seed, error));
    int method;
    HEM_TRY(hem_config_choice(config, "sampler.method", hem_method_names, &method, error));
    settings->method = (hem_method)method;
    if (settings->method == HEM_AUGMENTED && hem_model_beyond_paper(model))
        return hem_config_reject(config, "sampler.method", error,
                                 "the augmented sampler is the paper's, and its model has no %s; "
                                 "set sampler.method = collapsed",
                                 hem_model_beyond_paper(model));
    HEM_TRY(read_transitions(settings, config, model, error));
    settings->warmup_is_auto = strcasecmp(hem_config_text(config, "sampler.warmup"), "auto") == 0;
    settings->warmup = HEM_USUAL_WARMUP;
    if (!settings->warmup_is_auto)
        HEM_TRY(hem_config_size(config, "sampler.warmup", 0, 1000000000, &settings->warmup, error));
    HEM_TRY(hem_config_size(config, "sampler.thin", 1, 1000000, &settings->thin, error));
    HEM_TRY(hem_config_size(config, "sampler.inner_b", 1, 10000, settings->inner + HEM_SELECTION,
                            error));
    HEM_TRY(hem_config_size(config, "sampler.inner_eta", 1, 10000, settings->inner + HEM_TIMING,
                            error));
    HEM_TRY(hem_config_size(config, "sampler.max_depth", 1, 20, &settings->max_depth, error));
    HEM_TRY(hem_config_number(config, "sampler.target_accept", &settings->target_accept, error));
    if (!(settings->target_accept > 0 && settings->target_accept < 1))
        return hem_config_reject(config, "sampler.target_accept", error,
                                 "give a probability between 0 and 1, such as 0.95");
    return HEM_OK;
}

char *hem_sampler_identity(const hem_sampler_settings *settings, hem_arena *arena)
{
    char size_kernel[64] = "", warmup[24] = "auto";
    if (!settings->warmup_is_auto)
        snprintf(warmup, sizeof warmup, "%zu", settings->warmup);
    if (settings->n_parts > HEM_SIZE)
        snprintf(size_kernel, sizeof size_kernel, "sampler.size_kernel = %s\n",
                 hem_transition_names[settings->transitions[HEM_SIZE]]);
    return hem_arena_format(
        arena,
        "sampler.seed = %" PRIu64 "\nsampler.method = %s\nsampler.selection_kernel = %s\n"
        "sampler.timing_kernel = %s\nsampler.warmup = %s\nsampler.thin = %zu\n"
        "sampler.inner_b = %zu\nsampler.inner_eta = %zu\nsampler.target_accept = %s\n"
        "sampler.max_depth = %zu\n%s",
        settings->seed, hem_method_names[settings->method],
        hem_transition_names[settings->transitions[HEM_SELECTION]],
        hem_transition_names[settings->transitions[HEM_TIMING]], warmup, settings->thin,
        settings->inner[HEM_SELECTION], settings->inner[HEM_TIMING],
        hem_number_text(settings->target_accept).text, settings->max_depth, size_kernel);
}
