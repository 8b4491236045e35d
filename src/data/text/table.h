/* A file as a table: finds its separator and header, and which column plays which role. */
#ifndef HEM_DATA_TEXT_TABLE_H
#define HEM_DATA_TEXT_TABLE_H

#include "data/text/csv.h"

enum { HEM_NO_COLUMN = -1, HEM_MOST_ROLES = 8 };

typedef struct {
    const char *label; /* the plainest name; NULL ends a list of roles */
    /* Names in lower case, without spaces or punctuation: "time|timestamp datetime|date". A name
     * before a bar wins over those after it, and two of one rank are ambiguous. */
    const char *names;
    const char *key;   /* the config key that can name the column, or NULL */
    const char *given; /* its value, a name or a number from 1; or NULL */
    const char *first; /* if that value may be a list, its first item; or NULL */
    const char *(*advise)(const hem_csv *header); /* more to say where no column fits; or NULL */
    bool is_optional;
    bool has_digits; /* in every cell, which tells a row of data from a header */
} hem_role;

typedef struct {
    hem_csv csv;
    hem_chars head; /* the start of the text, in which the header is sought */
    bool has_ended; /* within the head */
    char declared;  /* the separator of Excel's sep= line, or 0 */
    size_t n_title_rows, header_line;
    bool has_no_header; /* the columns are then named by their numbers */
    bool ignores_some;  /* columns; set it before opening, and check the cells that are read */

    size_t n_columns;
    char **names;                /* "" for a column without one */
    int columns[HEM_MOST_ROLES]; /* of each role */
    bool has_row_names;          /* R's write.table puts them in each row but not in the header */
    size_t n_needed, n_allowed;  /* cells of a row */

    char **cells; /* of the row last read, one a column; NULL at the end */
    size_t n_rows, n_repeated_headers, n_comments, n_short_rows, first_short_line;
    char empty[1];
    hem_arena arena;
} hem_table;

/* Opens the file and reads its head, so that `csv` is ready but for its separator. Start from {0},
 * and close the table on failure too. */
int hem_table_open(hem_table *table, const char *path, const char *encoding, hem_error *error);
void hem_table_close(hem_table *table);

/* A reader of the whole lines of the head, which leaves the table where it is. */
hem_csv hem_table_preview(const hem_table *table, char separator);

/* Moves past the first row that has every role that is not optional. */
int hem_table_find_header(hem_table *table, const hem_role *roles, hem_error *error);

/* The column with that name, or else with that number; or HEM_NO_COLUMN. */
int hem_table_find_column(const hem_table *table, const char *given);

/* Fails if a cell of the row has a byte that does not fit the file's encoding. */
int hem_table_check_bytes(const hem_table *table, size_t column, hem_error *error);

/* Reads a row into `cells`. A table without any is an error. */
int hem_table_next(hem_table *table, hem_error *error);

/* The row's cell for a role; "" if no column has the role. */
char *hem_table_cell(hem_table *table, int role);
bool hem_table_has_role(const hem_table *table, size_t column);

/* A header as roles list it: "Sender ID" is "senderid". */
typedef struct {
    char text[32];
} hem_header_word;

hem_header_word hem_header_word_of(const char *name);

/* Whether a header is among names that are written as a role's are. */
bool hem_header_is(const char *name, const char *names);

#define hem_bad_row(error, table, ...) \
    hem_bad_line(error, (table)->csv.path, (table)->csv.line, __VA_ARGS__)

#endif
