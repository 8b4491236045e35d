/* The processes of one run. Without a launcher a team is this process alone, and MPI is never
 * started. Every rank must make each call that takes a team, unless its comment says otherwise. */
#ifndef HEM_RUN_TEAM_H
#define HEM_RUN_TEAM_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>

#include "run/host.h"
#include "run/launch.h"

typedef struct {
    int rank, size;
    int host_rank, host_size;   /* among the ranks that share this rank's memory and its shard */
    int n_shards, shard;        /* see hem_team_split */
    int cores;                  /* this rank's share of the cores that it may run on */
    struct hem_team_link *link; /* NULL without MPI */
} hem_team;

/* This process alone. It needs no hem_team_finish. */
static inline hem_team hem_team_alone(void)
{
    return (hem_team){.size = 1, .host_size = 1, .n_shards = 1, .cores = hem_cores_alone()};
}

/* Joins the ranks that a launcher started. Fails if there are several and MPI cannot connect them;
 * `rank` is then the launcher's, so that only one of them need say so. Finish on failure too. */
int hem_team_start(hem_team *team, hem_launch launch, hem_error *error);
void hem_team_finish(hem_team *team);

/* Makes groups of `n_shards` ranks, which divides their number. A group works on one chain at a
 * time. Ranks with the same shard are neighbours, so a host holds few shards, and each of them
 * once. */
void hem_team_split(hem_team *team, int n_shards);

static inline int hem_team_groups(const hem_team *team)
{
    return team->size / team->n_shards;
}

static inline int hem_team_group(const hem_team *team)
{
    return team->rank % hem_team_groups(team);
}

/* In place, over the ranks of this group alone. `team` is a hem_team. */
void hem_group_sum(const void *team, double *values, size_t n);
void hem_group_least(const void *team, double *values, size_t n);

/* Gives every rank the same status and message: those of the first rank that failed, where any
 * failure outranks HEM_STOPPED. Ranks that arrive early sleep. */
int hem_team_first_failure(const hem_team *team, int status, hem_error *error);

/* The same, in a form that shows static analysis that a rank's own failure is never lost. */
static inline int hem_team_agree(const hem_team *team, int status, hem_error *error)
{
    const int agreed = hem_team_first_failure(team, status, error);
    return agreed != HEM_OK ? agreed : status;
}

/* From rank 0. */
void hem_team_broadcast(const hem_team *team, void *data, size_t bytes);
/* From the first rank of each host to its others. */
void hem_team_broadcast_on_host(const hem_team *team, void *data, size_t bytes);
/* Every rank gets the `bytes` of each, in the order of the ranks. */
void hem_team_gather(const hem_team *team, const void *mine, size_t bytes, void *all);
int hem_team_least(const hem_team *team, int value);
/* In place, on every rank. Only sums of whole numbers are the same for any number of ranks. */
void hem_team_sum(const hem_team *team, double *values, size_t n);

/* Memory that the ranks of a host share until the team finishes, or NULL on all of them where it
 * cannot be had, and each must keep its own copy. One rank fills it; the others may read it after
 * hem_team_publish. */
void *hem_team_share(const hem_team *team, size_t bytes);
void hem_team_publish(const hem_team *team);

/* Any rank may ask all to stop, and any may poll, on its own. */
void hem_team_request_stop(const hem_team *team);
bool hem_team_should_stop(const hem_team *team);

/* Sleeps until every rank is here, and clears the request to stop. Meanwhile it raises that request
 * if `*signalled` is set. `signalled` may be NULL. */
void hem_team_settle(const hem_team *team, const volatile sig_atomic_t *signalled);

/* "Open MPI v4.1.4", and the value of srun's --mpi that suits it. They need no team. */
void hem_mpi_version(char *text, size_t size);
const char *hem_mpi_plugin(void);

#endif
