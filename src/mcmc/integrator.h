/* Hamiltonian dynamics in steps, each of which is reversible and keeps volume.
 *
 * A step is a half kick, a flow and a half kick. The kicks use what the flow leaves out of the
 * target's force. The flow is one of three, by what is known of the target:
 *
 *     free flight, which bounces off walls as in Neal (2011), "MCMC using Hamiltonian dynamics";
 *     for a nearly normal target, the exact motion under a standard normal, which is a rotation,
 *     as in Shahbaba, Lan, Johnson and Neal (2014), "Split Hamiltonian Monte Carlo";
 *     with a guide, several such rotations between kicks of the guide: the multiple time stepping
 *     of Sexton and Weingarten (1992).
 *
 * A poor guide, or a target that is far from normal, costs accuracy and never exactness. */
#ifndef HEM_MCMC_INTEGRATOR_H
#define HEM_MCMC_INTEGRATOR_H

#include "base/memory.h"
#include "mcmc/metric.h"
#include "mcmc/target.h"

/* The gradient follows the point in memory. */
typedef struct {
    double *point, *gradient;
    double value, energy;
} hem_position;

/* All its arrays follow each other in memory. */
typedef struct {
    hem_position at;
    double *momentum;
    double *force;       /* of the kicks */
    double *guide_force; /* the guide's, less that of a standard normal */
} hem_phase;

typedef struct {
    const hem_target *target;
    const hem_metric *metric;
    size_t n_guide_steps; /* in a step */
    hem_phase start, trial;
    double *velocity, *normal;
} hem_integrator;

/* Check `arena->failed`. The caller sets the integrator's metric. */
hem_integrator hem_integrator_new(const hem_target *target, hem_arena *arena);
hem_phase hem_phase_new(size_t dimension, hem_arena *arena);
void hem_phase_copy(size_t dimension, hem_phase *to, const hem_phase *from);

/* Finds the forces and the energy of a phase that has its position and momentum. */
void hem_integrator_begin(hem_integrator *integrator, hem_phase *phase);

/* One step, which may be negative. The energy is infinite if it failed. */
void hem_integrator_step(hem_integrator *integrator, double step, hem_phase *phase);

typedef enum { HEM_STEP_TAKEN, HEM_STEP_ONE_WAY, HEM_STEP_DIVERGED } hem_step_outcome;

/* Where one step would change the energy much, takes the fewest of 2, 4, ... equal ones that do
 * not. The outcome is one-way, and the phase must not be used, if the way back would take fewer.
 * `whole_energy` is where the single step would have ended. */
hem_step_outcome hem_integrator_adaptive_step(hem_integrator *integrator, double step,
                                              hem_phase *phase, double *whole_energy);

/* Moves the point and momentum for a time under the guide alone, with no call of the target. */
void hem_integrator_follow_guide(hem_integrator *integrator, double time, hem_phase *phase);

#endif
