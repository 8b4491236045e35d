#include "model/start.h"

#include <string.h>

#include "base/special.h"
#include "model/moments.h"
#include "model/support.h"

typedef struct {
    double log_mean; /* of the increments */
    double variance; /* of their logs */
} increments;

static increments describe_increments(const hem_density *density)
{
    double n = 0, sum = 0, squares = 0, log_total = -INFINITY;
    for (size_t chunk = 0; chunk < density->designs[0]->chunks.n; chunk++) {
        const hem_chunk_work task = hem_density_chunk(density, chunk, NULL, 0);
        const hem_cells leads = hem_timing_view_of(&task).leads;
        for (size_t i = 0; i < leads.n; i++, n++) {
            sum += leads.log_times[i];
            squares += leads.log_times[i] * leads.log_times[i];
            log_total = hem_log_add(log_total, leads.log_times[i]);
        }
    }
    if (n == 0)
        return (increments){0, 0};
    return (increments){log_total - log(n), fmax(squares / n - sum * sum / (n * n), 0)};
}

/* Returns the information that one event has on eta . y, or 0 if there is no valid point. */
static double start_timing(const hem_density *density, const hem_moments *moments, double *point)
{
    const hem_model *model = density->model;
    const increments seen = describe_increments(density);
    /* The exponential's estimate errs towards long waits, where no log survival is steep. */
    const double log_m = seen.log_mean + log((moments->cells + 1) / (moments->events + 1));
    if (model->family->prior_power < 0)
        point[moments->n] = log(1 + seen.variance);
    const double stretch = hem_model_waiting(model, point).stretch;
    if (model->link == HEM_LOG_LINK) {
        const ptrdiff_t intercept = hem_terms_intercept(model->terms + HEM_TIMING);
        if (intercept >= 0)
            point[intercept] = log_m;
        return stretch * stretch;
    }
    if (!hem_support_find(density, moments->squares, point))
        return 0;
    const double theta =
        exp(fmax(fmin(model->link == HEM_IDENTITY_LINK ? log_m : -log_m, 40), -40));
    for (size_t i = 0; i < moments->n; i++)
        point[i] *= theta;
    return stretch * stretch / (theta * theta);
}

static int start(hem_density *density, double *point, double *precisions, hem_arena *arena,
                 hem_error *error)
{
    const hem_model *model = density->model;
    hem_moments moments;
    if (!hem_moments_of(&moments, density, false, arena))
        return hem_no_memory(error);
    const size_t n = moments.n;
    memset(point, 0, density->dimension * sizeof *point);
    const ptrdiff_t intercept = hem_terms_intercept(model->terms + density->part);
    double information = 1;
    if (density->part == HEM_TIMING) {
        information = start_timing(density, &moments, point);
    } else if (intercept >= 0) {
        const double members_beyond_one = fmax(density->designs[0]->linear.at[intercept], 0);
        point[intercept] = log((members_beyond_one + 1) / (moments.cells + 1));
    }
    if (information == 0)
        return hem_bad_input(error,
                             "timing.link = %s has no valid starting point: no eta makes eta . y "
                             "positive for every node at every step; add an intercept to "
                             "timing.terms, or use the log link",
                             hem_link_names[model->link]);

    for (size_t i = 0; i < n; i++)
        precisions[i] = model->priors[density->part].precision[i * n + i] +
                        information * moments.events * moments.squares[i] / (moments.cells + 1);
    if (density->dimension > n)
        precisions[n] = 1 + moments.events;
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

int hem_starting_point(hem_density *density, double *point, double *precisions, hem_error *error)
{
    hem_arena arena = {0};
    const int status = start(density, point, precisions, &arena, error);
    hem_arena_free(&arena);
    return status;
}
