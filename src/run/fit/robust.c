#include "run/fit/robust.h"

#include <math.h>
#include <string.h>

static double draw_at(const hem_draws *draws, size_t index, size_t parameter)
{
    const double *rows = draws->chains[index / draws->n_draws]->rows;
    return rows[index % draws->n_draws * draws->layout.row_width + parameter];
}

static void find_means(const hem_draws *draws, size_t n, double *means)
{
    const size_t n_draws = draws->n_chains * draws->n_draws;
    for (size_t draw = 0; draw < n_draws; draw++)
        for (size_t i = 0; i < n; i++)
            means[i] += draw_at(draws, draw, i);
    for (size_t i = 0; i < n; i++)
        means[i] /= (double)n_draws;
}

static double posterior_sd(const hem_draws *draws, size_t parameter)
{
    const size_t n = draws->n_chains * draws->n_draws;
    double mean = 0, squares = 0;
    for (size_t draw = 0; draw < n; draw++)
        mean += draw_at(draws, draw, parameter) / (double)n;
    for (size_t draw = 0; draw < n; draw++)
        squares += pow(draw_at(draws, draw, parameter) - mean, 2);
    return sqrt(squares / (double)(n - 1));
}

static size_t n_rows(const hem_draws *draws)
{
    return draws->layout.n_parameters - draws->layout.n_effects;
}

/* The robust sds come last, and tell a reader that the rest is there. */
void hem_robust_write(hem_store *file, const hem_draws *draws, const hem_robust_row *rows)
{
    for (const hem_robust_field *field = hem_robust_fields; field->path; field++)
        for (size_t i = 0; i < n_rows(draws); i++)
            hem_store_write(file, field->path, hem_range(i, 1), HEM_REAL, 1,
                            (const char *)(rows + i) + field->offset);
    for (size_t i = 0; i < n_rows(draws); i++) {
        const double sd = hem_robust_sd(posterior_sd(draws, i), rows[i].node_sd, rows[i].period_sd);
        hem_store_write(file, HEM_ROBUST_SD, hem_range(i, 1), HEM_REAL, 1, &sd);
    }
}

static bool is_filled(hem_store *file, size_t n, hem_arena *arena)
{
    const double *sds = hem_store_load(file, HEM_ROBUST_SD, HEM_REAL, n, arena);
    bool filled = false;
    for (size_t i = 0; sds && i < n; i++)
        filled |= !isnan(sds[i]);
    return filled;
}

typedef enum { NO_ROOM, EMPTY, FILLED } stored_state;

/* A file of an older release has no room for them. */
static int read_stored(const char *path, size_t n, hem_robust_row *rows, stored_state *state,
                       hem_error *error)
{
    hem_store *file;
    HEM_TRY(hem_store_open(&file, path, "fit", error));
    hem_arena arena = {0};
    *state = !hem_store_has(file, "/robust") ? NO_ROOM
             : is_filled(file, n, &arena)    ? FILLED
                                             : EMPTY;
    for (const hem_robust_field *field = hem_robust_fields; *state == FILLED && field->path;
         field++) {
        const double *values = hem_store_load(file, field->path, HEM_REAL, n, &arena);
        for (size_t i = 0; values && i < n; i++)
            memcpy((char *)(rows + i) + field->offset, values + i, sizeof *values);
    }
    hem_arena_free(&arena);
    return hem_store_close(file, HEM_OK, error);
}

/* A failed jackknife becomes a warning, since the draws are still valid. */
static int forgive(int status, const hem_runner *runner, const hem_error *error)
{
    if (status == HEM_STOPPED)
        return status;
    hem_note(runner->notes, HEM_WARNING, "there are no robust sds: %s", error->message);
    return HEM_OK;
}

static bool is_unfinished(const hem_draws *draws)
{
    bool unfinished = draws->n_chains == 0;
    for (size_t i = 0; i < draws->n_chains; i++)
        unfinished |= draws->chains[i]->iterations_done < draws->chains[i]->iterations;
    return unfinished;
}

int hem_fitted_robust(hem_robust_row **rows, hem_fitted *fitted, bool final,
                      const hem_runner *runner, hem_error *error)
{
    hem_draws *draws = &fitted->draws;
    const hem_model *model = &fitted->model;
    *rows = NULL;
    hem_robust_row *found = hem_new(&draws->arena, n_rows(draws), hem_robust_row);
    double *means = hem_new(&draws->arena, draws->layout.n_parameters, double);
    if (draws->arena.failed)
        return hem_no_memory(error);
    stored_state state = NO_ROOM;
    if (draws->stored.at[0].file == draws->stored.at[draws->stored.n - 1].file)
        HEM_TRY(read_stored(draws->stored.at[0].file, n_rows(draws), found, &state, error));
    if (state != FILLED) {
        if (!model->robust || (!final && is_unfinished(draws)))
            return HEM_OK;
        find_means(draws, draws->layout.n_parameters, means);
        const hem_workers alone = {.threads = runner->threads};
        const int status = hem_robust_rows(found, model, means, &alone, error);
        if (status != HEM_OK)
            return forgive(status, runner, error);
    }
    *rows = found;
    return HEM_OK;
}

static void sum_over_ranks(const void *context, double *values, size_t n)
{
    hem_team_sum(&((const hem_runner *)context)->team, values, n);
}

static int agree_or_stop(const void *context, int status, hem_error *error)
{
    const hem_runner *runner = context;
    if (status == HEM_OK && runner->signalled && *runner->signalled)
        status = hem_fail(error, HEM_STOPPED,
                          "stopped with all draws saved in %s; run the same command with --resume "
                          "to add the robust sds",
                          runner->output);
    return hem_team_agree(&runner->team, status, error);
}

typedef struct {
    const hem_runner *runner;
    const hem_model *model;
    stored_state state;
    hem_draws draws; /* rank 0's */
    double *means;
    hem_robust_row *rows;
    hem_arena arena;
} adding;

static int prepare(adding *a, hem_error *error)
{
    const hem_runner *runner = a->runner;
    const size_t n = hem_robust_count(a->model);
    a->means = hem_new(&a->arena, a->model->parameters.n_values, double);
    a->rows = hem_new(&a->arena, n, hem_robust_row);
    if (a->arena.failed)
        return hem_no_memory(error);
    if (runner->team.rank > 0)
        return HEM_OK;
    HEM_TRY(read_stored(runner->output, n, a->rows, &a->state, error));
    if (a->state != EMPTY)
        return HEM_OK;
    HEM_TRY(hem_draws_read(&a->draws, 1, &runner->output, error));
    find_means(&a->draws, a->model->parameters.n_values, a->means);
    return HEM_OK;
}

static int store(const adding *a, hem_error *error)
{
    hem_store *file;
    HEM_TRY(hem_store_update(&file, a->runner->output, false, error));
    hem_robust_write(file, &a->draws, a->rows);
    hem_store_sync(file);
    return hem_store_close(file, HEM_OK, error);
}

static int add(adding *a, hem_error *error)
{
    const hem_runner *runner = a->runner;
    const hem_team *team = &runner->team;
    HEM_TRY(hem_team_agree(team, prepare(a, error), error));
    hem_team_broadcast(team, &a->state, sizeof a->state);
    if (a->state != EMPTY)
        return HEM_OK;
    hem_team_broadcast(team, a->means, a->model->parameters.n_values * sizeof *a->means);
    hem_progress_show(runner, "robust sds", 0);
    const hem_workers workers = {.threads = runner->threads,
                                 .rank = (size_t)team->rank,
                                 .n_ranks = (size_t)team->size,
                                 .sum = sum_over_ranks,
                                 .agree = agree_or_stop,
                                 .context = runner};
    const int status = hem_robust_rows(a->rows, a->model, a->means, &workers, error);
    if (status != HEM_OK)
        return forgive(status, runner, error);
    return hem_team_agree(team, team->rank == 0 ? store(a, error) : HEM_OK, error);
}

int hem_fit_add_robust(const hem_runner *runner, const hem_model *model, hem_error *error)
{
    adding a = {.runner = runner, .model = model};
    const int status = add(&a, error);
    hem_draws_free(&a.draws);
    hem_arena_free(&a.arena);
    return status;
}
