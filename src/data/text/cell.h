/* Text -> a CSV cell that a spreadsheet neither splits nor runs. All CSV is written here. */
#ifndef HEM_DATA_TEXT_CELL_H
#define HEM_DATA_TEXT_CELL_H

#include <stdbool.h>
#include <stdio.h>

/* One cell: in quotes if need be, and with a ' before what would run as a formula. */
void hem_cell_write(FILE *stream, const char *text);

/* Its two halves, for a cell that holds a list. `quote` is written for each quote in the text. */
bool hem_cell_needs_quotes(const char *text);
void hem_cell_write_part(FILE *stream, const char *text, const char *quote);

#endif
