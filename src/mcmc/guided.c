#include "mcmc/guided.h"

#include <string.h>

#include "base/linear.h"
#include "mcmc/integrator.h"
#include "model/kernels/kernels.h"

/* Under a standard normal, a trajectory of length pi / 2 gives an independent draw. */
static const double quarter_turn = M_PI / 2, jitter = 0.15;

enum { FEWEST_STEPS = 3, MOST_STEPS = 24 };

/* NUTS divides a step where it must, so this needs no tuning. */
static const double nuts_step = 0.7;

typedef struct {
    double *standard;
    double log_jacobian, value;
    double log_ratio; /* of acceptance, without the values */
    double log_uniform;
} proposal;

struct hem_guided {
    const hem_target *target;
    const hem_coordinates *coordinates;
    hem_nuts *nuts;
    hem_integrator integrator;
    hem_metric identity;
    hem_phase phase;
    /* Slot 0 is where the chain stands. */
    proposal slots[1 + HEM_MAX_LANES];
    double *points;
};

hem_guided *hem_guided_new(const hem_target *target, const hem_coordinates *coordinates,
                           hem_nuts *nuts, hem_arena *arena)
{
    const size_t n = target->dimension;
    hem_guided *guided = hem_new(arena, 1, hem_guided);
    double *is_learned = hem_new(arena, 1, double);
    if (!guided)
        return NULL;
    *guided = (hem_guided){.target = target,
                           .coordinates = coordinates,
                           .nuts = nuts,
                           .integrator = hem_integrator_new(&coordinates->target, arena),
                           .identity = {.n = n, .learned = is_learned},
                           .phase = hem_phase_new(n, arena),
                           .points = hem_new(arena, (1 + HEM_MAX_LANES) * n, double)};
    guided->integrator.metric = &guided->identity;
    for (size_t i = 0; i <= HEM_MAX_LANES; i++)
        guided->slots[i].standard = hem_new(arena, n, double);
    return arena->failed ? NULL : guided;
}

static void find_point(hem_guided *guided, size_t slot)
{
    const hem_coordinates *coordinates = guided->coordinates;
    guided->slots[slot].log_jacobian =
        coordinates->from_standard(coordinates->target.context, guided->slots[slot].standard,
                                   guided->points + slot * guided->target->dimension);
}

static void score(hem_guided *guided, size_t first, size_t n)
{
    const hem_target *target = guided->target;
    double values[HEM_MAX_LANES];
    target->values(target->context, n, guided->points + first * target->dimension, values);
    for (size_t i = 0; i < n; i++)
        guided->slots[first + i].value = values[i];
}

/* From the slot before. False if the path has left the range of doubles; the slot then repeats that
 * one, with no chance of acceptance. */
static bool propose(hem_guided *guided, size_t slot, hem_random *random)
{
    const size_t n = guided->target->dimension;
    const proposal *from = guided->slots + slot - 1;
    proposal *to = guided->slots + slot;
    hem_phase *phase = &guided->phase;
    memcpy(phase->at.point, from->standard, n * sizeof(double));
    for (size_t i = 0; i < n; i++)
        phase->momentum[i] = hem_normal(random);
    const double kinetic = hem_dot(n, phase->momentum, phase->momentum) / 2;
    hem_integrator_follow_guide(&guided->integrator,
                                quarter_turn * (1 + jitter * (2 * hem_uniform(random) - 1)), phase);
    const double rise = hem_dot(n, phase->momentum, phase->momentum) / 2 - kinetic;
    const bool is_sound = fabs(rise) < 1e3 + (double)n;
    memcpy(to->standard, is_sound ? phase->at.point : from->standard, n * sizeof(double));
    find_point(guided, slot);
    to->log_ratio = is_sound ? to->log_jacobian - from->log_jacobian - rise : -INFINITY;
    to->log_uniform = log(hem_uniform(random));
    return is_sound;
}

static void move_to(hem_guided *guided, size_t slot)
{
    const size_t n = guided->target->dimension;
    proposal *current = guided->slots;
    if (slot == 0)
        return;
    memcpy(current->standard, guided->slots[slot].standard, n * sizeof(double));
    memcpy(guided->points, guided->points + slot * n, n * sizeof(double));
    current->log_jacobian = guided->slots[slot].log_jacobian;
    current->value = guided->slots[slot].value;
}

static void place(hem_guided *guided, const double *standard)
{
    memcpy(guided->slots->standard, standard, guided->target->dimension * sizeof *standard);
    find_point(guided, 0);
    score(guided, 0, 1);
}

static bool begins_with_nuts(hem_guided_plan plan, const hem_trace *trace, size_t number)
{
    const uint64_t iteration = trace->stream.iteration + number / plan.n_proposals;
    return number % plan.n_proposals == 0 &&
           (iteration < plan.nuts_until || (iteration + 1) % plan.nuts_period == 0);
}

static void move_by_nuts(hem_guided *guided, hem_trace *trace, size_t i)
{
    hem_stream stream = trace->stream;
    stream.iteration += i;
    stream.purpose = HEM_FOR_GRADIENT_MOVE;
    hem_random random;
    hem_random_init(&random, stream);
    hem_nuts_place(guided->nuts, guided->slots->standard);
    const hem_nuts_result result =
        hem_nuts_move(guided->nuts, &guided->identity, nuts_step, &random);
    trace->moves[i].diverged = result.end == HEM_DIVERGENCE;
    place(guided, result.point);
}

/* Makes and scores proposals in a row, from the trace's proposal `first` on. Returns how many. */
static size_t speculate(hem_guided *guided, hem_guided_plan plan, const hem_trace *trace,
                        size_t first)
{
    size_t made = 0;
    for (bool goes_on = true; goes_on;) {
        hem_random random;
        hem_proposal_random(trace, plan.n_proposals, first + made++, &random);
        goes_on = propose(guided, made, &random) && made < guided->coordinates->proposals_at_once &&
                  first + made < trace->n * plan.n_proposals &&
                  !begins_with_nuts(plan, trace, first + made);
    }
    score(guided, 1, made);
    return made;
}

static void run(hem_guided *guided, hem_guided_plan plan, hem_trace *trace)
{
    const size_t n = guided->target->dimension;
    memset(trace->moves, 0, trace->n * sizeof *trace->moves);
    guided->integrator.n_guide_steps = plan.n_steps;
    for (size_t done = 0; done < trace->n * plan.n_proposals;) {
        if (begins_with_nuts(plan, trace, done))
            move_by_nuts(guided, trace, done / plan.n_proposals);
        const size_t made = speculate(guided, plan, trace, done);
        size_t slot = 0;
        for (bool accepted = true; accepted && slot < made; done++) {
            const proposal *next = guided->slots + slot + 1;
            const size_t i = done / plan.n_proposals;
            const double log_ratio = next->log_ratio + next->value - guided->slots[slot].value;
            accepted = next->log_uniform < log_ratio;
            slot += accepted;
            trace->moves[i].acceptance += hem_acceptance(log_ratio) / (double)plan.n_proposals;
            trace->moves[i].value = guided->slots[slot].value;
            memcpy(trace->points + i * n, guided->points + slot * n, n * sizeof(double));
        }
        move_to(guided, slot);
    }
}

void hem_guided_run(hem_guided *guided, hem_guided_plan plan, double *point, double *standard,
                    hem_trace *trace)
{
    const size_t n = guided->target->dimension;
    place(guided, standard);
    run(guided, plan, trace);
    memcpy(standard, guided->slots->standard, n * sizeof *standard);
    memcpy(point, guided->points, n * sizeof *point);
}

/* From where the chain stands. */
static double pilot_acceptance(hem_guided *guided, size_t n_steps, uint64_t n_nuts,
                               hem_trace *trace)
{
    const hem_guided_plan plan = {
        .n_proposals = 1, .n_steps = n_steps, .nuts_until = n_nuts, .nuts_period = UINT64_MAX};
    double sum = 0;
    run(guided, plan, trace);
    for (size_t i = 0; i < trace->n; i++)
        sum += trace->moves[i].acceptance;
    return sum / (double)trace->n;
}

/* The best chance, of a few tries, of leaving a point with one coordinate far out. */
static double chance_of_return(hem_guided *guided, size_t coordinate, double far,
                               hem_random *random)
{
    enum { TRIES = 3 };
    const double enough = 0.1;
    proposal *from = guided->slots, *to = from + 1;
    const double usual = from->standard[coordinate];
    double chance = 0;
    from->standard[coordinate] = far;
    find_point(guided, 0);
    for (int tries = 0; tries < TRIES && chance < enough; tries++) {
        propose(guided, 1, random);
        score(guided, 0, 2);
        chance = fmax(chance, hem_acceptance(to->log_ratio + to->value - from->value));
    }
    from->standard[coordinate] = usual;
    return chance;
}

static double longest_stay(hem_guided *guided, size_t n_first, size_t n_last, hem_random *random)
{
    const double far = 3.5;
    double chance = 1;
    for (size_t i = 0; i < 2 * (n_first + n_last); i++) {
        const size_t coordinate =
            i / 2 < n_first ? i / 2 : guided->target->dimension - 1 - (i / 2 - n_first);
        chance = fmin(chance, chance_of_return(guided, coordinate, i % 2 ? far : -far, random));
    }
    return 1 / chance;
}

hem_pilot hem_guided_pilot(hem_guided *guided, size_t n_first, size_t n_last, size_t *n_steps,
                           hem_trace *trace)
{
    enum { FIRST_NUTS_MOVES = 2 };
    const double good = 0.85, poor = 0.2, worthwhile_gain = 0.04;
    hem_pilot pilot = {.longest_stay = INFINITY};
    *n_steps = FEWEST_STEPS;
    place(guided, memset(guided->phase.at.point, 0, guided->target->dimension * sizeof(double)));
    for (size_t steps = FEWEST_STEPS; steps <= MOST_STEPS && pilot.acceptance < good; steps *= 2) {
        const double finer =
            pilot_acceptance(guided, steps, steps == FEWEST_STEPS ? FIRST_NUTS_MOVES : 0, trace);
        if (pilot.acceptance > poor && finer < pilot.acceptance + worthwhile_gain)
            break;
        pilot.acceptance = finer;
        *n_steps = steps;
    }
    if (pilot.acceptance <= poor)
        return pilot;
    hem_random random;
    hem_trace_random(trace, trace->n, &random);
    guided->integrator.n_guide_steps = *n_steps;
    pilot.longest_stay = longest_stay(guided, n_first, n_last, &random);
    return pilot;
}
