#include "support/refit.h"

#include <stdlib.h>
#include <string.h>

#include "base/linear.h"
#include "data/presence.h"
#include "support/unit.h"
#include "terms/columns.h"

enum { MOST_NODES = 12, MOST_PLACES = 128 };

/* A candidate or a known set, as bits of nodes; a size; or a node's wait, or its time at risk. */
typedef struct {
    unsigned nodes;
    bool chosen, is_set;
    double time, weight;
} row;

/* An event's rows, or in timing one row. */
typedef struct {
    size_t step, first, end;
    int32_t leader;
} group;

struct refit {
    const hem_model *model;
    const hem_terms *terms;
    hem_history *history;
    size_t n; /* places of the point */
    HEM_VECTOR(group) groups;
    HEM_VECTOR(row) rows;
    hem_doubles x; /* [row][n] */
};

static void open_group(refit *r, size_t step, int32_t leader)
{
    assert_true(hem_push(&r->groups, (group){step, r->rows.n, r->rows.n, leader}));
}

static void add_row(refit *r, row added, const double *shared, const double *own)
{
    const hem_section *sections = r->terms->sections;
    double by_column[MOST_PLACES] = {0};
    if (shared)
        hem_row_add_to(sections + HEM_SHARED, shared, 1, by_column);
    hem_row_add_to(sections + (added.is_set ? HEM_WHOLE_SET : HEM_OWN), own, 1, by_column);
    assert_true(hem_push(&r->rows, added) && hem_reserve(&r->x, r->rows.n * r->n));
    hem_model_gradient(r->model, r->terms->part, by_column, r->x.at + (r->rows.n - 1) * r->n);
    r->groups.at[r->groups.n - 1].end++;
}

static unsigned bits_of(const int32_t *nodes, size_t n)
{
    unsigned bits = 0;
    for (size_t i = 0; i < n; i++)
        bits |= 1U << nodes[i];
    return bits;
}

static void list_candidates(refit *r, const hem_event *event)
{
    const size_t size = (size_t)event->n_members;
    const unsigned members = bits_of(r->model->log->events.members.at + event->first_member, size);
    hem_error error;
    hem_rows rows;
    hem_known_sets sets;
    assert_ok(hem_history_candidates(r->history, event->leader, &rows, &error));
    for (int32_t node = 0; node < (int32_t)r->model->log->population.n_nodes; node++)
        if (hem_history_row_of(r->history, node) >= 0)
            add_row(r, (row){1U << node, .chosen = members >> node & 1}, rows.shared,
                    hem_row_at(&rows, (size_t)hem_history_row_of(r->history, node)));
    assert_ok(hem_history_known_sets(r->history, size, &sets, &error));
    for (size_t s = 0; s < sets.n; s++) {
        const unsigned bits = bits_of(sets.members + s * size, size);
        add_row(r, (row){bits, bits == members, .is_set = true}, NULL,
                sets.rows + s * r->terms->sections[HEM_WHOLE_SET].width);
    }
}

static void list_sizes(refit *r, const hem_event *event)
{
    hem_error error;
    hem_size_rows sizes;
    assert_ok(hem_history_sizes(r->history, event->leader, &sizes, &error));
    for (size_t size = 1, known = 0; size <= sizes.n_candidates; size++) {
        const double *own;
        assert_ok(hem_history_size_row(r->history, &sizes, size, &known, &own, &error));
        add_row(r, (row){.chosen = size == (size_t)event->n_members}, NULL, own);
    }
}

static void add_cell(refit *r, size_t step, int32_t node, row cell, const double *shared,
                     const double *own)
{
    open_group(r, step, node);
    cell.time /= r->model->unit;
    if (cell.time > 0 || (cell.chosen && r->terms->continuous))
        add_row(r, cell, shared, own);
}

/* A node has one spell at most. */
static void list_waits(refit *r, size_t step, const hem_event *events)
{
    const hem_population *population = &r->model->log->population;
    const hem_step *at = r->model->log->events.steps.at + step;
    const double before = at[-1].time, tau = at->time - before;
    hem_error error;
    hem_rows rows;
    assert_ok(hem_history_nodes(r->history, &rows, &error));
    for (int32_t node = 0; node < (int32_t)population->n_nodes; node++) {
        const double *own = hem_row_at(&rows, (size_t)hem_history_row_of(r->history, node));
        const double start = fmin(fmax(population->joined[node] - before, 0), tau);
        const double end = fmin(fmax(population->left[node] - before, 0), tau);
        bool silent = true;
        for (size_t e = 0; e < at->n_events; e++) {
            if (events[e].leader == node)
                add_cell(r, step, node, (row){.chosen = true, .time = tau, .weight = 1}, NULL, own);
            silent &= events[e].leader != node;
        }
        if (silent && start < end)
            add_cell(r, step, node, (row){.time = end, .weight = 1}, NULL, own);
        if (!silent || start < end)
            add_cell(r, step, node, (row){.time = start, .weight = -1}, NULL, own);
    }
}

static void add_rate(refit *r, size_t step, int32_t node, row cell)
{
    hem_error error;
    hem_changed_nodes news;
    double own[MOST_PLACES];
    assert_ok(hem_history_changed_nodes(r->history, &news, &error));
    assert_ok(hem_history_node_row(r->history, node, own, &error));
    add_cell(r, step, node, cell, news.shared, own);
}

static void list_rates(refit *r, size_t step, const hem_event *events)
{
    const hem_step *at = r->model->log->events.steps.at + step;
    hem_error error;
    assert_ok(hem_history_absorb(r->history, step, &error));
    for (double place = at[-1].time; place < at->time;) {
        double next;
        assert_ok(hem_history_advance_to(r->history, place, &next, &error));
        for (int32_t node = 0; node < (int32_t)r->model->log->population.n_nodes; node++)
            if (hem_history_present(r->history, node))
                add_rate(r, step, node, (row){.time = fmin(next, at->time) - place});
        place = next;
    }
    assert_ok(hem_history_at_event(r->history, at->time, &error));
    for (size_t e = 0; e < at->n_events; e++)
        add_rate(r, step, events[e].leader, (row){.chosen = true});
}

static void list_step(refit *r, size_t step)
{
    const hem_events *all = &r->model->log->events;
    const hem_event *events = all->events.at + all->steps.at[step].first_event;
    const hem_part part = r->terms->part;
    hem_error error;
    if (part == HEM_TIMING && r->terms->continuous) {
        list_rates(r, step, events);
        return;
    }
    assert_ok(hem_history_seek(r->history, step, &error));
    if (part == HEM_TIMING)
        list_waits(r, step, events);
    for (size_t e = 0; part != HEM_TIMING && e < all->steps.at[step].n_events; e++) {
        open_group(r, step, events[e].leader);
        (part == HEM_SIZE ? list_sizes : list_candidates)(r, events + e);
    }
}

refit *refit_new(const hem_model *model, hem_part part)
{
    hem_error error;
    refit *r = calloc(1, sizeof *r);
    *r = (refit){model, model->terms + part, .n = model->parameters.dimensions[part]};
    assert_true(model->log->population.n_nodes <= MOST_NODES && r->n <= MOST_PLACES);
    assert_ok(hem_model_history(model, part, &model->log->events, &r->history, &error));
    const hem_span span = hem_model_span(model, &model->log->events);
    for (size_t step = span.first; step < span.end; step++)
        list_step(r, step);
    return r;
}

void refit_free(refit *r)
{
    hem_history_free(r->history);
    free(r->groups.at);
    free(r->rows.at);
    free(r->x.at);
    free(r);
}

/* What a group's rows get: the score of each one's predictor. */
typedef struct {
    const refit *r;
    const row *rows;
    size_t n;
    const double *point;
    double predictors[MOST_PLACES], scores[MOST_PLACES];
    double extra_score;
} scoring;

static bool applies(const row *own, unsigned set)
{
    return own->is_set ? own->nodes == set : (own->nodes & set) != 0;
}

static void score_sets(scoring *s, int32_t without)
{
    unsigned candidates = 0, members = 0;
    for (const row *own = s->rows; own < s->rows + s->n; own++) {
        candidates |= own->nodes & ~(without < 0 ? 0 : 1U << without);
        members |= own->chosen ? own->nodes & candidates : 0;
    }
    if (members == 0)
        return;
    double total = 0;
    for (unsigned set = candidates; set > 0; set = (set - 1) & candidates) {
        if (s->r->model->size_first && __builtin_popcount(set) != __builtin_popcount(members))
            continue;
        double predictor = 0;
        for (size_t i = 0; i < s->n; i++)
            predictor += applies(s->rows + i, set) * s->predictors[i];
        const double weight = exp(predictor);
        total += weight;
        for (size_t i = 0; i < s->n; i++)
            s->scores[i] += applies(s->rows + i, set) * weight;
    }
    for (size_t i = 0; i < s->n; i++)
        s->scores[i] = applies(s->rows + i, members) - s->scores[i] / total;
}

static void score_sizes(scoring *s)
{
    double total = 0;
    for (size_t i = 0; i < s->n; i++)
        total += exp(s->predictors[i]);
    for (size_t i = 0; i < s->n; i++)
        s->scores[i] = s->rows[i].chosen - exp(s->predictors[i]) / total;
}

static double log_wait(const scoring *s, double predictor_step, double extra_step)
{
    const hem_model *model = s->r->model;
    const hem_waiting law =
        model->family->at(model->family->extra ? s->point[s->r->terms->terms.n] + extra_step : 0);
    const double log_ratio =
        log(s->rows->time) - hem_link_log_mean(model->link, *s->predictors + predictor_step);
    return s->rows->weight * (s->rows->chosen ? hem_waiting_log_density(&law, log_ratio)
                                              : hem_waiting_log_survival(&law, log_ratio));
}

static void score_group(scoring *s, int32_t without)
{
    const double h = 1e-4;
    if (s->r->terms->part == HEM_SELECTION) {
        score_sets(s, without);
    } else if (s->r->terms->part == HEM_SIZE) {
        score_sizes(s);
    } else if (s->r->terms->continuous) {
        *s->scores = s->rows->time * exp(-*s->predictors) - s->rows->chosen;
    } else {
        *s->scores = (log_wait(s, h, 0) - log_wait(s, -h, 0)) / (2 * h);
        s->extra_score = (log_wait(s, 0, h) - log_wait(s, 0, -h)) / (2 * h);
    }
}

static void find_gradient(const refit *r, left_out out, const double *point, double *gradient)
{
    memset(gradient, 0, r->n * sizeof *gradient);
    hem_log_prior(&r->model->parameters, r->terms->part, point, gradient);
    scoring s = {.r = r, .point = point};
    for (const group *g = r->groups.at; g < r->groups.at + r->groups.n; g++) {
        if (g->leader == out.node || g->first == g->end ||
            (out.steps.first <= g->step && g->step < out.steps.end))
            continue;
        const double *x = r->x.at + g->first * r->n;
        s.rows = r->rows.at + g->first;
        s.n = g->end - g->first;
        for (size_t i = 0; i < s.n; i++) {
            s.predictors[i] = hem_dot(r->n, x + i * r->n, point);
            s.scores[i] = 0;
        }
        score_group(&s, out.node);
        for (size_t i = 0; i < s.n; i++)
            hem_add_scaled(r->n, s.scores[i], x + i * r->n, gradient);
        gradient[r->terms->terms.n] += s.extra_score;
    }
}

static bool is_held(const refit *r, size_t place)
{
    const size_t first_effect = hem_model_first_effect(r->model, r->terms->part);
    return place < first_effect && place + r->terms->random.n >= first_effect;
}

static void factorise(const refit *r, left_out out, double *point, const double *gradient,
                      double *cholesky)
{
    const double h = 1e-5;
    for (size_t i = 0; i < r->n; i++) {
        double *moved = cholesky + i * r->n;
        point[i] += h;
        find_gradient(r, out, point, moved);
        point[i] -= h;
        for (size_t j = 0; j < r->n; j++)
            moved[j] = is_held(r, i) || is_held(r, j) ? i == j : (gradient[j] - moved[j]) / h;
    }
    assert_true(hem_cholesky(r->n, cholesky));
}

static void solve(const refit *r, const double *cholesky, double *vector)
{
    hem_cholesky_solve(r->n, cholesky, vector);
    hem_cholesky_transposed_solve(r->n, cholesky, vector);
}

/* An information serves for several steps, unless the covariance is wanted. */
void refit_mode(const refit *r, left_out out, int most_steps, double *point, size_t n,
                double *covariance)
{
    double step[MOST_PLACES + 1], *cholesky = calloc(r->n * r->n + 1, sizeof *cholesky);
    for (int i = 0; i < most_steps; i++) {
        find_gradient(r, out, point, step);
        if (i % 8 == 0 || n > 0)
            factorise(r, out, point, step, cholesky);
        solve(r, cholesky, step);
        for (size_t j = 0; j < r->n; j++)
            step[j] = is_held(r, j) ? 0 : step[j];
        const double length = sqrt(hem_dot(r->n, step, step));
        hem_add_scaled(r->n, most_steps > 1 ? fmin(1, 0.7 / length) : 1, step, point);
        if (length < (n > 0 ? 1e-7 : 1e-5))
            break;
        assert_true(most_steps == 1 || i + 1 < most_steps);
    }
    for (size_t i = 0; i < n; i++) {
        memset(step, 0, sizeof step);
        step[i] = 1;
        solve(r, cholesky, step);
        memcpy(covariance + i * n, step, n * sizeof *step);
    }
    free(cholesky);
}
