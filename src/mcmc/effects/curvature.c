/* The shape of the target about the centre, without the priors of the effects and sds, from
 * differences of its gradient; and the guide, which is the gradient that such a shape would have.
 */
#include <string.h>

#include "mcmc/effects/effects_private.h"

/* In conditional sds. The intercept's own precision is a small difference of large curvatures. */
static const double reach = 1e-5;

void hem_effects_gradient(hem_effects *effects, const double *point, double *ordered)
{
    double *gradient = effects->point_gradient;
    effects->target->gradient(effects->target->context, point, gradient);
    for (size_t i = 0; i < effects->n; i++)
        ordered[i] = gradient[effects->places[i]];
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++)
        hem_add_scaled(term->about.n, hem_prior_precision(term, point), point + term->about.first,
                       ordered + term->first);
}

/* The conditional sds, by the last curvature. */
static void find_scales(const hem_effects *effects, double *scales)
{
    for (size_t i = 0; i < effects->n; i++)
        scales[i] = fabs(effects->curvature.diagonal[i]) + (i < effects->n_fixed ? 1e-200 : 0);
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++) {
        const double precision = hem_prior_precision(term, effects->centre);
        for (size_t i = term->first; i < term->first + term->about.n; i++)
            scales[i] += precision;
    }
    for (size_t i = 0; i < effects->n; i++)
        scales[i] = 1 / sqrt(scales[i]);
}

/* How the gradient changes when [first, end) all move by `distance` times their scales. */
static const double *change_of_gradient(hem_effects *effects, size_t first, size_t end,
                                        double distance, const double *scales)
{
    double *point = effects->nearby, *change = effects->gradient_change;
    memcpy(point, effects->centre, effects->dimension * sizeof *point);
    for (size_t i = first; i < end; i++)
        point[effects->places[i]] += distance * scales[i];
    hem_effects_gradient(effects, point, change);
    hem_add_scaled(effects->n, -1, effects->gradient, change);
    return change;
}

static double finite_or_zero(double value)
{
    return isfinite(value) ? value : 0;
}

/* Where levels compete for one place in a set, a level's expected count bounds their curvature from
 * above, and so keeps the whole positive definite. */
static void measure_diagonal(hem_effects *effects, const hem_placed_term *term,
                             const double *scales)
{
    const size_t first = term->first, end = first + term->about.n;
    double *diagonal = effects->curvature.diagonal;
    if (!term->about.separable) {
        for (size_t i = first; i < end; i++)
            diagonal[i] = fabs(term->about.counts[i - first] - effects->gradient[i]);
        return;
    }
    const double *change = change_of_gradient(effects, first, end, reach, scales);
    for (size_t i = first; i < end; i++)
        diagonal[i] = finite_or_zero(-change[i] / (reach * scales[i]));
}

void hem_effects_measure(hem_effects *effects)
{
    double *scales = effects->difference_scales;
    find_scales(effects, scales);
    hem_effects_gradient(effects, effects->centre, effects->gradient);
    for (size_t j = 0; j < effects->n_dense; j++) {
        const double *change = change_of_gradient(effects, j, j + 1, reach, scales),
                     factor = -1 / (reach * scales[j]);
        effects->curvature.diagonal[j] = finite_or_zero(factor * change[j]);
        for (size_t i = j + 1; i < effects->n_coupled; i++)
            hem_arrow_row(effects, &effects->curvature, i)[j] = finite_or_zero(factor * change[i]);
    }
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++)
        if (term->first >= effects->n_dense)
            measure_diagonal(effects, term, scales);
}

/* A log-likelihood y u - mu exp(skew u) changes its gradient by exp(skew h) times as much over a
 * step of h as over one of -h. For levels that compete, it is a count of members, whose skew is 1.
 */
void hem_effects_measure_skew(hem_effects *effects)
{
    double *scales = effects->difference_scales, *skew = effects->skew;
    find_scales(effects, scales);
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++) {
        const size_t first = term->first, end = first + term->about.n;
        for (size_t i = first; i < end; i++)
            skew[i] = term->about.skewed;
        if (!term->about.skewed || !term->about.separable)
            continue;
        memcpy(skew + first, change_of_gradient(effects, first, end, 1, scales) + first,
               term->about.n * sizeof *skew);
        const double *behind = change_of_gradient(effects, first, end, -1, scales);
        for (size_t i = first; i < end; i++)
            skew[i] = finite_or_zero(log(-skew[i] / behind[i]) / scales[i]);
    }
}

static void times_curvature(const hem_effects *effects, const double *vector, double *product)
{
    for (size_t i = 0; i < effects->n; i++) {
        const double *row = hem_arrow_row(effects, &effects->curvature, i);
        const size_t length = hem_row_length(effects, i);
        product[i] =
            effects->curvature.diagonal[i] * vector[i] + effects->vectors.dot(length, row, vector);
        effects->vectors.add_scaled(length, vector[i], row, product);
    }
}

/* With H the curvature and d the offset from the centre, t = (H d)_i / H_ii is the mean change of
 * the linear predictor over level i's cells. Its quadratic -H_ii t^2 / 2 is bent to the exponential
 * that has the level's skew. */
void hem_effects_guide(hem_effects *effects, const double *point, double *gradient)
{
    const double *diagonal = effects->curvature.diagonal;
    double *bent = effects->bent, *product = effects->product;
    for (size_t i = 0; i < effects->n; i++)
        bent[i] = point[effects->places[i]] - effects->centre[effects->places[i]];
    times_curvature(effects, bent, product);
    for (size_t i = effects->n_fixed; i < effects->n; i++)
        if (fabs(effects->skew[i]) > 1e-6 && diagonal[i] > 1e-6) {
            const double x = fmin(effects->skew[i] * product[i] / diagonal[i], 30);
            bent[i] += (exp(x) - 1 - x) / effects->skew[i];
        }
    times_curvature(effects, bent, product);
    for (size_t i = 0; i < effects->n; i++)
        gradient[effects->places[i]] = effects->gradient[i] - product[i];
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++) {
        const hem_effect_term *about = &term->about;
        const double precision = hem_prior_precision(term, point), *own = point + about->first;
        hem_add_scaled(about->n, -precision, own, gradient + about->first);
        gradient[about->sd_place] = precision * hem_dot(about->n, own, own) - (double)about->n + 1 -
                                    1 / (precision * about->sd_prior * about->sd_prior);
    }
}
