/* JSON Lines -> CSV, line for line, under a header that takes the place of line 0.
 *
 * The columns are the keys that the head of the file has. A nested key is named by its path, as
 * user.name, and an array is a list, also of one key of the records that it holds. */
#ifndef HEM_DATA_TEXT_RECORDS_H
#define HEM_DATA_TEXT_RECORDS_H

#include "base/scan.h"
#include "base/source.h"

typedef struct hem_records hem_records;

/* Whether the first line is a JSON object, and any second line starts as one. */
bool hem_records_start(const char *text);

/* Turns `head`, which the source gave first, into CSV. Close the records on failure too. */
int hem_records_open(hem_records **records, hem_source *source, const char *path, hem_chars *head,
                     hem_error *error);
void hem_records_close(hem_records *records);

/* As hem_source_next, for what follows the head. */
int hem_records_next(hem_records *records, const char **text, size_t *length, hem_error *error);

/* The first key that came only after the head and so has no column, or NULL; and its line. */
const char *hem_records_late_key(const hem_records *records, size_t *line);

#endif
