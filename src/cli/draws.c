/* A fit's draws as CSV, for programs that cannot read HDF5. */
#include "run/fit/draws.h"

#include <inttypes.h>
#include <string.h>

#include "cli/command.h"
#include "cli/console.h"
#include "data/text/cell.h"
#include "run/judge/step_scores.h"

static bool numbers_repeat(const hem_draws *draws)
{
    for (size_t i = 0; i < draws->n_chains; i++)
        for (size_t j = 0; j < i; j++)
            if (draws->chains[i]->origin.number == draws->chains[j]->origin.number)
                return true;
    return false;
}

/* `values` belongs to the chain's first draw. The strides lead to the next draw and column. */
typedef struct {
    const double *values;
    size_t n_columns, draw_stride, column_stride;
} chain_table;

static bool is_for_posterior(const cli_call *call)
{
    return cli_value(call, "--posterior") != NULL;
}

static void print_first_names(const cli_call *call)
{
    fputs(is_for_posterior(call) ? ".chain,.iteration,.draw" : "chain,draw", stdout);
}

/* posterior takes a comma within brackets for the start of a second index. */
static int print_name(cli_call *call, const char *name, hem_error *error)
{
    char *text = hem_arena_copy(&call->arena, name, strlen(name));
    if (!text)
        return hem_no_memory(error);
    for (char *comma = text; is_for_posterior(call) && (comma = strchr(comma, ','));)
        *comma = ';';
    putchar(',');
    hem_cell_write(stdout, text);
    return HEM_OK;
}

/* Chains have the numbers that they would have in a pooled file, but posterior counts from 1. */
static void print_chain(const cli_call *call, const hem_draws *draws, size_t chain,
                        chain_table table)
{
    const bool counts_from_one = is_for_posterior(call);
    const uint64_t number = numbers_repeat(draws) ? chain : draws->chains[chain]->origin.number;
    for (size_t draw = 0; draw < draws->n_draws && !ferror(stdout); draw++) {
        const double *row = table.values + draw * table.draw_stride;
        if (counts_from_one)
            printf("%zu,%zu,%zu", chain + 1, draw + 1, chain * draws->n_draws + draw + 1);
        else
            printf("%" PRIu64 ",%zu", number, draw);
        for (size_t i = 0; i < table.n_columns; i++)
            printf(",%s", hem_number_text(row[i * table.column_stride]).text);
        putchar('\n');
    }
}

static int print_parameters(cli_call *call, hem_draws *draws, hem_error *error)
{
    HEM_TRY(hem_draws_read(draws, call->files.n, call->files.at, error));
    if (draws->n_chains == 0)
        return hem_bad_input(error, "%s has no draws yet; continue it with `hem fit --resume`",
                             call->files.at[0]);
    const char *left_out = hem_draws_left_out(draws, &call->arena);
    if (left_out)
        hem_note(call->runner.notes, HEM_WARNING, "%s", left_out);
    const hem_fit_layout *layout = &draws->layout;
    const size_t n = layout->n_parameters - (cli_value(call, "--effects") ? 0 : layout->n_effects);
    print_first_names(call);
    for (size_t i = 0; i < n; i++)
        HEM_TRY(print_name(call, draws->names[i], error));
    putchar('\n');
    for (size_t chain = 0; chain < draws->n_chains; chain++)
        print_chain(call, draws, chain,
                    (chain_table){.values = draws->chains[chain]->rows,
                                  .n_columns = n,
                                  .draw_stride = layout->row_width,
                                  .column_stride = 1});
    return HEM_OK;
}

static void add_parts(const void *context, double *values, double *work, double *sums)
{
    (void)work;
    const size_t n_draws = *(const size_t *)context;
    for (size_t draw = 0; draw < n_draws; draw++) {
        sums[draw] = 0;
        for (size_t part = 0; part < HEM_N_SCORED_PARTS; part++)
            sums[draw] += values[part * n_draws + draw];
    }
}

static int print_log_likelihood(cli_call *call, hem_fitted *fit, hem_error *error)
{
    if (call->files.n > 1 || cli_value(call, "--effects"))
        return hem_bad_input(error, "--log-likelihood takes one file, and no --effects; join "
                                    "several with `hem pool`");
    HEM_TRY(hem_fitted_load(fit, call->files.at[0], call->runner.notes, error));
    const hem_draws *draws = &fit->draws;
    const size_t n = draws->n_chains * draws->n_draws;
    hem_span span;
    HEM_TRY(hem_model_observed_span(&fit->model, &span, error));
    const hem_step_scoring scoring = {.activity = "scoring",
                                      .model = &fit->model,
                                      .span = span,
                                      .n_draws = n,
                                      .parameters = fit->parameters,
                                      .width = n,
                                      .work_size = 1,
                                      .context = &n,
                                      .reduce = add_parts};
    double *scores;
    HEM_TRY(hem_score_steps(&scoring, &call->runner, &call->arena, &scores, error));
    cli_console_clear();
    print_first_names(call);
    for (size_t step = span.first; step < span.end; step++)
        printf(",step[%zu]", step);
    putchar('\n');
    for (size_t chain = 0; chain < draws->n_chains; chain++)
        print_chain(call, draws, chain,
                    (chain_table){.values = scores + chain * draws->n_draws,
                                  .n_columns = span.end - span.first,
                                  .draw_stride = 1,
                                  .column_stride = n});
    return HEM_OK;
}

static int run(cli_call *call, hem_error *error)
{
    hem_fitted fit = {0};
    const int status = cli_value(call, "--log-likelihood")
                           ? print_log_likelihood(call, &fit, error)
                           : print_parameters(call, &fit.draws, error);
    hem_fitted_free(&fit);
    return status;
}

const cli_command cli_draws = {
    .name = "draws",
    .usage = "FIT.h5... [--effects | --log-likelihood] [--posterior]",
    .purpose = "print a fit's draws as CSV",
    .details = "Prints a row for each draw that `hem summary` uses: its chain, its number from 0, "
               "and every digit of each parameter, under the summary's names. The log-likelihood "
               "is computed from the draws, so the fit need not have stored it.",
    .example = "hem draws fit.h5 > draws.csv\nhem draws fit.h5 --log-likelihood > steps.csv",
    .traits = CLI_THREADS,
    .least_files = 1,
    .most_files = SIZE_MAX,
    .options =
        (const cli_option[]){
            {"--effects", NULL, "also print the effects of the random terms", NULL},
            {"--log-likelihood", NULL, "print each step's log-likelihood instead", NULL},
            {"--posterior", NULL, "number and name the draws as R's posterior package needs", NULL},
            {0}},
    .run = run,
};
