/* Rows of the changes and dyads files: from a time on, a node or a pair has a level. */
#ifndef HEM_DATA_READ_UPDATES_H
#define HEM_DATA_READ_UPDATES_H

#include "data/read/reader.h"

typedef struct {
    hem_dyad_change change; /* a node's change has the node as its sender and receiver */
    uint32_t row, line;
} hem_update;

typedef struct {
    hem_file file;
    HEM_VECTOR(hem_update) list;
} hem_updates;

enum { HEM_BYTES_AN_UPDATE = 110 };

/* The node that a cell of the file's row names, or HEM_UNKNOWN if the row is to be dropped. */
int hem_updates_find_node(hem_reader *reader, hem_updates *updates, const char *id, int32_t *node,
                          hem_error *error);

/* Adds a change at the time that was last added to the file. */
int hem_updates_add(hem_updates *updates, hem_dyad_change change, hem_error *error);

/* Finishes the attributes, and gives the updates their resolved times. Then sorts them, merges
 * those that repeat each other, and rejects those that contradict each other. */
int hem_updates_settle(hem_reader *reader, hem_updates *updates, hem_attribute_set *set,
                       hem_attribute **attributes, size_t *n_attributes, hem_error *error);

/* dyad_matrix.c. The first tests for a header that lists nodes, and sets the separator. */
bool hem_dyad_matrix_detect(hem_reader *reader, hem_table *table);
int hem_dyad_matrix_read(hem_reader *reader, hem_updates *updates, hem_attribute_set *set,
                         hem_error *error);

void hem_updates_free(hem_updates *updates);

#endif
