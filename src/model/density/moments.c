#include "model/density/moments.h"

#include <math.h>
#include <omp.h>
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

/* The live columns of a tile's rows, of which the first `n` have weights. */
static void add_tile(hem_moments *m, hem_matrix matrix, size_t first, const double *weights,
                     size_t n)
{
    const size_t *term = m->terms->term_of_column + matrix.section->first;
    const hem_tile_view tile = hem_tile_view_at(matrix, first);
    for (size_t i = 0; i < tile.n_live; i++) {
        const size_t a = term[tile.columns[i].column];
        double weighted[HEM_TILE], sum = 0, squares = 0, least = m->least[a], most = m->most[a];
        for (size_t row = 0; row < n; row++) {
            const double x =
                i < tile.n_varying ? tile.varying[i * HEM_TILE + row] : tile.columns[i].constant;
            const bool counts = weights[row] > 0;
            sum += weighted[row] = counts ? weights[row] * x : 0;
            squares += weighted[row] * x;
            least = counts && x < least ? x : least;
            most = counts && x > most ? x : most;
        }
        m->sums[a] += sum;
        m->squares[a] += squares;
        m->least[a] = least;
        m->most[a] = most;
        for (size_t j = 0; m->products && j < tile.n_live; j++)
            m->products[a * m->n + term[tile.columns[j].column]] +=
                j < tile.n_varying ? hem_dot(n, weighted, tile.varying + j * HEM_TILE)
                                   : sum * tile.columns[j].constant;
    }
}

/* Notes that the terms which are not live in a tile take the value 0. */
static void add_zeros(hem_moments *m, hem_matrix matrix, size_t first)
{
    const size_t *term = m->terms->term_of_column + matrix.section->first;
    const hem_tile_view tile = hem_tile_view_at(matrix, first);
    double *is_live = memset(m->row, 0, matrix.section->n_terms * sizeof *m->row);
    for (size_t i = 0; i < tile.n_live; i++)
        is_live[tile.columns[i].column] = 1;
    for (size_t column = 0; column < matrix.section->n_terms; column++) {
        if (is_live[column] != 0)
            continue;
        m->least[term[column]] = fmin(m->least[term[column]], 0);
        m->most[term[column]] = fmax(m->most[term[column]], 0);
    }
}

void hem_moments_add_cells(hem_moments *moments, hem_matrix rows, size_t n_rows,
                           const double *weights)
{
    for (size_t first = 0; first < n_rows; first += HEM_TILE) {
        const size_t n = n_rows - first < HEM_TILE ? n_rows - first : HEM_TILE;
        bool counts = false;
        for (size_t row = first; row < first + n; row++) {
            moments->cells += weights[row];
            counts |= weights[row] > 0;
        }
        if (!counts)
            continue;
        add_tile(moments, rows, first, weights + first, n);
        add_zeros(moments, rows, first);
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
    const hem_tile_view tile = hem_tile_view_at(rows, row);
    for (size_t i = 0; i < tile.n_live; i++)
        moments->gathered[tile.columns[i].column] += weight * hem_live_value(&tile, i);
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

static hem_moments moments_new(const hem_terms *terms, bool with_products, hem_arena *arena)
{
    const size_t n = terms->terms.n;
    double *room = hem_new(arena, 6 * n + (with_products ? n * n : 0), double);
    if (!room)
        return (hem_moments){0};
    for (size_t i = 0; i < n; i++) {
        room[i] = INFINITY;
        room[n + i] = -INFINITY;
    }
    return (hem_moments){.terms = terms,
                         .n = n,
                         .row = room + 4 * n,
                         .gathered = room + 5 * n,
                         .least = room,
                         .most = room + n,
                         .sums = room + 2 * n,
                         .squares = room + 3 * n,
                         .products = with_products ? room + 6 * n : NULL};
}

/* A stripe's row is its sums, its squares, its cells and its events. */
static size_t row_width(const hem_moments *moments)
{
    return 2 * moments->n + 2;
}

static void add_stripe(hem_moments *moments, const hem_density *density, const hem_stripe *stripe,
                       double *row, int thread)
{
    moments->sums = row;
    moments->squares = row + moments->n;
    moments->cells = moments->events = 0;
    for (size_t chunk = stripe->first; chunk < stripe->end; chunk++) {
        const hem_chunk_work work = hem_density_chunk(density, chunk, NULL, thread);
        work.design->likelihood->add_moments(&work, moments);
    }
    row[2 * moments->n] = moments->cells;
    row[2 * moments->n + 1] = moments->events;
}

/* Joins the ranges and products of all threads and shards in the first thread's. */
static void join(hem_moments *of_threads, size_t n_threads, const hem_pieces *pieces)
{
    hem_moments *all = of_threads;
    const size_t n = all->n, n_products = all->products ? n * n : 0;
    for (const hem_moments *one = all + 1; one < all + n_threads; one++) {
        for (size_t i = 0; i < n; i++) {
            all->least[i] = fmin(all->least[i], one->least[i]);
            all->most[i] = fmax(all->most[i], one->most[i]);
        }
        hem_add_scaled(n_products, 1, one->products, all->products);
    }
    hem_pieces_sum(pieces, all->products, n_products);
    hem_pieces_least(pieces, all->least, n);
    for (size_t i = 0; i < n; i++)
        all->row[i] = -all->most[i];
    hem_pieces_least(pieces, all->row, n);
    for (size_t i = 0; i < n; i++)
        all->most[i] = -all->row[i];
}

bool hem_moments_of(hem_moments *moments, const hem_density *density, bool with_products,
                    hem_arena *arena)
{
    const hem_terms *terms = density->model->terms + density->part;
    const hem_stripes *laid = &density->laid;
    const size_t n_threads = density->pieces.n_own > 2 ? (size_t)density->threads : 1;
    *moments = moments_new(terms, with_products, arena);
    hem_moments *of_threads = hem_new(arena, n_threads, hem_moments);
    for (size_t thread = 0; of_threads && thread < n_threads; thread++)
        of_threads[thread] = thread > 0 ? moments_new(terms, with_products, arena) : *moments;
    const size_t width = row_width(moments);
    double *rows = hem_new(arena, density->n_rows * width, double);
    const bool has_room = !arena->failed && moments->sums && of_threads && rows;
    if (!hem_pieces_all(&density->pieces, has_room) || !has_room)
        return false;

    if (n_threads > 1) {
#pragma omp parallel for schedule(static, 1) num_threads(density->threads)
        for (size_t i = 0; i < laid->stripes.n; i++)
            add_stripe(of_threads + omp_get_thread_num(), density, laid->stripes.at + i,
                       rows + i * width, omp_get_thread_num());
    } else {
        for (size_t i = 0; i < laid->stripes.n; i++)
            add_stripe(of_threads, density, laid->stripes.at + i, rows + i * width, 0);
    }
    join(of_threads, n_threads, &density->pieces);
    const double *total = hem_stripes_add(laid, &density->pieces, rows, width);
    memcpy(moments->sums, total, moments->n * sizeof *total);
    memcpy(moments->squares, total + moments->n, moments->n * sizeof *total);
    moments->cells = total[2 * moments->n];
    moments->events = total[2 * moments->n + 1];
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
