/* The map from standard coordinates z, in the order of regression and then the sds', to a point.
 *
 * With pivot d at the centre's sd, let I = d - 1 / (that sd)^2 be a level's information. Then
 *
 *     value_i = d / (I + 1 / sd^2) (mean_i - row . offsets) + conditional_sd_i z_i,
 *     conditional_sd_i = 1 / sqrt(I (that sd / sd)^(2 unobserved_share_i) + 1 / sd^2).
 *
 * A level with no events is bounded on one side only, so its spread follows the sd however much
 * curvature it has. Its unobserved share is 1, and that of a level with as many events as expected
 * is 0. The map is triangular, so its Jacobian is the product of the conditional sds and of the
 * sds' derivatives. */
#include <string.h>

#include "base/special.h"
#include "mcmc/effects/effects_private.h"

/* An sd is knee softplus(t), and t is linear in its standard coordinate. Below the knee that is the
 * log scale. Above it, on the log scale, the half-normal prior would be a wall that grows steeper
 * without bound, and NUTS would diverge on it whenever an sd that may be 0 ran up there. */
static const double knee_in_prior_scales = 0.5;

/* Many levels put such a wall just above an sd that is near 0, so the knee then lies below the
 * centre. Few would leave the sd a long upper tail, which needs the log scale. */
static const double knee_in_sds = 0.3;
enum { MANY_LEVELS = 20 };

typedef struct {
    double log_sd, derivative; /* d log sd / dt */
    double bend;               /* d log derivative / dt */
} sd_warp;

static sd_warp warp_at(const hem_placed_term *term, double t)
{
    const double softplus = hem_log1p_exp(t), logistic = -expm1(-softplus),
                 derivative = logistic / softplus;
    return (sd_warp){log(term->knee * softplus), derivative, 1 - logistic - derivative};
}

static double unwarp(const hem_placed_term *term, const double *point)
{
    const double softplus = exp(point[term->about.sd_place]) / term->knee;
    return softplus + log(-expm1(-softplus));
}

void hem_effects_scale_sd(hem_effects *effects, size_t index, double log_scale)
{
    hem_placed_term *term = effects->terms + index;
    term->knee = knee_in_prior_scales * term->about.sd_prior;
    if (term->about.n >= MANY_LEVELS)
        term->knee = fmin(term->knee, knee_in_sds * exp(effects->centre[term->about.sd_place]));
    term->sd_origin = unwarp(term, effects->centre);
    term->sd_scale = log_scale / warp_at(term, term->sd_origin).derivative;
}

static sd_warp warp_of(const hem_effects *effects, size_t index, const double *standard)
{
    const hem_placed_term *term = effects->terms + index;
    return warp_at(term, term->sd_origin + term->sd_scale * standard[effects->n + index]);
}

/* Sets all that depends on the sds, and returns the log of the Jacobian, less a constant. */
static double rescale(hem_effects *effects, const double *point)
{
    const double *pivots = effects->cholesky.diagonal;
    for (size_t i = 0; i < effects->n_fixed; i++) {
        effects->shrinks[i] = 1;
        effects->conditional_sd[i] = 1 / sqrt(pivots[i]);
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
                         unobserved_share = effects->unobserved_share[i];
            const double kept =
                information * (unobserved_share == 0   ? 1
                               : unobserved_share == 1 ? precision / old
                                                       : exp(unobserved_share * log_ratio));
            const double variance = 1 / (kept + precision);
            effects->shrinks[i] = pivots[i] / (information + precision);
            effects->conditional_sd[i] = sqrt(variance);
            effects->sd_elasticity[i] = (unobserved_share * kept + precision) * variance;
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
    const double regression =
        effects->vectors.dot(hem_row_length(effects, i),
                             hem_arrow_row(effects, &effects->cholesky, i), effects->offsets);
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
    double of_sds = 1;
    for (size_t t = 0; t < effects->n_terms; t++) {
        const sd_warp warp = warp_of(effects, t, standard);
        point[effects->terms[t].about.sd_place] = warp.log_sd;
        of_sds *= warp.derivative;
    }
    const double log_jacobian = log(of_sds) + rescale(effects, point);
    for (size_t i = 0; i < effects->n; i++) {
        const size_t place = effects->places[i];
        effects->means[i] = mean_of(effects, i);
        point[place] = effects->means[i] + effects->conditional_sd[i] * standard[i];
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
        standard[i] = (point[place] - mean_of(effects, i)) / effects->conditional_sd[i];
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
                                    hem_arrow_row(effects, &effects->cholesky, i), gradient);
    for (size_t t = 0; t < effects->n_terms; t++) {
        const hem_placed_term *term = effects->terms + t;
        const double precision = hem_prior_precision(term, point);
        double derivative = point_gradient[term->about.sd_place];
        for (size_t i = term->first; i < term->first + term->about.n; i++)
            derivative += effects->sd_elasticity[i] *
                              (1 + gradient[i] * effects->conditional_sd[i] * standard[i]) +
                          gradient[i] * effects->means[i] * 2 * precision * effects->shrinks[i] /
                              effects->cholesky.diagonal[i];
        const sd_warp warp = warp_of(effects, t, standard);
        gradient[effects->n + t] = term->sd_scale * (derivative * warp.derivative + warp.bend);
    }

    for (size_t i = 0; i < effects->n; i++)
        gradient[i] *= effects->conditional_sd[i];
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

static double standard_gradient(void *context, const double *standard, double *gradient)
{
    hem_effects *effects = context;
    double *point = effects->trials, *point_gradient = effects->point_gradient;
    const double log_jacobian = from_standard(effects, standard, point);
    const double value = effects->target->gradient(effects->target->context, point, point_gradient);
    pull_back(effects, point, point_gradient, gradient);
    return hem_or_impossible(value + log_jacobian);
}

static void guide(void *context, const double *standard, double *gradient)
{
    hem_effects *effects = context;
    double *point = effects->trials, *point_gradient = effects->point_gradient;
    from_standard(effects, standard, point);
    hem_effects_guide(effects, point, point_gradient);
    pull_back(effects, point, point_gradient, gradient);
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
                                        .gradient = standard_gradient,
                                        .guide = guided ? guide : NULL,
                                        .is_nearly_normal = true},
                             .to_standard = to_standard,
                             .from_standard = from_standard,
                             .proposals_at_once = values_are_dear || lanes < 2 ? lanes : 2};
}
