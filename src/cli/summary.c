#include "cli/summary.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/print.h"
#include "run/fit/intervals.h"
#include "run/fit/summary.h"

static const cli_column parameter_columns[] = {
    {"name", NULL},        {"mean", NULL},         {"sd", NULL},
    {"q2.5", NULL},        {"q50", NULL},          {"q97.5", NULL},
    {"mcse_mean", NULL},   {"ess_bulk", NULL},     {"ess_tail", NULL},
    {"r_hat", NULL},       {"max_z", NULL},        {"robust_sd", NULL},
    {"robust_q2.5", NULL}, {"robust_q97.5", NULL}, {0}};

/* A table shows the interval to publish. Both kinds have their diagnostics from this column on. */
enum { FIRST_DIAGNOSTIC = 6, N_SHOWN_COLUMNS = 8 };
static const cli_column robust_columns[] = {
    {"name", NULL},         {"mean", "%#.4g"},        {"sd", "%#.3g"},
    {"robust_sd", "%#.3g"}, {"robust_q2.5", "%#.4g"}, {"robust_q97.5", "%#.4g"},
    {"ess_bulk", "%.0f"},   {"r_hat", "%.3f"},        {0}};
static const cli_column posterior_columns[] = {
    {"name", NULL},       {"mean", "%#.4g"}, {"sd", "%#.3g"},
    {"q2.5", "%#.4g"},    {"q50", "%#.4g"},  {"q97.5", "%#.4g"},
    {"ess_bulk", "%.0f"}, {"r_hat", "%.3f"}, {0}};
static const cli_column block_columns[] = {
    {"block", NULL},        {"method", NULL},      {"kernel", NULL},         {"chains", NULL},
    {"acceptance", "%.2f"}, {"divergences", NULL}, {"max_depth_hits", NULL}, {0}};
static const cli_column chain_columns[] = {{"file", NULL},
                                           {"chain", NULL},
                                           {"state", NULL},
                                           {"draws", NULL},
                                           {"wanted", NULL},
                                           {"used", NULL},
                                           {0}};

static json_t *parameter_row(const hem_draws *draws, const hem_summary *summary,
                             const hem_robust_interval *robust, size_t index)
{
    json_t *each = json_array();
    double largest = NAN;
    for (size_t chain = 0; chain < draws->n_chains; chain++) {
        const double z = summary->geweke_z[index * draws->n_chains + chain];
        json_array_append_new(each, cli_number(z));
        largest = fmax(largest, fabs(z));
    }
    const hem_estimate *e = &summary->estimates[index];
    const double numbers[] = {e->mean,      e->sd,         e->lower,     e->median, e->upper,
                              e->mcse_mean, e->ess_bulk,   e->ess_tail,  e->r_hat,  largest,
                              robust->sd,   robust->lower, robust->upper};
    json_t *row = json_pack("{so}", "name", cli_text(draws->names[index]));
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        json_object_set_new(row, parameter_columns[i + 1].key, cli_number(numbers[i]));
    json_object_set_new(row, "geweke_z", each);
    return row;
}

static bool moves_alike(const hem_stored_chain *a, const hem_stored_chain *b, size_t part)
{
    return strcmp(a->origin.method, b->origin.method) == 0 &&
           strcmp(a->origin.kernels[part], b->origin.kernels[part]) == 0;
}

/* The chains that move a part as chain `first` does, or NULL if an earlier one does so too. */
static json_t *block_row(const hem_draws *draws, size_t part, size_t first)
{
    const hem_stored_chain *like = draws->chains[first];
    size_t n_chains = 0;
    double accepted = 0, divergent = 0, cut_short = 0;
    for (size_t i = 0; i < draws->n_chains; i++) {
        const hem_stored_chain *chain = draws->chains[i];
        if (!moves_alike(chain, like, part))
            continue;
        if (i < first)
            return NULL;
        n_chains++;
        accepted += hem_draws_statistic(draws, chain, hem_stat(HEM_STAT_ACCEPTANCE, part));
        divergent += hem_draws_statistic(draws, chain, hem_stat(HEM_STAT_DIVERGING, part));
        cut_short += hem_draws_statistic(draws, chain, hem_stat(HEM_STAT_REACHED_MAX_DEPTH, part));
    }
    return json_pack("{ss so so so so so so}", "block", hem_part_names[part], "method",
                     cli_text(like->origin.method), "kernel", cli_text(like->origin.kernels[part]),
                     "chains", cli_count(n_chains), "acceptance",
                     cli_number(accepted / (double)(n_chains * draws->n_draws)), "divergences",
                     cli_count((size_t)divergent), "max_depth_hits", cli_count((size_t)cut_short));
}

/* The seed is text, because a double does not hold every seed. */
static json_t *chain_row(const hem_draws *draws, const hem_stored_chain *chain)
{
    const hem_chain_origin *origin = &chain->origin;
    const bool finished = chain->iterations_done == chain->iterations;
    char state[32], seed[24];
    if (chain->iterations_done < origin->warmup)
        snprintf(state, sizeof state, "warm-up %" PRIu64 "%%",
                 100 * chain->iterations_done / origin->warmup);
    else
        snprintf(state, sizeof state, "%s", finished ? "finished" : "unfinished");
    snprintf(seed, sizeof seed, "%" PRIu64, origin->seed);
    return json_pack(
        "{so so ss ss sb so so so so}", "file", cli_text(chain->file), "chain",
        cli_count(origin->number), "seed", seed, "state", state, "finished", finished, "draws",
        cli_count(chain->n_draws), "wanted", cli_count(hem_draws_after(chain->iterations, origin)),
        "used", cli_count(chain->used ? draws->n_draws : 0), "seconds", cli_number(chain->seconds));
}

static json_t *describe(const hem_draws *draws, const hem_summary *summary,
                        const hem_intervals *intervals, size_t n_shown, const char *left_out)
{
    json_t *parameters = json_array(), *blocks = json_array(), *progress = json_array();
    for (size_t i = 0; i < n_shown; i++)
        json_array_append_new(parameters, parameter_row(draws, summary, intervals->of + i, i));
    json_t *cautions = json_array();
    for (size_t i = 0; i < intervals->n_cautions; i++)
        json_array_append_new(cautions, cli_text(intervals->cautions[i]));
    for (size_t part = 0; part < draws->layout.n_blocks; part++)
        for (size_t chain = 0; chain < draws->n_chains; chain++) {
            json_t *row = block_row(draws, part, chain);
            if (row)
                json_array_append_new(blocks, row);
        }
    for (size_t i = 0; i < draws->stored.n; i++)
        json_array_append_new(progress, chain_row(draws, &draws->stored.at[i]));
    return json_pack(
        "{so so sb so so so so ss? so so so so so?}", "chains", cli_count(draws->n_chains), "draws",
        cli_count(draws->n_draws), "converged", summary->converged, "divergences",
        cli_count((size_t)summary->troubles.n_divergent), "max_depth_hits",
        cli_count((size_t)summary->troubles.n_at_max_depth), "verdict", cli_text(summary->verdict),
        "advice", cli_text(summary->advice), "left_out", left_out, "parameters", parameters,
        "blocks", blocks, "progress", progress, "cautions", cautions, "intervals",
        intervals->advice ? cli_text(intervals->advice) : NULL);
}

static int print_section(const json_t *rows, const cli_column *columns, hem_error *error)
{
    HEM_TRY(cli_print_rows(stdout, CLI_TABLE, rows, columns, error));
    putchar('\n');
    return HEM_OK;
}

/* A terminal that would wrap the lines gets the estimates and the diagnostics apart. */
static int print_estimates(const json_t *rows, const cli_column *shown, hem_error *error)
{
    struct winsize terminal;
    cli_column columns[N_SHOWN_COLUMNS + 1];
    memcpy(columns, shown, sizeof columns);
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &terminal) == 0 &&
        terminal.ws_col < cli_table_width(rows, shown)) {
        columns[FIRST_DIAGNOSTIC].key = NULL;
        HEM_TRY(print_section(rows, columns, error));
        memcpy(columns + 1, shown + FIRST_DIAGNOSTIC,
               (N_SHOWN_COLUMNS + 1 - FIRST_DIAGNOSTIC) * sizeof *columns);
    }
    return print_section(rows, columns, error);
}

/* Prints either the parameters with a robust interval, or those without. */
static int print_parameters(const json_t *parameters, bool robust, hem_error *error)
{
    json_t *rows = json_array();
    bool failed = !rows;
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        json_t *row = json_array_get(parameters, i);
        if (json_is_number(json_object_get(row, "robust_sd")) == robust)
            failed |= json_array_append(rows, row) != 0;
    }
    int status = failed ? hem_no_memory(error) : HEM_OK;
    if (!failed && json_array_size(rows) > 0)
        status = print_estimates(rows, robust ? robust_columns : posterior_columns, error);
    json_decref(rows);
    return status;
}

static void print_remark(const json_t *text)
{
    if (!json_is_string(text))
        return;
    cli_paragraph(stdout, "%s", json_string_value(text));
    putchar('\n');
}

static int print_page(const json_t *result, const hem_draws *draws, const hem_summary *summary,
                      const char *left_out, hem_error *error)
{
    bool uneven = left_out, one_seed = true;
    for (size_t i = 0; i < draws->stored.n; i++) {
        uneven |= draws->stored.at[i].iterations_done < draws->stored.at[i].iterations;
        one_seed &= draws->stored.at[i].origin.seed == draws->stored.at[0].origin.seed;
    }
    if (uneven)
        HEM_TRY(print_section(json_object_get(result, "progress"), chain_columns, error));
    if (draws->n_chains > 0) {
        char seed[40] = "";
        if (one_seed)
            snprintf(seed, sizeof seed, ", seed %" PRIu64, draws->stored.at[0].origin.seed);
        cli_paragraph(stdout, "%zu chain%s of %zu draw%s%s%s%s.", draws->n_chains,
                      draws->n_chains == 1 ? "" : "s", draws->n_draws,
                      draws->n_draws == 1 ? "" : "s", seed, left_out ? "; " : "",
                      left_out ? left_out : "");
        putchar('\n');
        HEM_TRY(print_parameters(json_object_get(result, "parameters"), true, error));
        HEM_TRY(print_parameters(json_object_get(result, "parameters"), false, error));
        HEM_TRY(print_section(json_object_get(result, "blocks"), block_columns, error));
    }
    print_remark(json_object_get(result, "intervals"));
    const json_t *cautions = json_object_get(result, "cautions");
    for (size_t i = 0; i < json_array_size(cautions); i++)
        print_remark(json_array_get(cautions, i));
    cli_paragraph(stdout, "%s", summary->verdict);
    cli_paragraph(stdout, "%s", summary->advice);
    return HEM_OK;
}

static int print_summary(cli_call *call, hem_fitted *fitted, hem_error *error)
{
    const hem_draws *draws = &fitted->draws;
    hem_summary summary;
    hem_intervals intervals;
    HEM_TRY(hem_summarise(&summary, draws, &call->arena, error));
    HEM_TRY(hem_fitted_read_model(fitted, error));
    HEM_TRY(hem_find_intervals(&intervals, fitted, summary.estimates, &call->runner, error));
    const char *left_out = hem_draws_left_out(draws, &call->arena);
    const hem_fit_layout *layout = &draws->layout;
    const size_t n_shown =
        layout->n_parameters - (cli_value(call, "--effects") ? 0 : layout->n_effects);
    json_t *result = describe(draws, &summary, &intervals, n_shown, left_out);
    if (result && call->format == CLI_TABLE) {
        const int status = print_page(result, draws, &summary, left_out, error);
        json_decref(result);
        HEM_TRY(status);
    } else {
        HEM_TRY(cli_print(call, result, "parameters", parameter_columns, error));
        if (left_out)
            hem_note(call->runner.notes, HEM_WARNING, "%s", left_out);
        if (!summary.converged)
            hem_note(call->runner.notes, HEM_WARNING, "%s %s", summary.verdict, summary.advice);
        else if (summary.troubles.n_at_max_depth > 0)
            hem_note(call->runner.notes, HEM_WARNING, "%s",
                     hem_depth_sentence(&summary.troubles).text);
    }
    if (!summary.converged && cli_value(call, "--strict"))
        return hem_fail(error, HEM_CHECK_FAILED, "the chains have not converged");
    return HEM_OK;
}

int cli_print_summary(cli_call *call, size_t n_paths, const char *const *paths, hem_error *error)
{
    hem_fitted fitted = {0};
    int status = hem_draws_read(&fitted.draws, n_paths, paths, error);
    if (status == HEM_OK)
        status = print_summary(call, &fitted, error);
    hem_fitted_free(&fitted);
    return status;
}

static int run(cli_call *call, hem_error *error)
{
    return cli_print_summary(call, call->files.n, call->files.at, error);
}

const cli_command cli_summary = {
    .name = "summary",
    .usage = "FIT.h5... [--strict] [--effects]",
    .purpose = "estimates, diagnostics and a verdict on convergence",
    .details =
        "Prints each parameter's estimate and diagnostics over all the chains given, which "
        "must be of one model. A coefficient's robust interval allows for people and periods "
        "that differ, and is the one to publish; CSV and JSON have the posterior's too, and "
        "more diagnostics. The chains have converged when R-hat is at most 1.01, the "
        "bulk and tail effective sample sizes are at least 100 a chain, and nothing "
        "diverged; that covers the effects of random terms too. A "
        "file may be unfinished, or still being written.",
    .example = "hem summary fit.h5\nhem summary task-*.h5 --strict --format csv > estimates.csv",
    .traits = CLI_RESULT | CLI_THREADS,
    .least_files = 1,
    .most_files = SIZE_MAX,
    .options =
        (const cli_option[]){{"--strict", NULL, "exit with 3 unless converged", NULL},
                             {"--effects", NULL, "also list the effects of the random terms", NULL},
                             {0}},
    .run = run,
};
