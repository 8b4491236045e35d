#include "model/moments.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/linear.h"

static void add_row(hem_moments *m, hem_matrix matrix, size_t row, double weight)
{
    const hem_section *section = matrix.section;
    const size_t *term = m->terms->term_of_column + section->first, n = section->n_terms;
    hem_matrix_terms(matrix, row, m->row);
    for (size_t i = 0; i < n; i++) {
        const double x = m->row[i];
        m->least[term[i]] = x < m->least[term[i]] ? x : m->least[term[i]];
        m->most[term[i]] = x > m->most[term[i]] ? x : m->most[term[i]];
        m->sums[term[i]] += weight * x;
        m->squares[term[i]] += weight * x * x;
    }
    for (size_t i = 0; m->products && i < n; i++)
        for (size_t j = 0; m->row[i] != 0 && j < n; j++)
            m->products[term[i] * m->n + term[j]] += weight * m->row[i] * m->row[j];
}

double *hem_moments_weights(const hem_chunk_work *work, size_t n)
{
    return memset(work->scratch, 0, n * sizeof(double));
}

void hem_moments_add_cells(hem_moments *moments, hem_matrix rows, size_t n_rows,
                           const double *weights)
{
    for (size_t row = 0; row < n_rows; row++) {
        if (weights[row] > 0)
            add_row(moments, rows, row, weights[row]);
        moments->cells += weights[row];
    }
}

void hem_moments_add_sparse(hem_moments *moments, hem_matrix rows, size_t n_rows)
{
    for (size_t row = 0; row < n_rows; row++)
        add_row(moments, rows, row, 1);
    for (size_t i = 0; i < rows.section->n_terms; i++) {
        const size_t term = moments->terms->term_of_column[rows.section->first + i];
        moments->least[term] = fmin(moments->least[term], 0);
        moments->most[term] = fmax(moments->most[term], 0);
    }
}

void hem_moments_gather(hem_moments *moments, hem_matrix rows, size_t row, double weight)
{
    if (!moments->products)
        return;
    const hem_block_view block = hem_block_view_at(rows, row);
    for (size_t i = 0; i < block.n_live; i++)
        moments->gathered[block.columns[i].column] += weight * hem_live_value(&block, i);
}

void hem_moments_add_shared(hem_moments *moments, hem_matrix shared, size_t row, double n_cells,
                            double weight)
{
    add_row(moments, shared, row, n_cells * weight);
    if (!moments->products)
        return;
    const hem_section *own = moments->terms->sections + HEM_OWN;
    const size_t *term = moments->terms->term_of_column, n = moments->n;
    for (size_t i = 0; i < shared.section->n_terms; i++)
        for (size_t j = 0; j < own->n_terms; j++) {
            const size_t a = term[shared.section->first + i], b = term[own->first + j];
            moments->products[a * n + b] += weight * moments->row[i] * moments->gathered[j];
            moments->products[b * n + a] = moments->products[a * n + b];
        }
}

void hem_moments_forget_gathered(hem_moments *moments)
{
    memset(moments->gathered, 0, moments->terms->sections[HEM_OWN].n_terms * sizeof(double));
}

bool hem_moments_of(hem_moments *moments, const hem_density *density, bool with_products,
                    hem_arena *arena)
{
    const hem_terms *terms = density->model->terms + density->part;
    const size_t n = terms->terms.n;
    double *room = hem_new(arena, double, 6 * n + (with_products ? n * n : 0));
    if (!room)
        return false;
    *moments = (hem_moments){.terms = terms,
                             .n = n,
                             .row = room + 4 * n,
                             .gathered = room + 5 * n,
                             .least = room,
                             .most = room + n,
                             .sums = room + 2 * n,
                             .squares = room + 3 * n,
                             .products = with_products ? room + 6 * n : NULL};
    for (size_t i = 0; i < n; i++) {
        moments->least[i] = INFINITY;
        moments->most[i] = -INFINITY;
    }
    for (size_t chunk = 0; chunk < density->n_chunks[0]; chunk++) {
        const hem_chunk_work work = hem_density_chunk(density, chunk, NULL, 0);
        work.design->factor->add_moments(&work, moments);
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
