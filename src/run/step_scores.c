#include "run/step_scores.h"

#include "model/pointwise.h"
#include "run/tasks.h"

typedef struct {
    hem_pointwise *pointwise;
    double *values, *work;
} scorer;

typedef struct {
    const hem_step_scoring *scoring;
    scorer *scorers;
    double *scores;
    hem_arena arena;
} pass;

static int score_step(void *context, size_t thread, size_t task, hem_error *error)
{
    const pass *p = context;
    const hem_step_scoring *scoring = p->scoring;
    const scorer *own = p->scorers + thread;
    HEM_TRY(hem_pointwise_step(own->pointwise, scoring->span.first + task, own->values,
                               own->values + scoring->n_draws, error));
    scoring->reduce(scoring->context, own->values, own->work, p->scores + task * scoring->width);
    return HEM_OK;
}

static int prepare(pass *p, hem_simd simd, int threads, hem_error *error)
{
    const hem_step_scoring *scoring = p->scoring;
    p->scorers = hem_new(&p->arena, scorer, (size_t)threads);
    if (!p->scorers || !p->scores)
        return hem_no_memory(error);
    for (scorer *own = p->scorers; own < p->scorers + threads; own++) {
        own->values = hem_new(&p->arena, double, HEM_N_PARTS * scoring->n_draws);
        own->work = hem_new(&p->arena, double, scoring->work_size);
        HEM_TRY(hem_pointwise_new(&own->pointwise, scoring->model, simd, scoring->n_draws,
                                  scoring->parameters, error));
    }
    return p->arena.failed ? hem_no_memory(error) : HEM_OK;
}

int hem_score_steps(const hem_step_scoring *scoring, const hem_setting *setting, hem_arena *arena,
                    double **scores, hem_error *error)
{
    hem_simd simd;
    HEM_TRY(hem_team_simd(&setting->team, &simd, error));
    const size_t n = scoring->span.end - scoring->span.first;
    *scores = hem_new(arena, double, n * scoring->width);
    pass p = {scoring, .scores = *scores};
    int status = hem_team_agree(&setting->team, prepare(&p, simd, setting->threads, error), error);
    if (status == HEM_OK)
        status = hem_tasks_run(setting, &(hem_tasks){scoring->activity, n, &p, score_step}, error);
    if (status == HEM_OK)
        hem_team_sum(&setting->team, p.scores, n * scoring->width);
    for (int thread = 0; p.scorers && thread < setting->threads; thread++)
        hem_pointwise_free(p.scorers[thread].pointwise);
    hem_arena_free(&p.arena);
    return status;
}
