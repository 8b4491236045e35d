#include "mcmc/walk.h"

#include <math.h>
#include <string.h>

#include "base/linear.h"

hem_walk hem_walk_new(const hem_target *target, size_t n_updates, hem_arena *arena)
{
    return (hem_walk){.target = target,
                      .n_updates = n_updates,
                      .steps = hem_new(arena, n_updates * target->dimension, double),
                      .log_uniforms = hem_new(arena, n_updates, double),
                      .acceptance = hem_new(arena, n_updates, double),
                      .points = hem_new(arena, target->lanes * target->dimension, double),
                      .values = hem_new(arena, target->lanes, double)};
}

double hem_walk_run(hem_walk *walk, double *point)
{
    const hem_target *target = walk->target;
    const size_t n = target->dimension;
    double value = NAN;
    /* In the first pass, lane 0 scores the point itself. */
    for (size_t update = 0, first = 1; update < walk->n_updates; first = 0) {
        const size_t wanted = first + walk->n_updates - update;
        const size_t used = wanted < target->lanes ? wanted : target->lanes;
        for (size_t lane = 0; lane < used; lane++) {
            memcpy(walk->points + lane * n, point, n * sizeof *point);
            if (lane >= first)
                hem_add_scaled(n, 1, walk->steps + (update + lane - first) * n,
                               walk->points + lane * n);
        }
        target->values(target->context, used, walk->points, walk->values);
        if (first)
            value = walk->values[0];

        for (size_t lane = first; lane < used; lane++) {
            const double log_ratio = walk->values[lane] - value;
            walk->acceptance[update] = hem_acceptance(log_ratio);
            if (walk->log_uniforms[update++] < log_ratio) {
                memcpy(point, walk->points + lane * n, n * sizeof *point);
                value = walk->values[lane];
                break;
            }
        }
    }
    return value;
}
