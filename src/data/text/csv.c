#include "data/text/csv.h"

#include <stdlib.h>
#include <string.h>

#include "data/text/bounds.h"

enum { END = -1 };

/* The next character, which stays in hand, or END. */
static int peek(hem_csv *csv, int *c, hem_error *error)
{
    if (csv->at == csv->end && csv->source) {
        size_t length;
        HEM_TRY(csv->records ? hem_records_next(csv->records, &csv->at, &length, error)
                             : hem_source_next(csv->source, &csv->at, &length, error));
        csv->end = csv->at + length;
    }
    *c = csv->at == csv->end ? END : *csv->at & 0xFF;
    return HEM_OK;
}

static size_t field_length(const hem_csv *csv)
{
    return csv->text.n - csv->starts.at[csv->starts.n - 1];
}

static int keep(hem_csv *csv, size_t length, hem_error *error)
{
    if (field_length(csv) + length > HEM_MOST_FIELD_BYTES)
        return hem_bad_line(error, csv->path, csv->line,
                            "a field is over the limit of %d MB; look for a quote that is not "
                            "closed, or remove the column",
                            HEM_MOST_FIELD_BYTES >> 20);
    if (csv->text.n + length > HEM_MOST_ROW_BYTES)
        return hem_bad_line(error, csv->path, csv->line,
                            "the row is over the limit of %d MB; remove its long columns",
                            HEM_MOST_ROW_BYTES >> 20);
    if (!hem_chars_add(&csv->text, csv->at, length))
        return hem_no_memory(error);
    csv->at += length;
    return HEM_OK;
}

/* Keeps all before the next quote, line end or `stop`, and gives that character. */
static int keep_until(hem_csv *csv, char stop, int *c, hem_error *error)
{
    const char also = (char)(stop == ' ' && csv->merges_blanks ? '\t' : stop);
    do {
        const char *at = csv->at;
        while (at < csv->end && *at != stop && *at != also && *at != '\n' && *at != '"')
            at++;
        HEM_TRY(keep(csv, (size_t)(at - csv->at), error));
        HEM_TRY(peek(csv, c, error));
        *c = *c == also ? stop : *c;
    } while (*c != END && *c != stop && *c != '\n' && *c != '"');
    return HEM_OK;
}

/* Starts after the opening quote, and ends after the closing one. */
static int read_quoted(hem_csv *csv, hem_error *error)
{
    for (const size_t line = csv->next_line;;) {
        int c;
        HEM_TRY(keep_until(csv, '"', &c, error));
        if (c == END)
            return hem_bad_line(error, csv->path, line,
                                "a quote opens here and is never closed; close it or remove it");
        if (c == '\n') {
            csv->next_line++;
        } else {
            csv->at++;
            HEM_TRY(peek(csv, &c, error));
            if (c != '"')
                return HEM_OK;
        }
        HEM_TRY(keep(csv, 1, error));
    }
}

static bool is_blank_from(const hem_csv *csv, size_t start)
{
    size_t length = csv->text.n - start;
    hem_trim(csv->text.at + start, &length);
    return length == 0;
}

/* A quote is special only at the start of a field, so 5'11" is read as it is. */
static int read_field(hem_csv *csv, int *c, hem_error *error)
{
    const size_t start = csv->text.n;
    HEM_TRY(keep_until(csv, csv->separator, c, error));
    const bool is_quoted = *c == '"' && is_blank_from(csv, start);
    if (csv->starts.n == 1)
        csv->starts_quoted = is_quoted;
    if (!is_quoted) {
        while (*c == '"') {
            HEM_TRY(keep(csv, 1, error));
            HEM_TRY(keep_until(csv, csv->separator, c, error));
        }
        return HEM_OK;
    }
    csv->at++;
    HEM_TRY(read_quoted(csv, error));
    const size_t end = csv->text.n;
    HEM_TRY(keep_until(csv, csv->separator, c, error));
    if (*c == '"' || !is_blank_from(csv, end))
        return hem_bad_line(error, csv->path, csv->line,
                            "text follows the closing quote in '%s'; put the whole field in "
                            "quotes, and double each quote within it",
                            hem_show(csv->text.at + start).text);
    return HEM_OK;
}

/* ="007" is how exports keep a spreadsheet from dropping the zeros. */
static char *clean_cell(char *cell, size_t length)
{
    cell += hem_trim(cell, &length) - cell;
    const bool is_wrapped = length >= 3 && cell[0] == '=' && cell[1] == '"' &&
                            memchr(cell + 2, '"', length - 2) == cell + length - 1;
    cell[length - is_wrapped] = '\0';
    return is_wrapped ? hem_trimmed(cell + 2) : cell;
}

static int skip_blanks(hem_csv *csv, hem_error *error)
{
    for (int c;; csv->at++) {
        HEM_TRY(peek(csv, &c, error));
        if (c != ' ' && c != '\t')
            return HEM_OK;
    }
}

static int read_row(hem_csv *csv, hem_error *error)
{
    csv->text.n = csv->starts.n = 0;
    for (int c = (unsigned char)csv->separator; c == csv->separator;) {
        if (csv->starts.n == HEM_MOST_COLUMNS)
            return hem_bad_line(error, csv->path, csv->line,
                                "the row is over the limit of %d columns; remove some",
                                HEM_MOST_COLUMNS);
        if (!hem_push(&csv->starts, csv->text.n))
            return hem_no_memory(error);
        if (csv->merges_blanks)
            HEM_TRY(skip_blanks(csv, error));
        HEM_TRY(read_field(csv, &c, error));
        csv->text.n++; /* keeps the NUL */
        csv->at += c != END;
    }
    csv->next_line++;
    if (!hem_push(&csv->starts, csv->text.n) || !hem_reserve(&csv->cells, csv->starts.n))
        return hem_no_memory(error);
    csv->cells.n = csv->starts.n - 1;
    for (size_t i = 0; i < csv->cells.n; i++)
        csv->cells.at[i] = clean_cell(csv->text.at + csv->starts.at[i],
                                      csv->starts.at[i + 1] - csv->starts.at[i] - 1);
    return HEM_OK;
}

int hem_csv_next(hem_csv *csv, hem_error *error)
{
    for (;;) {
        csv->cells.n = 0;
        csv->line = csv->next_line;
        if (csv->line > HEM_MOST_LINES)
            return hem_bad_input(error, "%s is over the limit of %d lines; use a part of it",
                                 csv->path, HEM_MOST_LINES);
        int c;
        HEM_TRY(peek(csv, &c, error));
        if (c == END)
            return HEM_OK;
        if (c == '\n') {
            csv->at++;
            csv->next_line++;
            continue;
        }
        HEM_TRY(read_row(csv, error));
        if (hem_csv_width(csv) > 0)
            return HEM_OK;
    }
}

size_t hem_csv_width(const hem_csv *csv)
{
    size_t width = csv->cells.n;
    while (width > 0 && !*csv->cells.at[width - 1])
        width--;
    return width;
}

bool hem_csv_is_comment(const hem_csv *csv)
{
    const char *first = csv->cells.n > 0 && !csv->starts_quoted ? csv->cells.at[0] : "";
    return (*first == '%' || *first == '#') && (!first[1] || strchr(" \t%#-=", first[1]));
}

void hem_csv_free(hem_csv *csv)
{
    free(csv->cells.at);
    free(csv->text.at);
    free(csv->starts.at);
}
