#include "run/fit/fit.h"
#include "cli/summary.h"

static int run(cli_call *call, hem_error *error)
{
    const hem_runner *runner = &call->runner;
    HEM_TRY(cli_load_config(call, error));
    HEM_TRY(hem_fit_run(runner, call->config, error));
    return runner->team.rank == 0 ? cli_print_summary(call, 1, &runner->output, error) : HEM_OK;
}

const cli_command cli_fit = {
    .name = "fit",
    .usage = "[CONFIG] -o FIT.h5 [--resume]",
    .purpose = "draw from the posterior, and print its summary",
    .details = "Draws from the model's posterior, writes the draws and the data to FIT.h5, and "
               "prints the summary. MPI ranks share out the chains, and threads share the work of "
               "a chain; the draws are the same for any number of either. SIGINT, SIGTERM and "
               "SIGUSR1 save the run and exit with 75. --resume continues it, and may ask for more "
               "draws or chains.",
    .example = "hem fit --events mail.csv -o fit.h5\n"
               "mpirun -n 4 --bind-to none hem fit model.ini -o fit.h5 --resume",
    .traits = CLI_CONFIG | CLI_OUTPUT | CLI_RESUME | CLI_RESULT | CLI_THREADS | CLI_RANKS,
    .most_files = 1,
    .run = run,
};
