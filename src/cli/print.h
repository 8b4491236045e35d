/* Results. A command builds one JSON object, and the user's --format decides how it is shown. */
#ifndef HEM_CLI_PRINT_H
#define HEM_CLI_PRINT_H

#include <jansson.h>
#include <stdio.h>

#include "cli/command.h"

/* null unless the number is finite. */
json_t *cli_number(double number);
json_t *cli_count(size_t count);
/* A string in which bytes that are not UTF-8, as a file name may have, are replaced. */
json_t *cli_text(const char *text);

/* A list of columns ends with {0}. */
typedef struct {
    const char *key;
    const char *format; /* of a real number in a table: "%.3f"; NULL for four significant digits */
} cli_column;

/* Prints the whole of `result` as JSON, or else its array of objects `rows_key` as a table or CSV.
 * With a NULL `rows_key` it prints the object's own keys and values, one a line. A NULL `result`
 * is a lack of memory. It takes over the reference to `result`. */
int cli_print(const cli_call *call, json_t *result, const char *rows_key, const cli_column *columns,
              hem_error *error);

/* An array of objects as an aligned table, or as CSV with every digit. */
int cli_print_rows(FILE *stream, cli_format format, const json_t *rows, const cli_column *columns,
                   hem_error *error);

/* The columns of a terminal that such a table takes. */
int cli_table_width(const json_t *rows, const cli_column *columns);

/* The user's text for a terminal, with ? for each control character. Returns the columns that it
 * takes, and prints nothing if `stream` is NULL. */
int cli_show(FILE *stream, const char *text);

/* Prose, wrapped to fit a terminal, and a newline. */
void cli_paragraph(FILE *stream, const char *format, ...) HEM_PRINTF(2);

#endif
