#include "support/plain.h"

#include <stdlib.h>
#include <string.h>

#include "base/linear.h"
#include "base/special.h"

static bool add_row(hem_doubles *matrix, const hem_terms *terms, const hem_rows *rows, int32_t row)
{
    const size_t n = terms->terms.n, shared = terms->sections[HEM_SHARED].n_terms;
    if (!hem_reserve(matrix, matrix->n + n))
        return false;
    for (size_t column = 0; column < n; column++)
        matrix->at[matrix->n + terms->term_of_column[column]] =
            column < shared ? rows->shared[column]
                            : rows->values[(size_t)row * rows->width + column - shared];
    matrix->n += n;
    return true;
}

static int add_event(plain *p, hem_history *history, const hem_event *event, double time,
                     hem_error *error)
{
    const hem_log *log = p->model->log;
    hem_rows rows;
    HEM_TRY(hem_history_candidates(history, event->leader, &rows, error));
    size_t size = 0;
    for (int32_t node = 0; node < (int32_t)log->population.n_nodes; node++) {
        if (node == event->leader || log->population.joined[node] > time ||
            log->population.left[node] < time)
            continue;
        bool chosen = false;
        for (size_t i = 0; i < (size_t)event->n_members; i++)
            chosen |= log->events.members.at[event->first_member + i] == node;
        if (!hem_push(&p->chosen, chosen) ||
            !add_row(&p->x, p->model->terms, &rows, hem_history_row_of(history, node)))
            return hem_no_memory(error);
        size++;
    }
    return hem_push(&p->sizes, size) ? HEM_OK : hem_no_memory(error);
}

static bool add_cell(plain *p, const hem_rows *rows, int32_t row, double time, double weight)
{
    return time == 0 || (hem_push(&p->cells, (plain_cell){log(time / p->model->unit), weight}) &&
                         add_row(&p->y, p->model->terms + HEM_TIMING, rows, row));
}

static int add_step(plain *p, hem_histories *histories, const hem_step *step, hem_error *error)
{
    hem_history *history = histories->of[HEM_TIMING];
    const hem_log *log = p->model->log;
    const hem_event *events = log->events.events.at + step->first_event;
    const double before = step[-1].time, tau = step->time - before;
    hem_rows rows;
    HEM_TRY(hem_history_nodes(history, &rows, error));
    bool ok = true;
    for (int32_t node = 0; node < (int32_t)log->population.n_nodes; node++) {
        const int32_t row = hem_history_row_of(history, node);
        const double a = fmin(fmax(log->population.joined[node] - before, 0), tau);
        const double z = fmin(fmax(log->population.left[node] - before, 0), tau);
        bool silent = true;
        for (size_t e = 0; e < step->n_events; e++)
            if (events[e].leader == node) {
                ok &= add_cell(p, &rows, row, tau, 0);
                silent = false;
            }
        if (silent && a < z)
            ok &= add_cell(p, &rows, row, z, 1);
        if (!silent || a < z)
            ok &= add_cell(p, &rows, row, a, -1);
    }
    for (size_t e = 0; ok && e < step->n_events; e++)
        HEM_TRY(add_event(p, histories->of[HEM_SELECTION], events + e, step->time, error));
    return ok ? HEM_OK : hem_no_memory(error);
}

int plain_init(plain *p, const hem_model *model, hem_span span, hem_error *error)
{
    *p = (plain){.model = model};
    hem_histories histories;
    int status = hem_histories_init(&histories, model, &model->log->events, error);
    for (size_t step = span.first; status == HEM_OK && step < span.end; step++) {
        status = hem_histories_seek(&histories, step, error);
        if (status == HEM_OK)
            status = add_step(p, &histories, model->log->events.steps.at + step, error);
    }
    hem_histories_free(&histories);
    return status;
}

void plain_free(plain *p)
{
    free(p->x.at);
    free(p->y.at);
    free(p->sizes.at);
    free(p->chosen.at);
    free(p->cells.at);
}

static double selection(const plain *p, const double *b)
{
    const size_t n = p->model->terms[HEM_SELECTION].terms.n;
    double total = 0;
    for (size_t e = 0, first = 0; e < p->sizes.n; first += p->sizes.at[e++]) {
        double s = 0;
        for (size_t j = first; j < first + p->sizes.at[e]; j++) {
            const double lambda = hem_dot(n, p->x.at + j * n, b);
            s += hem_log1p_exp(lambda);
            total += p->chosen.at[j] ? lambda : 0;
        }
        double log_z = s > 1e-200 ? s + log(-expm1(-s)) : -INFINITY;
        for (size_t j = first; s <= 1e-200 && j < first + p->sizes.at[e]; j++)
            log_z = hem_log_add(log_z, hem_dot(n, p->x.at + j * n, b));
        total -= log_z;
    }
    return total;
}

/* It reads the family by name, and so shares nothing with family.c. */
static double timing(const plain *p, const double *point)
{
    const hem_model *model = p->model;
    const size_t n = model->terms[HEM_TIMING].terms.n;
    const bool lognormal = strcmp(model->family->name, "lognormal") == 0;
    const bool gamma = strcmp(model->family->name, "gamma") == 0;
    const double k = model->family->extra ? exp(point[n]) : 1, sigma = sqrt(k);
    const double log_scale_over_m = gamma ? -log(k) : -hem_log_gamma(1 + 1 / k);
    double total = 0;
    for (size_t i = 0; i < p->cells.n; i++) {
        const double theta = hem_dot(n, p->y.at + i * n, point), log_t = p->cells.at[i].log_time;
        const double weight = p->cells.at[i].weight;
        if (model->link != HEM_LOG_LINK && theta <= 0)
            return -INFINITY;
        const double log_m = model->link == HEM_LOG_LINK        ? theta
                             : model->link == HEM_IDENTITY_LINK ? log(theta)
                                                                : log(1 / theta);
        const double log_x = log_t - log_m - log_scale_over_m;
        if (lognormal) {
            const double z = (log_t - log_m) / sigma;
            total += weight == 0 ? -z * z / 2 - log(sigma) - HEM_LOG_SQRT_2PI - log_t
                     : z < 30    ? weight * log(erfc(z * M_SQRT1_2) / 2)
                                 : weight * hem_log_normal_survival(z);
        } else if (gamma) {
            total += weight == 0 ? k * log_x - exp(log_x) - hem_log_gamma(k) - log_t
                                 : weight * hem_log_gamma_survival(k, log_x);
        } else {
            total += weight == 0 ? log(k) + k * log_x - exp(k * log_x) - log_t
                                 : -weight * exp(k * log_x);
        }
    }
    return total;
}

double plain_log_likelihood(const plain *p, hem_part part, const double *point)
{
    return part == HEM_SELECTION ? selection(p, point) : timing(p, point);
}
