#include "run/judge/step_scores.h"

#include "model/density/pointwise.h"
#include "run/tasks.h"

/* The order of a history's rows, and so the last bits of a sum, depend on the steps that it has
 * visited. So each block of steps gets a fresh history, and the blocks depend on the span alone. */
enum { MOST_BLOCKS = 64, SHORTEST_BLOCK = 32 };

typedef struct {
    const hem_step_scoring *scoring;
    hem_simd simd;
    size_t n_steps, n_blocks;
    double *scores;
} pass;

static int score_block(void *context, size_t thread, size_t block, hem_error *error)
{
    const pass *p = context;
    const hem_step_scoring *scoring = p->scoring;
    (void)thread;
    hem_arena arena = {0};
    double *values = hem_new(&arena, HEM_N_SCORED_PARTS * scoring->n_draws, double);
    double *work = hem_new(&arena, scoring->work_size, double);
    hem_pointwise *pointwise = NULL;
    int status = arena.failed ? hem_no_memory(error)
                              : hem_pointwise_new(&pointwise, scoring->model, p->simd,
                                                  scoring->n_draws, scoring->parameters, error);
    const size_t end = (block + 1) * p->n_steps / p->n_blocks;
    for (size_t i = block * p->n_steps / p->n_blocks; status == HEM_OK && i < end; i++) {
        status = hem_pointwise_step(pointwise, scoring->span.first + i, values, error);
        if (status == HEM_OK)
            scoring->reduce(scoring->context, values, work, p->scores + i * scoring->width);
    }
    hem_pointwise_free(pointwise);
    hem_arena_free(&arena);
    return status;
}

int hem_score_steps(const hem_step_scoring *scoring, const hem_runner *runner, hem_arena *arena,
                    double **scores, hem_error *error)
{
    const hem_team *team = &runner->team;
    const size_t n = scoring->span.end - scoring->span.first, n_short = 1 + n / SHORTEST_BLOCK;
    pass p = {scoring, .n_steps = n, .n_blocks = n_short < MOST_BLOCKS ? n_short : MOST_BLOCKS};
    HEM_TRY(hem_team_simd(team, &p.simd, error));
    *scores = p.scores = hem_new(arena, scoring->width * n, double);
    HEM_TRY(hem_team_agree(team, p.scores ? HEM_OK : hem_no_memory(error), error));
    HEM_TRY(
        hem_tasks_run(runner, &(hem_tasks){scoring->activity, p.n_blocks, &p, score_block}, error));
    hem_team_sum(team, p.scores, n * scoring->width);
    return HEM_OK;
}
