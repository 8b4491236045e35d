#include "model/model.h"

#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <string.h>

#include "base/special.h"
#include "base/text.h"
#include "terms/bind.h"

static int read_data_section(hem_model *model, const hem_config *config, double *window,
                             hem_error *error)
{
    static const char *const units[] = {"seconds", "minutes", "hours", "days", NULL};
    static const double lengths[] = {HEM_SECOND, 60 * HEM_SECOND, HEM_HOUR, HEM_DAY};
    int unit;
    HEM_TRY(hem_config_choice(config, "data.unit", units, &unit, error));
    model->unit = lengths[unit];
    HEM_TRY(hem_config_duration(config, "data.lead_in", &model->lead_in, error));
    HEM_TRY(hem_config_duration(config, "data.window", window, error));
    if (!(*window > 0))
        return hem_config_reject(config, "data.window", error,
                                 "a window must be positive, such as 7d, or all");
    const char *zone = hem_config_text(config, "data.timezone");
    model->zone_name = hem_arena_format(&model->arena, "%s", zone);
    if (hem_zone_open(&model->zone, zone, error) != HEM_OK)
        return hem_config_blame(config, "data.timezone", error);
    return HEM_OK;
}

static int read_part(hem_model *model, const hem_config *config, hem_part part, double window,
                     hem_error *error)
{
    const hem_key_text key = hem_part_key(part, "terms");
    hem_terms *terms = model->terms + part;
    *terms = (hem_terms){.part = part, .window = window};
    hem_list list;
    HEM_TRY(hem_config_list(config, key.text, &model->arena, &list, error));
    if (list.n == 0)
        return hem_config_reject(config, key.text, error, "list one term at least: intercept");
    for (size_t i = 0; i < list.n; i++)
        if (hem_terms_parse(terms, list.items[i], error) != HEM_OK)
            return hem_config_blame_item(config, key.text, i, error);
    size_t culprit;
    if (hem_terms_bind(terms, model->log, &culprit, error) != HEM_OK)
        return hem_config_blame_item(config, key.text, culprit, error);
    return hem_prior_read(model->priors + part, config, part, list.n, &model->arena, error);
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

static int name_parameters(hem_model *model, hem_error *error)
{
    static const char *const symbols[] = {"b", "eta"};
    hem_arena *arena = &model->arena;
    model->n_parameters =
        hem_model_dimension(model, HEM_SELECTION) + hem_model_dimension(model, HEM_TIMING);
    char **name = model->parameter_names = hem_new(arena, char *, model->n_parameters);
    if (!name)
        return hem_no_memory(error);
    for (int part = 0; part < HEM_N_PARTS; part++)
        for (size_t t = 0; t < model->terms[part].terms.n; t++)
            *name++ = hem_arena_format(arena, "%s[%s]", symbols[part],
                                       model->terms[part].terms.at[t].label);
    if (model->family->extra)
        *name = hem_arena_format(arena, "%s", model->family->extra);
    return arena->failed ? hem_no_memory(error) : HEM_OK;
}

int hem_model_init(hem_model *model, const hem_config *config, const hem_log *log, hem_error *error)
{
    gsl_set_error_handler_off();
    *model = (hem_model){.log = log};
    double window;
    HEM_TRY(read_data_section(model, config, &window, error));
    HEM_TRY(read_part(model, config, HEM_SELECTION, window, error));
    HEM_TRY(read_part(model, config, HEM_TIMING, window, error));
    HEM_TRY(read_family(model, config, error));
    return name_parameters(model, error);
}

void hem_model_free(hem_model *model)
{
    for (int part = 0; part < HEM_N_PARTS; part++)
        hem_terms_free(model->terms + part);
    hem_zone_free(model->zone);
    hem_arena_free(&model->arena);
    *model = (hem_model){0};
}

hem_span hem_model_span(const hem_model *model, const hem_events *events)
{
    hem_span span = {events->steps.n > 0, events->steps.n};
    while (span.first < span.end &&
           events->steps.at[span.first].time - events->steps.at[0].time < model->lead_in)
        span.first++;
    return span;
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
                         "shorten it, as with --set data.lead_in=0s",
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

int hem_model_history(const hem_model *model, const hem_events *events, hem_history **history,
                      hem_error *error)
{
    const hem_history_setting setting = {model->terms, &model->log->population,
                                         model->log->direction, model->zone, events};
    return hem_history_new(history, setting, error);
}

static bool has_extra(const hem_model *model, hem_part part)
{
    return part == HEM_TIMING && model->family->extra;
}

size_t hem_model_dimension(const hem_model *model, hem_part part)
{
    return model->terms[part].terms.n + has_extra(model, part);
}

void hem_model_point(const hem_model *model, hem_part part, const double *parameters, double *point)
{
    const size_t n = model->terms[part].terms.n;
    if (part == HEM_TIMING)
        parameters += model->terms[HEM_SELECTION].terms.n;
    memcpy(point, parameters, n * sizeof *point);
    if (has_extra(model, part))
        point[n] = log(parameters[n]);
}

void hem_model_parameters(const hem_model *model, hem_part part, const double *point,
                          double *parameters)
{
    const size_t n = model->terms[part].terms.n;
    if (part == HEM_TIMING)
        parameters += model->terms[HEM_SELECTION].terms.n;
    memcpy(parameters, point, n * sizeof *point);
    if (has_extra(model, part))
        parameters[n] = exp(point[n]);
}

hem_waiting hem_model_waiting(const hem_model *model, const double *timing_point)
{
    const size_t n = model->terms[HEM_TIMING].terms.n;
    return model->family->at(model->family->extra ? timing_point[n] : 0);
}

double hem_model_log_prior(const hem_model *model, hem_part part, const double *point,
                           double *gradient)
{
    const double normal = hem_prior_log_density(model->priors + part, point, gradient);
    if (!has_extra(model, part))
        return normal;
    /* y = log(extra^power) is the log of a gamma(shape, rate) variable. */
    const size_t n = model->terms[part].terms.n;
    const double shape = model->extra_prior[0], rate = model->extra_prior[1];
    const double power = model->family->prior_power, y = power * point[n];
    const double jacobian = y;
    if (gradient)
        gradient[n] += power * (shape - rate * exp(y));
    return normal + shape * log(rate) - hem_log_gamma(shape) + (shape - 1) * y - rate * exp(y) +
           jacobian;
}

void hem_model_draw_prior(const hem_model *model, hem_part part, hem_random *random, double *point)
{
    hem_prior_draw(model->priors + part, random, point);
    if (has_extra(model, part))
        point[model->terms[part].terms.n] =
            model->family->prior_power *
            (hem_log_gamma_draw(random, model->extra_prior[0]) - log(model->extra_prior[1]));
}
