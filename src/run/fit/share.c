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

/* Goes through the arrays of the designs, in an order that all ranks share. */
typedef struct {
    const hem_posterior *posterior;
    size_t next;
    hem_array arrays[HEM_DESIGN_ARRAYS];
} array_reader;

static hem_array *next_array(array_reader *at)
{
    const size_t design = at->next / HEM_DESIGN_ARRAYS, array = at->next++ % HEM_DESIGN_ARRAYS;
    if (design >= hem_posterior_n_designs(at->posterior))
        return NULL;
    if (array == 0)
        hem_design_arrays(hem_posterior_design(at->posterior, design), at->arrays);
    return at->arrays + array;
}

/* False where the host's ranks must each build their own. */
static bool lend_designs(hem_posterior *posterior, const hem_runner *runner)
{
    const hem_team *team = &runner->team;
    size_t total = 0;
    hem_array *array;
    for (array_reader at = {.posterior = posterior}; (array = next_array(&at));)
        total += aligned(array->bytes);
    hem_team_broadcast_on_host(team, &total, sizeof total);

    char *memory = hem_team_share(team, total), *place = memory;
    for (array_reader at = {.posterior = posterior}; memory && (array = next_array(&at));) {
        size_t bytes = array->bytes;
        hem_team_broadcast_on_host(team, &bytes, sizeof bytes);
        if (team->host_rank == 0)
            move_array(place, array);
        hem_array_borrow(array, place, bytes);
        place += aligned(bytes);
    }
    hem_team_publish(team);
    if (!hem_team_least(team, memory || team->host_size == 1))
        hem_note(runner->notes, HEM_WARNING,
                 "the ranks of a host cannot share memory, so each keeps its own %s of terms; "
                 "allow for that in the job's memory, or use fewer ranks and more threads",
                 hem_bytes_text((double)total).text);
    return memory;
}

hem_shard hem_shard_of(const hem_team *team)
{
    return (hem_shard){(size_t)team->shard, (size_t)team->n_shards, hem_group_sum, hem_group_least,
                       team};
}

static int cut(hem_posterior *posterior, const hem_runner *runner, hem_error *error)
{
    const hem_model *model = posterior->model;
    const int n_shards = runner->team.n_shards;
    if (n_shards > 1 && posterior->options.augmented)
        return hem_bad_input(
            error,
            "the augmented sampler keeps a chain's sets in one process, so it "
            "cannot use --shards; set sampler.method = collapsed, which has the same posterior");
    if (n_shards > 1 && model->link != HEM_LOG_LINK &&
        hem_terms_intercept(model->terms + HEM_TIMING) < 0)
        return hem_bad_input(error,
                             "with timing.link = %s, shards find a valid starting point only by an "
                             "intercept; add one to timing.terms, or leave out --shards",
                             hem_link_names[model->link]);
    HEM_TRY(hem_posterior_cut(posterior, error));
    const size_t n = posterior->pieces.n;
    if (n < (size_t)n_shards)
        hem_note(runner->notes, HEM_WARNING,
                 "this log has work for %zu shard%s, so the others stand idle; give --shards %zu, "
                 "and the other ranks to chains",
                 n, n == 1 ? "" : "s", n);
    return HEM_OK;
}

int hem_posterior_observe_shared(hem_posterior *posterior, size_t n_chains,
                                 const hem_runner *runner, hem_error *error)
{
    const hem_team *team = &runner->team;
    int status = cut(posterior, runner, error);
    if (status == HEM_OK && team->host_rank == 0)
        status = hem_posterior_build(posterior, n_chains * (size_t)team->host_size, error);
    HEM_TRY(hem_team_agree(team, status, error));
    if (!lend_designs(posterior, runner) && team->host_rank > 0)
        status = hem_posterior_build(posterior, n_chains, error);
    HEM_TRY(hem_team_agree(team, status, error));
    status = hem_posterior_ready(posterior, error);
    if (status == HEM_OK && hem_team_group(team) == 0)
        status = hem_posterior_warn(posterior, runner->notes, error);
    return hem_team_agree(team, status, error);
}
