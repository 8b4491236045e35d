#include "model/simulate/simulate.h"

#include <math.h>
#include <stdlib.h>

#include "data/presence.h"
#include "model/design/design.h"
#include "terms/columns.h"

/* Time stops here, so that ages stay finite. Increments are carried as logs, and are not cut. */
static const double end_of_time = 1e300;
static const double end_of_year_9999 = 253402300799 * HEM_SECOND;

int hem_simulator_init(hem_simulator *simulator, const hem_model *model, hem_error *error)
{
    *simulator = (hem_simulator){.model = model, .has_absences = true};
    hem_arena *arena = &simulator->arena;
    const size_t n = model->log->population.n_nodes;
    for (hem_part part = 0; part < model->n_parts; part++)
        simulator->values[part] = hem_part_values_new(model, part, arena);

    simulator->lambdas = hem_new(arena, n, double);
    simulator->rates = hem_new(arena, n, double);
    simulator->work = hem_new(arena, n, double);
    simulator->rows = hem_new(arena, n, uint32_t);
    simulator->candidates = hem_new(arena, n, int32_t);
    simulator->members = hem_new(arena, n, int32_t);
    if (arena->failed)
        return hem_no_memory(error);
    return hem_histories_init(&simulator->histories, model, &simulator->events, error);
}

void hem_simulator_free(hem_simulator *simulator)
{
    hem_histories_free(&simulator->histories);
    hem_events_free(&simulator->events);
    free(simulator->spare.at);
    free(simulator->plain_sizes.at);
    free(simulator->hazard_bounds.at);
    free(simulator->places.at);
    free(simulator->leaders.at);
    hem_arena_free(&simulator->arena);
    *simulator = (hem_simulator){0};
}

void hem_simulator_use(hem_simulator *simulator, const double *parameters)
{
    const hem_model *model = simulator->model;
    for (hem_part part = 0; part < model->n_parts; part++)
        hem_part_values_set(simulator->values + part, model, part, parameters);
    simulator->plain_sizes.n = 0;
    simulator->waiting = hem_model_waiting(model, simulator->values[HEM_TIMING].point);
}

static void forget(hem_simulator *simulator)
{
    hem_events_truncate(&simulator->events, 0);
    hem_histories_reset(&simulator->histories);
    simulator->n_raised = 0;
    simulator->has_absences = hem_has_absences(&simulator->model->log->population);
    simulator->n_wanted = simulator->model->log->events.events.n;
}

int hem_simulator_start_at(hem_simulator *simulator, double time, hem_error *error)
{
    forget(simulator);
    time = hem_cells_floor(&simulator->model->cells, time);
    return hem_events_add_step(&simulator->events, time, -INFINITY) ? HEM_OK : hem_no_memory(error);
}

int hem_simulator_start_from(hem_simulator *simulator, const hem_events *events, size_t n_steps,
                             hem_error *error)
{
    forget(simulator);
    bool ok = true;
    for (size_t step = 0; ok && step < n_steps; step++)
        ok = hem_events_copy_step(&simulator->events, events, step);
    return ok ? HEM_OK : hem_no_memory(error);
}

double hem_simulator_time(const hem_simulator *simulator, double before, double time)
{
    time = fmin(time, end_of_time);
    /* Past 2^53 microseconds, the next double is more than one further on. */
    return simulator->for_a_file ? fmax(round(time), ceil(nextafter(before, INFINITY))) : time;
}

int hem_simulator_candidates(hem_simulator *simulator, hem_history *history, int32_t leader,
                             hem_candidates *candidates, hem_error *error)
{
    const hem_section *sections = simulator->model->terms[HEM_SELECTION].sections;
    const double *b = simulator->values[HEM_SELECTION].coefficients;
    hem_rows rows;
    HEM_TRY(hem_history_candidates(history, leader, &rows, error));
    const double shared = hem_row_predictor(sections + HEM_SHARED, rows.shared, b);
    hem_rows_predictors(sections + HEM_OWN, rows.values, rows.n, b, shared, simulator->lambdas);
    const size_t n = hem_history_list(history, simulator->candidates, simulator->rows);
    *candidates =
        (hem_candidates){n, rows.n, simulator->candidates, simulator->rows, simulator->lambdas};
    return HEM_OK;
}

static int draw_part(hem_simulator *simulator, hem_histories *histories, hem_part part,
                     hem_random *random, hem_draft_step *draft, hem_error *error)
{
    return simulator->model->likelihoods[part]->draw(simulator, histories->of[part], random, draft,
                                                     error);
}

static int draw_set(hem_simulator *simulator, hem_histories *histories, hem_random *random,
                    hem_draft_step *draft, hem_error *error)
{
    draft->size = 1;
    if (simulator->model->n_parts > HEM_SIZE)
        HEM_TRY(draw_part(simulator, histories, HEM_SIZE, random, draft, error));
    return draw_part(simulator, histories, HEM_SELECTION, random, draft, error);
}

/* The model says nothing of types and weights, so an event gets those of any observed one. */
static bool draw_mark(hem_simulator *simulator, hem_random *random)
{
    const hem_events *observed = &simulator->model->log->events;
    return observed->marks.n == 0 ||
           hem_push(&simulator->events.marks,
                    observed->marks.at[gsl_rng_uniform_int(&random->gsl, observed->marks.n)]);
}

/* Draws the sets of a step that has its time and leaders, and adds the step to the log. */
static int complete_step(hem_simulator *simulator, hem_histories *histories, hem_random *random,
                         hem_draft_step *draft, hem_error *error)
{
    hem_events *events = &simulator->events;
    if (!hem_events_add_step(events, draft->time, draft->log_increment))
        return hem_no_memory(error);
    for (size_t e = 0; e <= draft->n_more_leaders; e++) {
        draft->leader = e > 0 ? draft->more_leaders[e - 1] : draft->leader;
        HEM_TRY(draw_set(simulator, histories, random, draft, error));
        if (draft->n_members == 0) {
            draft->ending = HEM_NO_CANDIDATE;
            hem_events_truncate(events, events->steps.n - 1);
            return HEM_OK;
        }
        if (!hem_events_add(events, draft->leader, draft->members, draft->n_members) ||
            !draw_mark(simulator, random))
            return hem_no_memory(error);
    }
    simulator->n_raised += simulator->for_a_file && draft->log_increment < 0;
    return HEM_OK;
}

int hem_simulator_replace(hem_simulator *simulator, hem_histories *histories, size_t step,
                          hem_random *random, hem_ending *ending, hem_error *error)
{
    const hem_events *others = hem_history_setting_of(histories->of[HEM_TIMING])->events;
    hem_draft_step draft = {.before = others->steps.at[step - 1].time,
                            .members = simulator->members};
    HEM_TRY(draw_part(simulator, histories, HEM_TIMING, random, &draft, error));
    if (draft.ending == HEM_GOES_ON)
        HEM_TRY(complete_step(simulator, histories, random, &draft, error));
    if (draft.ending != HEM_GOES_ON)
        *ending = draft.ending;
    return HEM_OK;
}

static int add_step(hem_simulator *simulator, hem_random *random, hem_ending *ending,
                    hem_error *error)
{
    hem_histories *histories = &simulator->histories;
    const size_t step = simulator->events.steps.n;
    hem_draft_step draft = {.before = simulator->events.steps.at[step - 1].time,
                            .members = simulator->members};
    for (size_t part = 0; part < histories->n; part++)
        HEM_TRY(hem_history_absorb(histories->of[part], step, error));
    HEM_TRY(draw_part(simulator, histories, HEM_TIMING, random, &draft, error));
    if (simulator->for_a_file && draft.time > end_of_year_9999)
        draft.ending = HEM_END_OF_CALENDAR;
    if (draft.ending == HEM_GOES_ON) {
        for (size_t part = 0; part < histories->n; part++)
            HEM_TRY(hem_history_at_event(histories->of[part], draft.time, error));
        HEM_TRY(complete_step(simulator, histories, random, &draft, error));
    }
    *ending = draft.ending;
    return HEM_OK;
}

int hem_simulator_run(hem_simulator *simulator, size_t n, hem_random *random, hem_ending *ending,
                      hem_error *error)
{
    *ending = HEM_GOES_ON;
    simulator->n_wanted = simulator->events.events.n + n;
    while (simulator->events.events.n < simulator->n_wanted && *ending == HEM_GOES_ON)
        HEM_TRY(add_step(simulator, random, ending, error));
    return HEM_OK;
}
