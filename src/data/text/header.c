/* Finds a table's header. The header settles the separator: it is the one that shows the roles. */
#include <string.h>

#include "data/text/bounds.h"
#include "data/text/roles.h"

/* A row of the head, read with one separator. */
typedef struct {
    const char *start;
    char separator;
    size_t line, n_above, width, n_missing;
} candidate;

/* Where no row is a header, the one that comes nearest is kept for the message. */
static bool is_better(const candidate *a, const candidate *b)
{
    if (!b->start || a->n_missing != b->n_missing)
        return !b->start || a->n_missing < b->n_missing;
    if (a->n_missing > 0 && (a->width > 1) != (b->width > 1))
        return a->width > 1;
    if (a->separator == ' ' && b->separator != ' ')
        return false;
    return a->line != b->line ? a->line < b->line : a->width > b->width;
}

/* In "# source target time", the mark is no column. */
static void drop_comment_mark(hem_csv *csv)
{
    if (csv->merges_blanks && hem_csv_is_comment(csv) && !csv->cells.at[0][1])
        memmove((void *)csv->cells.at, (void *)(csv->cells.at + 1),
                --csv->cells.n * sizeof *csv->cells.at);
}

/* The tabs that stand between two words of a line. */
static size_t count_inner_tabs(const char *line, const char *end)
{
    const char *line_end = memchr(line, '\n', (size_t)(end - line));
    size_t length = (size_t)((line_end ? line_end : end) - line), n = 0;
    line = hem_trim(line, &length);
    for (size_t i = 1; i < length; i++)
        n += line[i] == '\t' && line[i - 1] != '\t';
    return n;
}

/* Whether tabs alone give the row last read a cell for each role, and the next row has them too. */
static bool is_tabbed(const hem_csv *csv, const char *start, const hem_role *roles)
{
    size_t n_needed = 0;
    for (; roles->label; roles++)
        n_needed += !roles->is_optional;
    const size_t n_tabs = count_inner_tabs(start + strspn(start, "\n"), csv->end);
    return n_tabs > 0 && n_tabs + 1 >= n_needed &&
           count_inner_tabs(csv->at + strspn(csv->at, "\n"), csv->end) > 0;
}

/* Any prose splits at spaces, so such a header must have no other separator, and one that needs a
 * single role must start with it. */
static bool may_be_header(const hem_csv *csv, const char *start, const hem_role *roles)
{
    if (!csv->merges_blanks || hem_roles_are_numbered(roles))
        return true;
    if (is_tabbed(csv, start, roles))
        return false;
    for (size_t i = 0; i < csv->cells.n; i++)
        if (strpbrk(csv->cells.at[i], ",;|"))
            return false;
    int rival;
    return !roles[1].is_optional || hem_role_column(csv, roles, roles, &rival) == 0;
}

static int search_rows(hem_csv *csv, const hem_role *roles, candidate *best, hem_error *error)
{
    for (size_t row = 0; row < HEM_MOST_HEAD_ROWS && csv->at < csv->end; row++) {
        const char *start = csv->at;
        const size_t line = csv->next_line;
        const int status = hem_csv_next(csv, error);
        /* A first row with too many columns is the header, unless one was found already. */
        const bool too_wide = status != HEM_OK && csv->starts.n == HEM_MOST_COLUMNS &&
                              !(best->start && best->n_missing == 0) && row == 0;
        if (status == HEM_SYSTEM_ERROR || too_wide)
            return status;
        if (status != HEM_OK) { /* a title need not be CSV */
            const char *end = memchr(start, '\n', (size_t)(csv->end - start));
            csv->at = end ? end + 1 : csv->end;
            csv->next_line = line + 1;
            continue;
        }
        const bool is_comment = hem_csv_is_comment(csv);
        drop_comment_mark(csv);
        const candidate found = {.start = start,
                                 .separator = csv->separator,
                                 .line = line,
                                 .n_above = row,
                                 .width = hem_csv_width(csv),
                                 .n_missing = hem_roles_missing(csv, roles)};
        const bool is_skipped =
            is_comment && (found.n_missing > 0 || hem_roles_are_numbered(roles));
        if (found.width > 0 && !is_skipped && may_be_header(csv, start, roles) &&
            is_better(&found, best))
            *best = found;
        if (best->start && best->n_missing == 0 && best->line <= line)
            break;
    }
    return HEM_OK;
}

static int search(const hem_table *table, const hem_role *roles, candidate *best, hem_error *error)
{
    const char declared[] = {table->declared, '\0'};
    for (const char *separator = *declared ? declared : ",;\t| "; *separator; separator++) {
        if (*separator == ' ' && best->start && best->n_missing == 0)
            break;
        hem_csv preview = hem_table_preview(table, *separator);
        const int status = search_rows(&preview, roles, best, error);
        hem_csv_free(&preview);
        HEM_TRY(status);
    }
    return HEM_OK;
}

/* R quotes its row numbers, which tells them from a list that spills out of its column. */
static bool has_row_names(const hem_table *table)
{
    hem_csv csv = hem_table_preview(table, table->csv.separator);
    hem_error ignored;
    size_t n = 0;
    bool fits = true;
    for (; fits && n < HEM_MOST_HEAD_ROWS && csv.at < csv.end; n++) {
        fits = hem_csv_next(&csv, &ignored) == HEM_OK;
        if (fits && csv.cells.n == 0)
            break;
        fits = fits && csv.starts_quoted && hem_csv_width(&csv) == table->n_columns + 1 &&
               !csv.cells.at[0][strspn(csv.cells.at[0], "0123456789")];
    }
    hem_csv_free(&csv);
    return fits && n > 0;
}

static int keep_names(hem_table *table, hem_error *error)
{
    const hem_csv *csv = &table->csv;
    table->header_line = csv->line;
    table->n_columns = csv->cells.n;
    table->names = hem_new(&table->arena, csv->cells.n, char *);
    char *text = hem_arena_copy(&table->arena, csv->text.at, csv->text.n);
    if (table->arena.failed)
        return hem_no_memory(error);
    for (size_t i = 0; i < csv->cells.n; i++)
        table->names[i] = text + (csv->cells.at[i] - csv->text.at);
    /* Text under no name, right after a role, is most likely a list that lost its quotes. */
    const size_t width = hem_csv_width(csv);
    table->n_allowed = hem_table_has_role(table, width - 1) ? width : table->n_columns;
    table->has_row_names = has_row_names(table);
    return HEM_OK;
}

static bool starts_with_data(const hem_table *table, const hem_role *roles)
{
    if (!hem_roles_are_numbered(roles))
        return false;
    for (size_t role = 0; roles[role].label; role++) {
        const char *cell = roles[role].has_digits ? table->names[table->columns[role]] : "";
        const bool is_name = strcmp(cell, roles[role].given ? roles[role].given : "") == 0 &&
                             strcmp(table->names[!*table->names[0]], "0") == 0;
        const size_t n_letters = strcspn(cell, "0123456789");
        if (cell[n_letters] && !is_name && (n_letters == 0 || strpbrk(cell, " -/.:")))
            return true;
    }
    return false;
}

/* Names the columns by their numbers, and goes back to the start of the row. */
static int number_columns(hem_table *table, const candidate *row, hem_error *error)
{
    table->has_no_header = true;
    table->has_row_names = false;
    table->n_allowed = table->n_columns;
    for (size_t i = 0; i < table->n_columns; i++)
        table->names[i] = hem_arena_format(&table->arena, "%zu", i + 1);
    table->csv.at = row->start;
    table->csv.end = table->head.at + table->head.n;
    table->csv.next_line = row->line;
    return table->arena.failed ? hem_no_memory(error) : HEM_OK;
}

/* Spaces split "Sender Name   Recipient Name" into four columns. */
static int check_split_names(const hem_table *table, hem_error *error)
{
    char **names = table->names;
    for (size_t i = 1; table->csv.merges_blanks && i < table->n_columns; i++) {
        if (!hem_table_has_role(table, i - 1) || hem_table_has_role(table, i))
            continue;
        for (size_t j = i + 2; j < table->n_columns; j++)
            if (hem_table_has_role(table, j - 1) && *names[i] && strcmp(names[i], names[j]) == 0)
                return hem_bad_row(error, table,
                                   "spaces separate the columns, so '%s %s' would be two of them; "
                                   "separate the columns with tabs or commas",
                                   hem_show(names[i - 1]).text, hem_show(names[i]).text);
    }
    return HEM_OK;
}

int hem_table_find_header(hem_table *table, const hem_role *roles, hem_error *error)
{
    hem_csv *csv = &table->csv;
    candidate best = {0};
    HEM_TRY(search(table, roles, &best, error));
    csv->separator = ',';
    if (best.start) {
        csv->at = best.start;
        csv->separator = best.separator;
        csv->merges_blanks = best.separator == ' ' && !table->declared;
        csv->next_line = best.line;
        table->n_title_rows = best.n_above;
    }
    HEM_TRY(hem_csv_next(csv, error));
    if (!best.start)
        return hem_bad_input(error, "%s has no header in its first %d MB; start it with one",
                             csv->path, HEM_MOST_HEAD_BYTES >> 20);
    drop_comment_mark(csv);
    HEM_TRY(hem_roles_assign(table, roles, error));
    HEM_TRY(keep_names(table, error));
    return starts_with_data(table, roles) ? number_columns(table, &best, error)
                                          : check_split_names(table, error);
}
