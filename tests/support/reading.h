/* Reads a log from files in the working directory, and keeps all that the reader said. */
#ifndef HEM_TESTS_READING_H
#define HEM_TESTS_READING_H

#include "data/read/read.h"
#include "support/folder.h"

/* The text of each file, or NULL for none; `keys` are more lines of [data]. */
typedef struct {
    const char *events, *nodes, *dyads, *changes, *keys;
} input_files;

typedef struct {
    int status;
    hem_fingerprint fingerprint;
    char said[8192]; /* the notes, the facts and the error */
} read_outcome;

#define EVENTS_OF(...) ((input_files){.events = __VA_ARGS__})

/* Writes events.csv and so on, and reads them. `log` receives the log, unless it is NULL. */
read_outcome read_input(input_files files, hem_log *log);

/* Each also requires that the reader said `said`. */
void assert_same_log(input_files clean, input_files other, const char *said);
void assert_refused(input_files files, const char *said);
void assert_said(input_files files, const char *said); /* of files that it read */

#endif
