/* Gathering attributes. levels.c finishes them. */
#include "data/read/attributes.h"

#include <stdlib.h>
#include <string.h>

#include "data/text/bounds.h"
#include "data/text/spelling.h"

/* R and pandas give these names to a column of row numbers when they read it back. */
static bool is_unnamed(const char *name)
{
    return !*name || strcmp(name, "...1") == 0 || strncmp(name, "Unnamed: ", 9) == 0;
}

bool hem_is_attribute_column(const hem_table *table, size_t column)
{
    return !is_unnamed(table->names[column]) && !hem_table_has_role(table, column);
}

int hem_attributes_admit(hem_attribute_set *set, const hem_table *table, const char *name,
                         int32_t *attribute, hem_error *error)
{
    if (!set->separator)
        set->separator = table->csv.separator;
    if (!hem_reserve(&set->drafts, set->drafts.n + 1) ||
        !hem_names_look_up(&set->names, name, HEM_ADMIT, attribute))
        return hem_no_memory(error);
    if (set->names.shown.n > set->drafts.n) {
        set->drafts.at[set->drafts.n++] = (hem_draft){0};
        set->bytes += 4 * strlen(name);
    }
    if (set->drafts.n > HEM_MOST_COLUMNS)
        return hem_bad_row(error, table, "'%s' is past the limit of %d attributes; use fewer",
                           hem_show(name).text, HEM_MOST_COLUMNS);
    return HEM_OK;
}

int hem_attributes_from_header(hem_attribute_set *set, const hem_table *table, hem_error *error)
{
    for (size_t column = 0; column < table->n_columns; column++) {
        if (!hem_is_attribute_column(table, column))
            continue;
        const size_t n_before = set->drafts.n;
        int32_t attribute;
        HEM_TRY(hem_attributes_admit(set, table, table->names[column], &attribute, error));
        if (set->drafts.n == n_before)
            return hem_bad_row(error, table, "two columns are named '%s'; rename one",
                               hem_show(table->names[column]).text);
        set->drafts.at[attribute].column = column;
    }
    set->names.n_listed = set->drafts.n;
    return HEM_OK;
}

int hem_attributes_level(hem_attribute_set *set, size_t attribute, const hem_table *table,
                         const char *cell, hem_lookup lookup, int32_t *level, hem_error *error)
{
    enum { BYTES_A_LEVEL = 64 };
    hem_draft *draft = &set->drafts.at[attribute];
    const hem_place place = {table->csv.path, table->csv.line, 0};
    *level = HEM_MISSING;
    if (hem_is_missing(cell)) {
        if (!draft->first_missing.path)
            draft->first_missing = place;
        draft->first_missing.n_cells++;
        return HEM_OK;
    }
    const size_t bytes_before = hem_names_bytes(&draft->levels);
    if (!hem_names_look_up(&draft->levels, cell, lookup, level))
        return hem_no_memory(error);
    if (*level == HEM_AMBIGUOUS)
        return hem_bad_row(error, table,
                           "'%s' matches several levels that differ only in letter case; spell it "
                           "as the nodes file does",
                           hem_show(cell).text);
    set->bytes += hem_names_bytes(&draft->levels) - bytes_before;
    if (draft->levels.shown.n > draft->places.n) {
        set->bytes += BYTES_A_LEVEL;
        if (!hem_push(&draft->places, place))
            return hem_no_memory(error);
    }
    draft->places.at[*level].n_cells += place.path == draft->places.at[0].path;
    return HEM_OK;
}

void hem_attributes_renumber(const hem_attribute_set *set, int32_t *attribute, int32_t *level)
{
    const hem_draft *draft = &set->drafts.at[*attribute];
    *level = *level == HEM_MISSING ? draft->missing_place : draft->level_places[*level];
    *attribute = set->places[*attribute];
}

void hem_attributes_free(hem_attribute_set *set)
{
    for (size_t a = 0; a < set->drafts.n; a++) {
        hem_names_free(&set->drafts.at[a].levels);
        free(set->drafts.at[a].places.at);
    }
    free(set->drafts.at);
    hem_names_free(&set->names);
}
