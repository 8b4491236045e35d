/* Standard coordinates for a block with random terms.
 *
 * Given the sds, the coefficients and effects are nearly normal. Their precision is the curvature
 * of all but the effects' prior, plus 1 / sd^2 for each effect. Its factorisation writes each of
 * them as a regression on the earlier ones, plus noise. At other sds, an effect's regression and
 * noise shrink as its own prior tells them to. So a level that the data pin is centred, one that
 * they leave alone is not, and all between are partly so, as in Papaspiliopoulos, Roberts and Sköld
 * (2007), "A general framework for the parametrization of hierarchical models". The trade-off of
 * the effects against the intercept is in the regressions.
 *
 * The coordinates carry their Jacobian, so their errors cost speed and never exactness. */
#ifndef HEM_MCMC_EFFECTS_EFFECTS_H
#define HEM_MCMC_EFFECTS_EFFECTS_H

#include "base/linear.h"
#include "mcmc/coordinates.h"

/* A random term, by its places in the target's point. */
typedef struct {
    size_t first, n, sd_place; /* the sd is kept as its log */
    double sd_prior;           /* the scale of its half-normal prior */
    bool separable;            /* the likelihood has no product of two of its levels */
    bool of_pairs;
    bool skewed; /* the guide should bend the likelihood of each level as a Poisson count's bends */
    const double *counts; /* unless it is separable: each level's summed slope over the members */
} hem_effect_term;

/* The point has `n_fixed` coefficients, and then the terms' sds and effects. */
typedef struct {
    const hem_target *target;
    size_t n_fixed, n_terms;
    const hem_effect_term *terms;
    hem_vector_routines vectors;
} hem_effects_setting;

typedef struct hem_effects hem_effects;

/* NULL when memory runs out. The terms are copied, and their counts must stay where they are. */
hem_effects *hem_effects_new(const hem_effects_setting *setting, hem_arena *arena);

/* Starts from a point of finite density, and a rough diagonal of the precision. */
void hem_effects_fit(hem_effects *effects, const double *start, const double *precisions);

/* Instead of fitting, fill these arrays from an earlier fit, and call hem_effects_adopt. */
size_t hem_effects_tuning(const hem_effects *effects, hem_tuning_array *arrays);
void hem_effects_adopt(hem_effects *effects);

/* A step of the guide takes about as long as a gradient takes for this many rows and cells. */
size_t hem_effects_guide_cost(const hem_effects *effects);

/* Whether no product of two levels is left out of the curvature. */
bool hem_effects_exact(const hem_effects *effects);

/* Whether the curvature is exact, and the guide's steps cost less than one gradient of the target,
 * which reads `cost` cells. */
bool hem_effects_guide_pays(const hem_effects *effects, size_t cost);

hem_coordinates hem_effects_coordinates(hem_effects *effects, bool guided, size_t cost);

#endif
