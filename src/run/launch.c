/* A job or a step inherits the environment of the shell that started it, which may be a step
 * itself. So a variable counts only if it agrees with those that SLURM sets afresh for every task.
 */
#include "run/launch.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "run/host.h"

static const hem_launch alone = {.size = 1};

static bool has_value(const char *name, const char *value)
{
    const char *found = getenv(name);
    return found && strcmp(found, value) == 0;
}

/* Whether a variable is `prefix` and then the JOB.STEP of another step than this one. */
static bool names_another_step(const char *name, const char *prefix)
{
    const char *value = getenv(name), *job = getenv("SLURM_JOB_ID"),
               *step = getenv("SLURM_STEP_ID");
    if (!value || !job || !step || strncmp(value, prefix, strlen(prefix)) != 0)
        return false;
    char own[64];
    snprintf(own, sizeof own, "%s.%s", job, step);
    value += strlen(prefix);
    return strchr(value, '.') && strcmp(value, own) != 0;
}

static bool step_offers_mpi(int rank, int size)
{
    const bool pmi = hem_variable("PMI_RANK", -1) == rank && hem_variable("PMI_SIZE", -1) == size &&
                     !names_another_step("PMI_JOBID", "");
    const bool pmix = hem_variable("PMIX_RANK", -1) == rank &&
                      !names_another_step("PMIX_NAMESPACE", "slurm.pmix.");
    const bool cray = hem_variable("PALS_RANKID", -1) == rank;
    return pmi || pmix || cray;
}

static bool has_terminal(void)
{
    const int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (terminal >= 0)
        close(terminal);
    return terminal >= 0;
}

/* `srun --pty bash` runs one shell, however many tasks it was given, and the script of a job that
 * is submitted there inherits its variables. Both are on their own. The tasks of a further srun
 * inherit SLURM_PTY_PORT too, but not the terminal. */
static bool is_in_a_shell(hem_launch step)
{
    if (!getenv("SLURM_PTY_PORT"))
        return false;
    const bool in_script =
        has_value("ENVIRONMENT", "BATCH") && has_value("SLURM_GTIDS", "0") && !step.offers_mpi;
    return in_script || has_terminal();
}

static hem_launch slurm_step(void)
{
    const int rank = hem_variable("SLURM_PROCID", 0),
              size = hem_variable("SLURM_STEP_NUM_TASKS", 1);
    const hem_launch step = {rank, size, step_offers_mpi(rank, size)};
    return size <= 1 || is_in_a_shell(step) ? alone : step;
}

/* An mpirun numbers the ranks itself, also where it has srun start its helpers. */
hem_launch hem_launch_detect(void)
{
    if (has_value("HEM_MPI", "off"))
        return alone;
    if (getenv("OMPI_COMM_WORLD_SIZE"))
        return (hem_launch){hem_variable("OMPI_COMM_WORLD_RANK", 0),
                            hem_variable("OMPI_COMM_WORLD_SIZE", 1), true};
    const bool from_hydra = getenv("MPI_LOCALNRANKS");
    if (!from_hydra && (getenv("SLURM_STEP_NUM_TASKS") || getenv("SLURM_PTY_PORT")))
        return slurm_step();
    if (getenv("PMI_SIZE"))
        return (hem_launch){hem_variable("PMI_RANK", 0), hem_variable("PMI_SIZE", 1), true};
    return getenv("PMIX_RANK") ? (hem_launch){hem_variable("PMIX_RANK", 0), 0, true} : alone;
}

/* All but Open MPI descend from MPICH. */
const char *hem_launch_plugin(const char *mpi_version)
{
    if (strstr(mpi_version, "Open MPI"))
        return "pmix";
    return strstr(mpi_version, "CRAY MPICH") ? "cray_shasta" : "pmi2";
}

int hem_launch_unconnected(hem_launch launch, const char *plugin, hem_error *error)
{
    char remedy[96];
    if (launch.offers_mpi && has_value("SLURM_MPI_TYPE", plugin))
        snprintf(remedy, sizeof remedy, "another value of --mpi, from `srun --mpi=list`");
    else
        snprintf(remedy, sizeof remedy, "`srun --mpi=%s`", plugin);
    return hem_bad_input(
        error,
        "%d tasks were started, but MPI does not connect them, so each would repeat "
        "the same work. Use %s, or the mpirun of the MPI that hem was built with; or "
        "set HEM_MPI=off if each task has an output of its own",
        launch.size, remedy);
}
