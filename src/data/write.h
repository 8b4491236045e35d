/* Logs as text that hem_log_read reads back. */
#ifndef HEM_DATA_WRITE_H
#define HEM_DATA_WRITE_H

#include <stdio.h>

#include "data/log.h"

typedef struct {
    char text[48];
} hem_time_text;

/* ISO 8601 in UTC, with a Z, and a fraction only where there is one. */
hem_time_text hem_format_time(double time);

/* An events file, of events among the log's nodes and with its kinds of mark. Times must be whole
 * microseconds within the years 1 to 9999. The caller checks the stream for errors. */
void hem_events_write(FILE *stream, const hem_events *events, const hem_log *log);

#endif
