/* Timing under the continuous clock. A rate is the part that all nodes share times the node's own.
 *
 * A clock holds the running integrals of the shared part: alone, with the slope of each shared
 * level, and as a sum of the shared covariates. A node reads it only when its own row changes, so
 * the cost follows the changes. */
#include <math.h>
#include <string.h>

#include "model/robust/pass.h"
#include "terms/columns.h"

/* A node's time with one row. */
typedef struct {
    bool running;
    double rate;
    double *row, *covariates, *start; /* the last is the clock as it then stood */
} interval;

typedef struct {
    hem_pass *pass;
    const hem_section *own, *shared;
    interval *intervals;
    bool is_fresh; /* no interval is running */

    double *shared_row, *shared_covariates, shared_rate;
    hem_row_levels shared_levels;
    size_t n_dials, *dials;              /* the shared levels that have been met */
    size_t places[HEM_MAX_RANDOM_TERMS]; /* of the present ones, among those */
    size_t sum_place;                    /* on the clock, after the time and the dials */
    double *clock;
    double pending; /* the integral that the clock's sum does not have yet */

    double total_rate, *total_covariates; /* over the running intervals, by their rates */
    double *row, *vector, *moment;
} work;

static size_t n_shared_levels(const hem_terms *terms)
{
    size_t n = 0;
    for (size_t t = 0; t < terms->random.n; t++)
        if (hem_random_section_of(terms, terms->random.at + t) == HEM_SHARED)
            n += terms->random.at[t].n_levels;
    return n;
}

static void *begin(hem_pass *pass)
{
    const hem_pass_plan *plan = pass->plan;
    const hem_section *sections = plan->terms->sections;
    const size_t n_levels = n_shared_levels(plan->terms), width = plan->width;
    const size_t sum_place = (n_levels + 2) / 2 * 2, clock_size = sum_place + plan->sum_size;
    const size_t interval_size = clock_size + width + sections[HEM_OWN].width;
    hem_arena *arena = &pass->arena;
    work *w = hem_new(arena, 1, work);
    double *room = hem_new(arena, plan->n_nodes * interval_size, double);
    if (!w)
        return NULL;
    *w = (work){.pass = pass,
                .own = sections + HEM_OWN,
                .shared = sections + HEM_SHARED,
                .intervals = hem_new(arena, plan->n_nodes, interval),
                .is_fresh = true,
                .shared_row = hem_new(arena, sections[HEM_SHARED].width, double),
                .shared_covariates = hem_new(arena, width, double),
                .dials = hem_new(arena, n_levels, size_t),
                .sum_place = sum_place,
                .clock = hem_new(arena, clock_size, double),
                .total_covariates = hem_new(arena, width, double),
                .row = hem_new(arena, sections[HEM_OWN].width, double),
                .vector = hem_new(arena, width, double),
                .moment = hem_new(arena, width, double)};
    for (size_t node = 0; !arena->failed && node < plan->n_nodes; node++, room += interval_size)
        w->intervals[node] = (interval){
            .start = room, .covariates = room + clock_size, .row = room + clock_size + width};
    return w;
}

/* Only the units need the clock's information. */
static size_t clock_size(const work *w)
{
    const hem_pass_plan *plan = w->pass->plan;
    return w->sum_place + (hem_wants_units(w->pass) ? plan->sum_size : plan->width);
}

/* Call it before the shared row or any interval changes. */
static void wind(work *w)
{
    const size_t width = w->pass->plan->width;
    const double time = w->pending, *x = w->shared_covariates;
    if (time == 0)
        return;
    w->pending = 0;
    w->clock[0] += time;
    hem_add_even(width, time, x, w->clock + w->sum_place);
    if (hem_wants_units(w->pass))
        hem_sum_add_product(width, width, time, x, x, w->clock + w->sum_place);
    for (size_t i = 0; i < w->shared_levels.n; i++)
        w->clock[1 + w->places[i]] += time * w->shared_levels.slopes[i];
    for (size_t i = 0; i < width; i++)
        w->vector[i] = w->total_rate * x[i] + w->total_covariates[i];
    hem_add_to_levels(w->pass, &w->shared_levels,
                      (hem_rank_one){w->vector, time * w->total_rate, time});
    hem_weigh_levels(w->pass, &w->shared_levels, time * w->total_rate);
}

static void add_interval_to_levels(work *w, const interval *s, double time)
{
    hem_row_levels levels = {0};
    hem_find_levels(w->pass->plan, HEM_OWN, s->row, &levels);
    hem_add_to_levels(w->pass, &levels, (hem_rank_one){w->vector, s->rate * time, s->rate});
    hem_weigh_levels(w->pass, &levels, s->rate * time);
    for (size_t i = 0; i < levels.n && w->pass->plan->goal == HEM_FOR_COUPLINGS; i++)
        for (size_t d = 0; d < w->n_dials; d++)
            if (w->clock[1 + d] != s->start[1 + d])
                hem_couple_levels(w->pass, levels.levels[i], w->dials[d],
                                  s->rate * levels.slopes[i] * (w->clock[1 + d] - s->start[1 + d]));
}

/* With x the node's covariates and s the shared ones, it integrates x + s and its square. */
static void add_interval(work *w, int32_t node)
{
    const interval *s = w->intervals + node;
    const size_t width = w->pass->plan->width;
    const double time = w->clock[0] - s->start[0], *x = s->covariates;
    const double *restrict now = w->clock + w->sum_place, *restrict then = s->start + w->sum_place;
    if (time == 0)
        return;
    for (size_t i = 0; i < width; i++) {
        w->moment[i] = now[i] - then[i];
        w->vector[i] = w->moment[i] + time * x[i];
    }
    add_interval_to_levels(w, s, time);
    if (!hem_wants_units(w->pass))
        return;
    double *restrict sum = hem_node_sum(w->pass, node);
    const double rate = s->rate;
    const size_t size = w->pass->plan->sum_size;
#pragma omp simd
    for (size_t i = 0; i < size; i++)
        sum[i] += rate * (now[i] - then[i]);
    hem_add_even(width, rate * time, x, sum);
    hem_sum_add_products(width, width, (double[]){rate, rate}, (const double *[]){x, w->moment},
                         (const double *[]){w->vector, x}, sum);
}

static void count_interval(work *w, const interval *s, double sign)
{
    w->total_rate += sign * s->rate;
    hem_add_even(w->pass->plan->width, sign * s->rate, s->covariates, w->total_covariates);
}

static int follow_node(work *w, int32_t node, hem_error *error)
{
    const hem_pass_plan *plan = w->pass->plan;
    const size_t bytes = w->own->width * sizeof(double);
    const bool present = hem_history_present(w->pass->history, node);
    interval *s = w->intervals + node;
    if (present)
        HEM_TRY(hem_history_node_row(w->pass->history, node, w->row, error));
    if (present == s->running && (!present || memcmp(w->row, s->row, bytes) == 0))
        return HEM_OK;
    wind(w);
    if (s->running) {
        add_interval(w, node);
        count_interval(w, s, -1);
    }
    s->running = present;
    if (!present)
        return HEM_OK;
    memcpy(s->row, w->row, bytes);
    memcpy(s->start, w->clock, clock_size(w) * sizeof(double));
    memset(s->covariates, 0, plan->width * sizeof(double));
    hem_add_covariates(plan, HEM_OWN, s->row, s->covariates);
    s->rate = exp(-hem_row_predictor(w->own, s->row, plan->coefficients));
    count_interval(w, s, 1);
    return HEM_OK;
}

static void follow_shared(work *w, const double *row)
{
    const hem_pass_plan *plan = w->pass->plan;
    wind(w);
    memcpy(w->shared_row, row, w->shared->width * sizeof *row);
    memset(w->shared_covariates, 0, plan->width * sizeof(double));
    hem_add_covariates(plan, HEM_SHARED, row, w->shared_covariates);
    w->shared_rate = exp(-hem_row_predictor(w->shared, row, plan->coefficients));
    w->shared_levels.n = 0;
    hem_find_levels(plan, HEM_SHARED, row, &w->shared_levels);
    for (size_t i = 0; i < w->shared_levels.n; i++) {
        size_t d = 0;
        while (d < w->n_dials && w->dials[d] != w->shared_levels.levels[i])
            d++;
        w->dials[w->places[i] = d] = w->shared_levels.levels[i];
        w->n_dials += d == w->n_dials;
    }
}

static int catch_up(work *w, hem_error *error)
{
    hem_changed_nodes changes;
    HEM_TRY(hem_history_changed_nodes(w->pass->history, &changes, error));
    if (w->is_fresh ||
        memcmp(changes.shared, w->shared_row, w->shared->width * sizeof(double)) != 0)
        follow_shared(w, changes.shared);
    for (size_t i = 0; i < (w->is_fresh ? w->pass->plan->n_nodes : changes.n_changed); i++)
        HEM_TRY(follow_node(w, w->is_fresh ? (int32_t)i : changes.changed[i], error));
    w->is_fresh = false;
    return HEM_OK;
}

static void add_lead(work *w, int32_t leader)
{
    const interval *s = w->intervals + leader;
    hem_row_levels levels = w->shared_levels;
    hem_find_levels(w->pass->plan, HEM_OWN, s->row, &levels);
    hem_add_to_levels(w->pass, &levels, (hem_rank_one){s->covariates, .residual = -1});
    hem_add_even(w->pass->plan->width, -1, s->covariates, hem_node_sum(w->pass, leader));
    hem_add_even(w->pass->plan->width, -1, w->shared_covariates, hem_node_sum(w->pass, leader));
}

static int add_step(hem_pass *pass, size_t step, hem_error *error)
{
    work *w = pass->work;
    const hem_model *model = pass->plan->model;
    const hem_step *at = model->log->events.steps.at + step;
    HEM_TRY(hem_history_absorb(pass->history, step, error));
    const double end = hem_cells_place(&model->cells, at->time) + model->cells.length;
    double place = hem_history_start(pass->history);
    while (place < end) {
        double next;
        HEM_TRY(hem_history_advance_to(pass->history, place, &next, error));
        HEM_TRY(catch_up(w, error));
        w->pending += w->shared_rate * (fmin(next, end) - place) / model->unit;
        place = next;
    }
    HEM_TRY(hem_history_at_event(pass->history, at->time, error));
    HEM_TRY(catch_up(w, error));
    for (size_t e = 0; e < at->n_events; e++)
        add_lead(w, model->log->events.events.at[at->first_event + e].leader);
    return HEM_OK;
}

static void settle(hem_pass *pass)
{
    work *w = pass->work;
    wind(w);
    for (int32_t node = 0; node < (int32_t)pass->plan->n_nodes; node++) {
        if (w->intervals[node].running)
            add_interval(w, node);
        w->intervals[node].running = false;
    }
    memset(w->clock, 0, clock_size(w) * sizeof(double));
    memset(w->total_covariates, 0, pass->plan->width * sizeof(double));
    w->total_rate = 0;
    w->n_dials = 0;
    w->is_fresh = true;
}

const hem_pass_law hem_hazard_pass = {.begin = begin, .add_step = add_step, .settle = settle};
