#include "mcmc/nuts.h"

#include <assert.h>
#include <string.h>

#include "base/linear.h"
#include "base/special.h"

static const double divergent_energy = 1000;
enum { MOST_BOUNCES = 100 };

/* One guided step of this length takes a standard normal through most of a quarter turn. It is then
 * the whole trajectory, since the two more that a U-turn needs add less than they cost. */
static const double whole_guided_step = 1.25;

/* Arrays that are copied together lie next to each other. */
typedef struct {
    double *point, *gradient;
    double value, energy;
} position;

typedef struct {
    position at;
    double *momentum;
    double *force, *guide_force; /* which add up to the whole */
} phase;

typedef struct {
    double *first, *last, *sum; /* momenta, in the order in which they were made */
    position sample;
    double log_weight;
} tree;

enum { POSITION_ARRAYS = 2, PHASE_ARRAYS = POSITION_ARRAYS + 3, TREE_ARRAYS = POSITION_ARRAYS + 3 };

struct hem_nuts {
    const hem_target *target;
    size_t n, max_depth;
    phase ends[2];
    tree *trees; /* one for each depth, then the new half and the whole */
    double *velocity, *normal;

    /* Of the transition under way. */
    const hem_metric *metric;
    hem_random *random;
    double step, start_energy, acceptance;
    unsigned n_steps;
    bool diverged;
};

hem_nuts *hem_nuts_new(const hem_target *target, size_t max_depth, hem_arena *arena)
{
    const size_t n = target->dimension, n_trees = max_depth + 2;
    hem_nuts *nuts = hem_new(arena, hem_nuts, 1);
    tree *trees = hem_new(arena, tree, n_trees);
    double *w = hem_new(arena, double, (2 + 2 * PHASE_ARRAYS + TREE_ARRAYS * n_trees) * n);
    if (!nuts || !trees || !w)
        return NULL;
    *nuts = (hem_nuts){.target = target,
                       .n = n,
                       .max_depth = max_depth,
                       .trees = trees,
                       .velocity = w,
                       .normal = w + n};
    w += 2 * n;
    for (size_t i = 0; i < 2; i++, w += PHASE_ARRAYS * n)
        nuts->ends[i] = (phase){{.point = w, .gradient = w + n}, w + 2 * n, w + 3 * n, w + 4 * n};
    for (size_t i = 0; i < n_trees; i++, w += TREE_ARRAYS * n)
        trees[i] = (tree){w, w + n, w + 2 * n, {.point = w + 3 * n, .gradient = w + 4 * n}, 0};
    return nuts;
}

static void copy(const hem_nuts *nuts, double *to, const double *from)
{
    memcpy(to, from, nuts->n * sizeof *to);
}

static void copy_position(const hem_nuts *nuts, position *to, const position *from)
{
    memcpy(to->point, from->point, POSITION_ARRAYS * nuts->n * sizeof(double));
    to->value = from->value;
    to->energy = from->energy;
}

static tree *whole_tree(const hem_nuts *nuts)
{
    return nuts->trees + nuts->max_depth + 1;
}

static void evaluate(const hem_nuts *nuts, position *at)
{
    at->value = nuts->target->gradient(nuts->target->context, at->point, at->gradient);
}

void hem_nuts_place(hem_nuts *nuts, const double *point)
{
    position *current = &whole_tree(nuts)->sample;
    copy(nuts, current->point, point);
    evaluate(nuts, current);
}

static void find_guide_force(const hem_nuts *nuts, phase *state)
{
    nuts->target->guide(nuts->target->context, state->at.point, state->guide_force);
    hem_metric_force(nuts->metric, state->guide_force);
}

static void find_force(const hem_nuts *nuts, phase *state)
{
    copy(nuts, state->force, state->at.gradient);
    hem_metric_force(nuts->metric, state->force);
    if (nuts->target->guide)
        hem_add_scaled(nuts->n, -1, state->guide_force, state->force);
    if (!nuts->target->wall)
        return;
    /* Beside a wall the slope has no bound, though the density may hardly change. Any force that
     * depends on the point alone leaves the chain exact, so it is capped. */
    const double strongest = 4 + 2 * sqrt((double)nuts->n);
    const double strength = sqrt(hem_dot(nuts->n, state->force, state->force));
    for (size_t i = 0; strength > strongest && i < nuts->n; i++)
        state->force[i] *= strongest / strength;
}

static void find_energy(const hem_nuts *nuts, phase *state)
{
    state->at.energy = hem_dot(nuts->n, state->momentum, state->momentum) / 2 - state->at.value;
}

/* Free flight for one step. A mirror bounce keeps it reversible, and keeps volume. */
static bool drift(hem_nuts *nuts, double step, phase *state)
{
    const hem_target *target = nuts->target;
    const size_t n = nuts->n;
    double left = 1, *normal = nuts->normal;
    for (int bounces = 0; bounces <= MOST_BOUNCES; bounces++) {
        for (size_t i = 0; i < n; i++)
            nuts->velocity[i] = step * state->momentum[i];
        hem_metric_velocity(nuts->metric, nuts->velocity);
        const double time =
            target->wall ? target->wall(target->context, state->at.point, nuts->velocity, normal)
                         : INFINITY;
        hem_add_scaled(n, fmin(time, left), nuts->velocity, state->at.point);
        if (time >= left)
            return true;
        left -= time;
        hem_metric_force(nuts->metric, normal);
        hem_add_scaled(n, -2 * hem_dot(n, state->momentum, normal) / hem_dot(n, normal, normal),
                       normal, state->momentum);
    }
    return false;
}

/* In the place of free flight, many short steps under the guide: the multiple time stepping of
 * Sexton and Weingarten (1992). It is reversible and keeps volume, however poor the guide. */
static bool follow_guide(hem_nuts *nuts, phase *state)
{
    const size_t n_steps = hem_guide_steps(nuts->n);
    const double step = nuts->step / (double)n_steps;
    for (size_t i = 0; i < n_steps; i++) {
        hem_add_scaled(nuts->n, step / 2, state->guide_force, state->momentum);
        if (!drift(nuts, step, state))
            return false;
        find_guide_force(nuts, state);
        hem_add_scaled(nuts->n, step / 2, state->guide_force, state->momentum);
    }
    return true;
}

static void make_leaf(const hem_nuts *nuts, const phase *state, tree *leaf)
{
    copy(nuts, leaf->first, state->momentum);
    copy(nuts, leaf->last, state->momentum);
    copy(nuts, leaf->sum, state->momentum);
    copy_position(nuts, &leaf->sample, &state->at);
    leaf->log_weight = nuts->start_energy - state->at.energy;
}

/* False at a divergence. */
static bool leapfrog(hem_nuts *nuts, phase *state, tree *leaf)
{
    nuts->n_steps++;
    hem_add_scaled(nuts->n, nuts->step / 2, state->force, state->momentum);
    state->at.energy = INFINITY;
    if (nuts->target->guide ? follow_guide(nuts, state) : drift(nuts, nuts->step, state)) {
        evaluate(nuts, &state->at);
        find_force(nuts, state);
        hem_add_scaled(nuts->n, nuts->step / 2, state->force, state->momentum);
        find_energy(nuts, state);
    }
    if (!(state->at.energy - nuts->start_energy < divergent_energy)) {
        nuts->diverged = true;
        return false;
    }
    make_leaf(nuts, state, leaf);
    nuts->acceptance += hem_acceptance(leaf->log_weight);
    return true;
}

/* Whether the momenta at both ends still point along sum + more. */
static bool no_u_turn(size_t n, const double *first, const double *last, const double *sum,
                      const double *more)
{
    return hem_dot(n, first, sum) + hem_dot(n, first, more) > 0 &&
           hem_dot(n, last, sum) + hem_dot(n, last, more) > 0;
}

/* Joins `later` on to `whole`, taking its sample with probability e^log_chance. False at a U-turn,
 * which is looked for over both, and over each with the nearest step of the other. */
static bool merge_trees(hem_nuts *nuts, tree *whole, const tree *later, double log_chance)
{
    const size_t n = nuts->n;
    if (log(hem_uniform(nuts->random)) < log_chance)
        copy_position(nuts, &whole->sample, &later->sample);
    const bool straight = no_u_turn(n, whole->first, later->last, whole->sum, later->sum) &&
                          no_u_turn(n, whole->first, later->first, whole->sum, later->first) &&
                          no_u_turn(n, whole->last, later->last, later->sum, whole->last);
    whole->log_weight = hem_log_add(whole->log_weight, later->log_weight);
    hem_add_scaled(n, 1, later->sum, whole->sum);
    copy(nuts, whole->last, later->last);
    return straight;
}

static bool build_tree(hem_nuts *nuts, size_t depth, phase *end, tree *built)
{
    assert(depth < nuts->max_depth);
    if (depth == 0)
        return leapfrog(nuts, end, built);
    tree *later = nuts->trees + depth - 1;
    return build_tree(nuts, depth - 1, end, built) && build_tree(nuts, depth - 1, end, later) &&
           merge_trees(nuts, built, later,
                       later->log_weight - hem_log_add(built->log_weight, later->log_weight));
}

static void start_trajectory(hem_nuts *nuts)
{
    phase *start = nuts->ends;
    copy_position(nuts, &start->at, &whole_tree(nuts)->sample);
    for (size_t i = 0; i < nuts->n; i++)
        start->momentum[i] = hem_normal(nuts->random);
    if (nuts->target->guide)
        find_guide_force(nuts, start);
    find_force(nuts, start);
    find_energy(nuts, start);
    memcpy(nuts->ends[1].at.point, start->at.point, PHASE_ARRAYS * nuts->n * sizeof(double));
    nuts->start_energy = start->at.energy;
    nuts->acceptance = 0;
    nuts->n_steps = 0;
    nuts->diverged = false;
    make_leaf(nuts, start, whole_tree(nuts));
}

hem_nuts_result hem_nuts_move(hem_nuts *nuts, const hem_metric *metric, double step_size,
                              hem_random *random)
{
    assert(metric->n == nuts->n);
    tree *half = nuts->trees + nuts->max_depth, *whole = whole_tree(nuts);
    nuts->metric = metric;
    nuts->random = random;
    start_trajectory(nuts);

    const bool one_step = nuts->target->guide && step_size >= whole_guided_step;
    bool forward = true, growing = true;
    unsigned depth = 0;
    for (; growing && depth < nuts->max_depth; depth++) {
        if (hem_uniform(random) < 0.5) {
            double *first = whole->first;
            whole->first = whole->last;
            whole->last = first;
            forward = !forward;
        }
        nuts->step = forward ? step_size : -step_size;
        growing = build_tree(nuts, depth, nuts->ends + forward, half) &&
                  merge_trees(nuts, whole, half, half->log_weight - whole->log_weight) && !one_step;
    }
    const position *sample = &whole->sample;
    return (hem_nuts_result){sample->point,
                             sample->gradient,
                             sample->value,
                             sample->energy,
                             nuts->acceptance / nuts->n_steps,
                             nuts->diverged ? HEM_DIVERGENCE
                             : growing      ? HEM_DEPTH_LIMIT
                                            : HEM_U_TURN,
                             depth,
                             nuts->n_steps};
}
