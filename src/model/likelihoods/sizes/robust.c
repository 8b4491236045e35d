/* The size of a set. All sizes of an event have the same levels, so its moments are taken of the
 * terms and the random slopes: its features. Leaders with equal keys share those of the plain rows.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/robust/pass.h"
#include "terms/columns.h"

/* Plain moments are forgotten once they fill this many doubles. */
enum { MOST_KEPT = 1 << 20 };

/* Moments are the log of the unit of their weights, their total, and then a sum. */
enum { LOG_UNIT, TOTAL, N_SCALARS };

typedef struct {
    const hem_pass_plan *plan;
    const hem_section *section;
    size_t n_features, width, n_moments;
    hem_rowset keys;
    hem_doubles plain;
    double *moments, *row, *features;
    double *directions; /* [feature][plan->width]: the covariates of a unit of each */
    double *information;
} work;

static void *begin(hem_pass *pass)
{
    hem_arena *arena = &pass->arena;
    const hem_section *section = pass->plan->terms->sections + HEM_OWN;
    const size_t n = section->n_terms + section->n_random, width = n + n % 2;
    work *w = hem_new(arena, 1, work);
    if (w)
        *w = (work){.plan = pass->plan,
                    .section = section,
                    .n_features = n,
                    .width = width,
                    .n_moments = N_SCALARS + hem_sum_size(width),
                    .moments = hem_new(arena, N_SCALARS + hem_sum_size(width), double),
                    .row = hem_new(arena, section->width, double),
                    .features = hem_new(arena, width, double),
                    .directions = hem_new(arena, n * pass->plan->width, double),
                    .information = hem_new(arena, pass->plan->width, double)};
    return w;
}

static void end(void *context)
{
    work *w = context;
    hem_rowset_free(&w->keys);
    free(w->plain.at);
}

static void read_features(work *w, const double *row)
{
    const hem_section *section = w->section;
    memcpy(w->features, row, section->n_terms * sizeof *row);
    for (size_t r = 0; r < section->n_random; r++)
        w->features[section->n_terms + r] = hem_row_slope(section->random[r], row);
}

static void add_size(work *w, const double *row, double sign, double *moments)
{
    const double predictor = hem_row_predictor(w->section, row, w->plan->coefficients);
    if (predictor > moments[LOG_UNIT]) {
        const double scale = exp(moments[LOG_UNIT] - predictor);
        for (size_t i = TOTAL; i < w->n_moments; i++)
            moments[i] *= scale;
        moments[LOG_UNIT] = predictor;
    }
    const double weight = sign * exp(predictor - moments[LOG_UNIT]);
    read_features(w, row);
    moments[TOTAL] += weight;
    hem_sum_add(w->width, w->width, (hem_rank_one){w->features, weight, weight},
                moments + N_SCALARS);
}

/* Copies the leader's plain moments to the event's. */
static int start_moments(work *w, hem_history *history, const hem_size_rows *sizes,
                         hem_error *error)
{
    if (w->plain.n > MOST_KEPT) {
        hem_rowset_clear(&w->keys);
        w->plain.n = 0;
    }
    uint32_t number;
    w->keys.width = sizes->key_width;
    if (!hem_rowset_add(&w->keys, sizes->key, &number) ||
        !hem_reserve(&w->plain, w->keys.n * w->n_moments))
        return hem_no_memory(error);
    double *plain = w->plain.at + number * w->n_moments;
    if (w->plain.n < w->keys.n * w->n_moments) {
        w->plain.n += w->n_moments;
        memset(plain, 0, w->n_moments * sizeof *plain);
        plain[LOG_UNIT] = -INFINITY;
        for (size_t size = 1; size <= sizes->n_candidates; size++) {
            HEM_TRY(hem_history_plain_size(history, size, w->row, error));
            add_size(w, w->row, 1, plain);
        }
    }
    memcpy(w->moments, plain, w->n_moments * sizeof *plain);
    return HEM_OK;
}

/* Leaves the event's score and information in its moments, and its own row in `row`. */
static int find_moments(work *w, hem_history *history, const hem_event *event, hem_error *error)
{
    hem_size_rows sizes;
    HEM_TRY(hem_history_sizes(history, event->leader, &sizes, error));
    HEM_TRY(start_moments(w, history, &sizes, error));
    const double *own = NULL;
    for (size_t i = 0; i < sizes.n_known; i++) {
        const double *row = sizes.rows + i * w->section->width;
        HEM_TRY(hem_history_plain_size(history, (size_t)sizes.known[i], w->row, error));
        add_size(w, w->row, -1, w->moments);
        add_size(w, row, 1, w->moments);
        own = sizes.known[i] == event->n_members ? row : own;
    }
    if (own)
        memcpy(w->row, own, w->section->width * sizeof *own);
    else
        HEM_TRY(hem_history_plain_size(history, (size_t)event->n_members, w->row, error));

    double *sum = w->moments + N_SCALARS;
    for (size_t i = N_SCALARS; i < w->n_moments; i++)
        w->moments[i] /= w->moments[TOTAL];
    hem_sum_add_product(w->width, w->width, -1, sum, sum, sum);
    read_features(w, w->row);
    for (size_t i = 0; i < w->width; i++)
        sum[i] = w->features[i] - sum[i];
    return HEM_OK;
}

static size_t level_of(const work *w, size_t feature)
{
    const size_t column = w->section->random[feature - w->section->n_terms].effect;
    return (size_t)w->row[column] - w->plan->terms->terms.n;
}

static void add_moments(work *w, hem_pass *pass, int32_t leader)
{
    const size_t width = w->plan->width, n_terms = w->section->n_terms;
    const double *sum = w->moments + N_SCALARS;
    for (size_t a = 0; a < n_terms; a++)
        w->directions[a * width + a] = 1;
    for (size_t a = n_terms; a < w->n_features; a++)
        memcpy(w->directions + a * width, w->plan->regressions + level_of(w, a) * width,
               width * sizeof(double));
    for (size_t a = 0; a < w->n_features; a++) {
        const double *direction = w->directions + a * width;
        memset(w->information, 0, width * sizeof(double));
        for (size_t b = 0; b < w->n_features; b++)
            hem_add_even(width, hem_sum_entry(w->width, sum, a, b), w->directions + b * width,
                         w->information);
        if (hem_wants_units(pass)) {
            hem_add_even(width, sum[a], direction, hem_node_sum(pass, leader));
            hem_sum_add_product(width, width, 1, direction, w->information,
                                hem_node_sum(pass, leader));
        }
        if (a < n_terms)
            continue;
        hem_add_to_levels(pass, &(hem_row_levels){1, {level_of(w, a)}, {1}},
                          (hem_rank_one){w->information, sum[a], 1});
        for (size_t b = n_terms; b <= a; b++)
            hem_couple_levels(pass, level_of(w, a), level_of(w, b),
                              hem_sum_entry(w->width, sum, a, b));
    }
}

static int add_step(hem_pass *pass, size_t step, hem_error *error)
{
    const hem_events *events = &pass->plan->model->log->events;
    const hem_event *led = events->events.at + events->steps.at[step].first_event;
    HEM_TRY(hem_history_seek(pass->history, step, error));
    for (const hem_event *event = led; event < led + events->steps.at[step].n_events; event++) {
        HEM_TRY(find_moments(pass->work, pass->history, event, error));
        add_moments(pass->work, pass, event->leader);
    }
    return HEM_OK;
}

const hem_pass_law hem_sizes_pass = {.begin = begin, .add_step = add_step, .end = end};
