#include <errno.h>
#include <fenv.h>
#include <gsl/gsl_errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "cli/arguments.h"
#include "cli/console.h"
#include "run/host.h"
#include "store/store.h"

/* The commands, in the order of the help. Each is defined in the file of its name. */
// clang-format off
#define COMMANDS(X) \
    X(check) \
    X(config) \
    X(terms) \
    X(features) \
    X(fit) \
    X(summary) \
    X(draws) \
    X(pool) \
    X(simulate) \
    X(gir) \
    X(ppc) \
    X(placebo) \
    X(compare) \
    X(predict) \
    X(report)
// clang-format on

#define DECLARE(name) extern const cli_command cli_##name;
#define ADDRESS(name) &cli_##name,
COMMANDS(DECLARE)
static const cli_command *const commands[] = {COMMANDS(ADDRESS) NULL};

static volatile sig_atomic_t signalled;

static void note_signal(int number)
{
    signalled = number;
}

/* A second Ctrl-C ends the program at once. SIGTERM may come from both a scheduler and mpirun. */
static void catch_stop_signals(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    action.sa_flags |= (int)SA_RESETHAND;
    sigaction(SIGINT, &action, NULL);
}

static int find_command(const char *name, const cli_command **found, hem_error *error)
{
    hem_nearest nearest = {.word = name};
    for (const cli_command *const *command = commands; *command; command++) {
        if (strcmp(name, (*command)->name) == 0) {
            *found = *command;
            return HEM_OK;
        }
        hem_nearest_offer(&nearest, (*command)->name);
    }
    return hem_bad_input(error,
                         "there is no command '%s'; did you mean %s? `hem --help` lists them", name,
                         nearest.name);
}

typedef enum { RUN, OVERVIEW, HELP, VERSION } request;

static int understand(cli_call *call, int argc, char **argv, request *asked, hem_error *error)
{
    if (argc < 2)
        return hem_bad_input(error, "give a command, as in `hem fit --events mail.csv -o fit.h5`; "
                                    "`hem --help` lists them");
    const char *first = argv[1];
    if (strcmp(first, "--version") == 0) {
        *asked = VERSION;
        return HEM_OK;
    }
    if (strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0 || strcmp(first, "help") == 0) {
        *asked = argc > 2 ? HELP : OVERVIEW;
        return argc > 2 ? find_command(argv[2], &call->command, error) : HEM_OK;
    }
    HEM_TRY(find_command(first, &call->command, error));
    HEM_TRY(cli_parse(call, argc - 2, argv + 2, error));
    *asked = cli_value(call, "--help") ? HELP : RUN;
    return HEM_OK;
}

static int refuse_files_as_output(const cli_call *call, hem_error *error)
{
    for (size_t i = 0; i < call->files.n; i++)
        HEM_TRY(cli_refuse_as_output(call, call->files.at[i], error));
    return HEM_OK;
}

static int run(cli_call *call, const hem_team *team, hem_error *error)
{
    hem_runner *runner = &call->runner;
    const unsigned traits = call->command->traits;
    runner->team = *team;
    HEM_TRY(hem_team_agree(&runner->team, refuse_files_as_output(call, error), error));
    if (team->rank == 0)
        cli_console_attach(runner, cli_value(call, "--quiet"));
    runner->threads = hem_threads_use(runner->threads, runner->team.cores,
                                      traits & CLI_THREADS ? runner->notes : NULL);
    if (traits & (CLI_OUTPUT | CLI_RESULT))
        hem_progress_begin(runner, "working");
    return call->command->run(call, error);
}

static int serve(cli_call *call, request asked, const hem_team *team, hem_error *error)
{
    int status = HEM_OK;
    if (asked == OVERVIEW)
        cli_print_overview(commands);
    else if (asked == HELP)
        cli_print_help(call->command);
    else if (asked == VERSION)
        cli_print_version();
    else
        status = run(call, team, error);
    cli_console_clear();
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == HEM_OK)
        return hem_fail(error, HEM_SYSTEM_ERROR, "cannot write to standard output: %s",
                        strerror(errno));
    return status;
}

/* A launch can start MPI only once, so it is kept for the commands that use ranks. The others are
 * left to the first task, but for tasks without MPI that may each expect an output. */
static bool needs_every_task(const cli_call *call, request asked, hem_launch launch)
{
    const unsigned traits = asked == RUN && call->command ? call->command->traits : 0;
    return (traits & CLI_RANKS) || ((traits & CLI_OUTPUT) && !launch.offers_mpi);
}

/* `status` is that of reading the command line. */
static int serve_together(cli_call *call, request asked, hem_launch launch, int status,
                          hem_error *error)
{
    hem_team team;
    hem_store_prepare();
    const int started = hem_team_start(&team, launch, error);
    status = hem_team_agree(&team, started != HEM_OK ? started : status, error);
    if (status == HEM_OK)
        status = hem_team_agree(&team, serve(call, asked, &team, error), error);
    error->status = status;
    if (status != HEM_OK && team.rank == 0)
        cli_console_fail(error);
    hem_team_finish(&team);
    return status;
}

int main(int argc, char **argv)
{
    /* Past `ulimit -f` a write then fails, and is reported like any other. */
    signal(SIGXFSZ, SIG_IGN);
    gsl_set_error_handler_off();
    /* Anything that was linked with -ffast-math has set the processor to flush tiny numbers. */
    fesetenv(FE_DFL_ENV);

    cli_call call = {0};
    hem_error error = {0};
    request asked = RUN;
    int status = understand(&call, argc, argv, &asked, &error);
    if (status == HEM_OK && asked == RUN && (call.command->traits & CLI_RESUME)) {
        catch_stop_signals();
        call.runner.signalled = &signalled;
    }

    const hem_launch launch = hem_launch_detect();
    if (needs_every_task(&call, asked, launch))
        status = serve_together(&call, asked, launch, status, &error);
    else if (launch.rank == 0)
        status = serve_together(&call, asked, (hem_launch){.size = 1}, status, &error);
    else
        status = HEM_OK;

    hem_config_free(call.config);
    hem_arena_free(&call.arena);
    free((void *)call.files.at);
    free(call.given.at);
    return status;
}
