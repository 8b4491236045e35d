#include "run/predict/predict.h"

#include <math.h>
#include <string.h>

#include "auto/auto.h"
#include "base/linear.h"
#include "data/read/read.h"
#include "model/density/footprint.h"
#include "run/judge/judgement.h"
#include "run/judge/step_scores.h"
#include "run/predict/imputing_chain.h"
#include "run/tasks.h"
#include "stats/loo.h"

typedef struct {
    hem_prediction *prediction;
    const hem_runner *runner;
    hem_sampler_settings settings;
    size_t thin;
    hem_posterior posterior;
    hem_imputing_chain chain;
} predicting;

static int read_settings(predicting *r, hem_error *error)
{
    hem_prediction *p = r->prediction;
    hem_sampler_settings *settings = &r->settings;
    HEM_TRY(hem_config_size(p->config, "predict.chains", 1, 10000, &p->n_chains, error));
    HEM_TRY(hem_config_size(p->config, "predict.draws", 1, 10000000, &p->n_draws, error));
    HEM_TRY(hem_sampler_settings_read(settings, p->config, &p->model, error));
    if (settings->method == HEM_AUGMENTED) {
        hem_note(r->runner->notes, HEM_NOTE,
                 "predict uses the collapsed sampler, whose posterior is the augmented one's");
        settings->method = HEM_COLLAPSED;
        settings->transitions[HEM_SELECTION] = settings->transitions[HEM_TIMING] = HEM_AUTO;
    }
    /* Each imputation moves the parameters' posterior, and independence proposals, which stay where
     * they were tuned, then stick. */
    for (int part = 0; p->split.kind == HEM_RANDOM_SPLIT && part < HEM_N_SCORED_PARTS; part++)
        if (settings->transitions[part] == HEM_AUTO)
            settings->transitions[part] = HEM_NUTS;
    settings->seed = p->split.seed;
    r->thin = settings->thin;
    settings->thin = 1;
    return HEM_OK;
}

static size_t guesses_size(const hem_prediction *p)
{
    return p->n_chains * (p->n_draws * (p->model.parameters.n_values + 1 + p->masked.n_increments) +
                          hem_guess_means(&p->masked));
}

/* In one block, which the ranks add up. */
static int make_room(hem_prediction *p, hem_error *error)
{
    const size_t n = p->n_chains * p->n_draws;
    hem_guesses *guesses = &p->guesses;
    guesses->parameters = hem_new(&p->arena, guesses_size(p), double);
    if (!guesses->parameters)
        return hem_no_memory(error);
    guesses->f1 = guesses->parameters + n * p->model.parameters.n_values;
    guesses->log_taus = guesses->f1 + n;
    guesses->means = guesses->log_taus + n * p->masked.n_increments;
    return HEM_OK;
}

static int prepare(predicting *r, uint64_t seed, hem_simd simd, hem_error *error)
{
    hem_prediction *p = r->prediction;
    const hem_runner *runner = r->runner;
    if (!hem_config_is_set(p->config, "data.events"))
        return hem_bad_input(error, "there are no events to predict; give a config that sets "
                                    "data.events, or --events FILE");
    HEM_TRY(hem_model_inline_priors(p->config, error));
    HEM_TRY(hem_log_read(&p->log, p->config, NULL, runner->notes, error));
    size_t n_earlier = 0;
    if (hem_config_is_auto(p->config))
        HEM_TRY(hem_steps_before_forecast(&p->log, p->config, &n_earlier, error));
    HEM_TRY(hem_auto_settle_early(p->config, &p->log, n_earlier, runner->notes, error));
    HEM_TRY(hem_model_init(&p->model, p->config, &p->log, error));
    HEM_TRY(hem_split_read(&p->split, &p->model, p->config, seed, error));
    HEM_TRY(read_settings(r, error));
    HEM_TRY(hem_footprint_check(&p->model, hem_whole_fit, 1, error));
    HEM_TRY(hem_posterior_init(&r->posterior, &p->model,
                               (hem_posterior_options){simd, .threads = runner->threads}, error));
    HEM_TRY(hem_split_apply(&p->split, &r->posterior, &p->masked, &p->truth, error));
    if (p->split.kind == HEM_RANDOM_SPLIT && p->masked.steps.n + p->masked.sets.n == 0)
        return hem_config_reject(p->config, "predict.share", error,
                                 "that share of so few events hides nothing; raise it");
    return make_room(p, error);
}

static double f1_of(const bool *truth, const bool *guess, size_t n)
{
    size_t hits = 0, ones = 0;
    for (size_t i = 0; i < n; i++) {
        hits += truth[i] && guess[i];
        ones += (size_t)truth[i] + guess[i];
    }
    return ones ? 2 * (double)hits / (double)ones : NAN;
}

static void record(hem_prediction *p, const hem_imputing_chain *chain, size_t number, size_t draw)
{
    const hem_imputer *imputer = &chain->imputer;
    const hem_masked *masked = &p->masked;
    const size_t row = number * p->n_draws + draw, n = masked->leaders.n;
    const double weight = 1 / (double)p->n_draws;
    double *means = p->guesses.means + number * hem_guess_means(masked);
    for (size_t i = 0; i < n; i++) {
        means[i] += weight * imputer->suspect_probability[p->truth.leaders.at[i]];
        means[n + i] += weight * imputer->suspect_probability_by_timing[p->truth.leaders.at[i]];
    }
    hem_add_scaled(masked->indicators.n, weight, imputer->indicator_probability, means + 2 * n);
    p->guesses.f1[row] =
        f1_of(p->truth.indicators.at, imputer->guess.indicators.at, masked->indicators.n);
    for (size_t i = 0; i < masked->n_increments; i++)
        p->guesses.log_taus[row * masked->n_increments + i] = imputer->guess.log_taus.at[i];
    memcpy(p->guesses.parameters + row * p->model.parameters.n_values, chain->parameters,
           p->model.parameters.n_values * sizeof(double));
}

static int run_chains(predicting *r, hem_error *error)
{
    hem_prediction *p = r->prediction;
    const size_t rank = (size_t)r->runner->team.rank, ranks = (size_t)r->runner->team.size;
    const size_t warmup = r->settings.warmup, length = warmup + p->n_draws * r->thin;
    const size_t n_own = (p->n_chains + ranks - 1 - rank) / ranks;
    if (n_own == 0)
        return HEM_OK;
    HEM_TRY(hem_imputing_chain_init(&r->chain, &r->posterior, &p->masked,
                                    p->split.kind == HEM_RANDOM_SPLIT, error));
    HEM_TRY(hem_imputing_chain_tune(&r->chain, &r->settings, error));
    for (size_t own = 0; own < n_own; own++) {
        const size_t number = rank + own * ranks;
        HEM_TRY(hem_imputing_chain_start(&r->chain, number, error));
        for (size_t i = 1; i <= length; i++) {
            const bool kept = i > warmup && (i - warmup) % r->thin == 0;
            HEM_TRY(hem_imputing_chain_advance(&r->chain, kept, error));
            if (kept)
                record(p, &r->chain, number, (i - warmup) / r->thin - 1);
            hem_progress_show(r->runner, "predicting",
                              (double)(own * length + i) / (double)(n_own * length));
        }
    }
    return HEM_OK;
}

static void log_predictive_densities(const void *context, double *values, double *work,
                                     double *scores)
{
    const size_t n = *(const size_t *)context;
    (void)work;
    for (size_t part = 0; part < HEM_N_SCORED_PARTS; part++)
        scores[part] = hem_log_mean_exp(values + part * n, n);
}

static int score_forecast(hem_prediction *p, const hem_runner *runner, hem_error *error)
{
    const size_t n = p->n_chains * p->n_draws;
    const hem_step_scoring scoring = {.activity = "scoring",
                                      .model = &p->model,
                                      .span = p->split.scored,
                                      .n_draws = n,
                                      .parameters = p->guesses.parameters,
                                      .width = HEM_N_SCORED_PARTS,
                                      .context = &n,
                                      .reduce = log_predictive_densities};
    return hem_score_steps(&scoring, runner, &p->arena, &p->step_scores, error);
}

static int conclude(hem_prediction *p, const hem_notes *notes, hem_error *error)
{
    HEM_TRY(hem_prediction_score(p, notes, error));
    return hem_prediction_write(p, error);
}

static int run(predicting *r, hem_error *error)
{
    hem_prediction *p = r->prediction;
    const hem_runner *runner = r->runner;
    const hem_team *team = &runner->team;
    uint64_t seed = 0;
    hem_simd simd;
    HEM_TRY(hem_team_simd(team, &simd, error));
    HEM_TRY(hem_judgement_begin(&p->output, runner, p->config, &seed, error));
    HEM_TRY(hem_team_agree(team, prepare(r, seed, simd, error), error));
    HEM_TRY(hem_team_agree(team, run_chains(r, error), error));
    hem_team_sum(team, p->guesses.parameters, guesses_size(p));
    p->health.troubles = r->chain.troubles;
    hem_team_sum(team, &p->health.troubles.n_divergent, 1);
    hem_team_sum(team, &p->health.troubles.n_at_max_depth, 1);
    if (p->split.kind == HEM_FORECAST_SPLIT)
        HEM_TRY(score_forecast(p, runner, error));
    return hem_team_agree(team, team->rank == 0 ? conclude(p, runner->notes, error) : HEM_OK,
                          error);
}

int hem_predict(hem_prediction *prediction, const hem_runner *runner, hem_config *config,
                hem_error *error)
{
    *prediction = (hem_prediction){.config = config};
    predicting r = {.prediction = prediction, .runner = runner};
    const int status = run(&r, error);
    hem_imputing_chain_free(&r.chain);
    hem_posterior_free(&r.posterior);
    return status;
}

void hem_prediction_free(hem_prediction *prediction)
{
    hem_output_release(&prediction->output);
    hem_completion_free(&prediction->truth);
    hem_masked_free(&prediction->masked);
    hem_model_free(&prediction->model);
    hem_log_free(&prediction->log);
    hem_arena_free(&prediction->arena);
}
