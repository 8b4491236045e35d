#include "mcmc/independence.h"

#include <string.h>

#include "base/linear.h"
#include "base/special.h"

/* The proposal is a mixture of two t laws. The first is nearly normal, and is the one that gets
 * accepted. The second is wide, and bounds the importance weights, so that a chain which starts or
 * lands far out doesn't stick. */
typedef struct {
    double share, degrees, scale, log_constant;
} component;

typedef struct {
    component of[2];
} mixture;

static mixture mixture_in(size_t dimension)
{
    const double n = (double)dimension;
    mixture m = {{{0.98, 40 + 8 * n, 1, 0}, {0.02, 4, 1.5, 0}}};
    for (component *c = m.of; c < m.of + 2; c++)
        c->log_constant = log(c->share) + hem_log_gamma((c->degrees + n) / 2) -
                          hem_log_gamma(c->degrees / 2) - n * log(c->scale * sqrt(c->degrees));
    return m;
}

/* The proposal's log density, computed from the point alone, so that it has the same bits when the
 * point is proposed and when a later call starts there. */
static double log_proposal(const hem_laplace *laplace, const mixture *m, const double *point,
                           double *whitened)
{
    const size_t n = laplace->dimension;
    for (size_t i = 0; i < n; i++)
        whitened[i] = point[i] - laplace->centre[i];
    hem_laplace_whiten(laplace, whitened);
    const double square = hem_dot(n, whitened, whitened);
    double sum = -INFINITY;
    for (const component *c = m->of; c < m->of + 2; c++) {
        const double sampler = log1p(square / (c->scale * c->scale * c->degrees));
        sum = hem_log_add(sum, c->log_constant - (c->degrees + (double)n) / 2 * sampler);
    }
    return sum;
}

static void propose(const hem_laplace *laplace, const mixture *m, hem_random *random, double *point)
{
    const component *c = m->of + (hem_uniform(random) >= m->of[0].share);
    const double chi_square = 2 * exp(hem_log_gamma_draw(random, c->degrees / 2));
    const double scale = c->scale * sqrt(c->degrees / chi_square);
    for (size_t i = 0; i < laplace->dimension; i++)
        point[i] = scale * hem_normal(random);
    hem_laplace_colour(laplace, point);
    hem_add_scaled(laplace->dimension, 1, laplace->centre, point);
}

hem_independence hem_independence_new(const hem_target *target, const hem_laplace *laplace,
                                      hem_arena *arena)
{
    const size_t n = HEM_TRACE_LENGTH + 1;
    return (hem_independence){.target = target,
                              .laplace = laplace,
                              .points = hem_new(arena, n * target->dimension, double),
                              .values = hem_new(arena, n, double),
                              .log_proposals = hem_new(arena, n, double),
                              .log_uniforms = hem_new(arena, n, double),
                              .whitened = hem_new(arena, n * target->dimension, double)};
}

/* Some of a trace's proposals, which are scored together. */
typedef struct {
    const hem_trace *trace;
    size_t an_iteration, first, n;
} wave;

/* Slot 0 holds the current point, and slot i the wave's proposal i - 1. */
static void fill_slot(hem_independence *sampler, const mixture *m, const wave *w, size_t i)
{
    const size_t n = sampler->target->dimension;
    if (i > 0) {
        hem_random random;
        hem_proposal_random(w->trace, w->an_iteration, w->first + i - 1, &random);
        propose(sampler->laplace, m, &random, sampler->points + i * n);
        sampler->log_uniforms[i] = log(hem_uniform(&random));
    }
    sampler->log_proposals[i] =
        log_proposal(sampler->laplace, m, sampler->points + i * n, sampler->whitened + i * n);
}

static double log_weight(const hem_independence *sampler, size_t slot)
{
    return sampler->values[slot] - sampler->log_proposals[slot];
}

static void score_wave(hem_independence *sampler, const double *point, const wave *w)
{
    const hem_target *target = sampler->target;
    const mixture m = mixture_in(target->dimension);
    memcpy(sampler->points, point, target->dimension * sizeof *point);
    if (target->threads > 1 && w->n >= 32) {
#pragma omp parallel for num_threads(target->threads)
        for (size_t i = 0; i <= w->n; i++)
            fill_slot(sampler, &m, w, i);
    } else {
        for (size_t i = 0; i <= w->n; i++)
            fill_slot(sampler, &m, w, i);
    }
    target->values(target->context, w->n + 1, sampler->points, sampler->values);
}

void hem_independence_run(hem_independence *sampler, size_t n_proposals, double *point,
                          hem_trace *trace)
{
    const size_t n = sampler->target->dimension, total = trace->n * n_proposals;
    memset(trace->moves, 0, trace->n * sizeof *trace->moves);
    for (wave w = {.trace = trace, .an_iteration = n_proposals}; w.first < total; w.first += w.n) {
        w.n = total - w.first < HEM_TRACE_LENGTH ? total - w.first : HEM_TRACE_LENGTH;
        score_wave(sampler, point, &w);
        size_t current = 0;
        for (size_t i = 0; i < w.n; i++) {
            const size_t iteration = (w.first + i) / n_proposals;
            const double log_ratio = log_weight(sampler, i + 1) - log_weight(sampler, current);
            if (sampler->log_uniforms[i + 1] < log_ratio)
                current = i + 1;
            memcpy(trace->points + iteration * n, sampler->points + current * n, n * sizeof *point);
            trace->moves[iteration].value = sampler->values[current];
            trace->moves[iteration].acceptance += hem_acceptance(log_ratio) / (double)n_proposals;
        }
        memcpy(point, sampler->points + current * n, n * sizeof *point);
    }
}

/* The largest log weight at four standard deviations from the centre, where one parameter is high
 * or low and the others follow it. A pilot run would seldom get that far. */
static double probe_tails(hem_independence *sampler)
{
    const double probe = 4;
    const hem_laplace *laplace = sampler->laplace;
    const size_t n = laplace->dimension, room = HEM_TRACE_LENGTH + 1;
    const mixture m = mixture_in(n);
    double largest = -INFINITY;
    for (size_t first = 0; first < 2 * n; first += room) {
        const size_t count = 2 * n - first < room ? 2 * n - first : room;
        for (size_t i = 0; i < count; i++) {
            double *point = sampler->points + i * n;
            memset(point, 0, n * sizeof *point);
            point[(first + i) / 2] = i % 2 ? 1 : -1;
            hem_cholesky_solve(n, laplace->cholesky, point);
            const double scale = probe / sqrt(hem_dot(n, point, point));
            hem_laplace_colour(laplace, point);
            for (size_t j = 0; j < n; j++)
                point[j] = laplace->centre[j] + scale * point[j];
            sampler->log_proposals[i] = log_proposal(laplace, &m, point, sampler->whitened);
        }
        sampler->target->values(sampler->target->context, count, sampler->points, sampler->values);
        for (size_t i = 0; i < count; i++)
            largest = fmax(largest, log_weight(sampler, i));
    }
    return largest;
}

hem_pilot hem_independence_pilot(hem_independence *sampler, hem_trace *trace)
{
    const size_t n = sampler->target->dimension;
    double *point = trace->points + (trace->n - 1) * n;
    memcpy(point, sampler->laplace->centre, n * sizeof *point);
    hem_independence_run(sampler, 1, point, trace);

    double acceptance = 0, log_total = -INFINITY, largest = -INFINITY;
    for (size_t i = 0; i < trace->n; i++) {
        acceptance += trace->moves[i].acceptance / (double)trace->n;
        log_total = hem_log_add(log_total, log_weight(sampler, i + 1));
        largest = fmax(largest, log_weight(sampler, i + 1));
    }
    const double log_mean = log_total - log((double)trace->n);
    /* A chain stays at a point for about as many proposals as its weight exceeds the mean. */
    return (hem_pilot){acceptance, exp(fmax(largest, probe_tails(sampler)) - log_mean)};
}
