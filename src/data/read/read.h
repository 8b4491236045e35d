/* The files of a config's [data] section -> a log. docs/reference/input.md lists the forms. */
#ifndef HEM_DATA_READ_READ_H
#define HEM_DATA_READ_READ_H

#include "config/config.h"
#include "data/log.h"

/* How the files were understood, as `hem check` shows it: {"events encoding", "UTF-16"}. */
typedef struct {
    char *label, *value;
} hem_fact;

typedef struct hem_reading {
    HEM_VECTOR(hem_fact) facts;
    hem_arena arena;
} hem_reading;

/* Without data.events the log has no events, and without data.nodes too it has no nodes. What was
 * dropped or merged is counted in `notes`. `reading` may be NULL. Free the log on failure too. */
int hem_log_read(hem_log *log, const hem_config *config, hem_reading *reading,
                 const hem_notes *notes, hem_error *error);
void hem_reading_free(hem_reading *reading);

/* A table of finite numbers, by row, with or without a header and row names. */
int hem_matrix_read(const char *path, hem_arena *arena, size_t *n_rows, size_t *n_columns,
                    double **values, hem_error *error);

#endif
