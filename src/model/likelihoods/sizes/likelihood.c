#include <string.h>

#include "base/special.h"
#include "model/density/moments.h"
#include "model/likelihoods/sizes/design.h"
#include "model/simulate/simulate.h"
#include "terms/columns.h"

/* A tail takes about as long as this many rows. */
enum { TAIL_COST = 16 };

static double tilt_of(const hem_sizes_view *view, const hem_sizes_cursor *at, const double *point,
                      size_t stride)
{
    const size_t last = at->profile->n_sizes - 1;
    if (!at->profile->is_tilted)
        return 0;
    return (hem_matrix_predictor(view->rows, at->first_plain + last, point, stride) -
            hem_matrix_predictor(view->rows, at->first_reference + last, point, stride)) /
           view->log_sizes[last];
}

double hem_sizes_extreme(const hem_sizes_view *view, const hem_sizes_cursor *at,
                         const double *point, size_t stride, double *row_gradient)
{
    const size_t head = at->profile->n_sizes;
    const double tilt = tilt_of(view, at, point, stride);
    double log_z = -INFINITY;
    for (int pass = 0; pass < (row_gradient ? 2 : 1); pass++)
        for (size_t place = 0, own = at->first_own; place < at->reference->n_sizes; place++) {
            const double log_size = place < head ? 0 : view->log_sizes[place];
            const size_t row =
                place < head ? hem_row_of_size(view, at, place, &own) : at->first_reference + place;
            const double predictor =
                hem_matrix_predictor(view->rows, row, point, stride) + tilt * log_size;
            if (pass == 0) {
                log_z = hem_log_add(log_z, predictor);
                continue;
            }
            const double expected = at->event->weight * exp(predictor - log_z),
                         of_tilt =
                             place < head ? 0 : expected * log_size / view->log_sizes[head - 1];
            row_gradient[row] -= expected;
            row_gradient[at->first_plain + head - 1] -= of_tilt;
            row_gradient[at->first_reference + head - 1] += of_tilt;
        }
    return log_z;
}

static hem_workload workload(const hem_design *design, size_t lanes)
{
    const hem_sizes_design *own = (const hem_sizes_design *)design;
    hem_workload load = {.n_chunks = own->chunks.n, .cost = own->sizes.n};
    for (size_t i = 0; i < own->profiles.n; i++)
        load.cost += own->profiles.at[i].is_tilted ? TAIL_COST : 0;
    for (size_t i = 0; i < own->chunks.n; i++)
        load.scratch =
            hem_larger(load.scratch, hem_scratch_for(own->chunks.at[i].n_rows, lanes) +
                                         hem_scratch_for(2 * own->chunks.at[i].n_profiles, lanes));
    return load;
}

static void add_moments(const hem_chunk_work *work, hem_moments *moments)
{
    const hem_sizes_view view = hem_sizes_view_of(work);
    double *weights = hem_moments_weights(work, 2 * view.n_rows + 1), n_events = 0;
    double *tails = weights + view.n_rows; /* by which the weight rises at each row */
    for (hem_sizes_cursor at = {0}; hem_sizes_next(&view, &at);) {
        n_events = (hem_sizes_opens_profile(&at) ? 0 : n_events) + at.event->weight;
        moments->events += at.event->weight;
        for (size_t row = at.first_own; row < at.first_own + at.event->n_rows; row++) {
            weights[row] += at.event->weight;
            weights[at.first_plain + view.sizes[row]] -= at.event->weight;
        }
        for (size_t i = 0; at.n_left == 1 && i < at.profile->n_sizes; i++)
            weights[at.first_plain + i] += n_events;
        /* A tail's ordinary terms are those of its reference. */
        tails[at.first_reference + at.profile->n_sizes] += at.event->weight;
        tails[at.first_reference + at.reference->n_sizes] -= at.event->weight;
    }
    double of_tails = 0;
    for (size_t row = 0; row < view.n_rows; row++)
        weights[row] += of_tails += tails[row];
    hem_moments_add_cells(moments, view.rows, view.n_rows, weights);
}

/* Caches the key and each plain row's predictor, for as long as leaders share that key. */
static int predict_plain(hem_simulator *simulator, hem_history *history, const hem_size_rows *sizes,
                         hem_error *error)
{
    const hem_section *section = simulator->model->terms[HEM_SIZE].sections + HEM_OWN;
    hem_doubles *kept = &simulator->plain_sizes;
    const size_t n = sizes->key_width + sizes->n_candidates;
    bool is_same = kept->n == n;
    for (size_t i = 0; is_same && i < sizes->key_width; i++)
        is_same = kept->at[i] == sizes->key[i];
    if (is_same)
        return HEM_OK;
    kept->n = 0;
    if (!hem_append(kept, sizes->key, sizes->key_width) || !hem_reserve(kept, n) ||
        !hem_reserve(&simulator->spare, section->width + 1))
        return hem_no_memory(error);
    for (size_t size = 1; size <= sizes->n_candidates; size++) {
        HEM_TRY(hem_history_plain_size(history, size, simulator->spare.at, error));
        kept->at[kept->n++] = hem_row_predictor(section, simulator->spare.at,
                                                simulator->values[HEM_SIZE].coefficients);
    }
    return HEM_OK;
}

static int draw(hem_simulator *simulator, hem_history *history, hem_random *random,
                hem_draft_step *draft, hem_error *error)
{
    const hem_section *section = simulator->model->terms[HEM_SIZE].sections + HEM_OWN;
    hem_size_rows sizes;
    HEM_TRY(hem_history_sizes(history, draft->leader, &sizes, error));
    HEM_TRY(predict_plain(simulator, history, &sizes, error));
    double *odds = simulator->work, peak = -INFINITY;
    memcpy(odds, simulator->plain_sizes.at + sizes.key_width, sizes.n_candidates * sizeof *odds);
    for (size_t i = 0; i < sizes.n_known; i++)
        odds[sizes.known[i] - 1] = hem_row_predictor(section, sizes.rows + i * section->width,
                                                     simulator->values[HEM_SIZE].coefficients);
    for (size_t i = 0; i < sizes.n_candidates; i++)
        peak = odds[i] > peak ? odds[i] : peak;
    for (size_t i = 0; i < sizes.n_candidates; i++)
        odds[i] = exp(odds[i] - peak);
    draft->size = 1 + hem_weighted_draw(random, sizes.n_candidates, odds);
    return HEM_OK;
}

static const hem_array_place arrays[] = {
    HEM_ARRAY_PLACE(hem_sizes_design, chunks), HEM_ARRAY_PLACE(hem_sizes_design, profiles),
    HEM_ARRAY_PLACE(hem_sizes_design, events), HEM_MATRIX_PLACES(hem_sizes_design, rows),
    HEM_ARRAY_PLACE(hem_sizes_design, sizes),  HEM_ARRAY_PLACE(hem_sizes_design, log_sizes),
};

const hem_likelihood hem_sizes_likelihood = {
    HEM_COMMON_FIELDS(sizes),
    .part = HEM_SIZE,
    .add_step = hem_sizes_add_step,
    .draw = draw,
};
