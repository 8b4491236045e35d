#include "mcmc/integrator.h"

#include <string.h>

#include "base/linear.h"

enum { PHASE_ARRAYS = 5, MOST_BOUNCES = 100, MOST_SUBSTEPS = 32 };

/* A well-tuned step changes the energy by a tenth of this. */
static const double largest_energy_error = 4;

hem_phase hem_phase_new(size_t dimension, hem_arena *arena)
{
    double *room = hem_new(arena, PHASE_ARRAYS * dimension, double);
    if (!room)
        return (hem_phase){0};
    return (hem_phase){.at = {.point = room, .gradient = room + dimension},
                       .momentum = room + 2 * dimension,
                       .force = room + 3 * dimension,
                       .guide_force = room + 4 * dimension};
}

void hem_phase_copy(size_t dimension, hem_phase *to, const hem_phase *from)
{
    memcpy(to->at.point, from->at.point, PHASE_ARRAYS * dimension * sizeof(double));
    to->at.value = from->at.value;
    to->at.energy = from->at.energy;
}

hem_integrator hem_integrator_new(const hem_target *target, hem_arena *arena)
{
    const size_t n = target->dimension;
    return (hem_integrator){.target = target,
                            .n_guide_steps = hem_guide_steps(n),
                            .start = hem_phase_new(n, arena),
                            .trial = hem_phase_new(n, arena),
                            .velocity = hem_new(arena, n, double),
                            .normal = hem_new(arena, n, double)};
}

/* The point in the coordinates of the momentum. It is minus a standard normal's force. */
static double *whitened(const hem_integrator *integrator, const hem_phase *phase)
{
    double *point = integrator->velocity;
    memcpy(point, phase->at.point, integrator->target->dimension * sizeof *point);
    hem_metric_whiten(integrator->metric, point);
    return point;
}

static void find_guide_force(const hem_integrator *integrator, hem_phase *phase)
{
    const hem_target *target = integrator->target;
    target->guide(target->context, phase->at.point, phase->guide_force);
    hem_metric_force(integrator->metric, phase->guide_force);
    hem_add_scaled(target->dimension, 1, whitened(integrator, phase), phase->guide_force);
}

/* Beside a wall the gradient has no bound, though the density may hardly change. Any force that
 * depends on the point alone leaves the chain exact, so it is capped. */
static void cap_force(size_t n, double *force)
{
    const double strongest = 4 + 2 * sqrt((double)n), strength = sqrt(hem_dot(n, force, force));
    for (size_t i = 0; strength > strongest && i < n; i++)
        force[i] *= strongest / strength;
}

static void find_force(const hem_integrator *integrator, hem_phase *phase)
{
    const hem_target *target = integrator->target;
    const size_t n = target->dimension;
    memcpy(phase->force, phase->at.gradient, n * sizeof *phase->force);
    hem_metric_force(integrator->metric, phase->force);
    if (hem_target_rotates(target))
        hem_add_scaled(n, 1, whitened(integrator, phase), phase->force);
    if (target->guide)
        hem_add_scaled(n, -1, phase->guide_force, phase->force);
    if (target->wall)
        cap_force(n, phase->force);
}

static void find_energy(size_t n, hem_phase *phase)
{
    phase->at.energy = hem_dot(n, phase->momentum, phase->momentum) / 2 - phase->at.value;
}

void hem_integrator_begin(hem_integrator *integrator, hem_phase *phase)
{
    if (integrator->target->guide)
        find_guide_force(integrator, phase);
    find_force(integrator, phase);
    find_energy(integrator->target->dimension, phase);
}

/* False after too many bounces. */
static bool fly(const hem_integrator *integrator, double step, hem_phase *phase)
{
    const hem_target *target = integrator->target;
    const size_t n = target->dimension;
    double left = 1, *normal = integrator->normal, *velocity = integrator->velocity;
    for (int bounces = 0; bounces <= MOST_BOUNCES; bounces++) {
        for (size_t i = 0; i < n; i++)
            velocity[i] = step * phase->momentum[i];
        hem_metric_velocity(integrator->metric, velocity);
        const double time = target->wall
                                ? target->wall(target->context, phase->at.point, velocity, normal)
                                : INFINITY;
        hem_add_scaled(n, fmin(time, left), velocity, phase->at.point);
        if (time >= left)
            return true;
        left -= time;
        hem_metric_force(integrator->metric, normal);
        hem_add_scaled(n, -2 * hem_dot(n, phase->momentum, normal) / hem_dot(n, normal, normal),
                       normal, phase->momentum);
    }
    return false;
}

static void rotate(const hem_integrator *integrator, double angle, hem_phase *phase)
{
    const double cosine = cos(angle), sine = sin(angle), *point = whitened(integrator, phase);
    for (size_t i = 0; i < integrator->target->dimension; i++) {
        phase->at.point[i] = cosine * point[i] + sine * phase->momentum[i];
        phase->momentum[i] = cosine * phase->momentum[i] - sine * point[i];
    }
    hem_metric_velocity(integrator->metric, phase->at.point);
}

static void follow_guide(const hem_integrator *integrator, double time, hem_phase *phase)
{
    const size_t n = integrator->target->dimension;
    const double step = time / (double)integrator->n_guide_steps;
    for (size_t i = 0; i < integrator->n_guide_steps; i++) {
        hem_add_scaled(n, step / 2, phase->guide_force, phase->momentum);
        rotate(integrator, step, phase);
        find_guide_force(integrator, phase);
        hem_add_scaled(n, step / 2, phase->guide_force, phase->momentum);
    }
}

void hem_integrator_follow_guide(hem_integrator *integrator, double time, hem_phase *phase)
{
    find_guide_force(integrator, phase);
    follow_guide(integrator, time, phase);
}

void hem_integrator_step(hem_integrator *integrator, double step, hem_phase *phase)
{
    const hem_target *target = integrator->target;
    const size_t n = target->dimension;
    hem_add_scaled(n, step / 2, phase->force, phase->momentum);
    phase->at.energy = INFINITY;
    if (target->guide)
        follow_guide(integrator, step, phase);
    else if (hem_target_rotates(target))
        rotate(integrator, step, phase);
    else if (!fly(integrator, step, phase))
        return;
    phase->at.value = target->gradient(target->context, phase->at.point, phase->at.gradient);
    find_force(integrator, phase);
    hem_add_scaled(n, step / 2, phase->force, phase->momentum);
    find_energy(n, phase);
}

/* Whether the energy error stays within the limit. */
static bool take_substeps(hem_integrator *integrator, double step, size_t n_substeps,
                          const hem_phase *from, hem_phase *to)
{
    if (from != to)
        hem_phase_copy(integrator->target->dimension, to, from);
    const double energy = from->at.energy;
    for (size_t i = 0; i < n_substeps && to->at.energy < INFINITY; i++)
        hem_integrator_step(integrator, step / (double)n_substeps, to);
    return fabs(to->at.energy - energy) <= largest_energy_error;
}

hem_step_outcome hem_integrator_adaptive_step(hem_integrator *integrator, double step,
                                              hem_phase *phase, double *whole_energy)
{
    hem_phase_copy(integrator->target->dimension, &integrator->start, phase);
    bool is_accurate = take_substeps(integrator, step, 1, phase, phase);
    *whole_energy = phase->at.energy;
    /* The error of a bounce falls too slowly with the step for that to help. */
    if (is_accurate || integrator->target->wall)
        return HEM_STEP_TAKEN;
    size_t n_substeps = 1;
    while (!is_accurate && n_substeps < MOST_SUBSTEPS)
        is_accurate = take_substeps(integrator, step, n_substeps *= 2, &integrator->start, phase);
    if (!is_accurate)
        return HEM_STEP_DIVERGED;
    for (size_t fewer = 1; fewer < n_substeps; fewer *= 2)
        if (take_substeps(integrator, -step, fewer, phase, &integrator->trial))
            return HEM_STEP_ONE_WAY;
    return HEM_STEP_TAKEN;
}
