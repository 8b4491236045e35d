/* A file of numbers, such as a prior covariance. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/read/read.h"
#include "data/text/bounds.h"
#include "data/text/decimal.h"
#include "data/text/spelling.h"
#include "data/text/table.h"

typedef struct {
    hem_table table;
    size_t n_rows, n_columns;
    size_t n_header_cells; /* 0 without a header */
    bool has_corner;       /* the header starts with an empty cell, above the row names */
    size_t n_names;        /* 1 if each row starts with its name */
    HEM_VECTOR(hem_decimal) cells;
    hem_marks marks;
} matrix;

/* A cell that is a broken number is not a name, so that it cannot make its row a header. */
static bool is_name(const char *cell)
{
    static const char *const not_finite[] = {"inf", "infinity", "nan"};
    if (*cell && hem_is_missing(cell))
        return false;
    cell += *cell == '-' || *cell == '+';
    for (size_t i = 0; i < sizeof not_finite / sizeof *not_finite; i++)
        if (hem_same_word(cell, not_finite[i]))
            return false;
    hem_marks ignored = {0};
    return *cell && *cell != '.' && !hem_is_digit(*cell) &&
           isnan(hem_decimal_read(cell, &ignored).value);
}

/* A tab or a semicolon wins over a comma, which may then be a decimal mark. */
static char choose_separator(const hem_table *table)
{
    if (table->declared)
        return table->declared;
    for (const char *separator = "\t;,"; *separator; separator++)
        if (strchr(table->csv.at, *separator))
            return *separator;
    return ' ';
}

/* Spaces line numbers up, so a run of them is one separator. */
static void drop_empty_cells(hem_csv *csv)
{
    size_t n = 0;
    for (size_t i = 0; i < csv->cells.n; i++)
        if (*csv->cells.at[i])
            csv->cells.at[n++] = csv->cells.at[i];
    csv->cells.n = n;
}

static int read_row(matrix *m, hem_error *error)
{
    const hem_table *table = &m->table;
    char *const *cells = table->csv.cells.at;
    const size_t width = hem_csv_width(&table->csv);
    if (m->n_rows == 0 && m->n_header_cells == 0 && (!*cells[0] || is_name(cells[width - 1]))) {
        m->n_header_cells = width;
        m->has_corner = !*cells[0];
        return HEM_OK;
    }
    if (m->n_rows++ == 0) {
        m->n_names = width > 1 && (m->has_corner || is_name(cells[0]) ||
                                   (m->n_header_cells > 0 && width == m->n_header_cells + 1));
        m->n_columns = width - m->n_names;
    }
    if (width != m->n_names + m->n_columns)
        return hem_bad_row(error, table,
                           "the row has %zu fields, but the first has %zu; correct it", width,
                           m->n_names + m->n_columns);
    if (m->cells.n + m->n_columns > HEM_MOST_MATRIX_CELLS)
        return hem_bad_row(error, table, "the matrix is over the limit of %d numbers; is it one?",
                           HEM_MOST_MATRIX_CELLS);
    for (size_t i = m->n_names; i < width; i++) {
        const hem_decimal number = hem_decimal_read(cells[i], &m->marks);
        if (isnan(number.value))
            return hem_bad_row(error, table, "'%s' is not a finite number; correct it",
                               hem_show(cells[i]).text);
        if (!hem_push(&m->cells, number))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

static int read_rows(matrix *m, const char *path, hem_error *error)
{
    hem_csv *csv = &m->table.csv;
    HEM_TRY(hem_table_open(&m->table, path, NULL, error));
    csv->separator = choose_separator(&m->table);
    HEM_TRY(hem_csv_next(csv, error));
    while (csv->cells.n > 0) {
        if (csv->separator == ' ')
            drop_empty_cells(csv);
        HEM_TRY(read_row(m, error));
        HEM_TRY(hem_csv_next(csv, error));
    }
    if (m->n_rows == 0)
        return hem_bad_input(error, "%s has no numbers; write the matrix one row a line", path);
    return HEM_OK;
}

static int store(const matrix *m, hem_arena *arena, double **values, hem_error *error)
{
    const hem_csv *csv = &m->table.csv;
    bool is_guess;
    const hem_mark mark = hem_marks_decide(&m->marks, HEM_ANY_MARK, csv->separator, &is_guess);
    *values = hem_new(arena, m->cells.n, double);
    if (!*values)
        return hem_no_memory(error);
    for (size_t i = 0; i < m->cells.n; i++) {
        const hem_decimal number = m->cells.at[i];
        if (number.open != HEM_ANY_MARK && number.open != mark)
            return hem_bad_input(error,
                                 "%s: the number in row %zu, column %zu may have decimals or "
                                 "thousands; write every number with a decimal point alone",
                                 csv->path, i / m->n_columns + 1, i % m->n_columns + 1);
        (*values)[i] = number.value;
    }
    return HEM_OK;
}

int hem_matrix_read(const char *path, hem_arena *arena, size_t *n_rows, size_t *n_columns,
                    double **values, hem_error *error)
{
    matrix m = {0};
    int status = read_rows(&m, path, error);
    if (status == HEM_OK)
        status = store(&m, arena, values, error);
    *n_rows = m.n_rows;
    *n_columns = m.n_columns;
    hem_table_close(&m.table);
    free(m.cells.at);
    return status;
}
