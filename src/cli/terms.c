#include "cli/print.h"
#include "terms/catalog.h"

static int run(cli_call *call, hem_error *error)
{
    static const cli_column columns[] = {
        {"part", NULL}, {"term", NULL}, {"arguments", NULL}, {"definition", NULL}, {0}};
    json_t *rows = json_array();
    for (const hem_term_kind *kind = hem_catalog; kind < hem_catalog + hem_catalog_size; kind++)
        json_array_append_new(
            rows, json_pack("{ssssssss}", "part", hem_part_names[kind->part], "term", kind->name,
                            "arguments", hem_term_arguments(kind), "definition", kind->definition));
    for (const hem_term_kind *kind = hem_groups; kind < hem_groups + hem_n_groups; kind++)
        json_array_append_new(rows,
                              json_pack("{sssossss}", "part", hem_part_names[kind->part], "term",
                                        json_sprintf("random(%s)", kind->name), "arguments",
                                        hem_term_arguments(kind), "definition", kind->definition));
    HEM_TRY(cli_print(call, json_pack("{so}", "terms", rows), "terms", columns, error));
    if (call->format != CLI_TABLE)
        return HEM_OK;
    putchar('\n');
    cli_paragraph(
        stdout,
        "i is the sender and j the receiver of a candidate pair, and n(i,j) counts the "
        "past events in which i was a sender and j a receiver. Without an argument, a "
        "count looks back as far as data.window; window=all has no limit. Any count takes type=T, "
        "for the events of one type, and weighted, to sum their weights. a*b is a product, "
        "log1p(a) is log(1 + a), any(a) is 1 if a is above 0, and they nest. random(sender)*reply "
        "is a random slope, and random(sender(team)) has an effect for each team. Terms are read "
        "at the previous step, or under clock = continuous at the time itself.");
    return HEM_OK;
}

const cli_command cli_terms = {
    .name = "terms",
    .usage = "",
    .purpose = "list every term with its definition",
    .details = "These are what selection.terms and timing.terms may hold. `hem features` shows "
               "their values for a log.",
    .example = "hem terms --format json",
    .traits = CLI_RESULT | CLI_THREADS,
    .run = run,
};
