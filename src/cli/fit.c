#include "run/fit/fit.h"
#include "cli/summary.h"

static int split_team(cli_call *call, hem_error *error)
{
    hem_team *team = &call->runner.team;
    size_t n_shards = 1;
    HEM_TRY(cli_size(call, "--shards", 1, INT32_MAX, &n_shards, error));
    if ((size_t)team->size % n_shards != 0)
        return hem_bad_input(
            error,
            "--shards %zu needs %zu ranks, or a multiple of that, and this run has %d; "
            "start it with `mpirun -n %zu`, or with `sbatch --ntasks=%zu`",
            n_shards, n_shards, team->size, n_shards, n_shards);
    hem_team_split(team, (int)n_shards);
    return HEM_OK;
}

static int run(cli_call *call, hem_error *error)
{
    const hem_runner *runner = &call->runner;
    HEM_TRY(split_team(call, error));
    HEM_TRY(cli_load_config(call, error));
    HEM_TRY(hem_fit_run(runner, call->config, error));
    return runner->team.rank == 0 ? cli_print_summary(call, 1, &runner->output, error) : HEM_OK;
}

const cli_command cli_fit = {
    .name = "fit",
    .usage = "[CONFIG] -o FIT.h5 [--resume]",
    .purpose = "draw from the posterior, and print its summary",
    .details =
        "Draws from the model's posterior, writes the draws and the data to FIT.h5, and "
        "prints the summary. MPI ranks share out the chains, and threads share the work of "
        "a chain; with --shards, so do several ranks, each of which holds its share of a long "
        "log's terms. The draws are the same for any number of each. SIGINT, SIGTERM and "
        "SIGUSR1 save the run and exit with 75. --resume continues it, and may ask for more "
        "draws or chains.",
    .example = "hem fit --events mail.csv -o fit.h5\n"
               "mpirun -n 4 --bind-to none hem fit model.ini -o fit.h5 --resume",
    .traits = CLI_CONFIG | CLI_OUTPUT | CLI_RESUME | CLI_RESULT | CLI_THREADS | CLI_RANKS,
    .most_files = 1,
    .options =
        (const cli_option[]){
            {"--shards", "N", "ranks that share each chain, and the memory that it needs", NULL},
            {0}},
    .run = run,
};
