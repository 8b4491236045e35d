#include "model/density/start.h"

#include <math.h>
#include <string.h>

#include "model/density/moments.h"

static int start(hem_density *density, double *point, double *precisions, double *ranges,
                 hem_arena *arena, hem_error *error)
{
    const hem_model *model = density->model;
    hem_moments moments;
    if (!hem_moments_of(&moments, density, false, arena))
        return hem_no_memory(error);
    const size_t n = moments.n;
    memset(point, 0, density->dimension * sizeof *point);
    const hem_likelihood *likelihood = model->likelihoods[density->part];
    double information = 1;
    if (likelihood->start)
        HEM_TRY(likelihood->start(density, &moments, point, &information, error));

    for (size_t i = 0; i < n; i++)
        precisions[i] = model->priors[density->part].precision[i * n + i] +
                        information * moments.events * moments.squares[i] / (moments.cells + 1);
    /* A mean waiting time under the identity link may be as large as it likes. */
    for (size_t i = 0; i < n; i++)
        ranges[i] = density->part == HEM_TIMING ? 0 : fmax(moments.most[i] - moments.least[i], 0);
    const size_t first_effect = hem_model_first_effect(model, density->part);
    for (size_t i = n; i < density->dimension; i++)
        precisions[i] = i < first_effect ? 1 + moments.events : 1;
    double value;
    hem_density_values(density, 1, point, &value);
    if (value == -INFINITY)
        return hem_bad_input(error,
                             "the %s part has no valid starting point: its density underflows; add "
                             "an intercept, widen its prior, or choose a data.unit near the "
                             "typical increment",
                             hem_part_names[density->part]);
    return HEM_OK;
}

int hem_starting_point(hem_density *density, double *point, double *precisions, double *ranges,
                       hem_error *error)
{
    hem_arena arena = {0};
    const int status = start(density, point, precisions, ranges, &arena, error);
    hem_arena_free(&arena);
    return status;
}
