#include "run/predict/predict.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "cli/console.h"
#include "cli/print.h"

static json_t *describe_forecast(const hem_prediction *p)
{
    return json_pack("{sososososo}", "n",
                     cli_count(hem_span_events(p->split.scored, &p->log.events)),
                     "selection_log_score", cli_number(p->log_scores[HEM_SELECTION]),
                     "selection_se", cli_number(p->log_score_errors[HEM_SELECTION]),
                     "timing_log_score", cli_number(p->log_scores[HEM_TIMING]), "timing_se",
                     cli_number(p->log_score_errors[HEM_TIMING]));
}

static json_t *describe(const hem_prediction *p)
{
    const hem_masked *masked = &p->masked;
    json_t *result = json_pack(
        "{sss{sosososo}s{soso}s{soso}so}", "split", hem_split_names[p->split.kind], "leaders", "n",
        cli_count(masked->leaders.n), "probability", cli_number(p->bands[HEM_LEADER_SCORE].mean),
        "probability_timing_only", cli_number(p->bands[HEM_TIMING_ONLY_SCORE].mean), "chance",
        cli_number(p->chance), "members", "n", cli_count(masked->indicators.n), "f1",
        cli_number(p->bands[HEM_F1_SCORE].mean), "increments", "n", cli_count(masked->n_increments),
        "median_mdape", cli_number(p->bands[HEM_MDAPE_SCORE].quantiles[HEM_MEDIAN]), "r_hat",
        cli_number(p->health.r_hat));
    json_object_update_new(
        result, json_pack("{sososo}", "ess_bulk", cli_number(p->health.ess), "divergences",
                          cli_count((size_t)p->health.troubles.n_divergent), "max_depth_hits",
                          cli_count((size_t)p->health.troubles.n_at_max_depth)));
    if (p->split.kind == HEM_FORECAST_SPLIT)
        json_object_set_new(result, "forecast", describe_forecast(p));
    return result;
}

/* A row for each score of each group. It takes over the reference to `result`. */
static json_t *tabulate(json_t *result)
{
    json_t *rows = json_array(), *group, *value;
    const char *items, *score;
    json_object_foreach(result, items, group)
    {
        json_t *n = json_object_get(group, "n");
        if (json_integer_value(n) == 0 &&
            strcmp(json_string_value(json_object_get(result, "split")), "forecast") == 0)
            continue;
        json_object_foreach(group, score, value)
        {
            if (value != n)
                json_array_append_new(rows, json_pack("{sssOsssO}", "items", items, "n", n, "score",
                                                      score, "value", value));
        }
    }
    json_decref(result);
    return json_pack("{so}", "rows", rows);
}

static void explain_items(const hem_prediction *p)
{
    const bool sends = p->log.direction == HEM_TO_RECEIVERS;
    size_t n_untied = 0;
    for (size_t step = p->split.scored.first; step < p->split.scored.end; step++)
        n_untied += p->log.events.steps.at[step].n_events == 1;
    putchar('\n');
    cli_paragraph(
        stdout,
        "`probability` is the mean chance given to the true %s; timing alone gives the "
        "paper's figure. F1 is 1 if every hidden %s is found and nobody else. MdAPE is an "
        "increment's median error over its length, so lower is better. Increments are "
        "hidden only in steps with one event, which are %zu of %zu.",
        sends ? "sender" : "receiver", sends ? "receiver" : "sender", n_untied,
        p->split.scored.end - p->split.scored.first);
}

static void explain(const hem_prediction *p)
{
    if (p->split.share > 0)
        explain_items(p);
    putchar('\n');
    cli_paragraph(
        stdout, "%s",
        p->split.kind == HEM_FORECAST_SPLIT
            ? "A log score is the mean log density of a later event, given all before it; "
              "higher is better."
            : "Terms are computed from the full data, as in the paper, so later terms "
              "carry a trace of the hidden values. predict.split = forecast has no such "
              "leak.");
}

static int print(const cli_call *call, const hem_prediction *p, hem_error *error)
{
    static const cli_column columns[] = {
        {"items", NULL}, {"n", NULL}, {"score", NULL}, {"value", "%.3f"}, {0}};
    if (call->format == CLI_JSON)
        return cli_print(call, describe(p), NULL, NULL, error);
    const bool prose = call->format == CLI_TABLE;
    cli_console_clear();
    if (prose)
        printf("A %s split, with %zu events in the fit; %zu draws; seed %" PRIu64 ".\n"
               "R-hat is at most %.3f, the effective sample size at least %.0f, and %.0f draws "
               "diverged.\n\n",
               hem_split_names[p->split.kind], hem_span_events(p->split.fitted, &p->log.events),
               p->n_chains * p->n_draws, p->split.seed, p->health.r_hat, floor(p->health.ess),
               p->health.troubles.n_divergent);
    HEM_TRY(cli_print(call, tabulate(describe(p)), "rows", columns, error));
    if (prose)
        explain(p);
    return HEM_OK;
}

/* [predict] has its own sizes, so that a config can ask a fit for far more. */
static int adopt_sizes(const cli_call *call, hem_error *error)
{
    const char *draws = cli_value(call, "--draws"), *chains = cli_value(call, "--chains");
    if (draws)
        HEM_TRY(hem_config_set(call->config, "predict.draws", draws, error));
    return chains ? hem_config_set(call->config, "predict.chains", chains, error) : HEM_OK;
}

static int run(cli_call *call, hem_error *error)
{
    HEM_TRY(cli_load_config(call, error));
    HEM_TRY(hem_team_agree(&call->runner.team, adopt_sizes(call, error), error));
    hem_prediction prediction;
    int status = hem_predict(&prediction, &call->runner, call->config, error);
    if (status == HEM_OK && call->runner.team.rank == 0)
        status = print(call, &prediction, error);
    hem_prediction_free(&prediction);
    return status;
}

const cli_command cli_predict = {
    .name = "predict",
    .usage = "[CONFIG] -o PRED.h5",
    .purpose = "hide some of the data, and score the model's guesses",
    .details = "The paper's Algorithm 3 hides a tenth of the leaders, member indicators and "
               "increments, and imputes them while it fits. With predict.split = forecast it fits "
               "the first events, and scores the last ones one step ahead. Give models the same "
               "--seed, and they face the same split. Ranks share out the chains, of which there "
               "is one unless --chains says otherwise.",
    .example = "hem predict model.ini -o pred.h5 --seed 1\n"
               "hem predict model.ini -o pred.h5 --set predict.split=forecast \\\n"
               "    --set predict.from=2001-01-01",
    .traits = CLI_CONFIG | CLI_OUTPUT | CLI_RESULT | CLI_THREADS | CLI_RANKS,
    .most_files = 1,
    .run = run,
};
