#include "data/text/table.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/text/bounds.h"

static void take_separator_line(hem_table *table)
{
    hem_csv *csv = &table->csv;
    const char *line = csv->at + (*csv->at == '"');
    if (strncasecmp(line, "sep=", 4) != 0 || !line[4] || !strchr(",;\t| :", line[4]))
        return;
    table->declared = line[4];
    csv->at += strcspn(csv->at, "\n");
}

int hem_table_open(hem_table *table, const char *path, const char *encoding, hem_error *error)
{
    hem_csv *csv = &table->csv;
    csv->path = path;
    csv->next_line = 1;
    HEM_TRY(hem_source_open(&csv->source, path, encoding, error));
    if (table->ignores_some)
        hem_source_mark_bad_bytes(csv->source);
    while (!table->has_ended && table->head.n < HEM_MOST_HEAD_BYTES) {
        const char *piece;
        size_t length;
        HEM_TRY(hem_source_next(csv->source, &piece, &length, error));
        if (!hem_chars_add(&table->head, piece, length))
            return hem_no_memory(error);
        table->has_ended = length == 0;
    }
    size_t length = table->head.n;
    hem_trim(table->head.at, &length);
    if (length == 0 && table->has_ended)
        return hem_bad_input(error, "%s is empty; check the step that wrote it", path);
    if (hem_records_start(table->head.at)) {
        HEM_TRY(hem_records_open(&csv->records, csv->source, path, &table->head, error));
        csv->next_line = 0;
        table->declared = ',';
    }
    csv->at = table->head.at;
    csv->end = csv->at + table->head.n;
    take_separator_line(table);
    return HEM_OK;
}

void hem_table_close(hem_table *table)
{
    hem_records_close(table->csv.records);
    hem_source_close(table->csv.source);
    hem_csv_free(&table->csv);
    hem_arena_free(&table->arena);
    free(table->head.at);
}

hem_csv hem_table_preview(const hem_table *table, char separator)
{
    const hem_csv *csv = &table->csv;
    hem_csv preview = {.path = csv->path,
                       .separator = separator,
                       .merges_blanks = separator == ' ' && !table->declared,
                       .at = csv->at,
                       .end = csv->end,
                       .next_line = csv->next_line};
    while (!table->has_ended && preview.end > preview.at && preview.end[-1] != '\n')
        preview.end--;
    return preview;
}

/* Files that were joined end to end have one. */
static bool repeats_header(const hem_table *table)
{
    const hem_csv *csv = &table->csv;
    if (table->has_no_header || csv->cells.n != table->n_columns)
        return false;
    for (size_t i = 0; i < table->n_columns; i++)
        if (strcmp(csv->cells.at[i], table->names[i]) != 0)
            return false;
    return true;
}

static int fit_row(hem_table *table, hem_error *error)
{
    hem_csv *csv = &table->csv;
    const size_t first = table->has_row_names;
    const size_t width = hem_csv_width(csv) - first, n_cells = csv->cells.n - first;
    if (width > table->n_allowed)
        return hem_bad_row(error, table,
                           "'%s' is in field %zu, but the header names %zu; put a list or a "
                           "number that holds '%c' in double quotes",
                           hem_show(csv->cells.at[first + width - 1]).text, width, table->n_allowed,
                           csv->separator);
    if (n_cells < table->n_needed)
        return hem_bad_row(error, table,
                           "the row that starts '%s' has %zu of the header's %zu fields; complete "
                           "it or remove it",
                           hem_show(csv->cells.at[0]).text, n_cells, table->n_columns);
    if (n_cells < table->n_columns && *table->names[n_cells] && table->n_short_rows++ == 0)
        table->first_short_line = csv->line;
    while (csv->cells.n < first + table->n_columns)
        if (!hem_push(&csv->cells, table->empty))
            return hem_no_memory(error);
    table->cells = csv->cells.at + first;
    table->n_rows++;
    return HEM_OK;
}

/* Only the formats of the network archives have comments among their rows. */
static bool skips_row(hem_table *table)
{
    const bool is_comment =
        (table->has_no_header || table->csv.merges_blanks) && hem_csv_is_comment(&table->csv);
    const bool is_header = !is_comment && repeats_header(table);
    table->n_comments += is_comment;
    table->n_repeated_headers += is_header;
    return is_comment || is_header;
}

int hem_table_next(hem_table *table, hem_error *error)
{
    table->cells = NULL;
    do
        HEM_TRY(hem_csv_next(&table->csv, error));
    while (skips_row(table));
    if (table->csv.cells.n > 0)
        return fit_row(table, error);
    if (table->n_rows == 0)
        return hem_bad_line(error, table->csv.path, table->header_line,
                            "there is a header but no rows; check the step that wrote the file");
    return HEM_OK;
}

int hem_table_check_bytes(const hem_table *table, size_t column, hem_error *error)
{
    const int byte = hem_source_bad_byte(table->csv.source, table->cells[column]);
    if (byte)
        return hem_bad_row(error, table,
                           "the byte 0x%02X in the column '%s' does not fit the encoding of the "
                           "rest, %s; save the file as UTF-8, or set data.encoding",
                           (unsigned)byte, hem_show(table->names[column]).text,
                           hem_source_encoding(table->csv.source));
    return HEM_OK;
}

char *hem_table_cell(hem_table *table, int role)
{
    const int column = table->columns[role];
    return column == HEM_NO_COLUMN ? table->empty : table->cells[column];
}

bool hem_table_has_role(const hem_table *table, size_t column)
{
    for (size_t role = 0; role < HEM_MOST_ROLES; role++)
        if (table->columns[role] == (int)column)
            return true;
    return false;
}
