/* Where many levels are sparse, an sd cannot move unless they and the intercept move with it. The
 * standard coordinates then have a ridge. This finds its direction and its length, from the
 * Hessian's mean over standard normal points, and shears the coordinates to take it out. */
#include <string.h>

#include "base/random.h"
#include "mcmc/effects/effects_private.h"

/* Fewer levels make no such ridge. A gradient of the target is dearer than one of the guide. */
enum { FEWEST_LEVELS = 20, PAIRS_OF_GUIDE = 16, PAIRS_OF_TARGET = 3, DESCENTS = 3 };

static const double reach = 0.05, longest_stretch = 3;

typedef struct {
    hem_effects *effects;
    hem_target target;
    double *noise, *point, *gradient;
} probe;

static void add_gradient(const probe *p, double sign, double along, const double *direction,
                         double weight, double *sum)
{
    const size_t n = p->target.dimension;
    for (size_t i = 0; i < n; i++)
        p->point[i] = sign * p->noise[i] + along * direction[i];
    if (p->target.guide)
        p->target.guide(p->target.context, p->point, p->gradient);
    else
        p->target.gradient(p->target.context, p->point, p->gradient);
    hem_add_scaled(n, weight, p->gradient, sum);
}

/* The mean of minus the Hessian, times a direction. Every call uses the same points. */
static void times_curvature(const probe *p, const double *direction, double *product)
{
    const size_t n = p->target.dimension,
                 n_pairs = p->target.guide ? PAIRS_OF_GUIDE : PAIRS_OF_TARGET;
    const double along = reach / sqrt(hem_dot(n, direction, direction)),
                 weight = 1 / (4 * along * (double)n_pairs);
    hem_random random;
    hem_random_init(&random, (hem_stream){.purpose = HEM_FOR_PILOT});
    memset(product, 0, n * sizeof *product);
    memset(p->noise, 0, n * sizeof *p->noise);
    for (size_t pair = 0; pair < n_pairs; pair++) {
        for (size_t i = 0; i < p->effects->n; i++)
            p->noise[i] = hem_normal(&random);
        for (int corner = 0; corner < 4; corner++)
            add_gradient(p, corner / 2 ? 1 : -1, corner % 2 ? along : -along, direction,
                         corner % 2 ? -weight : weight, product);
    }
}

/* Steepest descent on the curvature along a direction that moves the sd's coordinate by 1. */
static void find_ridge(const probe *p, size_t term, double *work)
{
    hem_effects *effects = p->effects;
    const size_t n = effects->n, dimension = effects->dimension;
    double *ridge = memset(work, 0, 4 * dimension * sizeof *work), *product = ridge + dimension,
           *residual = product + dimension, *change = residual + dimension;
    ridge[n + term] = 1;
    times_curvature(p, ridge, product);
    for (int descent = 0; descent < DESCENTS; descent++) {
        memcpy(residual, product, n * sizeof *residual);
        times_curvature(p, residual, change);
        const double length = hem_dot(n, residual, residual) / hem_dot(n, residual, change);
        if (!(length > 0 && length < longest_stretch))
            break;
        hem_add_scaled(dimension, -length, residual, ridge);
        hem_add_scaled(dimension, -length, change, product);
    }
    const double curvature = hem_dot(dimension, ridge, product);
    if (!(curvature > 0 && isfinite(curvature)))
        return;
    const double stretch = fmin(fmax(1 / sqrt(curvature), 1 / longest_stretch), longest_stretch);
    double *shear = hem_shear_of(effects, term);
    hem_add_scaled(n, stretch, ridge, shear);
    shear[n] = stretch - 1;
}

void hem_effects_find_shears(hem_effects *effects)
{
    const size_t dimension = effects->dimension;
    /* The coordinates' own functions use the first of the trials. */
    double *room = effects->trials + dimension;
    _Static_assert(HEM_EFFECTS_TRIALS >= 8, "the trials have room for seven more points");
    const probe p = {.effects = effects,
                     .target = hem_effects_coordinates(effects, effects->exact, 0).target,
                     .noise = room,
                     .point = room + dimension,
                     .gradient = room + 2 * dimension};
    for (size_t term = 0; term < effects->n_terms; term++)
        if (effects->terms[term].about.n >= FEWEST_LEVELS)
            find_ridge(&p, term, room + 3 * dimension);
}
