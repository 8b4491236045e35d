/* Reads a model from a config: each part's likelihood, terms and priors. */
#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <string.h>

#include "config/keys.h"
#include "model/design/design.h"
#include "model/spec/rules.h"
#include "terms/bind.h"
#include "terms/columns.h"
#include "terms/grammar.h"

int hem_read_unit(const hem_config *config, double *length, hem_error *error)
{
    static const char *const units[] = {"seconds", "minutes", "hours", "days", NULL};
    static const double lengths[] = {HEM_SECOND, 60 * HEM_SECOND, HEM_HOUR, HEM_DAY};
    int unit;
    HEM_TRY(hem_config_choice(config, "data.unit", units, &unit, error));
    *length = lengths[unit];
    return HEM_OK;
}

static int read_data_section(hem_model *model, const hem_config *config, double *window,
                             hem_error *error)
{
    HEM_TRY(hem_read_unit(config, &model->unit, error));
    HEM_TRY(hem_config_duration(config, "data.lead_in", &model->lead_in, error));
    HEM_TRY(hem_config_duration(config, "data.window", window, error));
    if (!(*window > 0))
        return hem_config_reject(config, "data.window", error,
                                 "a window must be positive, such as 7d, or all");
    const char *zone = hem_config_text(config, "data.timezone");
    model->zone_name = hem_arena_format(&model->arena, "%s", zone);
    if (hem_zone_open(&model->zone, zone, error) != HEM_OK)
        return hem_config_blame(config, "data.timezone", error);
    return hem_cells_read(&model->cells, model->zone, config, error);
}

static int read_sd_priors(hem_model *model, const hem_config *config, hem_part part,
                          hem_error *error)
{
    const hem_key_text key = hem_part_key(part, "sd_prior");
    const size_t n = model->terms[part].random.n;
    if (n > 0)
        HEM_TRY(
            hem_read_each(config, key.text, n, model->sd_priors[part], 1, &model->arena, error));
    for (size_t t = 0; t < n; t++)
        if (!(model->sd_priors[part][t] >= 1e-12 && model->sd_priors[part][t] <= 1e6))
            return hem_config_reject(config, key.text, error,
                                     "give a scale from 1e-12 to 1e6, such as 1");
    return HEM_OK;
}

/* A fit's config spells the defaults out, so a key that is set may still be at its default. */
static bool is_default(const hem_config *config, const char *key)
{
    size_t index;
    hem_error ignored;
    return hem_key_find(key, &index, &ignored) == HEM_OK &&
           strcmp(hem_config_text(config, key), hem_keys[index].fallback) == 0;
}

bool hem_has_fitting_defaults(const hem_model *model, const hem_config *config, hem_part part)
{
    return model->size_first && part == HEM_SELECTION && is_default(config, "selection.terms");
}

int hem_begin_terms(hem_model *model, const hem_config *config, hem_part part, double window,
                    hem_error *error)
{
    static const char *const clocks[] = {"step", "continuous", NULL};
    int clock;
    hem_terms_free(model->terms + part);
    HEM_TRY(hem_config_choice(config, hem_part_key(hem_parts[part].scored_with, "clock").text,
                              clocks, &clock, error));
    model->terms[part] = (hem_terms){.part = part, .window = window, .continuous = clock == 1};
    return HEM_OK;
}

static int read_terms(hem_model *model, const hem_config *config, hem_part part,
                      const hem_list *list, double window, hem_error *error)
{
    const hem_key_text key = hem_part_key(part, "terms");
    hem_terms *terms = model->terms + part;
    HEM_TRY(hem_begin_terms(model, config, part, window, error));
    for (size_t i = 0; i < list->n; i++)
        if (hem_terms_parse(terms, list->items[i], error) != HEM_OK)
            return hem_config_blame_item(config, key.text, i, error);
    if (terms->terms.n == 0)
        return hem_config_reject(config, key.text, error, "list one term at least%s",
                                 terms->random.n    ? " that is not random"
                                 : part == HEM_SIZE ? ": size"
                                                    : ": intercept");
    size_t culprit;
    if (hem_terms_bind(terms, model->log, &culprit, error) != HEM_OK)
        return hem_config_blame_item(config, key.text, culprit, error);
    return HEM_OK;
}

static void drop_cancelling(const hem_model *model, hem_part part, hem_list *list)
{
    const hem_terms *terms = model->terms + part;
    list->n = 0;
    for (const hem_term *term = terms->terms.at; term < terms->terms.at + terms->terms.n; term++)
        if (!hem_term_cancels(model, part, hem_scopes_of(terms, term)))
            list->items[list->n++] = list->items[term->item];
}

static int read_part(hem_model *model, const hem_config *config, hem_part part, double window,
                     hem_error *error)
{
    const hem_key_text key = hem_part_key(part, "terms");
    hem_list list;
    HEM_TRY(hem_config_list(config, key.text, &model->arena, &list, error));
    HEM_TRY(read_terms(model, config, part, &list, window, error));
    if (hem_has_fitting_defaults(model, config, part)) {
        drop_cancelling(model, part, &list);
        HEM_TRY(read_terms(model, config, part, &list, window, error));
    }
    size_t culprit;
    if (hem_check_terms(model, part, &culprit, error) != HEM_OK)
        return hem_config_blame_item(config, key.text, culprit, error);
    HEM_TRY(read_sd_priors(model, config, part, error));
    return hem_normal_prior_read(model->priors + part, config, model->terms + part, &model->arena,
                                 error);
}

#define ADDRESS_OF(name) &hem_##name##_likelihood,

static int choose_likelihood(hem_model *model, const hem_config *config, hem_part part,
                             hem_error *error)
{
    static const hem_likelihood *const all[] = {HEM_EACH_LIKELIHOOD(ADDRESS_OF)};
    const hem_likelihood *own[HEM_N_LIKELIHOODS] = {all[0]};
    const char *values[HEM_N_LIKELIHOODS + 1] = {0};
    for (size_t i = 0, n = 0; i < HEM_N_LIKELIHOODS; i++)
        if (all[i]->part == part) {
            values[n] = all[i]->value;
            own[n++] = all[i];
        }
    int chosen = 0;
    if (own[0]->key)
        HEM_TRY(hem_config_choice(config, own[0]->key, values, &chosen, error));
    model->likelihoods[part] = own[chosen];
    return HEM_OK;
}

static int read_parts(hem_model *model, const hem_config *config, hem_error *error)
{
    for (hem_part part = 0; part < HEM_MAX_PARTS; part++)
        HEM_TRY(choose_likelihood(model, config, part, error));
    model->size_first = model->likelihoods[HEM_SELECTION]->given_size;
    /* A log that is yet to be simulated may have any sizes. */
    const hem_events *events = &model->log->events;
    const bool sizes_vary = events->events.n == 0 || events->members.n > events->events.n;
    model->n_parts = model->size_first && sizes_vary ? HEM_SIZE + 1 : HEM_SIZE;
    if (!model->size_first && !is_default(config, "size.terms"))
        return hem_config_reject(config, "size.terms", error,
                                 "independent members have no law of sizes; set selection.sets = "
                                 "size_first, or remove this key");
    return HEM_OK;
}

static int read_family(hem_model *model, const hem_config *config, hem_error *error)
{
    const char *names[HEM_N_FAMILIES + 1] = {0};
    for (size_t i = 0; i < HEM_N_FAMILIES; i++)
        names[i] = hem_families[i].name;
    int family, link;
    HEM_TRY(hem_config_choice(config, "timing.family", names, &family, error));
    HEM_TRY(hem_config_choice(config, "timing.link", hem_link_names, &link, error));
    model->family = hem_families + family;
    model->link = (hem_link)link;
    if (!model->family->extra)
        return HEM_OK;

    char key[64];
    snprintf(key, sizeof key, "timing.%s_prior", model->family->extra);
    size_t n;
    double *values;
    HEM_TRY(hem_config_numbers(config, key, &model->arena, &n, &values, error));
    if (n != 2 || values[0] <= 0 || values[1] <= 0)
        return hem_config_reject(config, key, error, "give two positive numbers, as in 2, 1");
    memcpy(model->extra_prior, values, sizeof model->extra_prior);
    return HEM_OK;
}

static int check_background(const hem_model *model, const hem_config *config, hem_error *error)
{
    const bool in_timing = model->terms[HEM_TIMING].continuous,
               in_selection = model->terms[HEM_SELECTION].continuous || model->cells.length > 0;
    if (model->log->background.steps.n == 0 || (in_timing && in_selection))
        return HEM_OK;
    return hem_config_reject(
        config, "data.types", error,
        "events of other types come within a step, where the step clock holds "
        "all terms still; set selection.clock = continuous%s, or model all "
        "types",
        in_timing ? "" : ", timing.clock = continuous and timing.family = exponential");
}

const char *hem_model_beyond_paper(const hem_model *model)
{
    for (size_t part = 0; part < model->n_parts; part++)
        if (model->terms[part].random.n > 0)
            return "random terms";
    if (model->terms[HEM_SELECTION].continuous)
        return "continuous clock";
    for (size_t part = model->n_parts; part-- > 0;)
        if (model->likelihoods[part]->extension)
            return model->likelihoods[part]->extension;
    return NULL;
}

int hem_model_init(hem_model *model, const hem_config *config, const hem_log *log, hem_error *error)
{
    gsl_set_error_handler_off();
    *model = (hem_model){.log = log};
    double window;
    HEM_TRY(read_data_section(model, config, &window, error));
    HEM_TRY(hem_config_flag(config, "output.robust", &model->robust, error));
    HEM_TRY(read_parts(model, config, error));
    for (hem_part part = 0; part < model->n_parts; part++)
        if (read_part(model, config, part, window, error) != HEM_OK)
            return hem_add_faulty_terms(model, config, window, error);
    HEM_TRY(read_family(model, config, error));
    for (hem_part part = 0; part < model->n_parts; part++)
        if (model->likelihoods[part]->check)
            HEM_TRY(model->likelihoods[part]->check(model, config, error));
    HEM_TRY(check_background(model, config, error));
    HEM_TRY(hem_check_limits(model, config, error));
    return hem_model_list_parameters(model) ? HEM_OK : hem_no_memory(error);
}
