#include "run/fit/pool.h"
#include "cli/command.h"

static int run(cli_call *call, hem_error *error)
{
    return hem_pool(&call->runner, call->files.n, call->files.at, error);
}

const cli_command cli_pool = {
    .name = "pool",
    .usage = "FIT.h5... -o ALL.h5",
    .purpose = "join the chains of several fits in one file",
    .details = "Joins the chains of several fits of one model and one data set, from either "
               "sampler, in a file that every command takes as a fit. Chains are cut to one "
               "length, as in `hem summary`, and it says what that leaves out. The same chain is "
               "never taken twice.",
    .example = "hem pool task-*.h5 -o all.h5",
    .traits = CLI_OUTPUT | CLI_RESULT | CLI_THREADS,
    .least_files = 1,
    .most_files = SIZE_MAX,
    .run = run,
};
