#include <string.h>

#include "auto/auto.h"
#include "cli/arguments.h"
#include "data/read/read.h"
#include "data/text/bounds.h"
#include "run/fit/draws.h"
#include "run/scenario.h"
#include "run/seed.h"
#include "run/simulation.h"
#include "store/output.h"

typedef struct {
    hem_fitted source; /* from a config, only its log and model */
    hem_simulation simulation;
    hem_output output;
} simulating;

static int from_config(cli_call *call, simulating *s, hem_error *error)
{
    const hem_notes *notes = call->runner.notes;
    hem_model *model = &s->source.model;
    if (cli_value(call, "--draw"))
        return hem_bad_input(error,
                             "--draw picks one of a fit's draws; give a fit, or leave it out");
    HEM_TRY(cli_load_config(call, error));
    HEM_TRY(hem_log_read(&s->source.log, call->config, NULL, notes, error));
    HEM_TRY(hem_auto_settle(call->config, &s->source.log, notes, error));
    HEM_TRY(hem_scenario_complete(&s->source.log, call->config, "simulate", error));
    HEM_TRY(hem_model_init(model, call->config, &s->source.log, error));
    double *parameters = hem_new(&call->arena, model->parameters.n_values, double);
    if (!parameters)
        return hem_no_memory(error);
    s->simulation.parameters = parameters;

    HEM_TRY(hem_scenario_start(model, call->config, &s->simulation.start, error));
    HEM_TRY(hem_config_size(call->config, "simulate.n_events", 1, HEM_MOST_LINES,
                            &s->simulation.n_events, error));
    HEM_TRY(hem_seed_settle(call->config, notes, &s->simulation.seed, error));
    return hem_simulation_values(model, call->config, s->simulation.seed, parameters, error);
}

static int from_fit(cli_call *call, simulating *s, hem_error *error)
{
    const hem_notes *notes = call->runner.notes;
    const hem_fitted *fit = &s->source;
    for (const cli_given *given = call->given.at; given < call->given.at + call->given.n; given++) {
        const char *key =
            strcmp(given->option->name, "--set") == 0 ? given->value : given->option->key;
        if (key && !strstr(key, "sampler.seed") && !strstr(key, "simulate.n_events"))
            return hem_bad_input(error,
                                 "%s %s has no effect, since a fit supplies its own model "
                                 "and values; only --seed, --draw and simulate.n_events apply",
                                 given->option->name, given->value);
    }
    HEM_TRY(cli_refuse_as_output(call, call->files.at[0], error));
    HEM_TRY(hem_fitted_load(&s->source, call->files.at[0], notes, error));
    call->config = hem_config_new();
    if (!call->config)
        return hem_no_memory(error);
    HEM_TRY(cli_override(call, call->config, error));
    HEM_TRY(hem_seed_settle(call->config, notes, &s->simulation.seed, error));

    const size_t n_draws = fit->draws.n_chains * fit->draws.n_draws;
    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = s->simulation.seed, .purpose = HEM_FOR_START});
    size_t draw = (size_t)(hem_uniform(&random) * (double)n_draws);
    HEM_TRY(cli_size(call, "--draw", 0, n_draws - 1, &draw, error));
    hem_note(notes, HEM_NOTE, "using draw %zu of the fit's %zu", draw, n_draws);
    s->simulation.parameters = fit->parameters + draw * fit->model.parameters.n_values;
    s->simulation.from_lead_in = true;
    s->simulation.n_events =
        hem_span_events(hem_model_span(&fit->model, &fit->log.events), &fit->log.events);
    if (!hem_config_is_set(call->config, "simulate.n_events"))
        return HEM_OK;
    return hem_config_size(call->config, "simulate.n_events", 1, HEM_MOST_LINES,
                           &s->simulation.n_events, error);
}

static int simulate(cli_call *call, simulating *s, hem_error *error)
{
    const hem_runner *runner = &call->runner;
    s->simulation.model = &s->source.model;
    HEM_TRY(hem_output_claim(&s->output, runner->output, runner->overwrite, runner->notes, error));
    HEM_TRY((call->files.n > 0 && cli_is_hdf5(call->files.at[0]) ? from_fit : from_config)(call, s,
                                                                                           error));
    FILE *stream;
    HEM_TRY(hem_output_open_text(&s->output, &stream, error));
    const int status = hem_simulation_write(&s->simulation, stream, runner->notes, error);
    return hem_output_commit_text(&s->output, stream, status, error);
}

static int run(cli_call *call, hem_error *error)
{
    simulating s = {0};
    const int status = simulate(call, &s, error);
    hem_output_release(&s.output);
    hem_fitted_free(&s.source);
    return status;
}

static const cli_option options[] = {
    {"--draw", "N", "the fit's draw to use, counted from 0 over all chains; else a random one",
     NULL},
    {0}};

const cli_command cli_simulate = {
    .name = "simulate",
    .usage = "CONFIG|FIT.h5 -o events.csv",
    .purpose = "simulate a log from a config's values or a fit's draw",
    .details = "From a config, it uses the [simulate] section and starts with no past. From a fit, "
               "it copies the observed lead-in and adds as many events as the fit modelled. `hem "
               "fit` reads the file back. A log that runs away is completed, with a warning.",
    .example = "hem simulate configs/example.ini -o events.csv\n"
               "hem simulate fit.h5 -o events.csv --seed 1 --set simulate.n_events=5000",
    .traits = CLI_CONFIG | CLI_OUTPUT | CLI_RESULT | CLI_THREADS,
    .most_files = 1,
    .options = options,
    .run = run,
};
