#include "data/text/records.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jansson.h>

#include "base/text.h"
#include "data/text/bounds.h"
#include "data/text/names.h"

enum { DEEPEST = 8, LONGEST_PATH = 256 };

struct hem_records {
    hem_source *source;
    const char *path;
    size_t line;
    hem_chars pending; /* text whose last line has not ended */
    hem_chars csv;

    hem_map columns;
    HEM_VECTOR(hem_chars) cells; /* of the record in hand */
    bool has_header;             /* so that the columns are fixed */
    char late_key[LONGEST_PATH];
    size_t late_line;
};

static bool add_text(hem_chars *chars, const char *text)
{
    return hem_chars_add(chars, text, strlen(text));
}

/* In quotes, and on one line. */
static bool add_quoted(hem_chars *chars, const char *text)
{
    bool ok = add_text(chars, "\"");
    while (*text && ok) {
        const size_t n = strcspn(text, "\"\n\r");
        ok = hem_chars_add(chars, text, n) &&
             (!text[n] || add_text(chars, text[n] == '"' ? "\"\"" : " "));
        text += n + (text[n] != '\0');
    }
    return ok && add_text(chars, "\"");
}

/* `*cell` is NULL for a key that has no column. */
static bool find_cell(hem_records *r, const char *key, hem_chars **cell)
{
    const hem_map_entry *known = hem_map_find(&r->columns, key);
    *cell = known ? r->cells.at + known->value : NULL;
    if (known)
        return true;
    if (r->has_header || r->cells.n == HEM_MOST_COLUMNS) {
        if (!r->late_line) {
            r->late_line = r->line;
            snprintf(r->late_key, sizeof r->late_key, "%s", key);
        }
        return true;
    }
    if (!hem_push(&r->cells, (hem_chars){0}) ||
        !hem_map_add(&r->columns, key, (int32_t)r->cells.n - 1))
        return false;
    *cell = r->cells.at + r->cells.n - 1;
    return true;
}

static hem_short_text scalar_text(const json_t *value)
{
    hem_short_text text = {""};
    if (json_is_real(value))
        return hem_number_text(json_real_value(value));
    if (json_is_integer(value))
        snprintf(text.text, sizeof text.text, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    else if (json_is_boolean(value))
        snprintf(text.text, sizeof text.text, "%s", json_is_true(value) ? "true" : "false");
    return text;
}

static bool add_scalar(hem_records *r, const char *key, const json_t *value, bool is_item)
{
    hem_chars *cell;
    if (!find_cell(r, key, &cell))
        return false;
    const hem_short_text number = scalar_text(value);
    const char *text = json_is_string(value) ? json_string_value(value) : number.text;
    if (!cell || !*text)
        return true;
    if (!is_item) {
        cell->n = 0;
        return add_text(cell, text);
    }
    const bool is_first = cell->n == 0;
    cell->n -= !is_first; /* the bracket that closed the list */
    return add_text(cell, is_first ? "[" : ",") && add_quoted(cell, text) && add_text(cell, "]");
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than DEEPEST
static bool add_value(hem_records *r, const char *key, json_t *value, size_t depth, bool is_item)
{
    bool ok = true;
    if (depth > DEEPEST)
        return true;
    if (json_is_array(value)) {
        for (size_t i = 0; i < json_array_size(value) && ok; i++)
            ok = add_value(r, key, json_array_get(value, i), depth + 1, true);
        /* A key whose arrays are all empty is still a column. */
        return ok && (json_array_size(value) > 0 || r->has_header ||
                      add_scalar(r, key, json_null(), true));
    }
    if (!json_is_object(value))
        return add_scalar(r, key, value, is_item);
    for (void *at = json_object_iter(value); at && ok; at = json_object_iter_next(value, at)) {
        char path[LONGEST_PATH];
        const int length =
            snprintf(path, sizeof path, "%s%s%s", key, *key ? "." : "", json_object_iter_key(at));
        ok = length >= LONGEST_PATH ||
             add_value(r, path, json_object_iter_value(at), depth + 1, is_item);
    }
    return ok;
}

static int read_record(hem_records *r, const char *line, size_t length, hem_error *error)
{
    for (size_t i = 0; i < r->cells.n; i++)
        r->cells.at[i].n = 0;
    line = hem_trim(line, &length);
    if (length == 0)
        return HEM_OK;
    json_error_t problem;
    json_t *record = json_loadb(line, length, 0, &problem);
    const bool is_object = json_is_object(record);
    const bool ok = is_object && add_value(r, "", record, 0, false);
    json_decref(record);
    if (!is_object)
        return hem_bad_line(error, r->path, r->line,
                            "the line is no JSON record (%s); correct it or remove it",
                            record ? "it is an array" : hem_show(problem.text).text);
    return ok ? HEM_OK : hem_no_memory(error);
}

static bool write_row(hem_records *r)
{
    bool ok = true;
    for (size_t i = 0; i < r->cells.n && ok; i++)
        ok = (i == 0 || add_text(&r->csv, ",")) &&
             (r->cells.at[i].n == 0 || add_quoted(&r->csv, r->cells.at[i].at));
    return ok && add_text(&r->csv, "\n");
}

/* Reads the whole lines of `pending`. Once there is a header, it writes them and takes them off. */
static int read_lines(hem_records *r, hem_error *error)
{
    const char *at = r->pending.at, *end = at + r->pending.n;
    for (const char *line_end; (line_end = memchr(at, '\n', (size_t)(end - at)));
         at = line_end + 1) {
        r->line++;
        HEM_TRY(read_record(r, at, (size_t)(line_end - at), error));
        if (r->has_header && !write_row(r))
            return hem_no_memory(error);
        if (r->csv.n > HEM_MOST_ROW_BYTES + HEM_MOST_HEAD_BYTES)
            return hem_bad_line(error, r->path, r->line,
                                "the records have too many different keys; keep those that matter");
    }
    if (r->has_header) {
        r->pending.n = (size_t)(end - at);
        memmove(r->pending.at, at, r->pending.n);
    }
    return HEM_OK;
}

/* Adds to `pending` until a line has ended. Nothing is pending only at the end of the file. */
static int fill(hem_records *r, hem_error *error)
{
    for (bool has_ended = false; !has_ended;) {
        const char *piece;
        size_t length;
        HEM_TRY(hem_source_next(r->source, &piece, &length, error));
        if (length == 0)
            return r->pending.n == 0 || add_text(&r->pending, "\n") ? HEM_OK : hem_no_memory(error);
        if (!hem_chars_add(&r->pending, piece, length))
            return hem_no_memory(error);
        has_ended = memchr(piece, '\n', length);
        if (r->pending.n > HEM_MOST_ROW_BYTES)
            return hem_bad_line(error, r->path, r->line + 1,
                                "the record is over the limit of %d MB; remove its long fields",
                                HEM_MOST_ROW_BYTES >> 20);
    }
    return HEM_OK;
}

bool hem_records_start(const char *text)
{
    text += strspn(text, " \t\n");
    const size_t length = strcspn(text, "\n");
    const char *next = text + length + strspn(text + length, " \t\n");
    json_t *record =
        *text == '{' && (!*next || *next == '{') ? json_loadb(text, length, 0, NULL) : NULL;
    json_decref(record);
    return record != NULL;
}

int hem_records_open(hem_records **records, hem_source *source, const char *path, hem_chars *head,
                     hem_error *error)
{
    hem_records *r = *records = malloc(sizeof *r);
    if (!r)
        return hem_no_memory(error);
    *r = (hem_records){.source = source, .path = path, .pending = *head};
    *head = (hem_chars){0};
    HEM_TRY(fill(r, error));
    HEM_TRY(read_lines(r, error));
    bool ok = true;
    for (size_t i = 0; i < r->cells.n && ok; i++)
        ok = (i == 0 || add_text(&r->csv, ",")) &&
             add_quoted(&r->csv, r->columns.pool.at + r->columns.entries.at[i].start);
    if (!ok || !add_text(&r->csv, "\n"))
        return hem_no_memory(error);
    r->has_header = true;
    r->line = 0;
    HEM_TRY(read_lines(r, error));
    *head = r->csv;
    r->csv = (hem_chars){0};
    return HEM_OK;
}

int hem_records_next(hem_records *records, const char **text, size_t *length, hem_error *error)
{
    records->csv.n = 0;
    HEM_TRY(fill(records, error));
    HEM_TRY(read_lines(records, error));
    *text = records->csv.at ? records->csv.at : "";
    *length = records->csv.n;
    return HEM_OK;
}

const char *hem_records_late_key(const hem_records *records, size_t *line)
{
    *line = records->late_line;
    return *line ? records->late_key : NULL;
}

void hem_records_close(hem_records *records)
{
    if (!records)
        return;
    for (size_t i = 0; i < records->cells.n; i++)
        free(records->cells.at[i].at);
    free(records->cells.at);
    hem_map_free(&records->columns);
    free(records->pending.at);
    free(records->csv.at);
    free(records);
}
