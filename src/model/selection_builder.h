/* Builds a selection design, one group of candidates at a time. */
#ifndef HEM_MODEL_SELECTION_BUILDER_H
#define HEM_MODEL_SELECTION_BUILDER_H

#include "base/rowset.h"
#include "model/design.h"
#include "terms/history.h"

typedef struct {
    uint32_t row, count;
} hem_entry;

typedef struct {
    size_t first_entry, n_entries, number;
} hem_open_group;

/* Starts as {0}, and keeps its memory from one design to the next. The rest is the open chunk. */
typedef struct {
    hem_design *design;
    const hem_terms *terms;
    hem_rowset rows;
    HEM_VECTOR(size_t) last_entry; /* of each row, plus 1 */
    HEM_VECTOR(hem_entry) entries;
    HEM_VECTOR(hem_open_group) groups;
    hem_doubles leaders;
} hem_selection_builder;

/* Each is false when memory runs out. */
bool hem_selection_begin(hem_selection_builder *builder, hem_design *design,
                         const hem_terms *terms);

/* Adds -log Z. There is one candidate at least. */
bool hem_selection_add_group(hem_selection_builder *builder, const hem_rows *candidates);

/* Adds lambda of the candidate that has that row. */
void hem_selection_add_member(hem_selection_builder *builder, const hem_rows *candidates,
                              size_t row);

bool hem_selection_end(hem_selection_builder *builder);
void hem_selection_builder_free(hem_selection_builder *builder);

#endif
