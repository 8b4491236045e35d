/* Columns of attributes while their files are read, and then in canonical form. */
#ifndef HEM_DATA_READ_ATTRIBUTES_H
#define HEM_DATA_READ_ATTRIBUTES_H

#include "data/log.h"
#include "data/read/settings.h"
#include "data/text/names.h"
#include "data/text/table.h"

typedef struct {
    const char *path; /* NULL for no place */
    size_t line;
    size_t n_cells; /* that are like this one; for a level, in the first file that has a value */
} hem_place;

typedef struct {
    size_t column; /* in the table that introduced it */
    hem_names levels;
    HEM_VECTOR(hem_place) places; /* where each level is first seen */
    hem_place first_missing;
    int32_t missing_place; /* once finished: the level that fills them in, or HEM_MISSING */
    int32_t *level_places; /* once finished: the number of each level in the result */
} hem_draft;

/* Starts as {0}. */
typedef struct {
    hem_names names;
    HEM_VECTOR(hem_draft) drafts; /* one a name */
    char separator;               /* of the first file */
    size_t bytes;
    int32_t *places; /* once finished: the number of each attribute in the result */
} hem_attribute_set;

/* Whether a column has a name and no role. */
bool hem_is_attribute_column(const hem_table *table, size_t column);

/* Adds an attribute for each column of the table that has a name and no role. */
int hem_attributes_from_header(hem_attribute_set *set, const hem_table *table, hem_error *error);

/* Finds an attribute in any letter case, or adds it. */
int hem_attributes_admit(hem_attribute_set *set, const hem_table *table, const char *name,
                         int32_t *attribute, hem_error *error);

/* The level of a cell of the table's row, or HEM_MISSING. */
int hem_attributes_level(hem_attribute_set *set, size_t attribute, const hem_table *table,
                         const char *cell, hem_lookup lookup, int32_t *level, hem_error *error);

typedef struct {
    hem_mark decimal;
    hem_filling missing;
    const hem_notes *notes;
    hem_arena *arena, *scratch;
} hem_finishing;

/* Sorts the attributes and their levels, and reads the numbers among them. */
int hem_attributes_finish(hem_attribute_set *set, const hem_finishing *how, hem_attribute **result,
                          size_t *n, hem_error *error);

/* Turns the numbers given while reading into those of the result. */
void hem_attributes_renumber(const hem_attribute_set *set, int32_t *attribute, int32_t *level);

void hem_attributes_free(hem_attribute_set *set);

#endif
