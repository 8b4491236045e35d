/* Logs that would keep a model busy for hours, and are better refused at once. */
#include "data/write.h"
#include "model/spec/rules.h"

/* The law of a set of k among n candidates takes a table of n k numbers, when its odds leave the
 * range of doubles, as those of hundreds of members do. */
static const double largest_table = 1e7;

/* The continuous clock visits every hour or day that a calendar term can tell apart. */
static const double most_periods = 1e6, periods_an_event = 20;

bool hem_set_is_too_large(size_t size, size_t n_nodes)
{
    return (double)size * (double)n_nodes > largest_table;
}

static int check_sets(const hem_model *model, const hem_config *config, hem_error *error)
{
    const hem_log *log = model->log;
    const hem_span span = hem_model_span(model, &log->events);
    for (const hem_step *step = log->events.steps.at + span.first;
         model->size_first && step < log->events.steps.at + span.end; step++)
        for (size_t e = step->first_event; e < step->first_event + step->n_events; e++) {
            const size_t size = (size_t)log->events.events.at[e].n_members;
            if (hem_set_is_too_large(size, log->population.n_nodes))
                return hem_config_reject(
                    config, "selection.sets", error,
                    "the event at %s has %zu members among %zu nodes, and size-first sets would "
                    "take "
                    "seconds a draw for it alone; remove such broadcasts from the file, leave "
                    "their "
                    "type out of data.types, or set selection.sets = independent",
                    hem_format_time(step->time).text, size, log->population.n_nodes);
        }
    return HEM_OK;
}

static int check_calendar(const hem_model *model, const hem_config *config, hem_error *error)
{
    const hem_terms *terms = model->terms + HEM_TIMING;
    const hem_events *events = &model->log->events;
    if (!terms->continuous || events->steps.n == 0)
        return HEM_OK;
    const double first = events->steps.at->time, last = events->steps.at[events->steps.n - 1].time;
    for (const hem_atom *atom = terms->atoms.at; atom < terms->atoms.at + terms->atoms.n; atom++) {
        const bool hourly = hem_reads_hour(atom->kind);
        if (hem_reads_calendar(atom->kind) &&
            (last - first) / (hourly ? HEM_HOUR : HEM_DAY) >
                most_periods + periods_an_event * (double)events->events.n)
            return hem_config_reject(
                config, "timing.terms", error,
                "the log runs from %s to %s, and the continuous clock would visit every %s of "
                "that; "
                "if one of those dates is a mistake, mend it or set data.from or data.until, and "
                "else drop the terms of the calendar",
                hem_format_time(first).text, hem_format_time(last).text, hourly ? "hour" : "day");
    }
    return HEM_OK;
}

int hem_check_limits(const hem_model *model, const hem_config *config, hem_error *error)
{
    HEM_TRY(check_sets(model, config, error));
    return check_calendar(model, config, error);
}
