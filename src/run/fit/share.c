#include "run/fit/share.h"

#include <string.h>

enum { ALIGNMENT = 64 };

static size_t aligned(size_t bytes)
{
    return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* False where the host's ranks must each build their own. */
static bool lend_designs(hem_posterior *posterior, const hem_team *team)
{
    hem_array arrays[HEM_POSTERIOR_ARRAYS];
    size_t sizes[HEM_POSTERIOR_ARRAYS], total = 0;
    hem_posterior_arrays(posterior, arrays);
    for (size_t i = 0; i < HEM_POSTERIOR_ARRAYS; i++)
        sizes[i] = arrays[i].bytes;
    /* Every host built the same designs. */
    hem_team_broadcast(team, sizes, sizeof sizes);
    for (size_t i = 0; i < HEM_POSTERIOR_ARRAYS; i++)
        total += aligned(sizes[i]);

    char *memory = hem_team_share(team, total);
    for (size_t i = 0, at = 0; memory && i < HEM_POSTERIOR_ARRAYS; at += aligned(sizes[i++])) {
        if (team->host_rank == 0 && sizes[i] > 0)
            memcpy(memory + at, arrays[i].data, sizes[i]);
        hem_array_borrow(&arrays[i], memory + at, sizes[i]);
    }
    hem_team_publish(team);
    return memory;
}

int hem_posterior_observe_shared(hem_posterior *posterior, size_t n_chains,
                                 const hem_runner *runner, hem_error *error)
{
    const hem_team *team = &runner->team;
    int status = HEM_OK;
    if (team->host_rank == 0)
        status = hem_posterior_observe(posterior, n_chains * (size_t)team->host_size, runner->notes,
                                       error);
    HEM_TRY(hem_team_agree(team, status, error));
    if (lend_designs(posterior, team))
        status = hem_posterior_ready(posterior, error);
    else if (team->host_rank > 0)
        status = hem_posterior_observe(posterior, n_chains, NULL, error);
    return hem_team_agree(team, status, error);
}
