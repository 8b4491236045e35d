#include "mcmc/nuts.h"

#include <assert.h>
#include <string.h>

#include "base/linear.h"
#include "base/special.h"
#include "mcmc/integrator.h"

static const double divergent_energy = 1000;

/* A step of this length that rotates takes a standard normal through most of a quarter turn. It is
 * then the whole trajectory, since the two more that a U-turn needs add less than they cost. */
static const double whole_turning_step = 1.25;

typedef struct {
    double *first, *last, *sum; /* momenta, in the order in which they were made */
    hem_position sample;
    double log_weight;
} tree;

enum { POSITION_ARRAYS = 2, TREE_ARRAYS = POSITION_ARRAYS + 3 };

struct hem_nuts {
    const hem_target *target;
    size_t n, max_depth;
    hem_integrator integrator;
    hem_phase ends[2];
    tree *trees; /* one for each depth, then the new half and the whole */

    /* Of the transition under way. */
    hem_random *random;
    double step, start_energy, acceptance;
    unsigned n_steps;
    bool diverged;
};

hem_nuts *hem_nuts_new(const hem_target *target, size_t max_depth, hem_arena *arena)
{
    const size_t n = target->dimension, n_trees = max_depth + 2;
    hem_nuts *nuts = hem_new(arena, 1, hem_nuts);
    tree *trees = hem_new(arena, n_trees, tree);
    double *w = hem_new(arena, TREE_ARRAYS * n_trees * n, double);
    if (!nuts || !trees || !w)
        return NULL;
    *nuts = (hem_nuts){.target = target,
                       .n = n,
                       .max_depth = max_depth,
                       .integrator = hem_integrator_new(target, arena),
                       .ends = {hem_phase_new(n, arena), hem_phase_new(n, arena)},
                       .trees = trees};
    for (size_t i = 0; i < n_trees; i++, w += TREE_ARRAYS * n)
        trees[i] = (tree){.first = w,
                          .last = w + n,
                          .sum = w + 2 * n,
                          .sample = {.point = w + 3 * n, .gradient = w + 4 * n}};
    return arena->failed ? NULL : nuts;
}

static void copy(const hem_nuts *nuts, double *to, const double *from)
{
    memcpy(to, from, nuts->n * sizeof *to);
}

static void copy_position(const hem_nuts *nuts, hem_position *to, const hem_position *from)
{
    memcpy(to->point, from->point, POSITION_ARRAYS * nuts->n * sizeof(double));
    to->value = from->value;
    to->energy = from->energy;
}

static tree *whole_tree(const hem_nuts *nuts)
{
    return nuts->trees + nuts->max_depth + 1;
}

void hem_nuts_place(hem_nuts *nuts, const double *point)
{
    hem_position *current = &whole_tree(nuts)->sample;
    copy(nuts, current->point, point);
    current->value = nuts->target->gradient(nuts->target->context, point, current->gradient);
}

static void make_leaf(const hem_nuts *nuts, const hem_phase *state, tree *leaf)
{
    copy(nuts, leaf->first, state->momentum);
    copy(nuts, leaf->last, state->momentum);
    copy(nuts, leaf->sum, state->momentum);
    copy_position(nuts, &leaf->sample, &state->at);
    leaf->log_weight = nuts->start_energy - state->at.energy;
}

/* False where the trajectory cannot go on. The acceptance is that of whole steps, so that warm-up
 * finds a length that seldom has to be divided. */
static bool add_step(hem_nuts *nuts, hem_phase *state, tree *leaf)
{
    double whole_energy;
    const hem_step_outcome outcome =
        hem_integrator_adaptive_step(&nuts->integrator, nuts->step, state, &whole_energy);
    nuts->n_steps++;
    nuts->acceptance += hem_acceptance(nuts->start_energy - whole_energy);
    nuts->diverged =
        outcome == HEM_STEP_DIVERGED || !(state->at.energy - nuts->start_energy < divergent_energy);
    if (nuts->diverged || outcome == HEM_STEP_ONE_WAY)
        return false;
    make_leaf(nuts, state, leaf);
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

static bool build_tree(hem_nuts *nuts, size_t depth, hem_phase *end, tree *built)
{
    assert(depth < nuts->max_depth);
    if (depth == 0)
        return add_step(nuts, end, built);
    tree *later = nuts->trees + depth - 1;
    return build_tree(nuts, depth - 1, end, built) && build_tree(nuts, depth - 1, end, later) &&
           merge_trees(nuts, built, later,
                       later->log_weight - hem_log_add(built->log_weight, later->log_weight));
}

static void start_trajectory(hem_nuts *nuts)
{
    hem_phase *start = nuts->ends;
    copy_position(nuts, &start->at, &whole_tree(nuts)->sample);
    for (size_t i = 0; i < nuts->n; i++)
        start->momentum[i] = hem_normal(nuts->random);
    hem_integrator_begin(&nuts->integrator, start);
    hem_phase_copy(nuts->n, nuts->ends + 1, start);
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
    nuts->integrator.metric = metric;
    nuts->random = random;
    start_trajectory(nuts);

    const bool one_step = hem_target_rotates(nuts->target) && step_size >= whole_turning_step;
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
    const hem_position *sample = &whole->sample;
    return (hem_nuts_result){.point = sample->point,
                             .gradient = sample->gradient,
                             .value = sample->value,
                             .energy = sample->energy,
                             .acceptance = nuts->acceptance / nuts->n_steps,
                             .end = nuts->diverged ? HEM_DIVERGENCE
                                    : growing      ? HEM_DEPTH_LIMIT
                                                   : HEM_U_TURN,
                             .depth = depth,
                             .n_steps = nuts->n_steps};
}
