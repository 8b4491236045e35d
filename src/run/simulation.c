#include "run/simulation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/background.h"
#include "data/write.h"
#include "model/simulate/runaway.h"
#include "model/simulate/simulate.h"

static int read_values(const hem_config *config, const char *key, size_t n, double *values,
                       hem_error *error)
{
    if (!hem_config_is_set(config, key))
        return hem_bad_input(error, "%s is not set; give it %zu value%s, or simulate from a fit",
                             key, n, n == 1 ? "" : "s, one for each term");
    hem_arena arena = {0};
    size_t n_given;
    double *given;
    int status = hem_config_numbers(config, key, &arena, &n_given, &given, error);
    if (status == HEM_OK && n_given != n)
        status = hem_config_reject(config, key, error, "it has %zu values, and the model needs %zu",
                                   n_given, n);
    if (status == HEM_OK)
        memcpy(values, given, n * sizeof *values);
    hem_arena_free(&arena);
    return status;
}

static int draw_effects(const hem_model *model, uint64_t seed, double *parameters, hem_error *error)
{
    const hem_parameters *table = &model->parameters;
    double *point = malloc(table->n_values * sizeof *point);
    if (!point)
        return hem_no_memory(error);
    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = seed, .purpose = HEM_FOR_EFFECTS});
    for (const hem_parameter *row = table->rows.at; row < table->rows.at + table->rows.n; row++) {
        if (!row->variable.is_effects)
            continue;
        hem_point_of_values(table, row->part, parameters, point);
        row->prior.law->draw(&row->prior, &random, point);
        memcpy(parameters + row->variable.first, point + row->prior.place,
               row->variable.n * sizeof *point);
    }
    free(point);
    return HEM_OK;
}

int hem_simulation_values(const hem_model *model, const hem_config *config, uint64_t seed,
                          double *parameters, hem_error *error)
{
    const hem_parameters *table = &model->parameters;
    for (const hem_model_variable *v = table->variables; v < table->variables + table->n_variables;
         v++) {
        char key[64];
        snprintf(key, sizeof key, "simulate.%s", v->name);
        if (!v->is_effects)
            HEM_TRY(read_values(config, key, v->n, parameters + v->first, error));
    }
    return draw_effects(model, seed, parameters, error);
}

static int check_values(const hem_parameters *table, const double *parameters, hem_error *error)
{
    for (const hem_parameter *row = table->rows.at; row < table->rows.at + table->rows.n; row++) {
        const double least = row->prior.law == &hem_half_normal_law ? 0
                             : row->transform == HEM_LOG_TRANSFORM  ? 1e-100
                                                                    : -1e100;
        for (size_t i = row->variable.first; i < row->variable.first + row->variable.n; i++)
            if (!(parameters[i] >= least && parameters[i] <= 1e100))
                return hem_bad_input(error,
                                     "cannot simulate with %s = %g; give a value from %g to 1e+100",
                                     table->names[i], parameters[i], least);
    }
    return HEM_OK;
}

static int report_ending(const hem_simulator *simulator, hem_ending ending, size_t n_made,
                         const hem_notes *notes, hem_error *error)
{
    const bool sends = simulator->model->log->direction == HEM_TO_RECEIVERS;
    if (ending == HEM_GOES_ON)
        return HEM_OK;
    if (ending == HEM_MEAN_NOT_POSITIVE)
        return hem_bad_input(error,
                             "at simulated step %zu, the %s link makes some node's waiting time "
                             "zero or negative; use the log link, or an eta that keeps eta . y "
                             "positive",
                             n_made + 1, hem_link_names[simulator->model->link]);
    const char *reason =
        ending == HEM_END_OF_CALENDAR
            ? "the simulation ran away, with waiting times that pass the year 9999"
        : ending == HEM_FELL_SILENT ? "it fell silent, with no event for centuries"
        : ending == HEM_RAN_AWAY_IN_A_CELL
            ? "the simulation ran away, with more events in one cell than in the whole log"
        : ending == HEM_NOBODY_LEFT
            ? (sends ? "nobody is left to send" : "nobody is left to receive")
        : sends ? "the next sender has no candidate receiver"
                : "the next receiver has no candidate sender";
    if (n_made == 0)
        return hem_bad_input(error, "no event could be simulated: %s; check simulate.start and eta",
                             reason);
    hem_note(notes, HEM_WARNING, "the log ends after %zu simulated events: %s", n_made, reason);
    return HEM_OK;
}

static int report_runaway(const hem_simulation *simulation, const hem_simulator *simulator,
                          hem_span made, const hem_notes *notes, hem_error *error)
{
    /* What is typical: the observed log, or else how the simulated one began. */
    const hem_events *reference = &simulation->model->log->events;
    hem_span span = hem_model_span(simulation->model, reference);
    if (!simulation->from_lead_in) {
        reference = &simulator->events;
        span = (hem_span){1, made.end < HEM_RUNAWAY_STEPS ? made.end : HEM_RUNAWAY_STEPS};
    }
    if (span.first >= span.end)
        return HEM_OK;
    double typical;
    HEM_TRY(hem_log_median_increment(reference, span, &typical, error));
    if (hem_ran_away(&simulator->events, made, fmax(typical, log(1000))))
        hem_note(notes, HEM_WARNING,
                 "the simulation ran away: its last increments are below a thousandth of the "
                 "typical one. %s",
                 hem_runaway_advice(simulation->model).text);
    if (simulator->n_raised > 0)
        hem_note(notes, HEM_WARNING,
                 "%zu increments were below a microsecond, and were raised to one",
                 simulator->n_raised);
    return HEM_OK;
}

/* Nothing is known of the background after the observed log's end. */
static void report_overrun(const hem_log *log, const hem_events *events, const hem_notes *notes)
{
    const double end = fmax(log->background.steps.at[log->background.steps.n - 1].time,
                            log->events.steps.at[log->events.steps.n - 1].time);
    hem_span beyond = {events->steps.n, events->steps.n};
    while (beyond.first > 0 && events->steps.at[beyond.first - 1].time > end)
        beyond.first--;
    if (beyond.first < beyond.end)
        hem_note(notes, HEM_WARNING,
                 "the events of types not in data.types are the observed ones, so there are none "
                 "after %s; simulated events that come later: %zu",
                 hem_format_time(end).text, hem_span_events(beyond, events));
}

static int write_log(const hem_log *log, const hem_events *events, FILE *stream,
                     const hem_notes *notes, hem_error *error)
{
    if (log->background.steps.n == 0) {
        hem_events_write(stream, events, log);
        return HEM_OK;
    }
    report_overrun(log, events, notes);
    hem_events all = {0};
    const bool ok = hem_background_interleave(&all, events, &log->background);
    if (ok)
        hem_events_write(stream, &all, log);
    hem_events_free(&all);
    return ok ? HEM_OK : hem_no_memory(error);
}

static int simulate(const hem_simulation *simulation, hem_simulator *simulator, FILE *stream,
                    const hem_notes *notes, hem_error *error)
{
    const hem_log *log = simulation->model->log;
    hem_span made = {1, 0};
    HEM_TRY(check_values(&simulation->model->parameters, simulation->parameters, error));
    HEM_TRY(hem_simulator_init(simulator, simulation->model, error));
    simulator->for_a_file = true;
    hem_simulator_use(simulator, simulation->parameters);
    if (simulation->from_lead_in) {
        HEM_TRY(hem_model_observed_span(simulation->model, &made, error));
        HEM_TRY(hem_simulator_start_from(simulator, &log->events, made.first, error));
    } else {
        HEM_TRY(hem_simulator_start_at(simulator, simulation->start, error));
    }

    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = simulation->seed, .purpose = HEM_FOR_SIMULATION});
    hem_ending ending;
    HEM_TRY(hem_simulator_run(simulator, simulation->n_events, &random, &ending, error));
    made.end = simulator->events.steps.n;
    HEM_TRY(
        report_ending(simulator, ending, hem_span_events(made, &simulator->events), notes, error));
    HEM_TRY(report_runaway(simulation, simulator, made, notes, error));
    return write_log(log, &simulator->events, stream, notes, error);
}

int hem_simulation_write(const hem_simulation *simulation, FILE *stream, const hem_notes *notes,
                         hem_error *error)
{
    hem_simulator simulator = {0};
    const int status = simulate(simulation, &simulator, stream, notes, error);
    hem_simulator_free(&simulator);
    return status;
}
