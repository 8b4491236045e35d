#include "run/judge/ppc.h"

#include <inttypes.h>

#include "cli/arguments.h"
#include "cli/console.h"
#include "cli/print.h"

static const double surprising = 0.05;

static json_t *describe_value(const hem_ppc *ppc, size_t i, const char *key, json_t *label)
{
    const double *quantiles = ppc->bands[i].quantiles;
    return json_pack("{sosososososo}", key, label, "observed", cli_number(ppc->observed[i]), "q2.5",
                     cli_number(quantiles[HEM_LOWEST]), "q50", cli_number(quantiles[HEM_MEDIAN]),
                     "q97.5", cli_number(quantiles[HEM_HIGHEST]), "p", cli_number(ppc->tails[i]));
}

static json_t *describe_statistic(const hem_ppc *ppc, hem_ppc_statistic statistic)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < hem_ppc_length(&ppc->layout, statistic); i++) {
        const size_t at = ppc->layout.first[statistic] + i;
        json_array_append_new(
            rows, statistic == HEM_PPC_CHECKS
                      ? describe_value(ppc, at, "name", json_string(hem_check_names[i]))
                  : statistic <= HEM_PPC_INDEGREE
                      ? describe_value(ppc, at, "node", cli_text(ppc->fit.log.population.ids[i]))
                  : statistic == HEM_PPC_HOUR_OF_WEEK
                      ? describe_value(ppc, at, "hour", cli_count(i))
                      : describe_value(ppc, at, statistic == HEM_PPC_SET_SIZE ? "size" : "point",
                                       cli_count(i + 1)));
    }
    return rows;
}

static json_t *describe(const hem_ppc *ppc)
{
    json_t *result =
        json_pack("{sossso}", "replicates", cli_count(ppc->request.n_replicates), "history",
                  hem_past_names[ppc->request.past], "tied_share", cli_number(ppc->tied_share));
    for (int fate = 0; fate < HEM_N_FATES; fate++)
        json_object_set_new(result, hem_fate_names[fate], cli_count(ppc->n_fated[fate]));
    json_object_set_new(result, "used", cli_count(ppc->n_used));
    json_object_set_new(result, "stable", json_boolean(hem_ppc_is_stable(ppc)));
    if (hem_has_rescaled_gaps(&ppc->fit.model))
        json_object_set_new(result, "rescaled_gap_distance", cli_number(ppc->gaps.distance));
    json_object_set_new(result, "checks", describe_statistic(ppc, HEM_PPC_CHECKS));
    for (hem_ppc_statistic statistic = 0; statistic < HEM_PPC_CHECKS; statistic++)
        json_object_set_new(result, hem_ppc_names[statistic], describe_statistic(ppc, statistic));
    return result;
}

static size_t count_surprises(const hem_ppc *ppc, hem_ppc_statistic statistic)
{
    size_t n = 0;
    for (size_t i = ppc->layout.first[statistic]; i < ppc->layout.first[statistic + 1]; i++)
        n += ppc->tails[i] < surprising;
    return n;
}

static void print_runaways(const hem_ppc *ppc)
{
    const size_t n = ppc->request.n_replicates, n_ran_away = ppc->n_fated[HEM_RAN_AWAY];
    putchar('\n');
    if (ppc->n_fated[HEM_WENT_QUIET] > 0)
        cli_paragraph(stdout,
                      "The model fails as a process: %zu of %zu replicates fell silent, and are "
                      "left out of the bands and p.",
                      ppc->n_fated[HEM_WENT_QUIET], n);
    if (n_ran_away == 0)
        puts("No replicate ran away.");
    else if (ppc->n_used == 0)
        cli_paragraph(stdout,
                      "The model fails as a process: %zu of %zu replicates ran away, and none is "
                      "left for the bands and p. --history observed checks it a step at a time.",
                      n_ran_away, n);
    else
        cli_paragraph(stdout,
                      "The model fails as a process: %zu of %zu replicates ran away. The bands and "
                      "p come from %zu others, so a large p does not clear the model.",
                      n_ran_away, n, ppc->n_used);
}

static int print(const cli_call *call, const hem_ppc *ppc, hem_error *error)
{
    static const cli_column columns[] = {{"name", NULL},
                                         {"observed", NULL},
                                         {"q2.5", NULL},
                                         {"q50", NULL},
                                         {"q97.5", NULL},
                                         {"p", "%.3f"},
                                         {0}};
    const bool prose = call->format == CLI_TABLE;
    const size_t n = ppc->request.n_replicates;
    cli_console_clear();
    if (prose)
        printf("%zu replicates of %zu events, with terms from the %s past; seed %" PRIu64 ".\n\n",
               n, ppc->n_events, hem_past_names[ppc->request.past], ppc->seed);
    HEM_TRY(cli_print(call, describe(ppc), "checks", columns, error));
    if (prose && ppc->request.past == HEM_SIMULATED_PAST)
        print_runaways(ppc);
    if (!prose || ppc->n_used == 0)
        return HEM_OK;
    putchar('\n');
    cli_paragraph(
        stdout,
        "A small p means that the model seldom makes a value like the observed one. It "
        "is below %g for %zu of the %zu nodes' outdegrees, %zu of their indegrees, "
        "%zu of the set sizes, %zu of the hours of the week, and %zu of the %d "
        "percentiles of increments, which are in %s. `hem report` draws these checks.",
        surprising, count_surprises(ppc, HEM_PPC_OUTDEGREE), ppc->fit.log.population.n_nodes,
        count_surprises(ppc, HEM_PPC_INDEGREE), count_surprises(ppc, HEM_PPC_SET_SIZE),
        count_surprises(ppc, HEM_PPC_HOUR_OF_WEEK), count_surprises(ppc, HEM_PPC_INCREMENT_CDF),
        HEM_PPC_POINTS, hem_config_text(ppc->fit.config, "data.unit"));
    if (hem_has_rescaled_gaps(&ppc->fit.model)) {
        putchar('\n');
        cli_paragraph(stdout,
                      "Rescaled by the fitted rate, the observed gaps should be exponential. "
                      "Their distribution is up to %.3f from that.",
                      ppc->gaps.distance);
    }
    return HEM_OK;
}

static int read_request(const cli_call *call, hem_ppc_request *request, hem_error *error)
{
    int past = HEM_SIMULATED_PAST;
    *request = (hem_ppc_request){call->files.at[0], 500, .seed = cli_value(call, "--seed")};
    HEM_TRY(cli_size(call, "--replicates", 1, 1000000, &request->n_replicates, error));
    HEM_TRY(cli_choice(call, "--history", hem_past_names, &past, error));
    request->past = (hem_past)past;
    return cli_refuse_as_output(call, request->path, error);
}

static int run(cli_call *call, hem_error *error)
{
    hem_ppc_request request;
    HEM_TRY(hem_team_agree(&call->runner.team, read_request(call, &request, error), error));
    hem_ppc ppc;
    int status = hem_ppc_run(&ppc, &request, &call->runner, error);
    if (status == HEM_OK && call->runner.team.rank == 0)
        status = print(call, &ppc, error);
    hem_ppc_free(&ppc);
    return status;
}

static const cli_option options[] = {
    {"--replicates", "N", "logs to simulate; 500 by default", NULL},
    {"--history", "simulated|observed", "the past that terms are computed from", NULL},
    {"--seed", "N", "the same seed gives the same replicates", NULL},
    {0}};

const cli_command cli_ppc = {
    .name = "ppc",
    .usage = "FIT.h5 -o PPC.h5",
    .purpose = "check a fit against logs simulated from it",
    .details =
        "Each replicate starts from the observed lead-in, uses one of the fit's draws, and "
        "has as many events as the fit modelled. Degrees, sets, the network and times are set "
        "beside the observed ones. With --history observed, every event is drawn from the "
        "observed past, so that errors cannot feed back.",
    .example = "hem ppc fit.h5 -o ppc.h5\n"
               "hem ppc fit.h5 -o ppc.h5 --history observed --replicates 2000 --seed 1",
    .traits = CLI_OUTPUT | CLI_RESULT | CLI_THREADS | CLI_RANKS,
    .least_files = 1,
    .most_files = 1,
    .options = options,
    .run = run,
};
