#include "run/fit/inspection.h"

#include <math.h>

#include "auto/auto.h"
#include "mcmc/chain.h"
#include "run/fit/length.h"
#include "run/host.h"

static const double timed_seconds = 0.05, longest_seconds = 3;

static int count_events(hem_inspection *found, hem_error *error)
{
    const hem_events *events = &found->log.events;
    const size_t n_nodes = found->log.population.n_nodes;
    bool *leads = hem_new(&found->arena, bool, n_nodes),
         *joins = hem_new(&found->arena, bool, n_nodes);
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

/* Times ever longer runs of one chain, until one is long enough to go by. */
static int time_iteration(hem_inspection *found, double *seconds, hem_error *error)
{
    enum { LONGEST = 255 };
    hem_chain *chain = hem_arena_allocate(&found->arena, found->sampler.fields.bytes, 1);
    double *draws = hem_new(&found->arena, double,
                            (LONGEST + 1) * (found->model.parameters.n_values + HEM_N_STATS));
    if (found->arena.failed)
        return hem_no_memory(error);
    hem_chain_start(chain, &found->sampler, 0);
    /* A dispersed point is slower to score than the others. */
    hem_chain_advance(chain, &found->sampler, 2, draws);
    for (size_t n = hem_sampler_shortest_slice(&found->sampler) > 1 ? 15 : 3;; n = 4 * n + 3) {
        const double started = hem_now();
        hem_chain_advance(chain, &found->sampler, n, draws);
        const double taken = hem_now() - started;
        *seconds = taken / (double)n;
        /* NUTS's first trajectories, from a dispersed point, are its longest. */
        const bool typical =
            n > 15 || hem_sampler_batch(&found->sampler) > 1 || taken > longest_seconds;
        if ((taken > timed_seconds && typical) || n == LONGEST)
            return HEM_OK;
    }
}

int hem_inspect(hem_inspection *found, hem_config *config, const hem_runner *runner, bool elsewhere,
                hem_error *error)
{
    *found = (hem_inspection){0};
    double started = hem_now();
    hem_sampler_settings settings;
    size_t n_chains, n_draws;

    HEM_TRY(hem_config_size(config, "sampler.chains", 1, HEM_MOST_CHAINS, &n_chains, error));
    HEM_TRY(hem_config_size(config, "sampler.draws", 1, HEM_MOST_DRAWS, &n_draws, error));

    hem_rounds rounds;
    HEM_TRY(hem_rounds_read(&rounds, config, error));
    found->in_rounds = rounds.on;
    if (rounds.on && n_draws > HEM_FIRST_ROUND)
        n_draws = HEM_FIRST_ROUND;

    HEM_TRY(hem_log_read(&found->log, config, &found->reading, runner->notes, error));
    HEM_TRY(hem_auto_settle(config, &found->log, runner->notes, error));
    const double reading = hem_now() - started;
    HEM_TRY(hem_model_init(&found->model, config, &found->log, error));
    hem_auto_advise(&found->model, config, runner->notes);
    HEM_TRY(hem_sampler_settings_read(&settings, config, &found->model, error));
    settings.warmup_is_auto |= rounds.on && !hem_config_is_set(config, "sampler.warmup");
    hem_posterior_options options = {.threads = runner->threads,
                                     .augmented = settings.method == HEM_AUGMENTED};
    HEM_TRY(hem_simd_choose(&options.simd, error));
    HEM_TRY(hem_model_observed_span(&found->model, &found->span, error));
    HEM_TRY(count_events(found, error));
    const char *source;
    const hem_footprint_setting setting = {options.augmented, n_chains, runner->threads, false};
    HEM_TRY(hem_footprint_estimate(&found->footprint, &found->model, setting, error));
    found->sized_only =
        elsewhere && hem_footprint_bytes(&found->footprint, 1) > (double)hem_memory_limit(&source);
    if (found->sized_only) {
        found->seconds = NAN;
        return HEM_OK;
    }
    started = hem_now() - reading;
    HEM_TRY(hem_posterior_init(&found->posterior, &found->model, options, error));
    HEM_TRY(hem_posterior_observe(&found->posterior, n_chains, runner->notes, error));
    HEM_TRY(hem_sampler_init(&found->sampler, &found->posterior, &settings, error));
    HEM_TRY(hem_sampler_tune(&found->sampler, error));
    found->seconds = hem_now() - started;

    double iteration;
    HEM_TRY(time_iteration(found, &iteration, error));
    hem_sampler_shorten_warmup(&found->sampler);
    found->seconds += iteration * (double)n_chains *
                      (double)(found->sampler.settings.warmup + n_draws * settings.thin);
    for (size_t part = 0; part < found->model.n_parts; part++)
        if (!hem_moments_of(found->moments + part, found->posterior.densities + part, false,
                            &found->arena))
            return hem_no_memory(error);
    return HEM_OK;
}

void hem_inspection_free(hem_inspection *inspection)
{
    hem_sampler_free(&inspection->sampler);
    hem_posterior_free(&inspection->posterior);
    hem_model_free(&inspection->model);
    hem_log_free(&inspection->log);
    hem_reading_free(&inspection->reading);
    hem_arena_free(&inspection->arena);
}
