#include "run/team.h"

#include <assert.h>
#include <limits.h>
#include <mpi.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/memory.h"
#include "run/segment.h"

enum { STOP_TAG = 1, LARGEST_MESSAGE = 1 << 27 };

struct hem_team_link {
    MPI_Comm host, group; /* the second only with shards */
    HEM_VECTOR(hem_segment) segments;
    bool stop_sent;
    int stops_received;
    MPI_Request stop_requests[]; /* one a rank */
};

static int advise(hem_team *team, hem_launch launch, hem_error *error)
{
    team->rank = launch.rank;
    return hem_launch_unconnected(launch, hem_mpi_plugin(), error);
}

static void meet_host(hem_team *team)
{
    MPI_Comm *host = &team->link->host;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, team->rank, MPI_INFO_NULL, host);
    MPI_Comm_set_errhandler(*host, MPI_ERRORS_RETURN);
    MPI_Comm_rank(*host, &team->host_rank);
    MPI_Comm_size(*host, &team->host_size);
    int mask[HEM_MAX_CORES], users[HEM_MAX_CORES];
    hem_core_mask(mask);
    MPI_Allreduce(mask, users, HEM_MAX_CORES, MPI_INT, MPI_SUM, *host);
    team->cores = hem_core_share(mask, users, team->host_size);
}

int hem_team_start(hem_team *team, hem_launch launch, hem_error *error)
{
    *team = hem_team_alone();
    if (launch.size == 1)
        return HEM_OK;
    if (!launch.offers_mpi)
        return advise(team, launch, error);

    /* HDF5 uses no shared file pointers. Open MPI would keep them in side files and semaphores,
     * which limit the length of a file's name and outlive a killed job. It insists on one
     * such component, but passes over one of negative priority. */
    setenv("OMPI_MCA_sharedfp", "sm", 0);
    setenv("OMPI_MCA_sharedfp_sm_priority", "-1", 0);
    int provided;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)
        return hem_fail(error, HEM_SYSTEM_ERROR, "MPI did not start; try `srun --mpi=%s`",
                        hem_mpi_plugin());
    MPI_Comm_rank(MPI_COMM_WORLD, &team->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &team->size);
    if (team->size == 1) {
        MPI_Finalize();
        return launch.size > 1 ? advise(team, launch, error) : HEM_OK;
    }
    team->link = calloc(1, sizeof *team->link + (size_t)team->size * sizeof(MPI_Request));
    if (!team->link)
        return hem_no_memory(error);
    team->link->group = MPI_COMM_NULL;
    meet_host(team);
    return HEM_OK;
}

void hem_team_split(hem_team *team, int n_shards)
{
    assert(team->n_shards == 1 && team->size % n_shards == 0);
    if (n_shards == 1)
        return;
    struct hem_team_link *link = team->link;
    team->n_shards = n_shards;
    team->shard = team->rank / hem_team_groups(team);
    MPI_Comm_split(MPI_COMM_WORLD, hem_team_group(team), team->shard, &link->group);
    MPI_Comm whole_host = link->host;
    MPI_Comm_split(whole_host, team->shard, team->rank, &link->host);
    MPI_Comm_free(&whole_host);
    MPI_Comm_rank(link->host, &team->host_rank);
    MPI_Comm_size(link->host, &team->host_size);
}

void hem_team_finish(hem_team *team)
{
    struct hem_team_link *link = team->link;
    if (!link)
        return;
    for (size_t i = 0; i < link->segments.n; i++)
        hem_segment_detach(&link->segments.at[i]);
    MPI_Comm_free(&link->host);
    if (link->group != MPI_COMM_NULL)
        MPI_Comm_free(&link->group);
    MPI_Finalize();
    free(link->segments.at);
    free(link);
    team->link = NULL;
}

/* A barrier that leaves the core to others: MPI's own waits spin. */
static void sleep_until_all_arrive(const hem_team *team, const volatile sig_atomic_t *signalled)
{
    MPI_Request request;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (struct timespec nap = {.tv_nsec = 20000};; nanosleep(&nap, NULL)) {
        int arrived;
        MPI_Test(&request, &arrived, MPI_STATUS_IGNORE);
        if (arrived)
            return;
        if (signalled && *signalled)
            hem_team_request_stop(team);
        if (nap.tv_nsec < 2000000)
            nap.tv_nsec += nap.tv_nsec / 4;
    }
}

int hem_team_first_failure(const hem_team *team, int status, hem_error *error)
{
    if (!team->link)
        return status;
    sleep_until_all_arrive(team, NULL);
    const int claim = status == HEM_STOPPED ? team->size + team->rank : team->rank;
    const int first = hem_team_least(team, status == HEM_OK ? INT_MAX : claim);
    if (first == INT_MAX)
        return HEM_OK;
    error->status = status;
    MPI_Bcast(error, sizeof *error, MPI_BYTE, first % team->size, MPI_COMM_WORLD);
    return error->status;
}

static int next_piece(size_t done, size_t n)
{
    return n - done < LARGEST_MESSAGE ? (int)(n - done) : LARGEST_MESSAGE;
}

void hem_team_broadcast(const hem_team *team, void *data, size_t bytes)
{
    for (size_t done = 0; team->link && done < bytes; done += LARGEST_MESSAGE)
        MPI_Bcast((char *)data + done, next_piece(done, bytes), MPI_BYTE, 0, MPI_COMM_WORLD);
}

void hem_team_broadcast_on_host(const hem_team *team, void *data, size_t bytes)
{
    if (team->link)
        MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, team->link->host);
}

void hem_team_gather(const hem_team *team, const void *mine, size_t bytes, void *all)
{
    if (team->link)
        MPI_Allgather(mine, (int)bytes, MPI_BYTE, all, (int)bytes, MPI_BYTE, MPI_COMM_WORLD);
    else
        memcpy(all, mine, bytes);
}

int hem_team_least(const hem_team *team, int value)
{
    if (team->link)
        MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    return value;
}

void hem_team_sum(const hem_team *team, double *values, size_t n)
{
    for (size_t done = 0; team->link && done < n; done += LARGEST_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, values + done, next_piece(done, n), MPI_DOUBLE, MPI_SUM,
                      MPI_COMM_WORLD);
}

static void reduce_in_group(const hem_team *team, double *values, size_t n, MPI_Op operation)
{
    for (size_t done = 0; team->n_shards > 1 && done < n; done += LARGEST_MESSAGE)
        MPI_Allreduce(MPI_IN_PLACE, values + done, next_piece(done, n), MPI_DOUBLE, operation,
                      team->link->group);
}

void hem_group_sum(const void *team, double *values, size_t n)
{
    reduce_in_group(team, values, n, MPI_SUM);
}

void hem_group_least(const void *team, double *values, size_t n)
{
    reduce_in_group(team, values, n, MPI_MIN);
}

static bool all_on_host(const hem_team *team, int holds)
{
    MPI_Allreduce(MPI_IN_PLACE, &holds, 1, MPI_INT, MPI_LAND, team->link->host);
    return holds;
}

void *hem_team_share(const hem_team *team, size_t bytes)
{
    struct hem_team_link *link = team->link;
    if (!link || team->host_size == 1)
        return NULL;
    hem_segment segment = {0};
    if (team->host_rank == 0)
        hem_segment_create(&segment, bytes);
    hem_team_broadcast_on_host(team, &segment.name, sizeof segment.name);
    if (team->host_rank > 0)
        hem_segment_attach(&segment);
    const bool kept = segment.data && hem_push(&link->segments, segment);
    const bool shared = all_on_host(team, kept);
    if (team->host_rank == 0)
        hem_segment_unlink(&segment);
    if (shared)
        return segment.data;
    link->segments.n -= kept;
    hem_segment_detach(&segment);
    return NULL;
}

void hem_team_publish(const hem_team *team)
{
    if (!team->link)
        return;
    atomic_thread_fence(memory_order_release);
    sleep_until_all_arrive(team, NULL);
    atomic_thread_fence(memory_order_acquire);
}

void hem_team_request_stop(const hem_team *team)
{
    struct hem_team_link *link = team->link;
    if (!link || hem_team_should_stop(team))
        return;
    link->stop_sent = true;
    for (int rank = 0; rank < team->size; rank++)
        MPI_Isend(NULL, 0, MPI_BYTE, rank, STOP_TAG, MPI_COMM_WORLD, &link->stop_requests[rank]);
}

static void receive_stop(struct hem_team_link *link)
{
    MPI_Recv(NULL, 0, MPI_BYTE, MPI_ANY_SOURCE, STOP_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    link->stops_received++;
}

bool hem_team_should_stop(const hem_team *team)
{
    struct hem_team_link *link = team->link;
    if (!link)
        return false;
    /* The first probe may do no more than bring a message in. */
    int waiting = 0;
    for (int probe = 0; probe < 2 && !waiting; probe++)
        MPI_Iprobe(MPI_ANY_SOURCE, STOP_TAG, MPI_COMM_WORLD, &waiting, MPI_STATUS_IGNORE);
    if (waiting)
        receive_stop(link);
    return link->stop_sent || link->stops_received > 0;
}

void hem_team_settle(const hem_team *team, const volatile sig_atomic_t *signalled)
{
    struct hem_team_link *link = team->link;
    if (!link)
        return;
    sleep_until_all_arrive(team, signalled);
    double senders = link->stop_sent;
    hem_team_sum(team, &senders, 1);
    while (link->stops_received < senders)
        receive_stop(link);
    for (int rank = 0; link->stop_sent && rank < team->size; rank++)
        MPI_Wait(&link->stop_requests[rank], MPI_STATUS_IGNORE);
    link->stop_sent = false;
    link->stops_received = 0;
}

void hem_mpi_version(char *text, size_t size)
{
    char version[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(version, &length);
    snprintf(text, size, "%.*s", (int)strcspn(version, ",\n"), version);
    for (char *tab = text; (tab = strchr(tab, '\t'));)
        *tab = ' ';
}

const char *hem_mpi_plugin(void)
{
    char version[MPI_MAX_LIBRARY_VERSION_STRING];
    hem_mpi_version(version, sizeof version);
    return hem_launch_plugin(version);
}
