#include "mcmc/nuts.h"

#include <string.h>

#include "base/linear.h"
#include "base/special.h"

static const double divergent_energy = 1000;
enum { MOST_BOUNCES = 100 };

/* Momentum and force are in the metric's standard coordinates. */
typedef struct {
    double *point, *momentum, *force;
    double value;
} phase;

typedef struct {
    double *first, *last, *sum; /* momenta, in the order in which they were made */
    double *sample;
    double value, log_weight;
} tree;

struct hem_nuts {
    const hem_target *target;
    const hem_laplace *laplace;
    size_t n, max_depth;
    phase ends[2];
    tree *trees; /* one for each depth, then the new half and the whole */
    double *velocity, *normal;

    /* Of the transition under way. */
    hem_random *random;
    double step, start_energy, acceptance, n_steps;
    bool diverged;
};

hem_nuts *hem_nuts_new(const hem_target *target, const hem_laplace *laplace, size_t max_depth,
                       hem_arena *arena)
{
    const size_t n = target->dimension, n_trees = max_depth + 2;
    hem_nuts *nuts = hem_new(arena, hem_nuts, 1);
    tree *trees = hem_new(arena, tree, n_trees);
    double *w = hem_new(arena, double, (8 + 4 * n_trees) * n);
    if (!nuts || !trees || !w)
        return NULL;
    *nuts = (hem_nuts){.target = target,
                       .laplace = laplace,
                       .n = n,
                       .max_depth = max_depth,
                       .ends = {{w, w + n, w + 2 * n, 0}, {w + 3 * n, w + 4 * n, w + 5 * n, 0}},
                       .trees = trees,
                       .velocity = w + 6 * n,
                       .normal = w + 7 * n};
    for (w += 8 * n; trees < nuts->trees + n_trees; w += 4 * n)
        *trees++ = (tree){w, w + n, w + 2 * n, w + 3 * n, 0, 0};
    return nuts;
}

static void copy(const hem_nuts *nuts, double *to, const double *from)
{
    memcpy(to, from, nuts->n * sizeof *to);
}

static void evaluate(const hem_nuts *nuts, phase *at)
{
    at->value = nuts->target->gradient(nuts->target->context, at->point, at->force);
    hem_factor_solve(nuts->n, nuts->laplace->factor, at->force);
    if (!nuts->target->wall)
        return;
    /* Beside a wall the slope has no bound, though the density may hardly change. Any force that
     * depends on the point alone leaves the chain exact, so it is capped. */
    const double strongest = 4 + 2 * sqrt((double)nuts->n);
    const double strength = sqrt(hem_dot(nuts->n, at->force, at->force));
    for (size_t i = 0; strength > strongest && i < nuts->n; i++)
        at->force[i] *= strongest / strength;
}

static double energy(const hem_nuts *nuts, const phase *at)
{
    return hem_dot(nuts->n, at->momentum, at->momentum) / 2 - at->value;
}

/* Free flight for one step. A mirror bounce keeps it reversible, and keeps volume. */
static bool fly(hem_nuts *nuts, phase *at)
{
    const hem_target *target = nuts->target;
    const size_t n = nuts->n;
    double left = 1;
    for (int bounces = 0; bounces <= MOST_BOUNCES; bounces++) {
        for (size_t i = 0; i < n; i++)
            nuts->velocity[i] = nuts->step * at->momentum[i];
        hem_laplace_colour(nuts->laplace, nuts->velocity);
        const double time =
            target->wall ? target->wall(target->context, at->point, nuts->velocity, nuts->normal)
                         : INFINITY;
        hem_add_scaled(n, fmin(time, left), nuts->velocity, at->point);
        if (time >= left)
            return true;
        left -= time;
        hem_factor_solve(n, nuts->laplace->factor, nuts->normal);
        hem_add_scaled(
            n, -2 * hem_dot(n, at->momentum, nuts->normal) / hem_dot(n, nuts->normal, nuts->normal),
            nuts->normal, at->momentum);
    }
    return false;
}

static void plant(const hem_nuts *nuts, const phase *at, double log_weight, tree *leaf)
{
    copy(nuts, leaf->first, at->momentum);
    copy(nuts, leaf->last, at->momentum);
    copy(nuts, leaf->sum, at->momentum);
    copy(nuts, leaf->sample, at->point);
    leaf->value = at->value;
    leaf->log_weight = log_weight;
}

static bool leapfrog(hem_nuts *nuts, phase *at, tree *leaf)
{
    nuts->n_steps++;
    hem_add_scaled(nuts->n, nuts->step / 2, at->force, at->momentum);
    double error = INFINITY;
    if (fly(nuts, at)) {
        evaluate(nuts, at);
        hem_add_scaled(nuts->n, nuts->step / 2, at->force, at->momentum);
        error = energy(nuts, at) - nuts->start_energy;
    }
    if (!(error < divergent_energy)) {
        nuts->diverged = true;
        return false;
    }
    nuts->acceptance += fmin(exp(-error), 1);
    plant(nuts, at, -error, leaf);
    return true;
}

/* Whether the momenta at both ends still point along sum + more. */
static bool goes_on(size_t n, const double *first, const double *last, const double *sum,
                    const double *more)
{
    return hem_dot(n, first, sum) + hem_dot(n, first, more) > 0 &&
           hem_dot(n, last, sum) + hem_dot(n, last, more) > 0;
}

/* Joins `later` on to `whole`, taking its sample with probability e^log_chance. False at a U-turn,
 * which is looked for over both, and over each with the nearest step of the other. */
static bool join(hem_nuts *nuts, tree *whole, const tree *later, double log_chance)
{
    const size_t n = nuts->n;
    if (log(hem_uniform(nuts->random)) < log_chance) {
        copy(nuts, whole->sample, later->sample);
        whole->value = later->value;
    }
    const bool straight = goes_on(n, whole->first, later->last, whole->sum, later->sum) &&
                          goes_on(n, whole->first, later->first, whole->sum, later->first) &&
                          goes_on(n, whole->last, later->last, later->sum, whole->last);
    whole->log_weight = hem_log_add(whole->log_weight, later->log_weight);
    hem_add_scaled(n, 1, later->sum, whole->sum);
    copy(nuts, whole->last, later->last);
    return straight;
}

static bool grow(hem_nuts *nuts, size_t depth, phase *end, tree *grown)
{
    if (depth == 0)
        return leapfrog(nuts, end, grown);
    tree *later = nuts->trees + depth - 1;
    return grow(nuts, depth - 1, end, grown) && grow(nuts, depth - 1, end, later) &&
           join(nuts, grown, later,
                later->log_weight - hem_log_add(grown->log_weight, later->log_weight));
}

hem_nuts_result hem_nuts_move(hem_nuts *nuts, double step_size, hem_random *random, double *point)
{
    phase *start = nuts->ends;
    tree *half = nuts->trees + nuts->max_depth, *whole = half + 1;
    copy(nuts, start->point, point);
    for (size_t i = 0; i < nuts->n; i++)
        start->momentum[i] = hem_normal(random);
    evaluate(nuts, start);
    memcpy(nuts->ends[1].point, start->point, 3 * nuts->n * sizeof *point);
    nuts->random = random;
    nuts->start_energy = energy(nuts, start);
    nuts->acceptance = nuts->n_steps = 0;
    nuts->diverged = false;
    plant(nuts, start, 0, whole);

    bool forward = true;
    for (size_t depth = 0; depth < nuts->max_depth; depth++) {
        if (hem_uniform(random) < 0.5) {
            double *first = whole->first;
            whole->first = whole->last;
            whole->last = first;
            forward = !forward;
        }
        nuts->step = forward ? step_size : -step_size;
        if (!grow(nuts, depth, nuts->ends + forward, half) ||
            !join(nuts, whole, half, half->log_weight - whole->log_weight))
            break;
    }
    copy(nuts, point, whole->sample);
    return (hem_nuts_result){whole->value, nuts->acceptance / nuts->n_steps, nuts->diverged};
}
