#include "run/fit/pool.h"

#include "run/fit/robust.h"
#include "run/job.h"
#include "store/observed.h"

typedef struct {
    const hem_runner *runner;
    hem_output output;
    hem_fitted fitted;
    hem_robust_row *robust; /* or NULL */
    hem_fit_size size;
    hem_arena arena;
} pooling;

static bool keeps_step_likelihood(const pooling *pool)
{
    const hem_draws *draws = &pool->fitted.draws;
    const hem_stored_chain *lacking = NULL;
    bool any = false;
    for (size_t i = 0; i < draws->n_chains; i++) {
        any |= draws->chains[i]->n_step_likelihood > 0;
        if (draws->chains[i]->n_step_likelihood < draws->n_draws)
            lacking = draws->chains[i];
    }
    if (any && lacking)
        hem_note(pool->runner->notes, HEM_WARNING,
                 "left out the log-likelihood of each step, which %s lacks for some draws",
                 lacking->file);
    return !lacking;
}

static int read_data(pooling *pool, hem_error *error)
{
    hem_store *file;
    HEM_TRY(hem_store_open(&file, pool->fitted.draws.chains[0]->file, "fit", error));
    if (keeps_step_likelihood(pool)) {
        pool->size.n_steps = hem_store_extent(file, HEM_LOG_LIKELIHOOD, 2);
        hem_store_read(file, "/log_likelihood/step_id", hem_range(0, 1), HEM_UINT64, 1,
                       &pool->size.first_step);
    }
    HEM_TRY(hem_store_close(file, HEM_OK, error));
    HEM_TRY(hem_fitted_read_model(&pool->fitted, error));
    return hem_fitted_robust(&pool->robust, &pool->fitted, true, pool->runner, error);
}

/* Each chain is recorded as a finished one of the pooled length. */
static int define(pooling *pool, hem_store *file, hem_error *error)
{
    const hem_draws *draws = &pool->fitted.draws;
    const size_t n = draws->n_chains;
    hem_chain_origin *origins = hem_new(&pool->arena, n, hem_chain_origin);
    uint64_t *lengths = hem_new(&pool->arena, n, uint64_t);
    double *seconds = hem_new(&pool->arena, n, double);
    const char **sources = hem_new(&pool->arena, n, const char *);
    if (pool->arena.failed)
        return hem_no_memory(error);
    for (size_t i = 0; i < n; i++) {
        origins[i] = draws->chains[i]->origin;
        lengths[i] = origins[i].warmup + draws->n_draws * origins[i].thin;
        seconds[i] = draws->chains[i]->seconds;
        sources[i] = draws->chains[i]->file;
    }
    hem_store_set_text(file, "/", "config", draws->config);
    hem_store_set_text(file, "/run", "model", draws->model_identity);
    hem_store_dimension(file, "/run/unit", n);
    hem_store_variable(file, HEM_RUN_LENGTH, HEM_INT64, "unit", lengths);
    hem_store_variable(file, HEM_RUN_DONE, HEM_INT64, "unit", lengths);
    hem_store_variable(file, HEM_RUN_SECONDS, HEM_REAL, "unit", seconds);
    hem_store_variable(file, "/run/source", HEM_TEXT, "unit", (const void *)sources);
    pool->size.n_chains = n;
    pool->size.n_draws = draws->n_draws;
    pool->size.origins = origins;
    HEM_TRY(hem_fit_define(file, &draws->layout, &pool->size, error));
    return hem_observed_write(file, &pool->fitted.log, error);
}

static int fill(pooling *pool, hem_store *file, hem_error *error)
{
    const hem_draws *draws = &pool->fitted.draws;
    HEM_TRY(define(pool, file, error));
    if (pool->robust)
        hem_robust_write(file, draws, pool->robust);
    double *scratch = hem_new(&pool->arena, draws->n_draws * draws->layout.row_width, double);
    if (!scratch)
        return hem_no_memory(error);
    for (size_t i = 0; i < draws->n_chains; i++) {
        const hem_stored_chain *chain = draws->chains[i];
        hem_fit_write_rows(
            file, &draws->layout,
            &(hem_fit_rows){
                .chain = i, .n = draws->n_draws, .rows = chain->rows, .scratch = scratch});
        if (pool->size.n_steps == 0)
            continue;
        hem_store *source;
        HEM_TRY(hem_store_open(&source, chain->file, "fit", error));
        hem_store_copy(source, file, HEM_LOG_LIKELIHOOD,
                       hem_unit_rows(chain->index, 0, draws->n_draws), i);
        HEM_TRY(hem_store_close(source, HEM_OK, error));
    }
    return HEM_OK;
}

static void report(pooling *pool)
{
    const hem_draws *draws = &pool->fitted.draws;
    const hem_notes *notes = pool->runner->notes;
    for (size_t i = 0; i < draws->stored.n; i++) {
        const hem_stored_chain *chain = &draws->stored.at[i];
        if (chain->iterations_done < chain->iterations)
            hem_note(notes, HEM_WARNING, "chain %zu of %s is unfinished, with %zu of %zu draws%s",
                     (size_t)chain->origin.number, chain->file, chain->n_draws,
                     hem_draws_after(chain->iterations, &chain->origin),
                     chain->used ? "" : ", and is left out");
    }
    const char *left_out = hem_draws_left_out(draws, &pool->arena);
    if (left_out)
        hem_note(notes, HEM_WARNING, "%s", left_out);
    hem_note(notes, HEM_NOTE, "wrote %zu chain%s of %zu draws to %s", draws->n_chains,
             draws->n_chains == 1 ? "" : "s", draws->n_draws, pool->runner->output);
}

static int run(pooling *pool, size_t n_paths, const char *const *paths, hem_error *error)
{
    const hem_runner *runner = pool->runner;
    HEM_TRY(
        hem_output_claim(&pool->output, runner->output, runner->overwrite, runner->notes, error));
    HEM_TRY(hem_draws_read(&pool->fitted.draws, n_paths, paths, error));
    if (pool->fitted.draws.n_chains == 0)
        return hem_bad_input(error, "no chain has a draw yet; continue the runs with `hem fit "
                                    "--resume`, and pool them then");
    HEM_TRY(read_data(pool, error));
    hem_store *file;
    HEM_TRY(hem_output_open_store(&pool->output, "fit", &file, error));
    HEM_TRY(hem_output_commit_store(&pool->output, file, fill(pool, file, error), error));
    report(pool);
    return HEM_OK;
}

int hem_pool(const hem_runner *runner, size_t n_paths, const char *const *paths, hem_error *error)
{
    pooling pool = {.runner = runner};
    const int status = run(&pool, n_paths, paths, error);
    hem_output_release(&pool.output);
    hem_fitted_free(&pool.fitted);
    hem_arena_free(&pool.arena);
    return status;
}
