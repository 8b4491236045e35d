#include "run/judge/compare.h"

#include <math.h>

#include "cli/console.h"
#include "cli/print.h"
#include "data/write.h"

enum { STEPS_SHOWN = 5 };

static json_t *describe_rating(const hem_rated_fit *model, int kind)
{
    const hem_rating *r = model->ratings + kind;
    return json_pack("{sososososososososososo sb}", "file", cli_text(model->path), "elpd_loo",
                     cli_number(r->loo.sum), "se", cli_number(r->loo.se), "p_loo",
                     cli_number(r->p_loo), "elpd_waic", cli_number(r->waic.sum), "se_waic",
                     cli_number(r->waic.se), "p_waic", cli_number(r->p_waic), "elpd_diff",
                     cli_number(r->difference.sum), "se_diff", cli_number(r->difference.se),
                     "max_pareto_k", cli_number(r->max_k), "n_high_k", cli_count(r->n_high_k),
                     "converged", model->fit->converged);
}

static json_t *describe_step(const hem_log *log, size_t step, double k)
{
    const hem_step *at = log->events.steps.at + step;
    const hem_event *largest = log->events.events.at + at->first_event;
    for (const hem_event *event = largest, *end = event + at->n_events; event < end; event++)
        largest = event->n_members > largest->n_members ? event : largest;
    return json_pack("{sososososiso}", "step", cli_count(step), "time",
                     log->has_calendar ? json_string(hem_format_time(at->time).text) : json_null(),
                     "events", cli_count(at->n_events), "leader",
                     cli_text(log->population.ids[largest->leader]), "members",
                     (int)largest->n_members, "pareto_k", cli_number(k));
}

static double k_of(const json_t *step)
{
    const json_t *k = json_object_get(step, "pareto_k");
    return json_is_null(k) ? INFINITY : json_real_value(k);
}

/* The highest first. */
static json_t *describe_high_steps(const hem_rated_fit *model, hem_span span)
{
    json_t *rows = json_array();
    for (size_t step = span.first; step < span.end; step++) {
        const double k = model->steps[step - span.first][HEM_BOTH_PARTS].pareto_k;
        if (k <= model->largest_k)
            continue;
        size_t place = json_array_size(rows);
        while (place > 0 && k_of(json_array_get(rows, place - 1)) < k)
            place--;
        json_array_insert_new(rows, place, describe_step(&model->fit->log, step, k));
    }
    return rows;
}

/* Whether the best model's lead over the next is enough to choose by. */
static bool is_clear(const hem_comparison *comparison)
{
    const hem_total gap = comparison->models[1].ratings[HEM_BOTH_PARTS].difference;
    return -gap.sum > fmax(2 * gap.se, 4);
}

static json_t *describe_verdict(const hem_comparison *comparison)
{
    if (comparison->n == 1 || !comparison->comparable)
        return json_null();
    return json_pack("{sosb}", "best", cli_text(comparison->models->path), "clear",
                     is_clear(comparison));
}

static json_t *describe(const hem_comparison *comparison)
{
    json_t *models = json_array();
    for (size_t i = 0; i < comparison->n; i++) {
        const hem_rated_fit *model = comparison->models + i;
        json_t *row = describe_rating(model, HEM_BOTH_PARTS);
        for (int part = 0; part < HEM_N_SCORED_PARTS; part++)
            json_object_set_new(row, hem_part_names[part], describe_rating(model, part));
        json_object_set_new(row, "high_k_steps", describe_high_steps(model, comparison->span));
        json_array_append_new(models, row);
    }
    return json_pack("{sosbsoso}", "steps",
                     cli_count(comparison->span.end - comparison->span.first), "comparable",
                     comparison->comparable, "verdict", describe_verdict(comparison), "models",
                     models);
}

static const cli_column columns[] = {{"part", NULL},           {"file", NULL},
                                     {"elpd_loo", "%.1f"},     {"se", "%.1f"},
                                     {"p_loo", "%.1f"},        {"elpd_waic", "%.1f"},
                                     {"elpd_diff", "%.1f"},    {"se_diff", "%.1f"},
                                     {"max_pareto_k", "%.2f"}, {0}};

/* One table for each rating, or one CSV with a `part` column. */
static int print_ratings(const cli_call *call, const hem_comparison *comparison, hem_error *error)
{
    static const int kinds[] = {HEM_BOTH_PARTS, HEM_SELECTION, HEM_TIMING};
    static const char *const titles[] = {"Selection and timing together",
                                         "\nSelection: who is in the set",
                                         "\nTiming: who leads, and when"};
    json_t *rows = json_array();
    int status = rows ? HEM_OK : hem_no_memory(error);
    for (size_t k = 0; status == HEM_OK && k < HEM_N_RATINGS; k++) {
        for (size_t i = 0; i < comparison->n; i++) {
            json_t *row = describe_rating(comparison->models + i, kinds[k]);
            json_object_set_new(row, "part", json_string(k ? hem_part_names[kinds[k]] : "both"));
            json_array_append_new(rows, row);
        }
        if (call->format == CLI_TABLE) {
            puts(titles[k]);
            status = cli_print_rows(stdout, CLI_TABLE, rows, columns + 1, error);
            json_array_clear(rows);
        }
    }
    if (status == HEM_OK && call->format == CLI_CSV)
        status = cli_print_rows(stdout, CLI_CSV, rows, columns, error);
    json_decref(rows);
    return status;
}

static int print_high_steps(const hem_rated_fit *model, hem_span span, hem_error *error)
{
    static const cli_column step_columns[] = {{"step", NULL},
                                              {"time", NULL},
                                              {"events", NULL},
                                              {"leader", NULL},
                                              {"members", NULL},
                                              {"pareto_k", "%.2f"},
                                              {0}};
    json_t *rows = describe_high_steps(model, span);
    while (json_array_size(rows) > STEPS_SHOWN)
        json_array_remove(rows, json_array_size(rows) - 1);
    fputs("\nThe steps with the highest Pareto k in ", stdout);
    cli_show(stdout, model->path);
    puts(", each with its largest set");
    const int status = cli_print_rows(stdout, CLI_TABLE, rows, step_columns, error);
    json_decref(rows);
    return status;
}

static void print_verdict(const hem_comparison *comparison)
{
    const hem_rated_fit *best = comparison->models, *next = best + 1;
    const hem_total gap = next->ratings[HEM_BOTH_PARTS].difference;
    putchar('\n');
    if (!comparison->comparable) {
        cli_paragraph(stdout, "There is no verdict. The fits have different risk sets, so their "
                              "values of elpd_loo do not say which model is better.");
        return;
    }
    cli_paragraph(stdout,
                  "%s predicts best: its elpd_loo is %.1f above that of %s, with a "
                  "standard error of %.1f. %s",
                  best->path, fabs(gap.sum), next->path, gap.se,
                  is_clear(comparison) ? "That is a clear difference."
                                       : "That is too small a difference to choose by.");
}

static int print(const cli_call *call, const hem_comparison *comparison, hem_error *error)
{
    const hem_rated_fit *first = comparison->models, *end = first + comparison->n;
    for (const hem_rated_fit *model = first; model < end; model++)
        if (model->ratings[HEM_BOTH_PARTS].n_high_k > 0)
            hem_note(call->runner.notes, HEM_WARNING,
                     "%s: Pareto k is above %.2f at %zu of %zu steps. Each sways the fit so much, "
                     "as a broadcast does, that its share of elpd_loo is unreliable; confirm a "
                     "close call with `hem predict`",
                     model->path, model->largest_k, model->ratings[HEM_BOTH_PARTS].n_high_k,
                     comparison->span.end - comparison->span.first);
    cli_console_clear();
    if (call->format == CLI_JSON)
        return cli_print(call, describe(comparison), NULL, NULL, error);
    HEM_TRY(print_ratings(call, comparison, error));
    if (call->format == CLI_CSV)
        return HEM_OK;
    for (const hem_rated_fit *model = first; model < end; model++)
        if (model->ratings[HEM_BOTH_PARTS].n_high_k > 0)
            HEM_TRY(print_high_steps(model, comparison->span, error));
    if (comparison->n > 1)
        print_verdict(comparison);
    return HEM_OK;
}

static int run(cli_call *call, hem_error *error)
{
    hem_comparison comparison;
    int status = hem_compare(&comparison, call->files.n, call->files.at, &call->runner, error);
    if (status == HEM_OK && call->runner.team.rank == 0)
        status = print(call, &comparison, error);
    hem_comparison_free(&comparison);
    return status;
}

const cli_command cli_compare = {
    .name = "compare",
    .usage = "FIT.h5...",
    .purpose = "rank fits of one log by PSIS-LOO and WAIC",
    .details = "elpd_loo estimates the log probability that a model would give each step if it "
               "were fitted without it; higher is better. It is shown for selection and timing, "
               "together and apart, with each model's distance from the best. The fits must share "
               "their events, lead-in and unit, and are ranked only if they share their risk sets.",
    .example = "hem compare lognormal.h5 exponential.h5",
    .traits = CLI_RESULT | CLI_THREADS | CLI_RANKS,
    .least_files = 1,
    .most_files = SIZE_MAX,
    .run = run,
};
