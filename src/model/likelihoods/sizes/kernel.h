/* The kernels of sizes. They return -sum log Z; the sizes' own predictors are in the design's
 * linear part. Z is the profile's sum, with the event's own rows in the place of their plain twins.
 * Odds are taken relative to the profile's largest. An event whose Z loses digits by subtracting
 * those twins is summed afresh, and one whose Z leaves the range of doubles on the log scale. */
#ifndef HEM_MODEL_LIKELIHOODS_SIZES_KERNEL_H
#define HEM_MODEL_LIKELIHOODS_SIZES_KERNEL_H

#include "model/likelihoods/sizes/tail.h"

static const double least_of_plain = 1e-3, largest_z = 1e150;

/* Finds each profile's tilt, and takes its largest plain predictor from all its rows. */
INLINE void centre_points(const hem_sizes_view *view, vec *rows, vec *peaks, vec *tilts)
{
    const vec *reference = rows;
    for (size_t p = 0, of_reference = 0; p < view->n_profiles; rows += view->profiles[p++].n_rows) {
        const hem_sizes_profile *profile = view->profiles + p;
        const size_t last = profile->n_sizes - 1;
        if (profile->is_tilted) {
            tilts[p] = (rows[last] - reference[last] - peaks[of_reference]) / view->log_sizes[last];
        } else {
            reference = rows;
            of_reference = p;
        }
        vec peak = rows[0];
        for (size_t i = 1; i < profile->n_sizes; i++)
            peak = choose((bits)(rows[i] > peak), rows[i], peak);
        for (size_t i = 0; i < profile->n_rows; i++)
            rows[i] -= peak;
        peaks[p] = peak;
    }
}

INLINE void open_reference(tail_table *table, const hem_sizes_view *view,
                           const hem_sizes_cursor *at, const double *odds, size_t stride)
{
    table->odds = odds + at->first_reference * stride;
    table->log_sizes = view->log_sizes;
    table->stride = stride;
    table->n_sizes = at->reference->n_sizes;
    find_moments(table);
}

INLINE vec sum_afresh(const hem_sizes_view *view, const hem_sizes_cursor *at, const vec *odds)
{
    vec sum = {0};
    for (size_t place = 0, own = at->first_own; place < at->profile->n_sizes; place++)
        sum += odds[hem_row_of_size(view, at, place, &own)];
    return sum;
}

static void sizes_values(const hem_chunk_work *work, double *values)
{
    const hem_sizes_view view = hem_sizes_view_of(work);
    vec *odds = (vec *)work->scratch, *peaks = odds + hem_round_up(view.n_rows, HEM_TILE),
        *tilts = peaks + view.n_profiles, plain = {0}, total = {0};
    predict_points(view.rows, view.n_rows, (const vec *)work->point, odds);
    centre_points(&view, odds, peaks, tilts);
    for (size_t row = 0; row < view.n_rows; row += HEM_BUNDLE)
        exp_bundle(odds + row, odds + row);

    product all = product_one();
    tail_table table;
    tail rest;
    table.n_bins = 0;
    for (hem_sizes_cursor at = {0}; hem_sizes_next(&view, &at);) {
        const size_t p = (size_t)(at.profile - view.profiles);
        if (hem_sizes_opens_profile(&at)) {
            if (at.profile == at.reference + 1)
                open_reference(&table, &view, &at, work->scratch, LANES);
            rest.head = at.profile->n_sizes;
            rest.sum = (vec){0};
            if (at.profile->is_tilted) {
                rest.tilt = tilts[p];
                rest.offset = peaks[at.reference - view.profiles] - peaks[p];
                sum_tail(&table, &rest);
            }
            plain = rest.sum;
            for (size_t i = 0; i < at.profile->n_sizes; i++)
                plain += odds[at.first_plain + i];
        }
        vec z = plain;
        for (size_t row = at.first_own; row < at.first_own + at.event->n_rows; row++)
            z += odds[row] - odds[at.first_plain + view.sizes[row]];
        const bits kept = (bits)(z > least_of_plain * plain);
        if (any(~kept))
            z = choose(kept, z, rest.sum + sum_afresh(&view, &at, odds));
        const bits fine = (bits)((z > 1 / largest_z) & (z < largest_z));
        vec shift = peaks[p];
        if (any(~fine)) {
            for (size_t lane = 0; lane < LANES; lane++)
                if (!fine[lane])
                    shift[lane] = hem_sizes_extreme(&view, &at, work->point + lane, LANES, NULL);
            z = choose(fine, z, splat(1));
        }
        if (at.event->weight == 1)
            product_multiply(&all, z);
        else
            shift += log_vector(z);
        total += (double)at.event->weight * shift;
    }
    *(vec *)values = -(product_log(&all) + total);
}

/* The scalar twin of centre_points, and then the odds. */
static void find_size_odds(const hem_sizes_view *view, const double *point, double *odds,
                           double *peaks, double *tilts)
{
    for (size_t row = 0; row < view->n_rows; row += SWEEP)
        predict_rows((vec *)(odds + row), view->rows, row, point);
    double *rows = odds;
    const double *reference = rows;
    for (size_t p = 0, of_reference = 0; p < view->n_profiles; rows += view->profiles[p++].n_rows) {
        const size_t last = view->profiles[p].n_sizes - 1;
        if (view->profiles[p].is_tilted) {
            tilts[p] = (rows[last] - reference[last] - peaks[of_reference]) / view->log_sizes[last];
        } else {
            reference = rows;
            of_reference = p;
        }
        double peak = rows[0];
        for (size_t i = 1; i <= last; i++)
            peak = rows[i] > peak ? rows[i] : peak;
        for (size_t i = 0; i < view->profiles[p].n_rows; i++)
            rows[i] -= peak;
        peaks[p] = peak;
    }
    for (size_t row = 0; row < view->n_rows; row += SWEEP)
        exp_bundle((vec *)(odds + row), (const vec *)(odds + row));
}

/* A gradient's walk through a chunk. */
typedef struct {
    hem_sizes_view view;
    hem_sizes_cursor at;
    const double *point, *odds, *peaks, *tilts;
    double *gradient; /* in each row's predictor */
    double plain;     /* the profile's sum */
    /* The sums of weight / Z, over the events that have the plain rows, and that have the tail. */
    double of_plain, of_tail;
    double total;
    product all;
    tail_table table;
    tail rest;
    tail_gradient gathered;
} sizes_walk;

static void open_size_profile(sizes_walk *w)
{
    const hem_sizes_cursor *at = &w->at;
    const size_t p = (size_t)(at->profile - w->view.profiles);
    w->plain = w->of_plain = w->of_tail = 0;
    w->rest.sum = (vec){0};
    if (at->profile == at->reference + 1) {
        open_reference(&w->table, &w->view, at, w->odds, 1);
        memset(w->gathered.series, 0, w->table.n_bins * sizeof *w->gathered.series);
        w->gathered.rows = w->gradient + at->first_reference;
    }
    if (at->profile->is_tilted) {
        w->rest.head = at->profile->n_sizes;
        w->rest.tilt = splat(w->tilts[p]);
        w->rest.offset = splat(w->peaks[at->reference - w->view.profiles] - w->peaks[p]);
        sum_tail(&w->table, &w->rest);
        w->plain = w->rest.sum[0];
    }
    for (size_t i = 0; i < at->profile->n_sizes; i++)
        w->plain += w->odds[at->first_plain + i];
}

static void close_size_profile(sizes_walk *w)
{
    const hem_sizes_cursor *at = &w->at;
    const size_t last = at->profile->n_sizes - 1;
    for (size_t i = 0; i <= last; i++)
        w->gradient[at->first_plain + i] -= w->of_plain * w->odds[at->first_plain + i];
    if (!at->profile->is_tilted)
        return;
    if (w->of_tail > 0) {
        /* The tilt was read from these two rows. */
        const double of_tilt = w->of_tail * w->rest.derivative[0] / w->view.log_sizes[last];
        w->gradient[at->first_plain + last] -= of_tilt;
        w->gradient[at->first_reference + last] += of_tilt;
        gather_tail(&w->table, &w->rest, w->of_tail, &w->gathered);
    }
    if (at->profile + 1 == w->view.profiles + w->view.n_profiles || !at->profile[1].is_tilted)
        spread_tails(&w->table, &w->gathered);
}

INLINE void add_size_event(sizes_walk *w)
{
    const hem_sizes_view *view = &w->view;
    const hem_sizes_cursor *at = &w->at;
    const size_t first = at->first_plain, end = at->first_own + at->event->n_rows;
    const double *odds = w->odds, weight = at->event->weight;
    double z = w->plain;
    for (size_t row = at->first_own; row < end; row++)
        z += odds[row] - odds[first + view->sizes[row]];
    const bool afresh = !(z > least_of_plain * w->plain);
    z = afresh ? w->rest.sum[0] : z;
    for (size_t place = 0, own = at->first_own; afresh && place < at->profile->n_sizes; place++)
        z += odds[hem_row_of_size(view, at, place, &own)];
    if (!(z > 1 / largest_z && z < largest_z)) {
        w->total += weight * hem_sizes_extreme(view, at, w->point, 1, w->gradient);
        return;
    }
    if (at->event->weight == 1)
        product_multiply(&w->all, splat(z));
    w->total += weight * (w->peaks[at->profile - view->profiles] + (weight == 1 ? 0 : log(z)));
    const double inverse = weight / z;
    w->of_tail += inverse;
    w->of_plain += afresh ? 0 : inverse;
    for (size_t place = 0, own = at->first_own; afresh && place < at->profile->n_sizes; place++) {
        const size_t row = hem_row_of_size(view, at, place, &own);
        w->gradient[row] -= inverse * odds[row];
    }
    for (size_t row = at->first_own; !afresh && row < end; row++) {
        w->gradient[row] -= inverse * odds[row];
        w->gradient[first + view->sizes[row]] += inverse * odds[first + view->sizes[row]];
    }
}

static double sizes_gradient(const hem_chunk_work *work, double *gradient)
{
    sizes_walk w; /* its tables are too large to clear for each chunk */
    w.view = hem_sizes_view_of(work);
    const size_t n_rows = hem_round_up(w.view.n_rows, HEM_TILE);
    double *odds = work->scratch, *peaks = odds + 2 * n_rows, *tilts = peaks + w.view.n_profiles;
    find_size_odds(&w.view, work->point, odds, peaks, tilts);
    w.point = work->point;
    w.odds = odds;
    w.peaks = peaks;
    w.tilts = tilts;
    w.gradient = memset(odds + n_rows, 0, n_rows * sizeof *odds);
    w.total = 0;
    w.all = product_one();
    w.table.n_bins = 0;
    for (w.at = (hem_sizes_cursor){0}; hem_sizes_next(&w.view, &w.at);) {
        if (hem_sizes_opens_profile(&w.at))
            open_size_profile(&w);
        add_size_event(&w);
        if (w.at.n_left == 1)
            close_size_profile(&w);
    }
    add_gradient(w.view.rows, w.view.n_rows, w.gradient, gradient);
    return -(product_log(&w.all)[0] + w.total);
}

static const hem_likelihood_kernels sizes_kernels = {sizes_values, sizes_gradient, NULL};

#endif
