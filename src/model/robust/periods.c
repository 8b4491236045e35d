#include "model/robust/periods.h"

#include <assert.h>
#include <math.h>

enum { FEWEST_WEEKS = 10, FEWEST_DAYS = 20, N_SHARES = 20 };

/* Counted from a Monday. 1970-01-01 was a Thursday. */
static double day_of(const hem_model *model, size_t step)
{
    const hem_calendar_cells days = {model->zone, HEM_DAY};
    return hem_cells_place(&days, model->log->events.steps.at[step].time) / HEM_DAY + 3;
}

/* Into runs of `count` units of so many days, less the empty ones. False if there are too many. */
static bool cut_by_calendar(hem_periods *periods, const hem_model *model, hem_span span,
                            size_t unit, size_t count)
{
    *periods = (hem_periods){.days = unit * count};
    const double origin = floor(day_of(model, span.first) / (double)unit) * (double)unit;
    for (size_t step = span.first; step < span.end;) {
        if (periods->n == HEM_MOST_PERIODS)
            return false;
        periods->starts[periods->n++] = step;
        const double length = (double)periods->days;
        const double next = origin + (floor((day_of(model, step) - origin) / length) + 1) * length;
        for (size_t end = span.end; step + 1 < end;) {
            const size_t middle = step + (end - step) / 2;
            *(day_of(model, middle) < next ? &step : &end) = middle;
        }
        step++;
    }
    periods->starts[periods->n] = span.end;
    return true;
}

static size_t count_periods(hem_periods *periods, const hem_model *model, hem_span span,
                            size_t unit)
{
    for (size_t count = 1; !cut_by_calendar(periods, model, span, unit, count);)
        count += 1 + count / 16;
    return periods->n;
}

/* Tied events stay together, so each share is of the events that are left. */
static hem_periods cut_by_events(const hem_events *events, hem_span span)
{
    hem_periods periods = {0};
    for (size_t step = span.first; step < span.end;) {
        const size_t first = periods.starts[periods.n] = step++;
        const size_t n_left = N_SHARES - periods.n++;
        const size_t share = hem_span_events((hem_span){first, span.end}, events) / n_left;
        while (span.end - step >= n_left &&
               hem_span_events((hem_span){first, step}, events) < share)
            step++;
    }
    periods.starts[periods.n] = span.end;
    return periods;
}

hem_periods hem_periods_of(const hem_model *model)
{
    const hem_span span = hem_model_span(model, &model->log->events);
    assert(span.first < span.end);
    hem_periods periods;
    if (count_periods(&periods, model, span, 7) >= FEWEST_WEEKS ||
        count_periods(&periods, model, span, 1) >= FEWEST_DAYS)
        return periods;
    return cut_by_events(&model->log->events, span);
}
