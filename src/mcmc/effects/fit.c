/* Fits the approximation, by turns at the sds and at the rest given them, like the REML of Schall
 * (1991), "Estimation in generalized linear models with random effects".
 *
 * The joint mode would make the sds of sparse levels far too small. A skewed level's likelihood,
 * averaged over a normal law, has the gradient and curvature that it has at the mean plus half the
 * variance times the skew. So that point is the centre, and the prior sees the mean, as in Ormerod
 * and Wand (2012), "Gaussian variational approximate inference for generalized linear mixed
 * models". */
#include <string.h>

#include "mcmc/effects/effects_private.h"

enum { MOST_CURVATURES = 40, STEPS_A_CURVATURE = 3 };

/* A round that gains less log density, and moves each log sd by less, is the last. */
static const double small_gain = 0.1, small_move = 0.05;

/* The sds move by at most this on the log scale at a time. */
static const double longest_move = 0.7;

/* A Newton step of the centre. Returns the gain, or NaN if the centre has no density. */
static double newton_step(hem_effects *effects)
{
    const hem_target *target = effects->target;
    const size_t dimension = effects->dimension;
    double *gradient = effects->point_gradient, *direction = effects->direction;
    const double value = target->gradient(target->context, effects->centre, gradient);
    if (value == -INFINITY)
        return NAN;
    /* Corrects the prior's gradient, which is taken at the means and not at the centre. */
    double *tilt = memset(effects->tilt, 0, effects->n * sizeof *tilt);
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++)
        hem_add_scaled(term->about.n, hem_prior_precision(term, effects->centre),
                       effects->mean_shift + term->first, tilt + term->first);
    for (size_t i = 0; i < effects->n; i++)
        direction[i] = gradient[effects->places[i]] + tilt[i];
    hem_effects_solve(effects, direction);
    const double rise = hem_dot(effects->n, tilt, direction);
    const double longest = hem_longest_trial(target, effects->n_fixed, direction, 2);
    for (int round = 0; round < 6; round++) {
        double values[HEM_EFFECTS_TRIALS], distances[HEM_EFFECTS_TRIALS];
        for (int k = 0; k < HEM_EFFECTS_TRIALS; k++) {
            double *point = memcpy(effects->trials + (size_t)k * dimension, effects->centre,
                                   dimension * sizeof *point);
            distances[k] = ldexp(longest, -(round * HEM_EFFECTS_TRIALS + k));
            for (size_t i = 0; i < effects->n; i++)
                point[effects->places[i]] += distances[k] * direction[i];
        }
        target->values(target->context, HEM_EFFECTS_TRIALS, effects->trials, values);
        size_t best = 0;
        for (size_t k = 0; k < HEM_EFFECTS_TRIALS; k++) {
            values[k] += distances[k] * rise;
            best = values[k] > values[best] ? k : best;
        }
        if (values[best] > value)
            memcpy(effects->centre, effects->trials + best * dimension, dimension * sizeof(double));
        if (values[best] > value - 1e-6)
            return fmax(values[best] - value, 0);
    }
    return 0;
}

/* The derivative of the log sd's marginal log density, with each level's information held fixed. */
static double log_sd_derivative(const hem_effects *effects, const hem_placed_term *term,
                                double log_sd)
{
    const hem_effect_term *about = &term->about;
    const double old = hem_prior_precision(term, effects->centre), precision = exp(-2 * log_sd);
    double derivative = 1 - 1 / (precision * about->sd_prior * about->sd_prior);
    for (size_t level = 0; level < about->n; level++) {
        const double known = 1 / effects->variances[term->first + level];
        const double variance = 1 / (fmax(known - old, 0) + precision);
        const double mean = hem_effects_mean(effects, term->first + level) * known * variance;
        derivative += precision * (mean * mean + variance) - 1;
    }
    return derivative;
}

/* By bisection. Returns the largest move. */
static double update_sds(hem_effects *effects)
{
    double largest = 0;
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++) {
        double *log_sd = effects->centre + term->about.sd_place, best = *log_sd;
        for (int halvings = 1; halvings <= 8; halvings++)
            best +=
                copysign(ldexp(longest_move, -halvings), log_sd_derivative(effects, term, best));
        largest = fmax(largest, fabs(best - *log_sd));
        *log_sd = best;
    }
    return largest;
}

/* Damped by half, since a larger shift raises the curvature, which lowers the shift. */
static void update_mean_shift(hem_effects *effects)
{
    const double widest = 4;
    for (size_t i = effects->n_fixed; i < effects->n; i++) {
        const double skew = effects->skew[i], wanted = skew / (2 * effects->cholesky.diagonal[i]);
        const double bound = fabs(skew) > 1 ? widest / fabs(skew) : widest;
        effects->mean_shift[i] += (fmax(fmin(wanted, bound), -bound) - effects->mean_shift[i]) / 2;
    }
}

void hem_effects_adopt(hem_effects *effects)
{
    hem_effects_factorise(effects);
    /* The share of a level's expected count that was not observed. */
    for (size_t i = effects->n_fixed; i < effects->n; i++) {
        const double share =
            -effects->skew[i] * effects->gradient[i] / effects->curvature.diagonal[i];
        effects->unobserved_share[i] = share > 0.9 ? 1 : share > 0.1 ? share : 0;
    }
    /* Fisher information of log sd: 2 + 2 sum (1 - var_i / sd^2)^2. */
    for (size_t t = 0; t < effects->n_terms; t++) {
        const hem_placed_term *term = effects->terms + t;
        const double precision = hem_prior_precision(term, effects->centre);
        double information = 2;
        for (size_t i = term->first; i < term->first + term->about.n; i++)
            information += 2 * pow(1 - precision * effects->variances[i], 2);
        hem_effects_scale_sd(effects, t, 1 / sqrt(information));
    }
}

void hem_effects_fit(hem_effects *effects, const double *start, const double *precisions)
{
    memset(effects->mean_shift, 0, effects->n * sizeof(double));
    memset(effects->shears, 0, effects->n_terms * (effects->n + 1) * sizeof(double));
    memcpy(effects->centre, start, effects->dimension * sizeof *start);
    for (size_t i = 0; i < effects->n; i++)
        effects->curvature.diagonal[i] = precisions[effects->places[i]];
    for (const hem_placed_term *term = effects->terms; term < effects->terms + effects->n_terms;
         term++)
        effects->centre[term->about.sd_place] = log(0.7 * fmin(term->about.sd_prior, 1));

    for (int round = 0; round < MOST_CURVATURES; round++) {
        hem_effects_measure(effects);
        hem_effects_measure_skew(effects);
        hem_effects_factorise(effects);
        if (round > 0)
            update_mean_shift(effects);
        const double gain = newton_step(effects);
        if (isnan(gain))
            break;
        double move = 0;
        for (int step = 0; step < STEPS_A_CURVATURE; step++) {
            /* The effects say nothing of their sd until they are near their mode. */
            const double moved = round > 0 ? update_sds(effects) : 0;
            if (moved > 0)
                hem_effects_factorise(effects);
            const double gained = newton_step(effects);
            move += moved;
            if (gained < small_gain && moved < small_move / 2)
                break;
        }
        if (round > 0 && gain < small_gain && move < small_move)
            break;
    }
    hem_effects_measure(effects);
    hem_effects_measure_skew(effects);
    hem_effects_adopt(effects);
    hem_effects_find_shears(effects);
}
