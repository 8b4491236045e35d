/* Finds a table's header. The header settles the separator: it is the one that shows the roles. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "data/text/bounds.h"
#include "data/text/spelling.h"
#include "data/text/table.h"

enum { NO_RANK = INT_MAX };

/* A row of the head, read with one separator. */
typedef struct {
    const char *start;
    char separator;
    size_t line, n_above, width, n_missing;
} candidate;

hem_header_word hem_header_word_of(const char *name)
{
    hem_header_word word = {{0}};
    for (size_t n = 0; *name && n + 1 < sizeof word.text; name++) {
        const size_t space = hem_space_length(name, strnlen(name, 4));
        if (space > 0)
            name += space - 1;
        else if (!strchr("_-.()#:", *name))
            word.text[n++] = hem_lower(*name);
    }
    return word;
}

static bool same_name(const char *a, const char *b)
{
    char *x = hem_folded(a), *y = hem_folded(b);
    const bool same = x && y && strcmp(x, y) == 0;
    free(x);
    free(y);
    return same;
}

/* How well a column's name fits a role; 0 is best. A column that the config names has no other. */
static int rank_of(const hem_role *roles, const hem_role *role, const char *name)
{
    if (role->given)
        return same_name(role->given, name) ? strcmp(role->given, name) != 0 : NO_RANK;
    const hem_header_word word = hem_header_word_of(name);
    const size_t length = strlen(word.text);
    int rank = 0;
    const char *at = role->names;
    while (*at && (strcspn(at, " |") != length || strncmp(at, word.text, length) != 0)) {
        at += strcspn(at, " |");
        rank += *at == '|';
        at += *at != '\0';
    }
    for (; *at && roles->label; roles++)
        if (roles->given && same_name(roles->given, name))
            return NO_RANK;
    return *at ? rank : NO_RANK;
}

/* The column that fits a role best, and in `rival` another that fits as well. */
static int best_column(const hem_csv *csv, const hem_role *roles, const hem_role *role, int *rival)
{
    int best = HEM_NO_COLUMN, best_rank = NO_RANK;
    *rival = HEM_NO_COLUMN;
    for (int i = 0; i < (int)csv->cells.n; i++) {
        const int rank = rank_of(roles, role, csv->cells.at[i]);
        if (rank < best_rank) {
            best = i;
            best_rank = rank;
            *rival = HEM_NO_COLUMN;
        } else if (rank == best_rank && rank != NO_RANK) {
            *rival = i;
        }
    }
    return best;
}

static size_t count_missing(const hem_csv *csv, const hem_role *roles)
{
    size_t n = 0;
    int rival;
    for (const hem_role *role = roles; role->label; role++)
        n += !role->is_optional && best_column(csv, roles, role, &rival) == HEM_NO_COLUMN;
    return n;
}

/* Where no row is a header, the one that comes nearest is kept for the message. */
static bool is_better(const candidate *a, const candidate *b)
{
    if (!b->start || a->n_missing != b->n_missing)
        return !b->start || a->n_missing < b->n_missing;
    if (a->n_missing > 0 && (a->width > 1) != (b->width > 1))
        return a->width > 1;
    return a->line != b->line ? a->line < b->line : a->width > b->width;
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
        const candidate found = {start, csv->separator,     line,
                                 row,   hem_csv_width(csv), count_missing(csv, roles)};
        if (found.width > 0 && is_better(&found, best))
            *best = found;
        if (best->start && best->n_missing == 0 && best->line <= line)
            break;
    }
    return HEM_OK;
}

static int search(const hem_table *table, const hem_role *roles, candidate *best, hem_error *error)
{
    const char declared[] = {table->declared, '\0'};
    for (const char *separator = *declared ? declared : ",;\t|"; *separator; separator++) {
        hem_csv preview = hem_table_preview(table, *separator);
        const int status = search_rows(&preview, roles, best, error);
        hem_csv_free(&preview);
        HEM_TRY(status);
    }
    return HEM_OK;
}

static int reject_missing(const hem_table *table, const hem_role *role, hem_error *error)
{
    char names[512] = "";
    for (size_t i = 0; i < table->csv.cells.n; i++) {
        const size_t n = strlen(names);
        const hem_excerpt name = hem_show(table->csv.cells.at[i]);
        const bool fits = n + strlen(name.text) + sizeof ", '', ..." < sizeof names;
        snprintf(names + n, sizeof names - n, fits ? "%s'%s'" : "%s...", i ? ", " : "", name.text);
        if (!fits)
            break;
    }
    if (role->given)
        return hem_bad_row(error, table, "%s is '%s', but the columns are %s; name one of them",
                           role->key, hem_show(role->given).text, names);
    return hem_bad_row(error, table, "no %s column among %s; the header must name one '%s'%s%s",
                       role->label, names, role->label, role->key ? ", or set " : "",
                       role->key ? role->key : "");
}

static int assign_role(hem_table *table, const hem_role *roles, size_t index, hem_error *error)
{
    const hem_role *role = &roles[index];
    char **names = table->csv.cells.at;
    int rival;
    const int column = best_column(&table->csv, roles, role, &rival);
    if (column == HEM_NO_COLUMN)
        return role->is_optional && !role->given ? HEM_OK : reject_missing(table, role, error);
    if (rival != HEM_NO_COLUMN)
        return hem_bad_row(error, table,
                           "both '%s' and '%s' could be the %s column; rename one%s%s",
                           hem_show(names[column]).text, hem_show(names[rival]).text, role->label,
                           role->key ? ", or set " : "", role->key ? role->key : "");
    if (role->given && hem_table_has_role(table, (size_t)column))
        return hem_bad_row(error, table, "the column '%s' has two roles; set %s to another",
                           hem_show(names[column]).text, role->key);
    table->columns[index] = column;
    if (!role->is_optional && (size_t)column >= table->n_needed)
        table->n_needed = (size_t)column + 1;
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
    table->names = hem_new(&table->arena, char *, csv->cells.n);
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

int hem_table_find_header(hem_table *table, const hem_role *roles, hem_error *error)
{
    hem_csv *csv = &table->csv;
    candidate best = {0};
    HEM_TRY(search(table, roles, &best, error));
    csv->separator = ',';
    if (best.start) {
        csv->at = best.start;
        csv->separator = best.separator;
        csv->next_line = best.line;
        table->n_title_rows = best.n_above;
    }
    HEM_TRY(hem_csv_next(csv, error));
    if (!best.start)
        return hem_bad_input(error, "%s has no header in its first %d MB; start it with one",
                             csv->path, HEM_MOST_HEAD_BYTES >> 20);
    for (size_t role = 0; role < HEM_MOST_ROLES; role++)
        table->columns[role] = HEM_NO_COLUMN;
    for (size_t role = 0; roles[role].label; role++)
        HEM_TRY(assign_role(table, roles, role, error));
    return keep_names(table, error);
}
