/* Puts the coefficients and effects in their order of regression. */
#include <assert.h>
#include <stdlib.h>

#include "mcmc/effects/effects_private.h"

/* Each dense level costs a gradient whenever the curvature is measured. Beyond FEW_LEVELS, that is
 * worth it only for a term of nodes that another term follows, which could not be coupled without.
 */
enum { FEW_LEVELS = 400, MOST_DENSE = 4000, MOST_ENTRIES = 30000000 };

static int coarsest_first(const void *first, const void *second)
{
    const hem_effect_term *a = &((const hem_placed_term *)first)->about,
                          *b = &((const hem_placed_term *)second)->about;
    if (a->n != b->n)
        return a->n < b->n ? -1 : 1;
    if (a->separable != b->separable)
        return a->separable ? 1 : -1;
    return a->first < b->first ? -1 : 1;
}

static bool may_be_dense(const hem_effects *effects, const hem_effect_term *term, bool is_last)
{
    return (term->n <= FEW_LEVELS || (!term->of_pairs && !is_last)) &&
           effects->n + term->n <= MOST_DENSE;
}

static void place_terms(hem_effects *effects)
{
    effects->n = effects->n_dense = effects->n_coupled = effects->n_fixed;
    effects->exact = true;
    for (size_t i = 0; i < effects->n_fixed; i++)
        effects->places[i] = i;
    for (size_t t = 0; t < effects->n_terms; t++) {
        hem_placed_term *term = effects->terms + t;
        const bool all_dense = effects->n_dense == effects->n;
        const bool is_last_and_separable = t + 1 == effects->n_terms && term->about.separable;
        const bool dense = all_dense && !is_last_and_separable &&
                           may_be_dense(effects, &term->about, t + 1 == effects->n_terms);
        const bool coupled =
            dense || (all_dense && term->about.n * effects->n_dense <= MOST_ENTRIES);
        effects->exact &= dense || (coupled && term->about.separable);
        term->first = effects->n;
        for (size_t level = 0; level < term->about.n; level++)
            effects->places[effects->n++] = term->about.first + level;
        effects->n_dense = dense ? effects->n : effects->n_dense;
        effects->n_coupled = coupled ? effects->n : effects->n_coupled;
    }
    assert(effects->n + effects->n_terms == effects->dimension);
}

static void allocate(hem_effects *e, hem_arena *arena)
{
    double **const vectors[] = {&e->centre,
                                &e->gradient,
                                &e->skew,
                                &e->mean_shift,
                                &e->curvature.diagonal,
                                &e->cholesky.diagonal,
                                &e->variances,
                                &e->offsets,
                                &e->means,
                                &e->shrinks,
                                &e->conditional_sd,
                                &e->sd_elasticity,
                                &e->unobserved_share,
                                &e->point_gradient,
                                &e->direction,
                                &e->tilt,
                                &e->nearby,
                                &e->gradient_change,
                                &e->difference_scales,
                                &e->bent,
                                &e->product,
                                &e->unsheared};
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        *vectors[i] = hem_new(arena, e->dimension, double);
    e->curvature.lower = hem_new(arena, e->n_coupled * e->n_dense, double);
    e->cholesky.lower = hem_new(arena, e->n_coupled * e->n_dense, double);
    e->shears = hem_new(arena, e->n_terms * (e->n + 1), double);
    e->inverse = hem_new(arena, (e->n_dense + 1) * e->n_dense, double);
    e->trials = hem_new(arena, HEM_EFFECTS_TRIALS * e->dimension, double);
}

hem_effects *hem_effects_new(const hem_effects_setting *setting, hem_arena *arena)
{
    hem_effects *effects = hem_new(arena, 1, hem_effects);
    hem_placed_term *terms = hem_new(arena, setting->n_terms, hem_placed_term);
    size_t *places = hem_new(arena, setting->target->dimension, size_t);
    if (!effects || !terms || !places)
        return NULL;
    for (size_t t = 0; t < setting->n_terms; t++)
        terms[t].about = setting->terms[t];
    qsort(terms, setting->n_terms, sizeof *terms, coarsest_first);
    *effects = (hem_effects){setting->target,  setting->vectors, setting->target->dimension,
                             setting->n_fixed, .places = places, .n_terms = setting->n_terms,
                             .terms = terms};
    place_terms(effects);
    allocate(effects, arena);
    return arena->failed ? NULL : effects;
}

bool hem_effects_exact(const hem_effects *effects)
{
    return effects->exact;
}

size_t hem_effects_tuning(const hem_effects *effects, hem_tuning_array *arrays)
{
    arrays[0] =
        (hem_tuning_array){.name = "centre", .n = effects->dimension, .values = effects->centre};
    arrays[1] = (hem_tuning_array){.name = "slope", .n = effects->n, .values = effects->gradient};
    arrays[2] = (hem_tuning_array){.name = "skew", .n = effects->n, .values = effects->skew};
    arrays[3] = (hem_tuning_array){
        .name = "curvature_diagonal", .n = effects->n, .values = effects->curvature.diagonal};
    arrays[4] = (hem_tuning_array){.name = "curvature_lower",
                                   .n = effects->n_coupled * effects->n_dense,
                                   .values = effects->curvature.lower};
    arrays[5] = (hem_tuning_array){.name = "gaps", .n = effects->n, .values = effects->mean_shift};
    arrays[6] = (hem_tuning_array){.name = "shears",
                                   .n = effects->n_terms * (effects->n + 1),
                                   .values = effects->shears,
                                   .is_optional = true};
    return 7;
}
