#include "run/fit/fit.h"

#include "auto/auto.h"
#include "data/read/read.h"
#include "run/agreement.h"
#include "run/fit/length.h"
#include "run/fit/robust.h"
#include "run/fit/share.h"
#include "run/fit/step_likelihood.h"
#include "run/fit/tuning.h"
#include "run/job.h"
#include "store/observed.h"

/* A slice has at most so many iterations, and its draws at most so many numbers. */
enum { LONGEST_SLICE = 4096, SLICE_DOUBLES = 1 << 20 };

typedef struct {
    hem_job job;
    hem_log log;
    hem_model model;
    hem_sampler_settings settings;
    hem_posterior posterior;
    hem_sampler sampler;

    hem_fit_length length;
    size_t first_chain;
    bool log_likelihood;
    const char *model_identity, *identity;
    hem_fields format_1_fields;
    size_t longest_slice;
    hem_fit_layout layout;
    hem_chain_origin *origins;
    double *rows, *scratch;
    hem_arena arena;
} fitting;

static int identify(fitting *fit, hem_error *error)
{
    hem_arena *arena = &fit->arena;
    const char *model = hem_model_identity(&fit->model, arena);
    const char *sampler = hem_sampler_identity(&fit->settings, arena);
    if (!model || !sampler)
        return hem_no_memory(error);
    const hem_fingerprint data = hem_log_fingerprint(&fit->log);
    fit->model_identity = hem_arena_format(arena, "data = %s\n%s", data.text, model);
    fit->identity = hem_arena_format(
        arena, "data = %s\n%s%ssampler.first_chain = %zu\noutput.log_likelihood = %s\n", data.text,
        model, sampler, fit->first_chain, fit->log_likelihood ? "true" : "false");
    return arena->failed ? hem_no_memory(error)
                         : hem_job_check_identity(&fit->job, fit->identity, error);
}

static int read_inputs(fitting *fit, hem_error *error)
{
    hem_config *config = fit->job.config;
    const hem_runner *runner = fit->job.runner;
    if (!hem_config_is_set(config, "data.events"))
        return hem_bad_input(error, "there are no events to fit; give --events FILE, or a config "
                                    "that sets events under [data]");
    HEM_TRY(hem_settle_chains(&fit->length, &fit->job, error));

    HEM_TRY(hem_config_size(config, "sampler.first_chain", 0, INT32_MAX - HEM_MOST_CHAINS,
                            &fit->first_chain, error));
    HEM_TRY(hem_config_flag(config, "output.log_likelihood", &fit->log_likelihood, error));

    if (fit->job.stored_config)
        HEM_TRY(hem_auto_adopt(config, fit->job.stored_config, error));
    HEM_TRY(hem_log_read(&fit->log, config, NULL, runner->notes, error));
    HEM_TRY(hem_auto_settle(config, &fit->log, runner->notes, error));
    HEM_TRY(hem_model_init(&fit->model, config, &fit->log, error));
    hem_auto_advise(&fit->model, config, runner->notes);
    HEM_TRY(hem_settle_draws(&fit->length, &fit->job, &fit->model, error));
    HEM_TRY(hem_sampler_settings_read(&fit->settings, config, &fit->model, error));
    HEM_TRY(identify(fit, error));
    HEM_TRY(hem_model_inline_priors(config, error));
    const hem_posterior_options options = {.simd = fit->job.simd,
                                           .threads = runner->threads,
                                           .augmented = fit->settings.method == HEM_AUGMENTED,
                                           .shard = hem_shard_of(&runner->team),
                                           .signalled = runner->signalled};
    return hem_posterior_init(&fit->posterior, &fit->model, options, error);
}

/* Runs before any collective call, which would abort or hang if the ranks' sizes differed. */
static int compare_ranks(fitting *fit, hem_error *error)
{
    const hem_team *team = &fit->job.runner->team;
    const hem_fit_length *length = &fit->length;
    const char *inputs = hem_arena_format(
        &fit->arena,
        "%sversion = " HEM_VERSION "\nsampler.chains = %zu\nsampler.draws = %zu\n"
        "sampler.until_converged = %s\nsampler.target_ess = %g\noutput.robust = %s\n",
        fit->identity, length->n_chains, length->rounds.most_draws,
        length->rounds.on ? "true" : "false", length->rounds.target_ess,
        fit->model.robust ? "true" : "false");
    HEM_TRY(hem_team_agree(team, inputs ? HEM_OK : hem_no_memory(error), error));
    return hem_ranks_compare_inputs(team, inputs, error);
}

static uint64_t chain_length(void *context, size_t chain)
{
    const fitting *fit = context;
    (void)chain;
    return fit->sampler.settings.warmup + fit->length.n_draws * fit->settings.thin;
}

static int lay_out(void *context, hem_store *file, hem_error *error)
{
    const fitting *fit = context;
    const hem_span steps = hem_model_span(&fit->model, &fit->log.events);
    const hem_fit_size size = {fit->length.n_chains, fit->length.n_draws, fit->origins, steps.first,
                               fit->log_likelihood ? steps.end - steps.first : 0};
    hem_store_set_text(file, "/run", "model", fit->model_identity);
    HEM_TRY(hem_fit_define(file, &fit->layout, &size, error));
    hem_tuning_write(file, &fit->sampler);
    return hem_observed_write(file, &fit->log, error);
}

static int start_chain(void *context, size_t chain, void *state, hem_error *error)
{
    fitting *fit = context;
    (void)error;
    hem_chain_start(state, &fit->sampler, fit->origins[chain].number);
    return HEM_OK;
}

static int advance_chain(void *context, size_t chain, void *state, uint64_t done, uint64_t n,
                         hem_store *file, hem_error *error)
{
    fitting *fit = context;
    const hem_fit_rows made = {chain, hem_draws_after(done, &fit->origins[chain]),
                               hem_chain_advance(state, &fit->sampler, n, fit->rows), fit->rows,
                               fit->scratch};
    if (!file)
        return HEM_OK;
    hem_fit_write_rows(file, &fit->layout, &made);
    if (!fit->log_likelihood)
        return HEM_OK;
    /* Each call replays the log, so it waits for a whole block of draws, or the last. */
    hem_span draws = {made.first - made.first % HEM_LOG_LIKELIHOOD_BLOCK, made.first + made.n};
    if (draws.end < fit->length.n_draws)
        draws.end -= draws.end % HEM_LOG_LIKELIHOOD_BLOCK;
    return hem_fit_write_step_likelihood(file, &fit->layout, &fit->posterior, chain, draws, error);
}

static int describe_rows(fitting *fit, hem_error *error)
{
    const hem_parameters *table = &fit->model.parameters;
    const hem_sampler_settings *settings = &fit->sampler.settings;
    hem_fit_layout *layout = &fit->layout;
    *layout = (hem_fit_layout){.n_blocks = fit->model.n_parts,
                               .n_variables = table->n_variables,
                               .variables = table->variables};
    HEM_TRY(hem_fit_layout_complete(layout, &fit->arena, error));
    const size_t fitting_rows =
        hem_larger(SLICE_DOUBLES / layout->row_width, hem_sampler_shortest_slice(&fit->sampler));
    fit->longest_slice = fitting_rows < LONGEST_SLICE ? fitting_rows : LONGEST_SLICE;
    const size_t room = (fit->longest_slice / settings->thin + 1) * layout->row_width;
    fit->rows = hem_new(&fit->arena, room, double);
    fit->scratch = hem_new(&fit->arena, room, double);
    fit->origins = hem_new(&fit->arena, fit->length.n_chains, hem_chain_origin);
    if (fit->arena.failed)
        return hem_no_memory(error);
    hem_chain_origin origin = {.seed = settings->seed,
                               .warmup = settings->warmup,
                               .thin = settings->thin,
                               .method = hem_method_names[settings->method]};
    for (size_t part = 0; part < layout->n_blocks; part++)
        origin.kernels[part] = hem_transition_names[fit->sampler.blocks[part].transition];
    for (size_t chain = 0; chain < fit->length.n_chains; chain++) {
        origin.number = fit->first_chain + chain;
        fit->origins[chain] = origin;
    }
    return HEM_OK;
}

static int describe_work(fitting *fit, hem_work *work, hem_error *error)
{
    hem_sampler *sampler = &fit->sampler;
    HEM_TRY(fit->job.stored ? hem_tuning_resume(fit->job.stored, sampler, error)
                            : hem_sampler_tune(sampler, error));
    hem_sampler_shorten_warmup(sampler);
    HEM_TRY(describe_rows(fit, error));
    const char **outputs = hem_new(&fit->arena, fit->layout.n_columns + 2, const char *);
    if (!outputs)
        return hem_no_memory(error);
    for (size_t i = 0; i < fit->layout.n_columns; i++)
        outputs[i] = fit->layout.columns[i].path;
    outputs[fit->layout.n_columns] = HEM_LOG_LIKELIHOOD;
    fit->format_1_fields = hem_sampler_format_1(sampler);
    *work = (hem_work){
        .activity = "sampling",
        .identity = fit->identity,
        .n_units = fit->length.n_chains,
        .may_grow = fit->length.rounds.on,
        .fields = &sampler->fields,
        .format_1_fields = &fit->format_1_fields,
        .shortest_slice = hem_sampler_shortest_slice(sampler),
        .longest_slice = fit->longest_slice,
        .outputs = outputs,
        .context = fit,
        .length = chain_length,
        .lay_out = lay_out,
        .start = start_chain,
        .advance = advance_chain,
    };
    return HEM_OK;
}

static int run_rounds(fitting *fit, const hem_work *work, hem_error *error)
{
    const hem_runner *runner = fit->job.runner;
    const hem_rounds *rounds = &fit->length.rounds;
    for (;;) {
        HEM_TRY(hem_job_run(&fit->job, work, error));
        if (!rounds->on)
            return HEM_OK;
        size_t n_draws = 0;
        const int status = runner->team.rank == 0 ? hem_rounds_next(rounds, runner->output,
                                                                    runner->notes, &n_draws, error)
                                                  : HEM_OK;
        HEM_TRY(hem_team_agree(&runner->team, status, error));
        hem_team_broadcast(&runner->team, &n_draws, sizeof n_draws);
        if (n_draws == 0) {
            hem_job_finish(&fit->job);
            return HEM_OK;
        }
        fit->length.n_draws = n_draws;
        HEM_TRY(hem_job_reopen(&fit->job, error));
    }
}

static int run(fitting *fit, const hem_runner *runner, hem_config *config, hem_error *error)
{
    const hem_team *team = &runner->team;
    const size_t groups = (size_t)hem_team_groups(team);
    HEM_TRY(hem_job_begin(&fit->job, runner, config, "fit", error));
    hem_settle_memory(&fit->length, team);
    hem_progress_begin(runner, "reading the log");
    HEM_TRY(hem_team_agree(team, read_inputs(fit, error), error));
    HEM_TRY(compare_ranks(fit, error));
    hem_progress_begin(runner, "computing the terms");
    HEM_TRY(hem_posterior_observe_shared(
        &fit->posterior, (fit->length.n_chains + groups - 1) / groups, runner, error));
    if (fit->length.n_chains < groups)
        hem_note(runner->notes, HEM_WARNING,
                 "%zu of the %d ranks have no chain to run; ask for more chains, or give the "
                 "cores to threads",
                 (groups - fit->length.n_chains) * (size_t)team->n_shards, team->size);
    HEM_TRY(hem_team_agree(
        team, hem_sampler_init(&fit->sampler, &fit->posterior, &fit->settings, error), error));
    hem_work work = {0};
    hem_progress_begin(runner, "tuning the sampler");
    HEM_TRY(hem_team_agree(team, describe_work(fit, &work, error), error));
    HEM_TRY(run_rounds(fit, &work, error));
    /* The robust sds make a pass of their own, in the memory that the designs leave. */
    hem_sampler_free(&fit->sampler);
    hem_posterior_free(&fit->posterior);
    return fit->model.robust ? hem_fit_add_robust(runner, &fit->model, error) : HEM_OK;
}

int hem_fit_run(const hem_runner *runner, hem_config *config, hem_error *error)
{
    fitting fit = {0};
    const int status = run(&fit, runner, config, error);
    hem_sampler_free(&fit.sampler);
    hem_posterior_free(&fit.posterior);
    hem_model_free(&fit.model);
    hem_log_free(&fit.log);
    hem_job_end(&fit.job);
    hem_arena_free(&fit.arena);
    return status;
}
