#include "cli/print.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/scan.h"
#include "base/text.h"
#include "cli/console.h"
#include "data/text/cell.h"

enum { PAGE_WIDTH = 80, COLUMN_GAP = 2 };

json_t *cli_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *cli_count(size_t count)
{
    return json_integer((json_int_t)count);
}

json_t *cli_text(const char *text)
{
    char *copy = strdup(text);
    if (!copy)
        return NULL;
    const char *end = strchr(copy, '\0');
    for (char *at = copy; (at += hem_valid_utf8(at, (size_t)(end - at))) < end;)
        *at = '?';
    json_t *string = json_string(copy);
    free(copy);
    return string;
}

int cli_show(FILE *stream, const char *text)
{
    int columns = 0;
    while (*text) {
        int width;
        const size_t length = hem_next_glyph(text, &width);
        columns += width < 0 ? 1 : width;
        if (stream)
            fwrite(width < 0 ? "?" : text, 1, width < 0 ? 1 : length, stream);
        text += length;
    }
    return columns;
}

static const char *cell_text(const json_t *value, cli_format format, const char *real_format,
                             hem_short_text *buffer)
{
    if (json_is_string(value))
        return json_string_value(value);
    if (json_is_boolean(value))
        return json_is_true(value) ? "true" : "false";
    if (!json_is_number(value))
        return format == CLI_CSV ? "" : "-";
    const double number = json_number_value(value);
    if (json_is_integer(value))
        snprintf(buffer->text, sizeof buffer->text, "%lld", (long long)json_integer_value(value));
    else if (format == CLI_CSV)
        *buffer = hem_number_text(number);
    else
        snprintf(buffer->text, sizeof buffer->text,
                 real_format && fabs(number) < 1e12 ? real_format : "%.4g", number);
    return buffer->text;
}

static void print_csv(FILE *stream, const json_t *rows, const cli_column *columns)
{
    for (const cli_column *column = columns; column->key; column++) {
        hem_cell_write(stream, column->key);
        fputc(column[1].key ? ',' : '\n', stream);
    }
    for (size_t row = 0; row < json_array_size(rows); row++)
        for (const cli_column *column = columns; column->key; column++) {
            const json_t *value = json_object_get(json_array_get(rows, row), column->key);
            hem_short_text buffer;
            if (json_is_string(value))
                hem_cell_write(stream, json_string_value(value));
            else
                fputs(cell_text(value, CLI_CSV, NULL, &buffer), stream);
            fputc(column[1].key ? ',' : '\n', stream);
        }
}

typedef struct {
    int width;
    bool left;
} alignment;

static alignment measure(const json_t *rows, const cli_column *column)
{
    alignment result = {.width = cli_show(NULL, column->key)};
    for (size_t row = 0; row < json_array_size(rows); row++) {
        const json_t *value = json_object_get(json_array_get(rows, row), column->key);
        hem_short_text buffer;
        const int width = cli_show(NULL, cell_text(value, CLI_TABLE, column->format, &buffer));
        if (width > result.width)
            result.width = width;
        result.left |= json_is_string(value);
    }
    return result;
}

int cli_table_width(const json_t *rows, const cli_column *columns)
{
    int width = -COLUMN_GAP;
    for (; columns->key; columns++)
        width += measure(rows, columns).width + COLUMN_GAP;
    return width;
}

/* A NULL row is the header. */
static void print_line(FILE *stream, const json_t *row, const cli_column *columns,
                       const alignment *alignments)
{
    int owed = 0;
    for (size_t i = 0; columns[i].key; i++) {
        hem_short_text buffer;
        const char *text = columns[i].key;
        if (row)
            text = cell_text(json_object_get(row, text), CLI_TABLE, columns[i].format, &buffer);
        const int padding = alignments[i].width - cli_show(NULL, text);
        if (*text) {
            fprintf(stream, "%*s", owed + (alignments[i].left ? 0 : padding), "");
            cli_show(stream, text);
            owed = alignments[i].left ? padding : 0;
        } else {
            owed += padding;
        }
        owed += COLUMN_GAP;
    }
    fputc('\n', stream);
}

static int print_table(FILE *stream, const json_t *rows, const cli_column *columns, bool header,
                       hem_error *error)
{
    size_t n = 0;
    while (columns[n].key)
        n++;
    alignment *alignments = calloc(n + 1, sizeof *alignments);
    if (!alignments)
        return hem_no_memory(error);
    for (size_t i = 0; i < n; i++)
        alignments[i] = measure(rows, &columns[i]);
    if (header)
        print_line(stream, NULL, columns, alignments);
    for (size_t row = 0; row < json_array_size(rows); row++)
        print_line(stream, json_array_get(rows, row), columns, alignments);
    free(alignments);
    return HEM_OK;
}

int cli_print_rows(FILE *stream, cli_format format, const json_t *rows, const cli_column *columns,
                   hem_error *error)
{
    cli_console_clear();
    if (format != CLI_CSV)
        return print_table(stream, rows, columns, true, error);
    print_csv(stream, rows, columns);
    return HEM_OK;
}

static int print_record(cli_format format, json_t *record, hem_error *error)
{
    static const cli_column columns[] = {{"key", NULL}, {"value", NULL}, {0}};
    json_t *rows = json_array(), *value;
    const char *key;
    bool failed = !rows;
    json_object_foreach(record, key, value)
    {
        if (!json_is_array(value) && !json_is_object(value))
            failed |= json_array_append_new(rows, json_pack("{sssO}", "key", key, "value", value));
    }
    int status = failed ? hem_no_memory(error) : HEM_OK;
    if (status == HEM_OK && format == CLI_CSV)
        print_csv(stdout, rows, columns);
    else if (status == HEM_OK)
        status = print_table(stdout, rows, columns, false, error);
    json_decref(rows);
    return status;
}

int cli_print(const cli_call *call, json_t *result, const char *rows_key, const cli_column *columns,
              hem_error *error)
{
    if (!result)
        return hem_no_memory(error);
    cli_console_clear();
    int status = HEM_OK;
    if (call->format == CLI_JSON) {
        json_dumpf(result, stdout, JSON_INDENT(2));
        putchar('\n');
    } else if (rows_key) {
        status =
            cli_print_rows(stdout, call->format, json_object_get(result, rows_key), columns, error);
    } else {
        status = print_record(call->format, result, error);
    }
    json_decref(result);
    return status;
}

void cli_paragraph(FILE *stream, const char *format, ...)
{
    char text[8192];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    cli_console_clear();
    int column = 0;
    char *rest;
    for (const char *word = strtok_r(text, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        if (column > 0) {
            const bool fits = column + 1 + cli_show(NULL, word) <= PAGE_WIDTH;
            fputc(fits ? ' ' : '\n', stream);
            column = fits ? column + 1 : 0;
        }
        column += cli_show(stream, word);
    }
    fputc('\n', stream);
}
