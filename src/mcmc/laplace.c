#include "mcmc/laplace.h"

#include <math.h>
#include <string.h>

#include "base/linear.h"

enum { MOST_NEWTON_STEPS = 200, TRIALS = 8 };

/* Everything is measured in the units of the current approximation, in which the target is nearly
 * a standard normal. That makes the search blind to the scale of the terms. */
typedef struct {
    hem_laplace *laplace;
    const hem_target *target;
    size_t n;
    double value;
    double *gradient, *ahead, *behind, *direction, *skew;
    double *points;           /* [TRIALS][n] */
    double *curvature, *root; /* [n][n] */
} search;

hem_laplace hem_laplace_new(size_t dimension, hem_arena *arena)
{
    const size_t n = dimension;
    return (hem_laplace){n, hem_new(arena, n, double), hem_new(arena, n * n, double),
                         hem_new(arena, (5 + TRIALS + 2 * n) * n, double)};
}

static search search_of(hem_laplace *laplace, const hem_target *target)
{
    const size_t n = laplace->dimension;
    double *w = laplace->work;
    return (search){.laplace = laplace,
                    .target = target,
                    .n = n,
                    .gradient = w,
                    .ahead = w + n,
                    .behind = w + 2 * n,
                    .direction = w + 3 * n,
                    .skew = w + 4 * n,
                    .points = w + 5 * n,
                    .curvature = w + (5 + TRIALS) * n,
                    .root = w + (5 + TRIALS + n) * n};
}

void hem_laplace_colour(const hem_laplace *laplace, double *vector)
{
    hem_cholesky_transposed_solve(laplace->dimension, laplace->cholesky, vector);
}

void hem_laplace_whiten(const hem_laplace *laplace, double *vector)
{
    hem_cholesky_transposed_times(laplace->dimension, laplace->cholesky, vector);
}

static void point_along(const search *s, double distance, double *point)
{
    memcpy(point, s->laplace->centre, s->n * sizeof *point);
    hem_add_scaled(s->n, distance, s->direction, point);
}

static bool gradient_at(search *s, double distance, double *gradient)
{
    point_along(s, distance, s->points);
    return isfinite(s->target->gradient(s->target->context, s->points, gradient)) &&
           isfinite(hem_dot(s->n, gradient, gradient));
}

/* One row of the curvature, by a difference of gradients over `reach`. A central difference also
 * adds to the skew: the gradient's mean over the approximation, less that at the centre. */
static void difference(search *s, size_t axis, double reach, bool central)
{
    const size_t n = s->n;
    double *row = s->curvature + axis * n;
    memset(s->direction, 0, n * sizeof(double));
    s->direction[axis] = 1;
    memcpy(row, s->direction, n * sizeof(double));
    hem_laplace_colour(s->laplace, s->direction);
    for (int tries = 0;
         !gradient_at(s, reach, s->ahead) || (central && !gradient_at(s, -reach, s->behind));
         tries++) {
        if (tries == 30)
            return;
        reach *= -0.5;
    }
    for (size_t i = 0; i < n; i++) {
        row[i] = central ? (s->behind[i] - s->ahead[i]) / (2 * reach)
                         : (s->gradient[i] - s->ahead[i]) / reach;
        if (central)
            s->skew[i] += (s->ahead[i] + s->behind[i] - 2 * s->gradient[i]) / (2 * reach * reach);
    }
    hem_cholesky_solve(n, s->laplace->cholesky, row);
}

/* Makes the curvature at the centre the precision, with a ridge where it is not positive definite.
 * Returns how far the old precision was from it, as the largest log ratio of scales. */
static double update_precision(search *s, double reach, bool central)
{
    const size_t n = s->n;
    s->value = s->target->gradient(s->target->context, s->laplace->centre, s->gradient);
    memset(s->skew, 0, n * sizeof(double));
    for (size_t axis = 0; axis < n; axis++)
        difference(s, axis, reach, central);

    double ridge = 0;
    for (int tries = 0; tries < 60; tries++) {
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j <= i; j++)
                s->root[i * n + j] =
                    (s->curvature[i * n + j] + s->curvature[j * n + i]) / 2 + (i == j ? ridge : 0);
        if (hem_cholesky(n, s->root)) {
            double misfit = ridge > 0;
            for (size_t i = 0; i < n; i++)
                misfit = fmax(misfit, fabs(log(s->root[i * n + i])));
            hem_cholesky_product(n, s->laplace->cholesky, s->root);
            return misfit;
        }
        ridge = ridge > 0 ? 4 * ridge : 1e-3;
    }
    return 0;
}

/* Turns a gradient into Newton's direction, and returns its length in standard deviations. */
static double newton_direction(search *s, const double *gradient)
{
    memcpy(s->direction, gradient, s->n * sizeof(double));
    hem_cholesky_solve(s->n, s->laplace->cholesky, s->direction);
    const double length = sqrt(hem_dot(s->n, s->direction, s->direction));
    hem_laplace_colour(s->laplace, s->direction);
    return length;
}

/* Moves the centre to the best of several multiples of the direction, and returns the gain. */
static double line_search(search *s)
{
    const double longest = hem_longest_trial(s->target, s->n, s->direction, 8);
    for (int round = 0; round < 8; round++) {
        double values[TRIALS];
        for (size_t i = 0; i < TRIALS; i++)
            point_along(s, ldexp(longest, -(round * TRIALS + (int)i)), s->points + i * s->n);
        s->target->values(s->target->context, TRIALS, s->points, values);
        size_t best = 0;
        for (size_t i = 1; i < TRIALS; i++)
            best = values[i] > values[best] ? i : best;
        if (values[best] > s->value) {
            memcpy(s->laplace->centre, s->points + best * s->n, s->n * sizeof(double));
            return values[best] - s->value;
        }
    }
    return 0;
}

/* A skewed target has its mean off its mode. The mean is near where the gradient, averaged over
 * the approximation, is zero; and the curvature is better taken over its width than at a point. */
static void move_to_mean(search *s)
{
    update_precision(s, 1, true);
    hem_add_scaled(s->n, 1, s->gradient, s->skew);
    const double length = newton_direction(s, s->skew), longest = 0.5 * sqrt((double)s->n);
    double value;
    point_along(s, length > longest ? longest / length : 1, s->points);
    s->target->values(s->target->context, 1, s->points, &value);
    if (value > s->value - (double)s->n)
        memcpy(s->laplace->centre, s->points, s->n * sizeof(double));
}

void hem_laplace_search(hem_laplace *laplace, const hem_target *target, const double *precisions)
{
    search s = search_of(laplace, target);
    memset(laplace->cholesky, 0, s.n * s.n * sizeof(double));
    for (size_t i = 0; i < s.n; i++)
        laplace->cholesky[i * s.n + i] = sqrt(precisions[i]);
    for (int step = 0; step < MOST_NEWTON_STEPS; step++) {
        const double misfit = update_precision(&s, 1e-3, false);
        newton_direction(&s, s.gradient);
        if (line_search(&s) < 0.05 && misfit < 0.5)
            break;
    }
}

void hem_laplace_fit(hem_laplace *laplace, const hem_target *target, const double *precisions)
{
    search s = search_of(laplace, target);
    hem_laplace_search(laplace, target, precisions);
    move_to_mean(&s);
}

/* Newton's steps with the precision as it is, each of which takes one gradient. Returns the last
 * one's gain. */
static double climb(search *s, int most_steps)
{
    double gain = INFINITY;
    for (int step = 0; step < most_steps && gain >= 0.05; step++) {
        s->value = s->target->gradient(s->target->context, s->laplace->centre, s->gradient);
        newton_direction(s, s->gradient);
        gain = line_search(s);
    }
    return gain;
}

void hem_laplace_refine(hem_laplace *laplace, const hem_target *target)
{
    search s = search_of(laplace, target);
    climb(&s, 2);
    for (int step = 0; step < MOST_NEWTON_STEPS; step++) {
        update_precision(&s, 1e-3, false);
        if (climb(&s, 5) < 0.05)
            break;
    }
    move_to_mean(&s);
}

void hem_laplace_refit_precision(hem_laplace *laplace, const hem_target *target)
{
    search s = search_of(laplace, target);
    update_precision(&s, 1e-3, false);
}
