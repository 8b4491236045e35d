#include "model/spec/model.h"

#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "config/keys.h"
#include "model/likelihoods/likelihood.h"
#include "model/spec/rules.h"
#include "terms/bind.h"
#include "terms/columns.h"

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

static int read_law_of_sets(hem_model *model, const hem_config *config, hem_error *error)
{
    static const char *const laws[] = {"independent", "size_first", NULL};
    int law;
    HEM_TRY(hem_config_choice(config, "selection.sets", laws, &law, error));
    model->size_first = law == 1;
    model->factors[HEM_SELECTION] =
        model->size_first ? &hem_members_factor : &hem_independent_factor;
    model->factors[HEM_SIZE] = &hem_sizes_factor;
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

static int choose_timing(hem_model *model, const hem_config *config, hem_error *error)
{
    const hem_terms *terms = model->terms + HEM_TIMING;
    model->factors[HEM_TIMING] = terms->continuous ? &hem_hazard_factor : &hem_race_factor;
    if (model->cells.length > 0 && !terms->continuous)
        return hem_config_reject(config, "data.resolution", error,
                                 "counts in cells need rates that follow the time; set "
                                 "timing.clock = continuous, and timing.family = exponential");
    if (terms->continuous && strcmp(model->family->name, "exponential") != 0)
        return hem_config_reject(
            config, "timing.clock", error,
            "its rates change as time passes, which the %s family has no way to say; set "
            "timing.family = exponential, "
            "with terms such as any(outdegree(window=1h)) for bursts, or use clock = step",
            model->family->name);
    if (terms->continuous && model->link != HEM_LOG_LINK)
        return hem_config_reject(
            config, "timing.link", error,
            "the continuous clock takes the log link alone; use that, or timing.clock = step");
    if (model->link != HEM_LOG_LINK && terms->random.n > 0)
        return hem_config_reject(config, "timing.link", error,
                                 "this link needs eta . y to be positive, which a normal effect "
                                 "cannot promise; use the log link, or drop %s",
                                 terms->random.at->slope.label);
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
    if (model->terms[HEM_SELECTION].continuous || model->terms[HEM_TIMING].continuous)
        return "continuous clock";
    return model->size_first ? "size-first sets" : NULL;
}

int hem_model_init(hem_model *model, const hem_config *config, const hem_log *log, hem_error *error)
{
    gsl_set_error_handler_off();
    *model = (hem_model){.log = log};
    double window;
    HEM_TRY(read_data_section(model, config, &window, error));
    HEM_TRY(hem_config_flag(config, "output.robust", &model->robust, error));
    HEM_TRY(read_law_of_sets(model, config, error));
    for (hem_part part = 0; part < model->n_parts; part++)
        if (read_part(model, config, part, window, error) != HEM_OK)
            return hem_add_faulty_terms(model, config, window, error);
    HEM_TRY(read_family(model, config, error));
    HEM_TRY(choose_timing(model, config, error));
    HEM_TRY(check_background(model, config, error));
    HEM_TRY(hem_check_limits(model, config, error));
    return hem_model_list_parameters(model) ? HEM_OK : hem_no_memory(error);
}

void hem_model_free(hem_model *model)
{
    for (int part = 0; part < HEM_MAX_PARTS; part++)
        hem_terms_free(model->terms + part);
    hem_parameters_free(&model->parameters);
    hem_zone_free(model->zone);
    hem_arena_free(&model->arena);
    *model = (hem_model){0};
}

hem_span hem_span_after(const hem_events *events, const hem_calendar_cells *cells, double lead_in)
{
    hem_span span = {events->steps.n > 0, events->steps.n};
    while (span.first < span.end && hem_cells_place(cells, events->steps.at[span.first].time) -
                                            hem_cells_place(cells, events->steps.at[0].time) <
                                        lead_in)
        span.first++;
    return span;
}

hem_span hem_model_span(const hem_model *model, const hem_events *events)
{
    return hem_span_after(events, &model->cells, model->lead_in);
}

int hem_model_observed_span(const hem_model *model, hem_span *span, hem_error *error)
{
    const hem_events *events = &model->log->events;
    *span = hem_model_span(model, events);
    if (span->first < span->end)
        return HEM_OK;
    if (events->steps.n == 0)
        return hem_bad_input(error, "there are no events; give a config that sets data.events, or "
                                    "--events FILE.csv");
    if (events->steps.n == 1)
        return hem_bad_input(error, "all events have the same time, and the first time is history "
                                    "only; the model needs events at two times at least");
    const double length = events->steps.at[span->end - 1].time - events->steps.at[0].time;
    return hem_bad_input(error,
                         "no event follows the lead-in: the log spans %s and data.lead_in is %s; "
                         "shorten it, as with --set data.lead_in=0s, or use the config `auto`",
                         hem_seconds_text(length / HEM_SECOND).text,
                         hem_seconds_text(model->lead_in / HEM_SECOND).text);
}

size_t hem_span_events(hem_span span, const hem_events *events)
{
    if (span.first >= span.end)
        return 0;
    const hem_step *last = events->steps.at + span.end - 1;
    return last->first_event + last->n_events - events->steps.at[span.first].first_event;
}

int hem_model_history(const hem_model *model, hem_part part, const hem_events *events,
                      hem_history **history, hem_error *error)
{
    const hem_history_setting setting = {model->terms + part,
                                         &model->log->population,
                                         model->log->direction,
                                         model->cells,
                                         events,
                                         &model->log->background};
    return hem_history_new(history, setting, error);
}

int hem_histories_init(hem_histories *histories, const hem_model *model, const hem_events *events,
                       hem_error *error)
{
    *histories = (hem_histories){.n = model->n_parts};
    for (hem_part part = 0; part < histories->n; part++)
        HEM_TRY(hem_model_history(model, part, events, histories->of + part, error));
    return HEM_OK;
}

void hem_histories_free(hem_histories *histories)
{
    for (size_t part = 0; part < histories->n; part++)
        hem_history_free(histories->of[part]);
    *histories = (hem_histories){0};
}

void hem_histories_reset(hem_histories *histories)
{
    for (size_t part = 0; part < histories->n; part++)
        hem_history_reset(histories->of[part]);
}

int hem_histories_seek(hem_histories *histories, size_t step, hem_error *error)
{
    for (size_t part = 0; part < histories->n; part++)
        HEM_TRY(hem_history_seek(histories->of[part], step, error));
    return HEM_OK;
}

void hem_model_coefficients(const hem_model *model, hem_part part, const double *point,
                            size_t stride, double *coefficients)
{
    const hem_terms *terms = model->terms + part;
    for (size_t column = 0; column < terms->terms.n; column++)
        coefficients[column * stride] = point[terms->term_of_column[column]];
    const double *effects = point + hem_model_first_effect(model, part);
    for (size_t i = terms->terms.n; i < terms->n_coefficients; i++)
        coefficients[i * stride] = *effects++;
}

void hem_model_slopes(const hem_model *model, hem_part part, const double *slopes, double *gradient)
{
    const hem_terms *terms = model->terms + part;
    memset(gradient, 0, model->parameters.dimensions[part] * sizeof *gradient);
    for (size_t column = 0; column < terms->terms.n; column++)
        gradient[terms->term_of_column[column]] = slopes[column];
    memcpy(gradient + hem_model_first_effect(model, part), slopes + terms->terms.n,
           (terms->n_coefficients - terms->terms.n) * sizeof *gradient);
}

hem_part_values hem_part_values_new(const hem_model *model, hem_part part, hem_arena *arena)
{
    return (hem_part_values){hem_new(arena, double, model->parameters.dimensions[part]),
                             hem_new(arena, double, model->terms[part].n_coefficients)};
}

void hem_part_values_set(hem_part_values *own, const hem_model *model, hem_part part,
                         const double *values)
{
    hem_point_of_values(&model->parameters, part, values, own->point);
    hem_model_coefficients(model, part, own->point, 1, own->coefficients);
}

hem_waiting hem_model_waiting(const hem_model *model, const double *timing_point)
{
    const size_t n = model->terms[HEM_TIMING].terms.n;
    return model->family->at(model->family->extra ? timing_point[n] : 0);
}
