/* team.h for `make MPI=no`, where every team is one process. It takes the place of team.c. */
#include <stdio.h>
#include <string.h>

#include "run/team.h"

int hem_team_start(hem_team *team, hem_launch launch, hem_error *error)
{
    *team = hem_team_alone();
    if (launch.size == 1)
        return HEM_OK;
    team->rank = launch.rank;
    return hem_bad_input(error,
                         "hem was started as one of several tasks, but was built with MPI=no, so "
                         "each would repeat the same work. Start one task and give it threads, or "
                         "build hem with MPI; or set HEM_MPI=off if each task has an output of its "
                         "own");
}

void hem_team_gather(const hem_team *team, const void *mine, size_t bytes, void *all)
{
    (void)team;
    memcpy(all, mine, bytes);
}

void hem_mpi_version(char *text, size_t size)
{
    snprintf(text, size, "no MPI");
}

const char *hem_mpi_plugin(void)
{
    return "none";
}

/* In one process, the collective calls do nothing. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
// NOLINTBEGIN(misc-unused-parameters, readability-non-const-parameter)

void hem_team_finish(hem_team *team)
{
}

void hem_team_split(hem_team *team, int n_shards)
{
}

void hem_group_sum(const void *team, double *values, size_t n)
{
}

void hem_group_least(const void *team, double *values, size_t n)
{
}

int hem_team_first_failure(const hem_team *team, int status, hem_error *error)
{
    return status;
}

void hem_team_broadcast(const hem_team *team, void *data, size_t bytes)
{
}

void hem_team_broadcast_on_host(const hem_team *team, void *data, size_t bytes)
{
}

int hem_team_least(const hem_team *team, int value)
{
    return value;
}

void hem_team_sum(const hem_team *team, double *values, size_t n)
{
}

void *hem_team_share(const hem_team *team, size_t bytes)
{
    return NULL;
}

void hem_team_publish(const hem_team *team)
{
}

void hem_team_request_stop(const hem_team *team)
{
}

bool hem_team_should_stop(const hem_team *team)
{
    return false;
}

void hem_team_settle(const hem_team *team, const volatile sig_atomic_t *signalled)
{
}

// NOLINTEND(misc-unused-parameters, readability-non-const-parameter)
