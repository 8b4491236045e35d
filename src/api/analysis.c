#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "api/handles.h"
#include "auto/auto.h"
#include "config/keys.h"
#include "mcmc/chain.h"
#include "mcmc/trace.h"
#include "model/kernels/arithmetic.h"
#include "model/robust/sds.h"
#include "run/health.h"
#include "run/scenario.h"
#include "run/simulation.h"

struct hem_analysis {
    hem_config *config;
    hem_model model;
    hem_sampler_settings settings;
    hem_journal journal;
    double *point, *rows;
    hem_arena arena;

    /* Made when they are first needed, since a simulation has no events. */
    bool observed;
    hem_posterior posterior;
    hem_sampler sampler;
};

static bool is_among(const char *key, const char *const *keys)
{
    while (*keys && strcmp(*keys, key) != 0)
        keys++;
    return *keys;
}

static bool agree_on(const hem_analysis *a, const hem_data *data, const char *key)
{
    return strcmp(hem_config_text(a->config, key), hem_config_text(data->config, key)) == 0;
}

/* The data were read once, with their own config, whatever the analysis's says of reading them. */
static void warn_of_other_reading(hem_analysis *a, const hem_data *data)
{
    static const char *const of_model[] = {"data.unit", "data.window", "data.lead_in", NULL};
    static const char *const of_both[] = {"data.timezone", "data.resolution", NULL};
    for (const hem_key *key = hem_keys; key < hem_keys + hem_n_keys; key++) {
        const bool shapes_model = is_among(key->name, of_both);
        if (strncmp(key->name, "data.", strlen("data.")) != 0 || is_among(key->name, of_model) ||
            (!shapes_model && !hem_config_is_set(a->config, key->name)))
            continue;
        const char *own = hem_config_text(a->config, key->name),
                   *loaded = hem_config_text(data->config, key->name);
        if (!agree_on(a, data, key->name))
            hem_note(hem_journal_notes(&a->journal), HEM_WARNING,
                     "%s is '%s' here, but the data were loaded with '%s' and stay as they were "
                     "read; give hem_data_load the same setting",
                     key->name, own, loaded);
    }
}

static int init(hem_analysis *a, const hem_data *data, const char *config,
                const char *const *settings, hem_error *error)
{
    HEM_TRY(hem_config_open(&a->config, config, settings, error));
    if (hem_config_is_auto(a->config))
        HEM_TRY(hem_config_offer(a->config, "data.resolution",
                                 hem_config_text(data->config, "data.resolution"), error));
    HEM_TRY(hem_auto_choose(a->config, &data->log, NULL, error));
    warn_of_other_reading(a, data);
    HEM_TRY(hem_model_init(&a->model, a->config, &data->log, error));
    if (a->model.cells.length > 0 &&
        !(agree_on(a, data, "data.resolution") && agree_on(a, data, "data.timezone")))
        return hem_config_reject(a->config, "data.resolution", error,
                                 "the data were not rounded to these cells; give hem_data_load the "
                                 "same resolution and time zone");
    HEM_TRY(hem_sampler_settings_read(&a->settings, a->config, &a->model, error));
    hem_posterior_options options = {.threads = omp_get_max_threads(),
                                     .augmented = a->settings.method == HEM_AUGMENTED};
    HEM_TRY(hem_simd_choose(&options.simd, error));
    HEM_TRY(hem_posterior_init(&a->posterior, &a->model, options, error));
    a->point = hem_new(&a->arena, 2 * a->model.parameters.n_values, double);
    a->rows = hem_new(
        &a->arena, (HEM_TRACE_LENGTH + 1) * (a->model.parameters.n_values + HEM_N_STATS), double);
    return a->arena.failed ? hem_no_memory(error) : HEM_OK;
}

int hem_analysis_new(hem_analysis **analysis, const hem_data *data, const char *config,
                     const char *const *settings, hem_error *error)
{
    error = HEM_ERROR_OR_SPARE(error);
    HEM_NEED(analysis, error);
    *analysis = NULL;
    HEM_NEED(data, error);
    hem_analysis *made = calloc(1, sizeof *made);
    const int status = made ? init(made, data, config, settings, error) : hem_no_memory(error);
    if (status != HEM_OK)
        hem_analysis_free(made);
    *analysis = status == HEM_OK ? made : NULL;
    return status;
}

void hem_analysis_free(hem_analysis *analysis)
{
    if (!analysis)
        return;
    hem_sampler_free(&analysis->sampler);
    hem_posterior_free(&analysis->posterior);
    hem_model_free(&analysis->model);
    hem_config_free(analysis->config);
    hem_arena_free(&analysis->arena);
    free(analysis->journal.text.at);
    free(analysis);
}

const char *hem_analysis_warnings(const hem_analysis *analysis)
{
    return analysis && analysis->journal.text.at ? analysis->journal.text.at : "";
}

size_t hem_parameter_count(const hem_analysis *analysis)
{
    return analysis ? analysis->model.parameters.n_values : 0;
}

const char *hem_parameter_name(const hem_analysis *analysis, size_t index)
{
    return index < hem_parameter_count(analysis) ? analysis->model.parameters.names[index] : NULL;
}

static int observe(hem_analysis *a, hem_error *error)
{
    if (!a->observed)
        HEM_TRY(hem_posterior_observe(&a->posterior, 1, hem_journal_notes(&a->journal), error));
    a->observed = true;
    return HEM_OK;
}

int hem_log_density(hem_analysis *analysis, const double *parameters, double *value,
                    double *gradient, hem_error *error)
{
    error = HEM_ERROR_OR_SPARE(error);
    HEM_NEED(analysis, error);
    HEM_NEED(parameters, error);
    HEM_NEED(value, error);
    const hem_model *model = &analysis->model;
    HEM_TRY(observe(analysis, error));
    const hem_parameters *table = &model->parameters;
    double *point = analysis->point, *point_gradient = point + table->n_values;
    *value = 0;
    for (hem_part part = 0; part < model->n_parts; part++) {
        hem_point_of_values(table, part, parameters, point);
        const double own =
            hem_density_gradient(analysis->posterior.densities + part, point, point_gradient);
        *value += own > -INFINITY ? own - hem_log_jacobian(table, part, point) : own;
        if (gradient)
            hem_gradient_of_values(table, part, point, point_gradient, gradient);
    }
    return HEM_OK;
}

static int tune(hem_analysis *a, uint64_t seed, hem_error *error)
{
    HEM_TRY(observe(a, error));
    if (a->sampler.n_blocks > 0 && a->settings.seed == seed)
        return HEM_OK;
    hem_sampler_free(&a->sampler);
    a->settings.seed = seed;
    int status = hem_sampler_init(&a->sampler, &a->posterior, &a->settings, error);
    if (status == HEM_OK)
        status = hem_sampler_tune(&a->sampler, error);
    if (status != HEM_OK)
        hem_sampler_free(&a->sampler);
    return status;
}

int hem_sample(hem_analysis *analysis, uint64_t seed, uint64_t chain, size_t n_draws, double *draws,
               hem_error *error)
{
    error = HEM_ERROR_OR_SPARE(error);
    HEM_NEED(analysis, error);
    if (n_draws > 0)
        HEM_NEED(draws, error);
    const size_t n = analysis->model.parameters.n_values;
    HEM_TRY(tune(analysis, seed, error));
    hem_chain *state = malloc(analysis->sampler.fields.bytes);
    if (!state)
        return hem_no_memory(error);
    hem_chain_start(state, &analysis->sampler, chain);
    const hem_sample_of_values sample = {.values = draws,
                                         .n_chains = 1,
                                         .n_draws = n_draws,
                                         .n_values = n,
                                         .remedy = "ask for more draws, or raise sampler.thin"};
    hem_health health = {0};
    for (size_t left = analysis->settings.warmup + n_draws * analysis->settings.thin; left > 0;) {
        const size_t length = left < HEM_TRACE_LENGTH ? left : HEM_TRACE_LENGTH;
        const size_t n_made = hem_chain_advance(state, &analysis->sampler, length, analysis->rows);
        for (size_t i = 0; i < n_made; i++, draws += n) {
            const double *row = analysis->rows + i * (n + HEM_N_STATS);
            memcpy(draws, row, n * sizeof *draws);
            hem_troubles_count(&health.troubles, row + n);
        }
        left -= length;
    }
    free(state);
    return hem_health_check(&health, &sample, hem_journal_notes(&analysis->journal), error);
}

int hem_robust_sds(hem_analysis *analysis, const double *draws, size_t n_draws, double *sds,
                   hem_error *error)
{
    error = HEM_ERROR_OR_SPARE(error);
    HEM_NEED(analysis, error);
    HEM_NEED(draws, error);
    HEM_NEED(sds, error);
    if (n_draws < 2)
        return hem_bad_input(error, "an sd needs two draws at least; give those of hem_sample");
    const hem_model *model = &analysis->model;
    const size_t n = model->parameters.n_values, n_rows = hem_robust_count(model);
    hem_span span;
    HEM_TRY(hem_model_observed_span(model, &span, error));
    hem_robust_row *rows = calloc(n_rows, sizeof *rows);
    if (!rows)
        return hem_no_memory(error);
    double *means = analysis->point;
    for (size_t i = 0; i < n; i++)
        means[i] = gsl_stats_mean(draws + i, n, n_draws);
    const hem_workers alone = {.threads = omp_get_max_threads()};
    const int status = hem_robust_rows(rows, model, means, &alone, error);
    for (size_t i = 0; status == HEM_OK && i < n; i++)
        sds[i] = i < n_rows ? hem_robust_sd(gsl_stats_sd(draws + i, n, n_draws), rows[i].node_sd,
                                            rows[i].period_sd)
                            : NAN;
    free(rows);
    return status;
}

int hem_simulate(hem_analysis *analysis, const double *parameters, size_t n_events, uint64_t seed,
                 FILE *stream, hem_error *error)
{
    error = HEM_ERROR_OR_SPARE(error);
    HEM_NEED(analysis, error);
    HEM_NEED(parameters, error);
    HEM_NEED(stream, error);
    hem_simulation simulation = {&analysis->model, parameters, n_events, seed,
                                 .from_lead_in = false};
    HEM_TRY(hem_scenario_start(&analysis->model, analysis->config, &simulation.start, error));
    HEM_TRY(
        hem_simulation_write(&simulation, stream, hem_journal_notes(&analysis->journal), error));
    if (fflush(stream) != 0 || ferror(stream))
        return hem_fail(error, HEM_SYSTEM_ERROR, "the simulated events could not be written");
    return HEM_OK;
}
