#include "data/background.h"

#include <math.h>

/* Opens a step at `time`, unless the last step has that time. */
static bool reach(hem_events *events, double time, const hem_calendar_cells *cells)
{
    if (events->steps.n == 0)
        return hem_events_add_step(events, time, -INFINITY);
    const double before = events->steps.at[events->steps.n - 1].time;
    return time == before ||
           hem_events_add_step(events, time,
                               log(hem_cells_place(cells, time) - hem_cells_place(cells, before)));
}

int hem_background_split(hem_log *log, const bool *is_modelled, const hem_calendar_cells *cells,
                         hem_error *error)
{
    hem_events all = log->events;
    log->events = (hem_events){0};
    bool ok = true;
    for (const hem_step *step = all.steps.at; step < all.steps.at + all.steps.n; step++) {
        for (size_t e = step->first_event; ok && e < step->first_event + step->n_events; e++) {
            hem_events *to = is_modelled[all.marks.at[e].type] ? &log->events : &log->background;
            ok = reach(to, step->time, cells) && hem_events_copy(to, &all, e, 1);
        }
    }
    hem_events_free(&all);
    return ok ? HEM_OK : hem_no_memory(error);
}

bool hem_background_interleave(hem_events *all, const hem_events *events,
                               const hem_events *background)
{
    bool ok = true;
    for (size_t step = 0, other = 0; ok && step < events->steps.n;) {
        const bool is_other = other < background->steps.n &&
                              background->steps.at[other].time <= events->steps.at[step].time;
        ok = is_other ? hem_events_copy_step(all, background, other++)
                      : hem_events_copy_step(all, events, step++);
    }
    return ok;
}
