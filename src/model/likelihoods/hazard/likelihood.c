#include <math.h>
#include <string.h>

#include "model/density/moments.h"
#include "model/likelihoods/hazard/design.h"
#include "model/likelihoods/hazard/draw.h"

static hem_workload workload(const hem_design *design, size_t lanes)
{
    const hem_hazard_design *own = (const hem_hazard_design *)design;
    hem_workload load = {.n_chunks = own->chunks.n, .cost = own->segments.n + own->intervals.n};
    for (size_t i = 0; i < own->chunks.n; i++) {
        const hem_hazard_chunk *chunk = own->chunks.at + i;
        load.scratch = hem_larger(load.scratch, hem_scratch_for(chunk->n_rows, lanes) +
                                                    hem_scratch_for(chunk->n_shared, lanes) +
                                                    hem_scratch_for(chunk->n_segments + 1, lanes) +
                                                    2 * chunk->n_intervals);
        load.cost += chunk->n_rows;
    }
    return load;
}

/* For each boundary between segments, a list of the intervals that begin or end there. Item 2 s is
 * the beginning of interval s, and 2 s + 1 its end. Each is kept plus 1, in a double of the
 * scratch. */
static void list_turns(const hem_hazard_view *view, double *firsts, double *nexts)
{
    for (size_t item = 0; item < 2 * view->n_intervals; item++) {
        const hem_interval *interval = view->intervals + item / 2;
        double *first = firsts + (item % 2 ? interval->end : interval->first);
        nexts[item] = *first;
        *first = (double)item + 1;
    }
}

/* A cell is a node's unit of time. */
static void add_moments(const hem_chunk_work *work, hem_moments *moments)
{
    const hem_hazard_view view = hem_hazard_view_of(work);
    double *exposures = hem_moments_weights(work, view.n_rows + view.n_segments + 1),
           *firsts = exposures + view.n_rows, *nexts = firsts + view.n_segments + 1;
    list_turns(&view, firsts, nexts);
    double time = 0, n_present = 0;
    for (size_t i = 0; i <= view.n_segments; i++) {
        for (size_t item = (size_t)firsts[i]; item > 0; item = (size_t)nexts[item - 1]) {
            const uint32_t row = view.intervals[(item - 1) / 2].row;
            const double sign = (item - 1) % 2 ? -1 : 1;
            exposures[row] -= sign * time;
            n_present += sign;
            hem_moments_gather(moments, view.rows, row, sign);
        }
        if (i == view.n_segments)
            break;
        time += view.segments[i].length;
        hem_moments_add_shared(moments, view.shared, view.segments[i].row, n_present,
                               view.segments[i].length);
    }
    hem_moments_forget_gathered(moments);
    hem_moments_add_cells(moments, view.rows, view.n_rows, exposures);
    if (work->chunk == 0)
        moments->events += *((const hem_hazard_design *)work->design)->n_events.at;
}

static int start(const hem_density *density, const hem_moments *moments, double *point,
                 double *information, hem_error *error)
{
    (void)error;
    const ptrdiff_t intercept = hem_terms_intercept(density->model->terms + HEM_TIMING);
    if (intercept >= 0 && moments->cells > 0)
        point[intercept] = log(moments->cells / (moments->events + 0.5));
    *information = moments->cells > 0 ? (moments->cells + 1) / moments->cells : 1;
    return HEM_OK;
}

static int check(const hem_model *model, const hem_config *config, hem_error *error)
{
    if (strcmp(model->family->name, "exponential") != 0)
        return hem_config_reject(
            config, "timing.clock", error,
            "its rates change as time passes, which the %s family has no way to say; set "
            "timing.family = exponential, "
            "with terms such as any(outdegree(window=1h)) for bursts, or use clock = step",
            model->family->name);
    if (model->link != HEM_LOG_LINK)
        return hem_config_reject(
            config, "timing.link", error,
            "the continuous clock takes the log link alone; use that, or timing.clock = step");
    return HEM_OK;
}

static const hem_array_place arrays[] = {
    HEM_ARRAY_PLACE(hem_hazard_design, chunks),    HEM_ARRAY_PLACE(hem_hazard_design, segments),
    HEM_ARRAY_PLACE(hem_hazard_design, intervals), HEM_MATRIX_PLACES(hem_hazard_design, rows),
    HEM_MATRIX_PLACES(hem_hazard_design, shared),  HEM_ARRAY_PLACE(hem_hazard_design, n_events),
};

const hem_likelihood hem_hazard_likelihood = {
    HEM_COMMON_FIELDS(hazard),       .part = HEM_TIMING,
    .key = "timing.clock",           .value = "continuous",
    .extension = "continuous clock", .check = check,
    .add_step = hem_hazard_add_step, .start = start,
    .draw = hem_hazard_draw,
};
