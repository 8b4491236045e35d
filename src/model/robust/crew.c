#include "model/robust/crew.h"

#include <assert.h>
#include <string.h>

#include "base/text.h"

/* A piece costs a sweep over all sums, so it needs this many events, and some for each node. */
enum { FEWEST_EVENTS = 2048, EVENTS_A_NODE = 4, MOST_PIECES = 32 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static void cut(hem_crew *crew)
{
    const hem_pass_plan *plan = crew->plan;
    const hem_events *events = &plan->model->log->events;
    const size_t *steps = plan->periods.starts, n = plan->periods.n;
    const size_t enough = hem_span_events((hem_span){steps[0], steps[n]}, events) / MOST_PIECES +
                          FEWEST_EVENTS + EVENTS_A_NODE * plan->n_nodes;
    for (size_t period = 1; period <= n; period++) {
        const hem_span piece = {steps[crew->starts[crew->n_pieces]], steps[period]};
        if (period == n || hem_span_events(piece, events) >= enough)
            crew->starts[++crew->n_pieces] = period;
    }
}

static size_t units_size(const hem_pass_plan *plan)
{
    return (1 + plan->periods.n + plan->n_nodes) * plan->sum_size + plan->pairs.n * plan->width;
}

static size_t levels_size(const hem_pass_plan *plan)
{
    return plan->n_levels * (plan->width + HEM_LEVEL_EXTRAS);
}

static hem_pass_sums new_sums(const hem_pass_plan *plan, hem_arena *arena)
{
    hem_pass_sums sums = {.total = hem_new(arena, units_size(plan) + levels_size(plan), double)};
    if (!sums.total)
        return sums;
    sums.periods = sums.total + plan->sum_size;
    sums.nodes = sums.periods + plan->periods.n * plan->sum_size;
    sums.pairs = sums.nodes + plan->n_nodes * plan->sum_size;
    sums.levels = sums.total + units_size(plan);
    return sums;
}

/* A thread has its sums, and as much again for the law's work at most. */
static int limit_threads(hem_crew *crew, hem_error *error)
{
    const char *source;
    const size_t bytes = 2 * (units_size(crew->plan) + levels_size(crew->plan)) * sizeof(double);
    const size_t room = hem_memory_limit(&source) / 2 / bytes;
    if (room < 2)
        return hem_fail(error, HEM_SYSTEM_ERROR,
                        "the jackknife of %s needs about %s, which is too much for %s; give the "
                        "job more, or use fewer terms",
                        hem_part_names[crew->plan->terms->part],
                        hem_bytes_text(2 * (double)bytes).text, source);
    crew->n_passes = smaller(smaller((size_t)crew->workers.threads, room - 1), crew->n_pieces);
    return HEM_OK;
}

int hem_crew_init(hem_crew *crew, hem_pass_plan *plan, const hem_workers *workers, hem_error *error)
{
    *crew = (hem_crew){.plan = plan, .workers = *workers};
    cut(crew);
    HEM_TRY(limit_threads(crew, error));
    crew->passes = hem_new(&crew->arena, crew->n_passes, hem_pass);
    crew->sums = new_sums(plan, &crew->arena);
    if (workers->n_ranks > 1)
        crew->message = new_sums(plan, &crew->arena).total;
    if (crew->arena.failed)
        return hem_no_memory(error);
    for (hem_pass *pass = crew->passes; pass < crew->passes + crew->n_passes; pass++) {
        pass->plan = plan;
        pass->sums = new_sums(plan, &pass->arena);
        pass->work = plan->law->begin(pass);
        if (pass->arena.failed)
            return hem_no_memory(error);
        HEM_TRY(hem_model_history(plan->model, plan->terms->part, &plan->model->log->events,
                                  &pass->history, error));
    }
    return HEM_OK;
}

void hem_crew_free(hem_crew *crew)
{
    for (size_t i = 0; crew->passes && i < crew->n_passes; i++) {
        hem_pass *pass = crew->passes + i;
        if (pass->work && crew->plan->law->end)
            crew->plan->law->end(pass->work);
        hem_history_free(pass->history);
        hem_couplings_free(&pass->sums.couplings);
        hem_arena_free(&pass->arena);
    }
    hem_couplings_free(&crew->sums.couplings);
    hem_arena_free(&crew->arena);
}

/* Without the period, each effect that it has a part in is known less well, and follows the
 * coefficients otherwise. That adds to what the period takes away. It is exact for one random term
 * whose levels do not compete. */
static void release_effects(hem_pass *pass)
{
    const hem_pass_plan *plan = pass->plan;
    for (size_t level = 0; level < plan->n_effects; level++) {
        const double *sums = hem_level_sums(plan, &pass->sums, level), *own = sums + plan->width;
        const double left = plan->diagonal[level] - own[HEM_LEVEL_WEIGHT];
        if (own[HEM_LEVEL_WEIGHT] > 0 && left > 0)
            hem_sum_add(plan->width, plan->width,
                        (hem_rank_one){sums, own[HEM_LEVEL_SCORE] / left, 1 / left}, pass->period);
    }
    memset(pass->sums.levels, 0, levels_size(plan) * sizeof(double));
}

static void end_period(hem_pass *pass)
{
    const hem_pass_plan *plan = pass->plan;
    if (plan->law->settle)
        plan->law->settle(pass);
    if (!hem_wants_units(pass))
        return;
    /* Without candidates, the nodes' sums make up the whole. */
    if (!plan->law->has_candidates) {
        for (int32_t node = 0; node < (int32_t)plan->n_nodes; node++)
            hem_add_even(plan->sum_size, 1, hem_node_sum(pass, node), pass->period);
        hem_add_even(plan->sum_size, -1, pass->sums.total, pass->period);
    }
    hem_add_even(plan->sum_size, 1, pass->period, pass->sums.total);
    release_effects(pass);
}

/* The part of the sums that the goal needs. */
static double *wanted_sums(const hem_pass_plan *plan, const hem_pass_sums *sums, size_t *n)
{
    *n = plan->goal == HEM_FOR_UNITS ? units_size(plan) : levels_size(plan);
    return plan->goal == HEM_FOR_UNITS ? sums->total : sums->levels;
}

static void clear_sums(const hem_pass_plan *plan, hem_pass_sums *sums)
{
    memset(sums->levels, 0, levels_size(plan) * sizeof(double));
    if (plan->goal == HEM_FOR_UNITS)
        memset(sums->total, 0, units_size(plan) * sizeof(double));
}

static int add_piece(const hem_crew *crew, hem_pass *pass, size_t piece, hem_error *error)
{
    const hem_pass_plan *plan = crew->plan;
    const size_t *steps = plan->periods.starts;
    clear_sums(plan, &pass->sums);
    if (piece > 0)
        HEM_TRY(hem_history_skip_to(pass->history, steps[crew->starts[piece]], error));
    for (size_t period = crew->starts[piece]; period < crew->starts[piece + 1]; period++) {
        pass->period = pass->sums.periods + period * plan->sum_size;
        for (size_t step = steps[period]; step < steps[period + 1]; step++)
            HEM_TRY(plan->law->add_step(pass, step, error));
        end_period(pass);
    }
    return pass->sums.couplings.failed ? hem_no_memory(error) : HEM_OK;
}

/* A piece for each thread, `stride` apart. */
static int add_pieces(hem_crew *crew, size_t first, size_t stride, hem_error *error)
{
    size_t failed = SIZE_MAX;
#pragma omp parallel for num_threads(crew->workers.threads) schedule(static, 1)
    for (size_t i = 0; i < crew->n_passes; i++) {
        hem_error own;
        const size_t piece = first + i * stride;
        if (piece >= crew->n_pieces || add_piece(crew, crew->passes + i, piece, &own) == HEM_OK)
            continue;
#pragma omp critical(hem_crew_failure)
        if (i < failed) {
            failed = i;
            *error = own;
        }
    }
    return failed == SIZE_MAX ? HEM_OK : error->status;
}

/* `pass` is NULL if another rank has the piece. Adding the others' zeros rounds nothing. */
static void gather(hem_crew *crew, hem_pass *pass, bool among_ranks)
{
    size_t n;
    double *total = wanted_sums(crew->plan, &crew->sums, &n);
    double *piece = pass ? wanted_sums(crew->plan, &pass->sums, &n)
                         : memset(crew->message, 0, n * sizeof *piece);
    if (among_ranks)
        crew->workers.sum(crew->workers.context, piece, n);
    hem_add_even(n, 1, piece, total);
    if (!pass)
        return;
    hem_couplings *own = &pass->sums.couplings;
    for (size_t i = 0; i < own->values.n; i++)
        hem_couplings_add(&crew->sums.couplings, own->levels.values.at + 2 * i, own->values.at[i]);
    hem_couplings_free(own);
}

int hem_workers_agree(const hem_workers *workers, int status, hem_error *error)
{
    return workers->agree ? workers->agree(workers->context, status, error) : status;
}

int hem_crew_pass(hem_crew *crew, hem_pass_goal goal, hem_error *error)
{
    const hem_workers *workers = &crew->workers;
    assert(crew->n_passes > 0);
    crew->plan->goal = goal;
    clear_sums(crew->plan, &crew->sums);
    for (size_t i = 0; i < crew->n_passes; i++)
        hem_history_reset(crew->passes[i].history);
    /* Couplings have no fixed places to be summed in, so each rank finds them all. */
    const bool among_ranks = workers->n_ranks > 1 && goal != HEM_FOR_COUPLINGS;
    const size_t n_ranks = among_ranks ? workers->n_ranks : 1, rank = workers->rank % n_ranks;
    for (size_t round = 0; round * n_ranks < crew->n_pieces; round++) {
        const size_t first = round * n_ranks, turn = round % crew->n_passes;
        const int status = turn == 0 ? add_pieces(crew, first + rank, n_ranks, error) : HEM_OK;
        HEM_TRY(hem_workers_agree(workers, status, error));
        for (size_t piece = first; piece < smaller(first + n_ranks, crew->n_pieces); piece++)
            gather(crew, piece == first + rank ? crew->passes + turn : NULL, among_ranks);
    }
    return hem_workers_agree(workers, crew->sums.couplings.failed ? hem_no_memory(error) : HEM_OK,
                             error);
}
