#include "run/placebo/placebo.h"

#include <inttypes.h>
#include <string.h>

#include "cli/print.h"

static void set_field(json_t *object, hem_interval_kind kind, const char *name, json_t *value)
{
    char key[64];
    snprintf(key, sizeof key, "%s%s", hem_interval_prefixes[kind], name);
    json_object_set_new(object, key, value);
}

static void set_outcomes(json_t *object, const hem_placebo *placebo, const hem_outcome *outcomes)
{
    json_object_set_new(object, "trusted",
                        json_boolean(outcomes[HEM_POSTERIOR_INTERVAL] == HEM_PASSED));
    for (hem_interval_kind kind = 0; kind < HEM_N_INTERVALS; kind++)
        set_field(object, kind, "outcome",
                  kind < placebo->n_kinds ? json_string(hem_outcome_names[outcomes[kind]])
                                          : json_null());
}

static json_t *describe_term(const hem_placebo *placebo, const hem_placebo_term *term)
{
    json_t *row =
        json_pack("{so ss so so}", "name", cli_text(term->name), "part", hem_part_names[term->part],
                  "term", cli_text(placebo->model.terms[term->part].terms.at[term->term].label),
                  "estimate", cli_number(term->estimate));
    for (hem_interval_kind kind = 0; kind < HEM_N_INTERVALS; kind++)
        for (size_t f = 0; f < HEM_N_FIGURES; f++)
            set_field(row, kind, hem_figure_names[f],
                      kind < placebo->n_kinds ? cli_number(term->figures[kind][f]) : json_null());
    set_outcomes(row, placebo, term->outcomes);
    return row;
}

static json_t *describe(const hem_placebo *placebo)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < placebo->n_terms; i++)
        json_array_append_new(rows, describe_term(placebo, placebo->terms + i));
    json_t *result =
        json_pack("{so so so}", "attribute", cli_text(placebo->attribute_name), "permutations",
                  cli_count(placebo->n_permutations), "verdict", cli_text(placebo->verdict));
    set_outcomes(result, placebo, placebo->outcomes);
    json_object_set_new(result, "terms", rows);
    return result;
}

/* CSV has all columns. A terminal gets a table for each kind; the robust one has the inflation. */
enum { N_POSTERIOR_COLUMNS = 8 };
static const cli_column columns[] = {{"name", NULL},
                                     {"estimate", "%#.3g"},
                                     {"sd", "%#.3g"},
                                     {"z", "%.2f"},
                                     {"false_alarm_rate", "%.3f"},
                                     {"inflation", "%.2f"},
                                     {"mean_z", "%.2f"},
                                     {"p", "%.3f"},
                                     {"robust_sd", "%#.3g"},
                                     {"robust_z", "%.2f"},
                                     {"robust_false_alarm_rate", "%.3f"},
                                     {"robust_inflation", "%.2f"},
                                     {"robust_mean_z", NULL},
                                     {"robust_p", NULL},
                                     {0}};

static int print_page(const hem_placebo *placebo, const json_t *rows, hem_error *error)
{
    cli_column shown[HEM_N_INTERVALS][N_POSTERIOR_COLUMNS + 1] = {0};
    memcpy(shown[HEM_POSTERIOR_INTERVAL], columns, N_POSTERIOR_COLUMNS * sizeof *columns);
    shown[HEM_ROBUST_INTERVAL][0] = columns[0];
    memcpy(shown[HEM_ROBUST_INTERVAL] + 1, columns + N_POSTERIOR_COLUMNS,
           (HEM_INFLATION + 1) * sizeof *columns);
    cli_paragraph(stdout, "%s was dealt out again %zu times; seed %" PRIu64 ".",
                  placebo->attribute_name, placebo->n_permutations, placebo->seed);
    putchar('\n');
    for (size_t kind = 0; kind < placebo->n_kinds; kind++) {
        HEM_TRY(cli_print_rows(stdout, CLI_TABLE, rows, shown[kind], error));
        putchar('\n');
    }
    cli_paragraph(
        stdout,
        "z is the estimate over its sd, in a quick fit. With honest "
        "intervals, a false attribute has abs(z) over 1.96 "
        "at a false_alarm_rate of 0.05, and its z has an inflation of 1 and a mean_z of 0. p is "
        "the share of deals, the real one among them, with a z as large.");
    putchar('\n');
    cli_paragraph(stdout, "%s", placebo->verdict);
    return HEM_OK;
}

static int print(const cli_call *call, const hem_placebo *placebo, hem_error *error)
{
    json_t *result = describe(placebo);
    if (!result || call->format != CLI_TABLE)
        return cli_print(call, result, "terms", columns, error);
    const int status = print_page(placebo, json_object_get(result, "terms"), error);
    json_decref(result);
    return status;
}

static int read_options(const cli_call *call, hem_placebo *placebo, hem_error *error)
{
    placebo->attribute_name = cli_value(call, "--attribute");
    if (!placebo->attribute_name)
        return hem_bad_input(
            error,
            "say which column of the nodes file to deal out again, as in --attribute gender");
    return cli_size(call, "--permutations", 1, 1000000, &placebo->n_permutations, error);
}

static int run(cli_call *call, hem_error *error)
{
    hem_placebo placebo = {.n_permutations = 200};
    HEM_TRY(read_options(call, &placebo, error));
    HEM_TRY(cli_load_config(call, error));
    placebo.config = call->config;
    int status = hem_placebo_run(&placebo, &call->runner, error);
    if (status == HEM_OK && call->runner.team.rank == 0)
        status = print(call, &placebo, error);
    hem_placebo_free(&placebo);
    return status;
}

static const cli_option options[] = {
    {"--attribute", "NAME", "the attribute of nodes to deal out again", NULL},
    {"--permutations", "N", "how many times; 200 unless given", NULL},
    {0}};

const cli_command cli_placebo = {
    .name = "placebo",
    .usage = "[CONFIG] --attribute NAME -o PLACEBO.h5",
    .purpose = "see whether an attribute's intervals can be trusted",
    .details =
        "It deals the attribute out again among the nodes, and refits. A false attribute "
        "should be significant once in twenty tries. "
        "If it is more often, the intervals are too narrow. The verdict judges the posterior's "
        "and the robust ones, and names the random terms that would help. Ranks and threads share "
        "the permutations.",
    .example = "hem placebo model.ini --attribute gender --permutations 200 -o placebo.h5",
    .traits = CLI_CONFIG | CLI_OUTPUT | CLI_RESULT | CLI_THREADS | CLI_RANKS,
    .most_files = 1,
    .options = options,
    .run = run,
};
