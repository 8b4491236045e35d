#include "model/spec/model.h"

#include <string.h>

#include "base/text.h"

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

int hem_model_history(const hem_model *model, hem_part part, const hem_events *events,
                      hem_history **history, hem_error *error)
{
    const hem_history_setting setting = {.terms = model->terms + part,
                                         .population = &model->log->population,
                                         .direction = model->log->direction,
                                         .cells = model->cells,
                                         .events = events,
                                         .background = &model->log->background};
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

void hem_model_gradient(const hem_model *model, hem_part part, const double *by_column,
                        double *gradient)
{
    const hem_terms *terms = model->terms + part;
    memset(gradient, 0, model->parameters.dimensions[part] * sizeof *gradient);
    for (size_t column = 0; column < terms->terms.n; column++)
        gradient[terms->term_of_column[column]] = by_column[column];
    memcpy(gradient + hem_model_first_effect(model, part), by_column + terms->terms.n,
           (terms->n_coefficients - terms->terms.n) * sizeof *gradient);
}

hem_part_values hem_part_values_new(const hem_model *model, hem_part part, hem_arena *arena)
{
    return (hem_part_values){hem_new(arena, model->parameters.dimensions[part], double),
                             hem_new(arena, model->terms[part].n_coefficients, double)};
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
