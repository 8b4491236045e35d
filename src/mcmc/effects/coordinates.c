/* The map from standard coordinates z, in the order of regression and then the sds', to a point.
 *
 * With pivot d at the centre's sd, let I = d - 1 / (that sd)^2 be a level's information. Then
 *
 *     value_i = d / (I + 1 / sd^2) (mean_i - row . offsets) + root_i z_i,
 *     root_i = 1 / sqrt(I (that sd / sd)^(2 openness_i) + 1 / sd^2).
 *
 * A level with no events is bounded on one side only, so its spread follows the sd however much
 * curvature it has. Its openness is 1, and that of a level with as many events as expected is 0.
 * The map is triangular, so its Jacobian is the product of the roots and of the sds' slopes. */
#include <string.h>

#include "base/special.h"
#include "mcmc/effects/effects_private.h"

/* An sd is knee softplus(t), and t is linear in its standard coordinate. Below the knee that is the
 * log scale. Above it, on the log scale, the half-normal prior would be a wall that grows steeper
 * without bound, and NUTS would diverge on it whenever an sd that may be 0 ran up there. */
static const double knee_in_prior_scales = 0.5;

typedef struct {
    double log_sd, slope; /* d log sd / dt */
    double bend;          /* d log slope / dt */
} sd_warp;

static double knee_of(const hem_placed_term *term)
{
    return knee_in_prior_scales * term->about.sd_prior;
}

static sd_warp warp_at(const hem_placed_term *term, double t)
{
    const double softplus = hem_log1p_exp(t), logistic = -expm1(-softplus),
                 slope = logistic / softplus;
    return (sd_warp){log(knee_of(term) * softplus), slope, 1 - logistic - slope};
}

static double unwarp(const hem_placed_term *term, const double *point)
{
    const double softplus = exp(point[term->about.sd_place]) / knee_of(term);
    return softplus + log(-expm1(-softplus));
}

void hem_effects_scale_sd(hem_effects *effects, size_t index, double log_scale)
{
    hem_placed_term *term = effects->terms + index;
    term->sd_origin = unwarp(term, effects->centre);
    term->sd_scale = log_scale / warp_at(term, term->sd_origin).slope;
}

static sd_warp warp_of(const hem_effects *effects, size_t index, const double *standard)
{
    const hem_placed_term *term = effects->terms + index;
    return warp_at(term, term->sd_origin + term->sd_scale * standard[effects->n + index]);
}

/* Sets all that depends on the sds, and returns the log of the Jacobian, less a constant. */
static double rescale(hem_effects *effects, const double *point)
{
    const double *pivots = effects->factor.diagonal;
    for (size_t i = 0; i < effects->n_fixed; i++) {
        effects->shrinks[i] = 1;
        effects->roots[i] = 1 / sqrt(pivots[i]);
    }
    /* One log serves many levels. */
    double log_product = 0, product = 1;
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++) {
        const double old = hem_prior_precision(term, effects->centre),
                     precision = hem_prior_precision(term, point);
        const double log_ratio = log(precision / old);
        for (size_t i = term->first; i < term->first + term->about.n; i++) {
            const double information = pivots[i] > old ? pivots[i] - old : 0,
                         openness = effects->openness[i];
            const double kept = information * (openness == 0   ? 1
                                               : openness == 1 ? precision / old
                                                               : exp(openness * log_ratio));
            const double variance = 1 / (kept + precision);
            effects->shrinks[i] = pivots[i] / (information + precision);
            effects->roots[i] = sqrt(variance);
            effects->root_slopes[i] = (openness * kept + precision) * variance;
            product *= pivots[i] * variance;
            if (!(product > 1e-100 && product < 1e100)) {
                log_product += log(product);
                product = 1;
            }
        }
    }
    return (log_product + log(product)) / 2;
}

static double mean_of(const hem_effects *effects, size_t i)
{
    const double regression = effects->vectors.dot(
        hem_row_length(effects, i), hem_tier_row(effects, &effects->factor, i), effects->offsets);
    return effects->shrinks[i] * (hem_effects_mean(effects, i) - regression);
}

/* The shears are linear, so their Jacobian is constant. */
static const double *unshear(hem_effects *effects, const double *sheared)
{
    const size_t n = effects->n;
    double *standard = memcpy(effects->unsheared, sheared, effects->dimension * sizeof *sheared);
    for (size_t t = 0; t < effects->n_terms; t++) {
        effects->vectors.add_scaled(n, sheared[n + t], hem_shear_of(effects, t), standard);
        standard[n + t] *= 1 + hem_shear_of(effects, t)[n];
    }
    return standard;
}

static double from_standard(void *context, const double *sheared, double *point)
{
    hem_effects *effects = context;
    const double *standard = unshear(effects, sheared);
    double slopes = 1;
    for (size_t t = 0; t < effects->n_terms; t++) {
        const sd_warp warp = warp_of(effects, t, standard);
        point[effects->terms[t].about.sd_place] = warp.log_sd;
        slopes *= warp.slope;
    }
    const double log_jacobian = log(slopes) + rescale(effects, point);
    for (size_t i = 0; i < effects->n; i++) {
        const size_t place = effects->places[i];
        effects->means[i] = mean_of(effects, i);
        point[place] = effects->means[i] + effects->roots[i] * standard[i];
        effects->offsets[i] = point[place] - hem_effects_mean(effects, i);
    }
    return log_jacobian;
}

static void to_standard(void *context, const double *point, double *standard)
{
    hem_effects *effects = context;
    for (size_t t = 0; t < effects->n_terms; t++) {
        const hem_placed_term *term = effects->terms + t;
        standard[effects->n + t] = (unwarp(term, point) - term->sd_origin) / term->sd_scale;
    }
    rescale(effects, point);
    for (size_t i = 0; i < effects->n; i++) {
        const size_t place = effects->places[i];
        standard[i] = (point[place] - mean_of(effects, i)) / effects->roots[i];
        effects->offsets[i] = point[place] - hem_effects_mean(effects, i);
    }
    for (size_t t = 0; t < effects->n_terms; t++) {
        const double *shear = hem_shear_of(effects, t);
        standard[effects->n + t] /= 1 + shear[effects->n];
        hem_add_scaled(effects->n, -standard[effects->n + t], shear, standard);
    }
}

/* The chain rule, back through the map that was last made, and its Jacobian. */
static void pull_back(hem_effects *effects, const double *point, const double *point_gradient,
                      double *gradient)
{
    const double *standard = effects->unsheared;
    for (size_t i = 0; i < effects->n; i++)
        gradient[i] = point_gradient[effects->places[i]];
    for (size_t i = effects->n; i-- > 0;)
        effects->vectors.add_scaled(hem_row_length(effects, i), -effects->shrinks[i] * gradient[i],
                                    hem_tier_row(effects, &effects->factor, i), gradient);
    for (size_t t = 0; t < effects->n_terms; t++) {
        const hem_placed_term *term = effects->terms + t;
        const double precision = hem_prior_precision(term, point);
        double slope = point_gradient[term->about.sd_place];
        for (size_t i = term->first; i < term->first + term->about.n; i++)
            slope += effects->root_slopes[i] * (1 + gradient[i] * effects->roots[i] * standard[i]) +
                     gradient[i] * effects->means[i] * 2 * precision * effects->shrinks[i] /
                         effects->factor.diagonal[i];
        const sd_warp warp = warp_of(effects, t, standard);
        gradient[effects->n + t] = term->sd_scale * (slope * warp.slope + warp.bend);
    }

    for (size_t i = 0; i < effects->n; i++)
        gradient[i] *= effects->roots[i];
    for (size_t t = 0; t < effects->n_terms; t++) {
        const double *shear = hem_shear_of(effects, t);
        gradient[effects->n + t] += shear[effects->n] * gradient[effects->n + t] +
                                    effects->vectors.dot(effects->n, shear, gradient);
    }
}

static void values(void *context, size_t n, const double *standards, double *results)
{
    hem_effects *effects = context;
    for (size_t i = 0; i < n; i++) {
        const double log_jacobian =
            from_standard(effects, standards + i * effects->dimension, effects->trials);
        effects->target->values(effects->target->context, 1, effects->trials, results + i);
        results[i] = hem_or_impossible(results[i] + log_jacobian);
    }
}

static double gradient(void *context, const double *standard, double *slopes)
{
    hem_effects *effects = context;
    double *point = effects->trials, *point_gradient = effects->first_spare;
    const double log_jacobian = from_standard(effects, standard, point);
    const double value = effects->target->gradient(effects->target->context, point, point_gradient);
    pull_back(effects, point, point_gradient, slopes);
    return hem_or_impossible(value + log_jacobian);
}

static void guide(void *context, const double *standard, double *slopes)
{
    hem_effects *effects = context;
    double *point = effects->trials, *point_gradient = effects->first_spare;
    from_standard(effects, standard, point);
    hem_effects_guide(effects, point, point_gradient);
    pull_back(effects, point, point_gradient, slopes);
}

size_t hem_effects_guide_cost(const hem_effects *effects)
{
    return (effects->n_coupled - effects->n_dense / 2) * effects->n_dense / 8 + 6 * effects->n;
}

bool hem_effects_guide_pays(const hem_effects *effects, size_t cost)
{
    return effects->exact &&
           cost > hem_guide_steps(effects->dimension) * hem_effects_guide_cost(effects);
}

hem_coordinates hem_effects_coordinates(hem_effects *effects, bool guided, size_t cost)
{
    const size_t lanes = effects->target->lanes;
    const bool values_are_dear =
        cost > 2 * hem_guide_steps(effects->dimension) * hem_effects_guide_cost(effects);
    return (hem_coordinates){.target = {.dimension = effects->dimension,
                                        .lanes = 1,
                                        .threads = effects->target->threads,
                                        .context = effects,
                                        .values = values,
                                        .gradient = gradient,
                                        .guide = guided ? guide : NULL,
                                        .is_nearly_normal = true},
                             .to_standard = to_standard,
                             .from_standard = from_standard,
                             .proposals_at_once = values_are_dear || lanes < 2 ? lanes : 2};
}
