#include "run/fit/inspection.h"

#include <math.h>

#include "auto/auto.h"
#include "model/kernels/arithmetic.h"
#include "run/fit/length.h"
#include "run/host.h"

static int count_events(hem_inspection *found, hem_error *error)
{
    const hem_events *events = &found->log.events;
    const size_t n_nodes = found->log.population.n_nodes;
    bool *leads = hem_new(&found->arena, n_nodes, bool),
         *joins = hem_new(&found->arena, n_nodes, bool);
    if (found->arena.failed)
        return hem_no_memory(error);
    found->n_tied = hem_events_tied(events, 0, events->steps.n);
    for (size_t e = 0; e < events->events.n; e++) {
        const size_t size = (size_t)events->events.at[e].n_members;
        leads[events->events.at[e].leader] = true;
        found->n_several += size > 1;
        found->largest_set = size > found->largest_set ? size : found->largest_set;
    }
    for (size_t i = 0; i < events->members.n; i++)
        joins[events->members.at[i]] = true;
    for (size_t node = 0; node < n_nodes; node++) {
        found->n_never_leading += !leads[node];
        found->n_silent += !leads[node] && !joins[node];
    }
    return HEM_OK;
}

static void count_warning(void *context, hem_severity severity, const char *message)
{
    (void)message;
    *(size_t *)context += severity == HEM_WARNING;
}

/* A term may be constant in a sample and not in the log, but not the reverse. */
static int find_whether_sample_will_do(hem_inspection *found, bool *will_do, hem_error *error)
{
    /* So many rows and cells are built in about half a second. */
    const double quick_cost = 1e6;
    /* Beside a fit of so many iterations, the whole design takes no time to speak of. */
    const double long_run = 8000;
    size_t n_warnings = 0, cost = 0;
    const hem_notes counter = {count_warning, &n_warnings};
    for (size_t part = 0; part < found->model.n_parts; part++) {
        HEM_TRY(hem_moments_warn(found->posterior.densities + part, &counter, error));
        cost += found->posterior.densities[part].cost;
    }
    *will_do =
        n_warnings == 0 && (double)cost > quick_cost && found->forecast.n_iterations < long_run;
    return HEM_OK;
}

static int observe_terms(hem_inspection *found, size_t n_chains, const hem_notes *notes,
                         hem_error *error)
{
    const bool has_all = found->forecast.is_of_whole;
    bool will_do = has_all;
    if (!has_all)
        HEM_TRY(find_whether_sample_will_do(found, &will_do, error));
    found->is_sampled = will_do && !has_all;
    HEM_TRY(will_do ? hem_posterior_warn(&found->posterior, notes, error)
                    : hem_posterior_observe(&found->posterior, n_chains, notes, error));
    for (size_t part = 0; part < found->model.n_parts; part++)
        if (!hem_moments_of(found->moments + part, found->posterior.densities + part, false,
                            &found->arena))
            return hem_no_memory(error);
    return HEM_OK;
}

static int read_inputs(hem_inspection *found, hem_config *config, const hem_notes *notes,
                       hem_planned_fit *plan, hem_error *error)
{
    hem_rounds rounds;
    HEM_TRY(hem_config_size(config, "sampler.chains", 1, HEM_MOST_CHAINS, &plan->n_chains, error));
    HEM_TRY(hem_config_size(config, "sampler.draws", 1, HEM_MOST_DRAWS, &plan->n_draws, error));
    HEM_TRY(hem_config_flag(config, "output.robust", &plan->robust, error));
    HEM_TRY(hem_rounds_read(&rounds, config, error));
    found->in_rounds = plan->in_rounds = rounds.on;
    plan->target_ess = rounds.target_ess;
    if (rounds.on && !hem_config_is_set(config, "sampler.draws"))
        plan->n_draws = HEM_MOST_DRAWS;

    HEM_TRY(hem_log_read(&found->log, config, &found->reading, notes, error));
    HEM_TRY(hem_auto_settle(config, &found->log, notes, error));
    HEM_TRY(hem_model_init(&found->model, config, &found->log, error));
    hem_auto_advise(&found->model, config, notes);
    HEM_TRY(hem_sampler_settings_read(&plan->settings, config, &found->model, error));
    plan->settings.warmup_is_auto |= rounds.on && !hem_config_is_set(config, "sampler.warmup");
    HEM_TRY(hem_model_observed_span(&found->model, &found->span, error));
    return count_events(found, error);
}

int hem_inspect(hem_inspection *found, hem_config *config, const hem_runner *runner, bool elsewhere,
                hem_error *error)
{
    *found = (hem_inspection){.forecast.seconds = NAN};
    const double started = hem_now();
    hem_planned_fit plan = {0};
    HEM_TRY(read_inputs(found, config, runner->notes, &plan, error));
    const double reading = hem_now() - started;

    hem_posterior_options options = {.threads = runner->threads,
                                     .augmented = plan.settings.method == HEM_AUGMENTED};
    HEM_TRY(hem_simd_choose(&options.simd, error));
    const char *source;
    const hem_footprint_setting setting = {
        .augmented = options.augmented, .n_chains = plan.n_chains, .threads = runner->threads};
    HEM_TRY(hem_footprint_estimate(&found->footprint, &found->model, setting, error));
    found->sized_only =
        hem_footprint_bytes(&found->footprint, 1) > (double)hem_memory_limit(&source);
    if (found->sized_only)
        return elsewhere ? HEM_OK : hem_footprint_check(&found->model, setting, 1, error);

    HEM_TRY(hem_posterior_init(&found->posterior, &found->model, options, error));
    HEM_TRY(hem_forecast_fit(&found->forecast, &found->posterior, &plan, error));
    found->forecast.seconds += reading;
    return observe_terms(found, plan.n_chains, runner->notes, error);
}

void hem_inspection_free(hem_inspection *inspection)
{
    hem_posterior_free(&inspection->posterior);
    hem_model_free(&inspection->model);
    hem_log_free(&inspection->log);
    hem_reading_free(&inspection->reading);
    hem_arena_free(&inspection->arena);
}
