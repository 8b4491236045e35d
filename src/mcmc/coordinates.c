#include "mcmc/coordinates.h"

#include <string.h>

#include "base/linear.h"

typedef struct {
    const hem_target *target;
    const hem_laplace *laplace;
    double *point, *velocity;
} affine;

static void to_standard(void *context, const double *point, double *standard)
{
    const hem_laplace *laplace = ((const affine *)context)->laplace;
    for (size_t i = 0; i < laplace->dimension; i++)
        standard[i] = point[i] - laplace->centre[i];
    hem_laplace_whiten(laplace, standard);
}

static double from_standard(void *context, const double *standard, double *point)
{
    const hem_laplace *laplace = ((const affine *)context)->laplace;
    memcpy(point, standard, laplace->dimension * sizeof *point);
    hem_laplace_colour(laplace, point);
    hem_add_scaled(laplace->dimension, 1, laplace->centre, point);
    return 0;
}

static void values(void *context, size_t n, const double *standards, double *results)
{
    const affine *a = context;
    for (size_t i = 0; i < n; i++) {
        from_standard(context, standards + i * a->target->dimension, a->point);
        a->target->values(a->target->context, 1, a->point, results + i);
    }
}

static double standard_gradient(void *context, const double *standard, double *gradient)
{
    const affine *a = context;
    from_standard(context, standard, a->point);
    const double value = a->target->gradient(a->target->context, a->point, gradient);
    hem_cholesky_solve(a->target->dimension, a->laplace->cholesky, gradient);
    return value;
}

static double wall(void *context, const double *standard, const double *velocity, double *normal)
{
    const affine *a = context;
    const size_t n = a->target->dimension;
    from_standard(context, standard, a->point);
    memcpy(a->velocity, velocity, n * sizeof *velocity);
    hem_laplace_colour(a->laplace, a->velocity);
    const double time = a->target->wall(a->target->context, a->point, a->velocity, normal);
    hem_cholesky_solve(n, a->laplace->cholesky, normal);
    return time;
}

hem_coordinates hem_laplace_coordinates(const hem_target *target, const hem_laplace *laplace,
                                        hem_arena *arena)
{
    const size_t n = target->dimension;
    affine *context = hem_new(arena, 1, affine);
    if (context)
        *context = (affine){target, laplace, hem_new(arena, n, double), hem_new(arena, n, double)};
    return (hem_coordinates){.target = {.dimension = n,
                                        .lanes = 1,
                                        .threads = target->threads,
                                        .context = context,
                                        .values = values,
                                        .gradient = standard_gradient,
                                        .wall = target->wall ? wall : NULL},
                             .to_standard = to_standard,
                             .from_standard = from_standard};
}
