#include "data/round.h"

#include <math.h>
#include <stdlib.h>

#include "data/presence.h"

typedef struct {
    int32_t leader, n_members;
    const int32_t *members;
    hem_event_mark mark;
    size_t number;
} listed_event;

static int in_canonical_order(const void *first, const void *second)
{
    const listed_event *a = first, *b = second;
    if (a->leader != b->leader)
        return a->leader < b->leader ? -1 : 1;
    for (int32_t i = 0; i < a->n_members && i < b->n_members; i++)
        if (a->members[i] != b->members[i])
            return a->members[i] < b->members[i] ? -1 : 1;
    return a->n_members != b->n_members ? a->n_members - b->n_members
                                        : hem_marks_compare(a->mark, b->mark);
}

static bool merge_steps(const hem_events *exact, const hem_calendar_cells *cells,
                        listed_event *listed, hem_events *rounded)
{
    double before = NAN;
    for (size_t step = 0; step < exact->steps.n;) {
        const double place = hem_cells_place(cells, exact->steps.at[step].time);
        const size_t first = exact->steps.at[step].first_event;
        size_t n = 0;
        for (; step < exact->steps.n && hem_cells_place(cells, exact->steps.at[step].time) <= place;
             step++)
            n += exact->steps.at[step].n_events;
        for (size_t e = 0; e < n; e++) {
            const hem_event *event = exact->events.at + first + e;
            listed[e] =
                (listed_event){event->leader, event->n_members,
                               exact->members.at + event->first_member, .number = first + e};
            if (exact->marks.n > 0)
                listed[e].mark = exact->marks.at[first + e];
        }
        qsort(listed, n, sizeof *listed, in_canonical_order);
        bool ok = hem_events_add_step(rounded, hem_cells_time(cells, place),
                                      isnan(before) ? -INFINITY : log(place - before));
        for (size_t e = 0; ok && e < n; e++)
            ok = hem_events_copy(rounded, exact, listed[e].number, 1);
        if (!ok)
            return false;
        before = place;
    }
    return true;
}

static bool round_events(hem_events *events, const hem_calendar_cells *cells)
{
    hem_events rounded = {0};
    listed_event *listed = malloc((events->events.n + 1) * sizeof *listed);
    const bool ok = listed && merge_steps(events, cells, listed, &rounded);
    free(listed);
    hem_events_free(ok ? events : &rounded);
    if (ok)
        *events = rounded;
    return ok;
}

int hem_log_round(hem_log *log, const hem_calendar_cells *cells, hem_error *error)
{
    hem_presence_round(&log->population, cells);
    return round_events(&log->events, cells) && round_events(&log->background, cells)
               ? HEM_OK
               : hem_no_memory(error);
}
