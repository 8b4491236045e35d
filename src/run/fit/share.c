#include "run/fit/share.h"

#include <string.h>

#include "base/system.h"
#include "base/text.h"

enum { ALIGNMENT = 64, PIECE = 1 << 21 };

static size_t aligned(size_t bytes)
{
    return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

/* Gives back each piece of the array once it is copied, so that the host never holds it twice. */
static void move_array(char *target, const hem_array *array)
{
    const char *source = array->data;
    for (size_t done = 0; done < array->bytes; done += PIECE) {
        const size_t bytes = array->bytes - done < PIECE ? array->bytes - done : PIECE;
        memcpy(target + done, source + done, bytes);
        hem_system_release_pages(source + done, bytes);
    }
}

/* False where the host's ranks must each build their own. */
static bool lend_designs(hem_posterior *posterior, const hem_runner *runner)
{
    const hem_team *team = &runner->team;
    hem_array arrays[HEM_POSTERIOR_ARRAYS];
    size_t sizes[HEM_POSTERIOR_ARRAYS], total = 0;
    hem_posterior_arrays(posterior, arrays);
    for (size_t i = 0; i < HEM_POSTERIOR_ARRAYS; i++)
        sizes[i] = arrays[i].bytes;
    hem_team_broadcast_on_host(team, sizes, sizeof sizes);
    for (size_t i = 0; i < HEM_POSTERIOR_ARRAYS; i++)
        total += aligned(sizes[i]);

    char *memory = hem_team_share(team, total);
    for (size_t i = 0, at = 0; memory && i < HEM_POSTERIOR_ARRAYS; at += aligned(sizes[i++])) {
        if (team->host_rank == 0)
            move_array(memory + at, &arrays[i]);
        hem_array_borrow(&arrays[i], memory + at, sizes[i]);
    }
    hem_team_publish(team);
    if (!hem_team_least(team, memory || team->host_size == 1))
        hem_note(runner->notes, HEM_WARNING,
                 "the ranks of a host cannot share memory, so each keeps its own %s of terms; "
                 "allow for that in the job's memory, or use fewer ranks and more threads",
                 hem_bytes_text((double)total).text);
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
    if (lend_designs(posterior, runner))
        status = hem_posterior_ready(posterior, error);
    else if (team->host_rank > 0)
        status = hem_posterior_observe(posterior, n_chains, NULL, error);
    return hem_team_agree(team, status, error);
}
