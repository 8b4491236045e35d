#include "auto/description.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

static double quantile(hem_doubles *values, double share)
{
    return gsl_stats_select(values->at, 1, values->n, (size_t)(share * (double)(values->n - 1)));
}

static hem_waits waits_of(hem_doubles *waits, hem_waits otherwise)
{
    if (waits->n == 0)
        return otherwise;
    const double brief = quantile(waits, 0.05), typical = quantile(waits, 0.5);
    return (hem_waits){brief, typical, quantile(waits, 0.99)};
}

/* Each node's last times in both roles, or -infinity; and the waits so far. */
typedef struct {
    double *led, *joined;
    hem_doubles steps, leads, replies;
} clocks;

static void note_waits(hem_description *description, clocks *c, const hem_events *events,
                       const hem_step *step)
{
    const hem_event *first = events->events.at + step->first_event;
    for (const hem_event *event = first; event < first + step->n_events; event++) {
        const double led = c->led[event->leader], joined = c->joined[event->leader],
                     size = event->n_members;
        if (isfinite(led) && led < step->time)
            c->leads.at[c->leads.n++] = step->time - led;
        if (isfinite(joined) && joined >= led && led < step->time)
            c->replies.at[c->replies.n++] = step->time - joined;
        c->led[event->leader] = step->time;
        description->n_leaders += led == -INFINITY;
        description->n_several += size > 1;
        description->largest_set = fmax(description->largest_set, size);
        description->mean_pairs += size * (size - 1) / (double)description->n_events;
    }
    for (const hem_event *event = first; event < first + step->n_events; event++)
        for (size_t i = 0; i < (size_t)event->n_members; i++)
            c->joined[events->members.at[event->first_member + i]] = step->time;
}

static double time_of_share(const hem_description *description, const hem_step *steps, double share)
{
    size_t step = 0;
    while (step + 1 < description->n_steps &&
           (double)steps[step + 1].first_event <= share * (double)description->n_events)
        step++;
    return steps[step].time;
}

static void measure_span(hem_description *description, const hem_step *steps)
{
    const double early = time_of_share(description, steps, 0.05),
                 late = time_of_share(description, steps, 0.95);
    description->span = steps[description->n_steps - 1].time - steps[0].time;
    description->busy_span =
        late > early ? fmin((late - early) / 0.9, description->span) : description->span;
    description->first_twentieth = early - steps[0].time;
}

bool hem_describe(hem_description *description, const hem_log *log, size_t n_steps)
{
    const hem_step *steps = log->events.steps.at;
    const size_t n_nodes = log->population.n_nodes,
                 n_events = steps[n_steps - 1].first_event + steps[n_steps - 1].n_events;
    *description = (hem_description){.n_steps = n_steps, .n_events = n_events, .n_nodes = n_nodes};
    hem_arena arena = {0};
    clocks c = {.led = hem_new(&arena, n_nodes, double),
                .joined = hem_new(&arena, n_nodes, double),
                .steps.at = hem_new(&arena, n_steps, double),
                .leads.at = hem_new(&arena, n_events, double),
                .replies.at = hem_new(&arena, n_events, double)};
    const bool ok = !arena.failed;
    for (size_t node = 0; ok && node < n_nodes; node++)
        c.led[node] = c.joined[node] = -INFINITY;
    for (size_t step = 0; ok && step < n_steps; step++) {
        if (step > 0)
            c.steps.at[c.steps.n++] = steps[step].time - steps[step - 1].time;
        note_waits(description, &c, &log->events, steps + step);
    }
    measure_span(description, steps);
    description->between_steps = waits_of(&c.steps, (hem_waits){0});
    description->between_leads = waits_of(&c.leads, description->between_steps);
    description->before_replies = waits_of(&c.replies, description->between_leads);
    hem_arena_free(&arena);
    return ok;
}

/* Neighbours on a grid lie equally far into their cells: on the local clock, or, if the log was
 * written in another zone, on that of UTC. */
static bool lie_on_grid(const hem_events *events, size_t n_steps, hem_calendar_cells cells)
{
    const hem_step *steps = events->steps.at;
    size_t n_off = 0;
    for (size_t step = 1; step < n_steps && 20 * n_off < n_steps; step++) {
        const double time = steps[step].time, before = steps[step - 1].time;
        n_off += fmod(time - before, cells.length) != 0 &&
                 time - hem_cells_floor(&cells, time) != before - hem_cells_floor(&cells, before);
    }
    return 20 * n_off < n_steps;
}

double hem_grid_of(const hem_events *events, size_t n_steps, const hem_zone *zone)
{
    static const double seconds[] = {365 * 86400, 86400, 3600, 1800, 1200, 900, 600, 300, 120,
                                     60,          30,    20,   15,   10,   5,   2,   1};
    for (size_t i = 0; i < sizeof seconds / sizeof *seconds; i++)
        if (lie_on_grid(events, n_steps, (hem_calendar_cells){zone, seconds[i] * HEM_SECOND}))
            return seconds[i] * HEM_SECOND;
    return 0;
}

/* Whether nearly all waits are within `slack` days of a whole number of periods. */
static bool keeps_period(const hem_events *events, size_t n_steps, double days, double slack)
{
    size_t n_off = 0;
    for (size_t step = 1; step < n_steps; step++) {
        const double wait =
            (events->steps.at[step].time - events->steps.at[step - 1].time) / HEM_DAY;
        n_off += wait < days / 2 || fabs(remainder(wait, days)) > slack;
    }
    return 20 * n_off < n_steps;
}

const char *hem_period_of(const hem_events *events, size_t n_steps)
{
    enum { TELLING_STEPS = 8 };
    if (n_steps < TELLING_STEPS)
        return NULL;
    return keeps_period(events, n_steps, 7, 0.5)           ? "week"
           : keeps_period(events, n_steps, 365.25 / 12, 3) ? "month"
                                                           : NULL;
}

double hem_tied_share(const hem_events *events, size_t n_steps)
{
    double n_tied = 0, n_events = 0;
    for (const hem_step *step = events->steps.at; step < events->steps.at + n_steps; step++) {
        const hem_event *first = events->events.at + step->first_event;
        n_events += (double)step->n_events;
        n_tied += first->leader != first[step->n_events - 1].leader ? (double)step->n_events : 0;
    }
    return n_tied / n_events;
}
