#include "run/gir/gir.h"

#include <inttypes.h>
#include <string.h>

#include "cli/console.h"
#include "cli/print.h"

static json_t *describe(const hem_gir_verdict *verdict)
{
    json_t *rows = json_array();
    for (const hem_gir_test *test = verdict->tests; test < verdict->tests + verdict->n_tests;
         test++)
        json_array_append_new(
            rows, json_pack("{sssososososo}", "name", test->name, "t_p", cli_number(test->t_p),
                            "mann_whitney_p", cli_number(test->mann_whitney_p), "adjusted_p",
                            cli_number(test->adjusted_p), "moved", cli_number(test->moved),
                            "travel", cli_number(test->travel)));
    json_t *acceptance = json_object();
    for (size_t part = 0; part < verdict->n_parts; part++)
        json_object_set_new(acceptance, hem_part_names[part],
                            cli_number(verdict->acceptance[part]));
    return json_pack("{ss so so so so so so so}", "verdict", verdict->passed ? "pass" : "fail",
                     "level", cli_number(HEM_GIR_LEVEL), "samples",
                     cli_count(verdict->size.n_forward), "replicates",
                     cli_count(verdict->size.n_chains), "acceptance", acceptance, "divergences",
                     cli_count((size_t)verdict->troubles.n_divergent), "max_depth_hits",
                     cli_count((size_t)verdict->troubles.n_at_max_depth), "statistics", rows);
}

static void warn_of_troubles(const hem_gir_verdict *verdict, const hem_notes *notes)
{
    if (verdict->troubles.n_divergent > 0)
        hem_note(notes, HEM_WARNING,
                 "NUTS diverged in %.0f of %zu steps. The test leaves its step size untuned, and "
                 "such a step is still exact, though it moves less",
                 verdict->troubles.n_divergent, verdict->size.n_forward);
    if (verdict->troubles.n_at_max_depth > 0)
        hem_note(notes, HEM_WARNING, "%s", hem_depth_sentence(&verdict->troubles).text);
}

typedef struct {
    char text[800];
} listing;

static listing list_tests(const hem_gir_verdict *verdict, bool still, const char *lead)
{
    listing list = {""};
    for (const hem_gir_test *test = verdict->tests; test < verdict->tests + verdict->n_tests;
         test++) {
        const size_t used = strlen(list.text);
        if (still ? test->stands_still : test->differs)
            snprintf(list.text + used, sizeof list.text - used, "%s%s", used ? ", " : lead,
                     test->name);
    }
    return list;
}

static int print(const cli_call *call, const hem_gir_verdict *verdict, hem_error *error)
{
    static const cli_column columns[] = {{"name", NULL},
                                         {"t_p", "%.3g"},
                                         {"mann_whitney_p", "%.3g"},
                                         {"adjusted_p", "%.3g"},
                                         {"moved", "%.2f"},
                                         {"travel", "%.2f"},
                                         {0}};
    const bool prose = call->format == CLI_TABLE, single = verdict->size.n_chains == 1;
    cli_console_clear();
    if (prose)
        printf("%zu samples each way; %zu backward chain%s of %zu steps; seed %" PRIu64 ".\n",
               verdict->size.n_forward, verdict->size.n_chains, single ? "" : "s",
               verdict->size.n_steps, verdict->seed);
    if (prose)
        printf("A sample is %s events among %s nodes, with %s covariates.\n\n",
               hem_config_text(call->config, "gir.n_events"),
               hem_config_text(call->config, "gir.n_nodes"),
               hem_config_text(call->config, "gir.covariates"));
    HEM_TRY(cli_print(call, describe(verdict), "statistics", columns, error));
    if (!prose)
        return HEM_OK;
    putchar('\n');
    cli_paragraph(stdout,
                  "Acceptance was %.2f for selection and %.2f for timing. `moved` is the share of "
                  "steps that changed a parameter, and `travel` the share of the forward sample "
                  "that a chain ranged over. The verdict goes by adjusted_p; %s",
                  verdict->acceptance[HEM_SELECTION], verdict->acceptance[HEM_TIMING],
                  single
                      ? "the paper's two tests ignore the chain's autocorrelation, and are often "
                        "small for a correct sampler."
                      : "the paper's two tests use each chain's last value, and are not "
                        "corrected for their number.");
    printf("\n%s\n", verdict->passed ? "Pass: the forward and backward samples agree." : "Fail.");
    return HEM_OK;
}

static int run(cli_call *call, hem_error *error)
{
    hem_gir_verdict verdict;
    HEM_TRY(cli_load_config(call, error));
    if (hem_config_is_auto(call->config))
        return hem_bad_input(error,
                             "auto chooses from a log, and this test simulates its own; write "
                             "the model out with `hem config auto --events FILE`, and test that");
    HEM_TRY(hem_gir_run(&call->runner, call->config, &call->arena, &verdict, error));
    if (call->runner.team.rank > 0)
        return HEM_OK;
    HEM_TRY(print(call, &verdict, error));
    warn_of_troubles(&verdict, call->runner.notes);
    if (verdict.passed)
        return HEM_OK;
    return hem_fail(error, HEM_CHECK_FAILED,
                    "the sampler fails Getting it Right%s%s. A correct sampler's samples differ in "
                    "at most %g%% of runs, so a second failure with another seed means a fault",
                    list_tests(&verdict, false, "; forward and backward differ in ").text,
                    list_tests(&verdict, true, "; the chains stand still in ").text,
                    100 * HEM_GIR_LEVEL);
}

const cli_command cli_gir = {
    .name = "gir",
    .usage = "[CONFIG] -o GIR.h5",
    .purpose = "test a sampler with Geweke's Getting it Right",
    .details = "It draws parameters and data in two ways: from the prior and the model, and by "
               "alternating the sampler with fresh data. A correct sampler makes them agree. The "
               "[gir] section sets the sizes, and the priors, family, link and method come from "
               "the other sections. The exit status is 3 if the test fails.",
    .example = "mpirun -n 2 hem gir configs/gir.ini -o gir.h5\n"
               "hem gir configs/gir.ini -o gir.h5 --set sampler.method=augmented",
    .traits = CLI_CONFIG | CLI_OUTPUT | CLI_RESUME | CLI_RESULT | CLI_THREADS | CLI_RANKS,
    .most_files = 1,
    .run = run,
};
