#include "model/simulate.h"

#include <math.h>

#include "base/linear.h"
#include "model/sets.h"

/* Time stops here, so that ages stay finite. Increments are carried as logs, and are not cut. */
static const double end_of_time = 1e300;
static const double end_of_year_9999 = 253402300799 * HEM_SECOND;

int hem_simulator_init(hem_simulator *simulator, const hem_model *model, hem_error *error)
{
    *simulator = (hem_simulator){.model = model};
    hem_arena *arena = &simulator->arena;
    const size_t n = model->log->population.n_nodes;
    simulator->b = hem_new(arena, double, hem_model_dimension(model, HEM_SELECTION));
    simulator->timing_point = hem_new(arena, double, model->n_parameters);
    simulator->lambdas = hem_new(arena, double, n);
    simulator->work = hem_new(arena, double, n);
    simulator->rows = hem_new(arena, uint32_t, n);
    simulator->candidates = hem_new(arena, int32_t, n);
    simulator->members = hem_new(arena, int32_t, n);
    if (arena->failed)
        return hem_no_memory(error);
    return hem_model_history(model, &simulator->events, &simulator->history, error);
}

void hem_simulator_free(hem_simulator *simulator)
{
    hem_history_free(simulator->history);
    hem_events_free(&simulator->events);
    hem_arena_free(&simulator->arena);
    *simulator = (hem_simulator){0};
}

void hem_simulator_use(hem_simulator *simulator, const double *parameters)
{
    const hem_terms *terms = simulator->model->terms + HEM_SELECTION;
    for (size_t column = 0; column < terms->terms.n; column++)
        simulator->b[column] = parameters[terms->term_of_column[column]];
    hem_model_point(simulator->model, HEM_TIMING, parameters, simulator->timing_point);
    simulator->waiting = hem_model_waiting(simulator->model, simulator->timing_point);
}

static void forget(hem_simulator *simulator)
{
    hem_events_truncate(&simulator->events, 0);
    hem_history_reset(simulator->history);
    simulator->n_raised = 0;
}

int hem_simulator_start_at(hem_simulator *simulator, double time, hem_error *error)
{
    forget(simulator);
    return hem_events_add_step(&simulator->events, time, -INFINITY) ? HEM_OK : hem_no_memory(error);
}

int hem_simulator_start_from(hem_simulator *simulator, const hem_events *events, size_t n_steps,
                             hem_error *error)
{
    forget(simulator);
    bool ok = true;
    for (const hem_step *step = events->steps.at; ok && step < events->steps.at + n_steps; step++) {
        ok = hem_events_add_step(&simulator->events, step->time, step->log_increment);
        const hem_event *event = events->events.at + step->first_event;
        for (size_t e = 0; ok && e < step->n_events; e++)
            ok = hem_events_add(&simulator->events, event[e].leader,
                                events->members.at + event[e].first_member,
                                (size_t)event[e].n_members);
    }
    return ok ? HEM_OK : hem_no_memory(error);
}

/* One node's waiting time, which takes the lead if it is the shortest so far. */
static void race(hem_simulator *simulator, int32_t node, double log_mean, double before,
                 hem_random *random, hem_lead *lead)
{
    const hem_population *population = &simulator->model->log->population;
    const double joined = population->joined[node], left = population->left[node];
    const double log_wait = joined > before ? log(joined - before) : -INFINITY;
    if (left < before || log_wait >= lead->log_increment)
        return;
    const double log_increment =
        log_mean + hem_waiting_draw(&simulator->waiting, log_wait - log_mean, random);
    if (!(log_increment < lead->log_increment))
        return;
    double time = fmin(fmax(before + exp(log_increment), joined), end_of_time);
    /* Past 2^53 microseconds, the next double is more than one further on. */
    if (simulator->for_a_file)
        time = fmax(round(time), ceil(nextafter(before, INFINITY)));
    if (time <= left)
        *lead = (hem_lead){HEM_GOES_ON, node, time, log_increment};
}

int hem_simulator_draw_lead(hem_simulator *simulator, hem_history *history, double before,
                            hem_random *random, hem_lead *lead, hem_error *error)
{
    const hem_model *model = simulator->model;
    hem_rows nodes;
    HEM_TRY(hem_history_nodes(history, &nodes, error));
    *lead = (hem_lead){.ending = HEM_MEAN_NOT_POSITIVE, .log_increment = INFINITY};
    double *log_means = simulator->work;
    const double log_unit = log(model->unit);
    for (size_t i = 0; i < nodes.n; i++) {
        const double theta =
            hem_dot(nodes.width, nodes.values + i * nodes.width, simulator->timing_point);
        log_means[i] = hem_link_log_mean(model->link, theta) + log_unit;
        if (isnan(log_means[i]))
            return HEM_OK;
    }
    lead->ending = HEM_NOBODY_LEFT;
    for (int32_t node = 0; node < (int32_t)model->log->population.n_nodes; node++)
        race(simulator, node, log_means[hem_history_row_of(history, HEM_TIMING, node)], before,
             random, lead);
    return HEM_OK;
}

int hem_simulator_draw_members(hem_simulator *simulator, hem_history *history, int32_t leader,
                               hem_random *random, size_t *n_members, hem_error *error)
{
    const size_t leader_width = simulator->model->terms[HEM_SELECTION].n_leader_columns;
    hem_rows rows;
    HEM_TRY(hem_history_candidates(history, leader, &rows, error));
    const double shared = hem_dot(leader_width, rows.leader, simulator->b);
    for (size_t i = 0; i < rows.n; i++)
        simulator->lambdas[i] =
            shared + hem_dot(rows.width, rows.values + i * rows.width, simulator->b + leader_width);

    hem_set_law law = {rows.n, 0, simulator->lambdas, simulator->rows, simulator->work};
    for (int32_t node = 0; node < (int32_t)simulator->model->log->population.n_nodes; node++) {
        const int32_t row = hem_history_row_of(history, HEM_SELECTION, node);
        simulator->rows[law.n_candidates] = (uint32_t)row;
        simulator->candidates[law.n_candidates] = node;
        law.n_candidates += row >= 0;
    }
    *n_members = hem_set_draw(&law, random, simulator->members);
    for (size_t i = 0; i < *n_members; i++)
        simulator->members[i] = simulator->candidates[simulator->members[i]];
    return HEM_OK;
}

static int add_step(hem_simulator *simulator, hem_random *random, hem_ending *ending,
                    hem_error *error)
{
    hem_events *events = &simulator->events;
    const double before = events->steps.at[events->steps.n - 1].time;
    hem_lead lead;
    HEM_TRY(hem_history_absorb(simulator->history, events->steps.n, error));
    HEM_TRY(hem_simulator_draw_lead(simulator, simulator->history, before, random, &lead, error));
    const bool too_late = simulator->for_a_file && lead.time > end_of_year_9999;
    *ending = too_late ? HEM_END_OF_CALENDAR : lead.ending;
    if (*ending != HEM_GOES_ON)
        return HEM_OK;

    size_t n_members;
    hem_history_meet(simulator->history, lead.time);
    HEM_TRY(hem_simulator_draw_members(simulator, simulator->history, lead.leader, random,
                                       &n_members, error));
    if (n_members == 0) {
        *ending = HEM_NO_CANDIDATE;
        return HEM_OK;
    }
    simulator->n_raised += simulator->for_a_file && lead.log_increment < 0;
    if (!hem_events_add_step(events, lead.time, lead.log_increment) ||
        !hem_events_add(events, lead.leader, simulator->members, n_members))
        return hem_no_memory(error);
    return HEM_OK;
}

int hem_simulator_run(hem_simulator *simulator, size_t n, hem_random *random, hem_ending *ending,
                      hem_error *error)
{
    *ending = HEM_GOES_ON;
    for (size_t i = 0; i < n && *ending == HEM_GOES_ON; i++)
        HEM_TRY(add_step(simulator, random, ending, error));
    return HEM_OK;
}
