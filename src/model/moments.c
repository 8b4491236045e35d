#include "model/moments.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/linear.h"

typedef struct {
    hem_moments *moments;
    const size_t *term_of_column;
    double *row, *group_sums, *row_weights;
} tally;

/* Adds a row of a blocked matrix that holds the columns from `first` on. */
static void add_row(tally *t, const double *matrix, size_t row, size_t first, size_t width,
                    double weight)
{
    hem_moments *m = t->moments;
    const size_t *term = t->term_of_column + first;
    for (size_t i = 0; i < width; i++) {
        const double x = t->row[i] = matrix[hem_blocked(row, width) + i * HEM_BLOCK];
        m->least[term[i]] = x < m->least[term[i]] ? x : m->least[term[i]];
        m->most[term[i]] = x > m->most[term[i]] ? x : m->most[term[i]];
        m->sums[term[i]] += weight * x;
        m->squares[term[i]] += weight * x * x;
    }
    for (size_t i = 0; m->products && i < width; i++)
        for (size_t j = 0; t->row[i] != 0 && j < width; j++)
            m->products[term[i] * m->n + term[j]] += weight * t->row[i] * t->row[j];
}

static void add_group(tally *t, const hem_selection_view *view, const uint32_t *bundle,
                      size_t group)
{
    hem_moments *m = t->moments;
    memset(t->group_sums, 0, view->width * sizeof(double));
    double size = 0;
    uint32_t row, count;
    for (hem_group_reader at = hem_group_open(bundle, group); hem_group_read(&at, &row, &count);) {
        size += count;
        t->row_weights[row] += count;
        const double *x = view->rows + hem_blocked(row, view->width);
        for (size_t j = 0; m->products && j < view->width; j++)
            t->group_sums[j] += count * x[j * HEM_BLOCK];
    }
    add_row(t, view->leaders, group, 0, view->leader_width, size);
    for (size_t i = 0; m->products && i < view->leader_width; i++)
        for (size_t j = 0; j < view->width; j++) {
            const size_t a = t->term_of_column[i], b = t->term_of_column[view->leader_width + j];
            m->products[b * m->n + a] = m->products[a * m->n + b] += t->row[i] * t->group_sums[j];
        }
    m->cells += size;
    m->events++;
}

static void add_selection_chunk(tally *t, const hem_chunk_work *task)
{
    const hem_selection_view view = hem_selection_view_of(task);
    const uint32_t *bundle = view.codes;
    for (size_t group = 0; group < task->chunk->n_groups; group++) {
        add_group(t, &view, bundle, group);
        bundle = hem_bundle_after(bundle, group);
    }
    for (size_t row = 1; row < task->chunk->n_rows; row++)
        add_row(t, view.rows, row, view.leader_width, view.width, t->row_weights[row]);
}

static double weigh_cells(tally *t, hem_cells cells)
{
    double total = 0;
    for (size_t i = 0; i < cells.n; i++) {
        t->row_weights[cells.rows[i]] += fabsf(cells.weights[i]);
        total += fabsf(cells.weights[i]);
    }
    t->moments->cells += total;
    return total;
}

static void add_timing_chunk(tally *t, const hem_chunk_work *task)
{
    const hem_timing_view view = hem_timing_view_of(task);
    weigh_cells(t, view.survivals);
    t->moments->events += weigh_cells(t, view.leads);
    for (size_t row = 0; row < task->chunk->n_rows; row++)
        if (t->row_weights[row] > 0)
            add_row(t, view.rows, row, 0, view.width, t->row_weights[row]);
}

bool hem_moments_of(hem_moments *moments, const hem_density *density, bool with_products,
                    hem_arena *arena)
{
    const hem_terms *terms = density->model->terms + density->part;
    const size_t n = terms->terms.n;
    double *room = hem_new(arena, double, 6 * n + (with_products ? n * n : 0));
    if (!room)
        return false;
    *moments = (hem_moments){.n = n,
                             .least = room,
                             .most = room + n,
                             .sums = room + 2 * n,
                             .squares = room + 3 * n,
                             .products = with_products ? room + 6 * n : NULL};
    for (size_t i = 0; i < n; i++) {
        moments->least[i] = INFINITY;
        moments->most[i] = -INFINITY;
    }
    for (size_t chunk = 0; chunk < density->designs[0]->chunks.n; chunk++) {
        const hem_chunk_work task = hem_density_chunk(density, chunk, NULL, 0);
        tally t = {moments, terms->term_of_column, room + 4 * n, room + 5 * n, task.scratch};
        memset(t.row_weights, 0, task.chunk->n_rows * sizeof(double));
        (density->part == HEM_SELECTION ? add_selection_chunk : add_timing_chunk)(&t, &task);
    }
    return true;
}

/* `weights` are the term's coefficients on the earlier terms, all scaled to length 1. */
static void warn_collinear(const hem_terms *terms, size_t term, const double *weights,
                           const hem_notes *notes)
{
    char others[600] = "";
    for (size_t j = 0; j < term; j++) {
        const size_t used = strlen(others);
        if (fabs(weights[j]) > 1e-5)
            snprintf(others + used, sizeof others - used, "%s%s", used ? ", " : "",
                     terms->terms.at[j].label);
    }
    hem_note(notes, HEM_WARNING,
             "%s term '%s' is collinear with %s, so only the prior tells their coefficients apart; "
             "drop one of them",
             hem_part_names[terms->part], terms->terms.at[term].label, others);
}

/* A Cholesky factorisation of the scaled products, which passes over each term that the earlier
 * ones explain. The factor takes the place of the products. */
static void warn(const hem_terms *terms, hem_moments *m, const hem_notes *notes)
{
    const size_t n = m->n;
    for (size_t i = 0; i < n; i++) {
        double *row = m->products + i * n;
        const bool constant = m->least[i] == m->most[i];
        const bool is_intercept = (ptrdiff_t)i == hem_terms_intercept(terms);
        for (size_t j = 0; j < i; j++) {
            const double *earlier = m->products + j * n;
            const double scaled = row[j] / sqrt(m->squares[i]) / sqrt(m->squares[j]);
            row[j] = earlier[j] < INFINITY ? (scaled - hem_dot(j, row, earlier)) / earlier[j] : 0;
        }
        const double unexplained = 1 - hem_dot(i, row, row);
        if (constant && !is_intercept) {
            hem_note(notes, HEM_WARNING, "%s term '%s' is %g throughout, so the data %s; drop it",
                     hem_part_names[terms->part], terms->terms.at[i].label, m->least[i],
                     m->least[i] == 0 ? "say nothing of its coefficient"
                                      : "cannot tell it from an intercept");
        } else if (unexplained > 1e-11) {
            row[i] = sqrt(unexplained);
            continue;
        } else {
            for (size_t j = i; j-- > 0;) {
                row[j] /= m->products[j * n + j];
                hem_add_scaled(j, -row[j], m->products + j * n, row);
            }
            warn_collinear(terms, i, row, notes);
        }
        memset(row, 0, i * sizeof *row);
        row[i] = INFINITY;
    }
}

int hem_moments_warn(const hem_density *density, const hem_notes *notes, hem_error *error)
{
    hem_arena arena = {0};
    hem_moments moments;
    const bool ok = hem_moments_of(&moments, density, true, &arena);
    if (ok)
        warn(density->model->terms + density->part, &moments, notes);
    hem_arena_free(&arena);
    return ok ? HEM_OK : hem_no_memory(error);
}
