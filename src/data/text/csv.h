/* Text -> rows of cells, by RFC 4180 with any separator. */
#ifndef HEM_DATA_TEXT_CSV_H
#define HEM_DATA_TEXT_CSV_H

#include "base/scan.h"
#include "base/source.h"
#include "data/text/records.h"

typedef struct {
    const char *path;
    char separator;
    bool merges_blanks;   /* a run of spaces and tabs is one separator */
    const char *at, *end; /* the text in hand */
    hem_source *source;   /* more text, or NULL */
    hem_records *records; /* which stand between the source and this reader, or NULL */
    size_t next_line;

    /* The row last read: its trimmed cells, none at the end of the text, and its first line. */
    HEM_VECTOR(char *) cells;
    size_t line;
    bool starts_quoted;

    hem_chars text;
    HEM_VECTOR(size_t) starts;
} hem_csv;

/* Reads the next row that has a cell that is not empty. */
int hem_csv_next(hem_csv *csv, hem_error *error);
void hem_csv_free(hem_csv *csv);

/* The cells of the row, less the empty ones at its end. */
size_t hem_csv_width(const hem_csv *csv);

/* Whether the row starts with % or #, and not with a word such as #tag. */
bool hem_csv_is_comment(const hem_csv *csv);

#endif
