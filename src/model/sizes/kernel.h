/* The kernels of sizes. They return -sum log Z; the sizes' own predictors are in the design's
 * linear part. Z is the profile's sum, with the event's own rows in the place of their plain twins.
 * Odds are taken relative to the profile's largest. An event whose Z loses digits that way is
 * redone on the log scale. */
#ifndef HEM_MODEL_SIZES_KERNEL_H
#define HEM_MODEL_SIZES_KERNEL_H

#include "model/kernels/matrix.h"
#include "model/sizes/design.h"

static const double least_of_plain = 1e-3, largest_z = 1e150;

/* Takes each profile's largest plain predictor from all its rows, and returns the sum of those over
 * the events. */
INLINE vec centre_points(const hem_sizes_view *view, vec *rows, vec *peaks)
{
    vec total = {0};
    const hem_sizes_event *event = view->events;
    for (size_t p = 0; p < view->n_profiles; rows += view->profiles[p++].n_rows) {
        const hem_sizes_profile *profile = view->profiles + p;
        vec peak = rows[0];
        for (size_t i = 1; i < profile->n_sizes; i++)
            peak = choose((bits)(rows[i] > peak), rows[i], peak);
        for (size_t i = 0; i < profile->n_rows; i++)
            rows[i] -= peak;
        for (size_t e = 0; e < profile->n_events; e++)
            total += (double)event++->weight * peak;
        peaks[p] = peak;
    }
    return total;
}

static void sizes_values(const hem_chunk_work *work, double *values)
{
    const hem_sizes_view view = hem_sizes_view_of(work);
    vec *odds = (vec *)work->scratch, *peaks = odds + hem_round_up(view.n_rows, HEM_BLOCK),
        plain = {0};
    predict_points(view.rows, view.n_rows, (const vec *)work->point, odds);
    vec total = centre_points(&view, odds, peaks);
    for (size_t row = 0; row < view.n_rows; row += HEM_BUNDLE)
        exp_bundle(odds + row, odds + row);

    product all = product_one();
    for (hem_sizes_cursor at = {0}; hem_sizes_next(&view, &at);) {
        if (hem_sizes_opens_profile(&at)) {
            plain = (vec){0};
            for (size_t i = 0; i < at.profile->n_sizes; i++)
                plain += odds[at.first_plain + i];
        }
        vec z = plain;
        for (size_t row = at.first_own; row < at.first_own + at.event->n_rows; row++)
            z += odds[row] - odds[at.first_plain + view.sizes[row]];
        const bits fine = (bits)((z > least_of_plain * plain) & (z < largest_z));
        if (any(~fine)) {
            for (size_t lane = 0; lane < LANES; lane++)
                if (!fine[lane])
                    total[lane] += at.event->weight *
                                   (hem_sizes_extreme(&view, &at, work->point + lane, LANES, NULL) -
                                    peaks[at.profile - view.profiles][lane]);
            z = choose(fine, z, splat(1));
        }
        if (at.event->weight == 1)
            product_multiply(&all, z);
        else
            total += (double)at.event->weight * log_vector(z);
    }
    *(vec *)values = -(product_log(&all) + total);
}

static void find_size_odds(const hem_sizes_view *view, const double *point, double *odds,
                           double *peaks)
{
    for (size_t row = 0; row < view->n_rows; row += SWEEP)
        predict_rows((vec *)(odds + row), view->rows, row, point);
    double *rows = odds;
    for (size_t p = 0; p < view->n_profiles; rows += view->profiles[p++].n_rows) {
        double peak = rows[0];
        for (size_t i = 1; i < view->profiles[p].n_sizes; i++)
            peak = rows[i] > peak ? rows[i] : peak;
        for (size_t i = 0; i < view->profiles[p].n_rows; i++)
            rows[i] -= peak;
        peaks[p] = peak;
    }
    for (size_t row = 0; row < view->n_rows; row += SWEEP)
        exp_bundle((vec *)(odds + row), (const vec *)(odds + row));
}

static double sizes_gradient(const hem_chunk_work *work, double *slopes)
{
    const hem_sizes_view view = hem_sizes_view_of(work);
    const size_t n_rows = hem_round_up(view.n_rows, HEM_BLOCK);
    double *odds = work->scratch, *row_slopes = memset(odds + n_rows, 0, n_rows * sizeof *odds),
           *peaks = row_slopes + n_rows;
    find_size_odds(&view, work->point, odds, peaks);
    double total = 0, plain = 0, inverses = 0;
    for (hem_sizes_cursor at = {0}; hem_sizes_next(&view, &at);) {
        const size_t first = at.first_plain, end = at.first_own + at.event->n_rows;
        if (hem_sizes_opens_profile(&at)) {
            plain = inverses = 0;
            for (size_t i = 0; i < at.profile->n_sizes; i++)
                plain += odds[first + i];
        }
        double z = plain;
        for (size_t row = at.first_own; row < end; row++)
            z += odds[row] - odds[first + view.sizes[row]];
        if (z > least_of_plain * plain && z < largest_z) {
            const double inverse = at.event->weight / z;
            total += at.event->weight * (log(z) + peaks[at.profile - view.profiles]);
            inverses += inverse;
            for (size_t row = at.first_own; row < end; row++) {
                row_slopes[row] -= inverse * odds[row];
                row_slopes[first + view.sizes[row]] += inverse * odds[first + view.sizes[row]];
            }
        } else {
            total += at.event->weight * hem_sizes_extreme(&view, &at, work->point, 1, row_slopes);
        }
        for (size_t i = 0; at.n_left == 1 && i < at.profile->n_sizes; i++)
            row_slopes[first + i] -= inverses * odds[first + i];
    }
    add_slopes(view.rows, view.n_rows, row_slopes, slopes);
    return -total;
}

#endif
