#include "run/placebo/placebo.h"

#include <inttypes.h>

#include "cli/console.h"
#include "cli/print.h"

static json_t *describe(const hem_placebo *placebo)
{
    json_t *rows = json_array();
    for (const hem_placebo_term *term = placebo->terms; term < placebo->terms + placebo->n_terms;
         term++) {
        json_array_append_new(
            rows,
            json_pack("{so ss so so so so so so so so sb}", "name", cli_text(term->name), "part",
                      hem_part_names[term->part], "term",
                      cli_text(placebo->model.terms[term->part].terms.at[term->term].label),
                      "estimate", cli_number(term->estimate), "sd", cli_number(term->sd), "z",
                      cli_number(term->z), "false_alarm_rate", cli_number(term->false_alarm_rate),
                      "inflation", cli_number(term->inflation), "mean_z", cli_number(term->mean_z),
                      "p", cli_number(term->p), "trusted", !term->misleads));
    }
    return json_pack("{so so sb so so}", "attribute", cli_text(placebo->attribute_name),
                     "permutations", cli_count(placebo->n_permutations), "trusted",
                     placebo->trusted, "verdict", cli_text(placebo->verdict), "terms", rows);
}

static int print(const cli_call *call, const hem_placebo *placebo, hem_error *error)
{
    static const cli_column columns[] = {{"name", NULL},
                                         {"estimate", "%#.3g"},
                                         {"sd", "%#.3g"},
                                         {"z", "%.2f"},
                                         {"false_alarm_rate", "%.3f"},
                                         {"inflation", "%.2f"},
                                         {"mean_z", "%.2f"},
                                         {"p", "%.3f"},
                                         {0}};
    const bool prose = call->format == CLI_TABLE;
    cli_console_clear();
    if (prose) {
        cli_paragraph(stdout, "%s was dealt out again %zu times; seed %" PRIu64 ".",
                      placebo->attribute_name, placebo->n_permutations, placebo->seed);
        putchar('\n');
    }
    HEM_TRY(cli_print(call, describe(placebo), "terms", columns, error));
    if (!prose)
        return HEM_OK;
    putchar('\n');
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
    .details = "It deals the attribute out again among the nodes, and refits. A false attribute "
               "should be significant once in twenty tries. "
               "If it is more often, the model's intervals are too narrow, and the verdict names "
               "the random terms that would help. Ranks and threads share the permutations.",
    .example = "hem placebo model.ini --attribute gender --permutations 200 -o placebo.h5",
    .traits = CLI_CONFIG | CLI_OUTPUT | CLI_RESULT | CLI_THREADS | CLI_RANKS,
    .most_files = 1,
    .options = options,
    .run = run,
};
