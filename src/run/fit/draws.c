#include "run/fit/draws.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "run/identity.h"
#include "run/job.h"

enum { SHORTEST_SHARE = 4 };

static int name_parameters(hem_draws *draws, hem_error *error)
{
    const hem_fit_layout *layout = &draws->layout;
    const char **name = draws->names = hem_new(&draws->arena, layout->n_parameters, const char *);
    if (!name)
        return hem_no_memory(error);
    for (const hem_model_variable *v = layout->variables;
         v < layout->variables + layout->n_variables; v++)
        for (size_t i = 0; i < v->n; i++)
            *name++ = hem_value_name(v, i, &draws->arena);

    return draws->arena.failed ? hem_no_memory(error) : HEM_OK;
}

static int check_model(hem_draws *draws, hem_store *file, const char *path, hem_error *error)
{
    const char *identity = hem_store_text(file, "/run", "model", &draws->arena);
    if (!draws->model_identity) {
        draws->model_identity = identity;
        draws->config = hem_store_text(file, "/", "config", &draws->arena);
        HEM_TRY(hem_fit_layout_read(&draws->layout, file, &draws->arena, error));
        return name_parameters(draws, error);
    }
    HEM_TRY(hem_store_status(file, error));
    if (hem_identity_compare(draws->model_identity, draws->stored.at[0].file, identity, path,
                             error) == HEM_OK)
        return HEM_OK;
    return hem_bad_input(error,
                         "these fits are not of one model, so their chains cannot be combined: %s; "
                         "summarise each on its own",
                         error->message);
}

/* Chains with one seed and number repeat each other in any part that has the same transition. */
static bool same_chain(const hem_chain_origin *a, const hem_chain_origin *b, size_t n_blocks)
{
    bool alike = false;
    for (size_t block = 0; block < n_blocks; block++)
        alike |= strcmp(a->kernels[block], b->kernels[block]) == 0;
    return alike && a->seed == b->seed && a->number == b->number &&
           strcmp(a->method, b->method) == 0;
}

static int check_new(const hem_draws *draws, const hem_stored_chain *chain, hem_error *error)
{
    for (size_t i = 0; i < draws->stored.n; i++)
        if (same_chain(&draws->stored.at[i].origin, &chain->origin, draws->layout.n_blocks))
            return hem_bad_input(error,
                                 "%s and %s hold the same chain (number %" PRIu64
                                 " of seed %" PRIu64 "), which must not count twice; leave one "
                                 "out, or give each run its own sampler.first_chain or seed",
                                 draws->stored.at[i].file, chain->file, chain->origin.number,
                                 chain->origin.seed);
    return HEM_OK;
}

/* After a power cut the count of iterations may have reached the disk before the rows. */
static size_t whole_rows(const hem_fit_layout *layout, const double *rows, size_t n)
{
    for (size_t row = 0; row < n; row++)
        for (size_t i = 0; i < layout->n_parameters; i++)
            if (isnan(rows[row * layout->row_width + i]))
                return row;
    return n;
}

static int read_rows(hem_draws *draws, hem_store *file, hem_stored_chain *chain, hem_error *error)
{
    const size_t n = hem_draws_after(chain->iterations_done, &chain->origin);
    const size_t row_bytes = draws->layout.row_width * sizeof(double);
    if (n > hem_store_extent(file, "/posterior/draw", 0))
        hem_store_reject(file, HEM_RUN_DONE);
    HEM_TRY(hem_store_status(file, error));
    hem_arena scratch = {0};
    const hem_fit_rows part = {.chain = chain->index,
                               .n = n,
                               .rows = hem_arena_allocate(&draws->arena, n, row_bytes),
                               .scratch = hem_arena_allocate(&scratch, n, row_bytes)};
    const bool allocated = part.rows && part.scratch;
    if (allocated)
        hem_fit_read_rows(file, &draws->layout, &part);
    hem_arena_free(&scratch);
    if (!allocated)
        return hem_no_memory(error);
    chain->rows = part.rows;
    chain->n_draws = whole_rows(&draws->layout, part.rows, n);
    const bool finished = chain->iterations_done == chain->iterations && chain->n_draws == n;
    if (hem_store_has(file, "/log_likelihood"))
        chain->n_step_likelihood =
            chain->n_draws - (finished ? 0 : chain->n_draws % HEM_LOG_LIKELIHOOD_BLOCK);
    return hem_store_status(file, error);
}

static int read_file(hem_draws *draws, hem_store *file, const char *path, hem_error *error)
{
    hem_arena *arena = &draws->arena;
    HEM_TRY(check_model(draws, file, path, error));
    const size_t n = hem_store_extent(file, "/run/unit", 0);
    const hem_chain_origin *origins = hem_fit_origins(file, n, draws->layout.n_blocks, arena);
    const uint64_t *lengths = hem_store_load(file, HEM_RUN_LENGTH, HEM_UINT64, n, arena);
    const uint64_t *done = hem_store_load(file, HEM_RUN_DONE, HEM_UINT64, n, arena);
    const double *seconds = hem_store_load(file, HEM_RUN_SECONDS, HEM_REAL, n, arena);
    if (n == 0)
        hem_store_reject(file, "/run/unit");
    HEM_TRY(hem_store_status(file, error));
    if (!origins || !hem_reserve(&draws->stored, draws->stored.n + n))
        return hem_no_memory(error);
    for (size_t i = 0; i < n; i++) {
        hem_stored_chain chain = {.file = path,
                                  .index = i,
                                  .origin = origins[i],
                                  .iterations = lengths[i],
                                  .iterations_done = done[i],
                                  .seconds = seconds[i]};
        HEM_TRY(check_new(draws, &chain, error));
        HEM_TRY(read_rows(draws, file, &chain, error));
        draws->stored.at[draws->stored.n++] = chain;
    }
    return HEM_OK;
}

static int choose_chains(hem_draws *draws, hem_error *error)
{
    draws->chains = hem_new(&draws->arena, draws->stored.n, const hem_stored_chain *);
    if (!draws->chains)
        return hem_no_memory(error);
    size_t longest = 0;
    for (size_t i = 0; i < draws->stored.n; i++)
        if (draws->stored.at[i].n_draws > longest)
            longest = draws->stored.at[i].n_draws;
    draws->n_draws = longest;
    for (size_t i = 0; i < draws->stored.n; i++) {
        hem_stored_chain *chain = &draws->stored.at[i];
        chain->used = chain->n_draws > 0 && chain->n_draws * SHORTEST_SHARE >= longest;
        if (chain->used)
            draws->chains[draws->n_chains++] = chain;
        if (chain->used && chain->n_draws < draws->n_draws)
            draws->n_draws = chain->n_draws;
    }
    return HEM_OK;
}

int hem_draws_read(hem_draws *draws, size_t n_paths, const char *const *paths, hem_error *error)
{
    *draws = (hem_draws){0};
    for (size_t i = 0; i < n_paths; i++) {
        hem_store *file;
        HEM_TRY(hem_store_open(&file, paths[i], "fit", error));
        HEM_TRY(hem_store_close(file, read_file(draws, file, paths[i], error), error));
    }
    return choose_chains(draws, error);
}

void hem_draws_free(hem_draws *draws)
{
    free(draws->stored.at);
    hem_arena_free(&draws->arena);
    *draws = (hem_draws){0};
}

const char *hem_draws_left_out(const hem_draws *draws, hem_arena *arena)
{
    const size_t n_short = draws->stored.n - draws->n_chains;
    size_t n_cut = 0, cut = 0;
    for (size_t i = 0; i < draws->n_chains; i++) {
        n_cut += draws->chains[i]->n_draws > draws->n_draws;
        cut += draws->chains[i]->n_draws - draws->n_draws;
    }
    if (draws->n_chains == 0 || n_short + n_cut == 0)
        return NULL;
    const char *whole =
        hem_arena_format(arena, "%zu chain%s with less than a quarter of the longest one's draws",
                         n_short, n_short == 1 ? "" : "s");
    const char *ends =
        hem_arena_format(arena, "%zu draw%s from the end of %zu chain%s, to give all chains %zu",
                         cut, cut == 1 ? "" : "s", n_cut, n_cut == 1 ? "" : "s", draws->n_draws);
    if (!whole || !ends)
        return "left out some draws, to give all chains one length";
    return hem_arena_format(arena, "left out %s%s%s", n_short ? whole : "",
                            n_short && n_cut ? ", and " : "", n_cut ? ends : "");
}
