/* The types that a log's events have, and those of them that data.types models. */
#include <stdio.h>
#include <string.h>

#include "data/read/reader.h"

/* A type that is only in rows that were dropped is no type. `counts` follows the types. */
static bool drop_unused(hem_reader *reader, hem_event_rows *rows, size_t *counts)
{
    hem_attribute *types = &reader->log->marking.types;
    hem_events *events = &reader->log->events;
    int32_t *places = hem_new(&reader->scratch, types->n_levels, int32_t);
    if (!places)
        return false;
    size_t n = 0;
    for (size_t type = 0; type < types->n_levels; type++) {
        places[type] = counts[type] > 0 ? (int32_t)n : HEM_MISSING;
        types->levels[n] = types->levels[type];
        types->numbers[n] = types->numbers[type];
        counts[n] = counts[type];
        n += places[type] != HEM_MISSING;
    }
    types->n_levels = n;
    for (size_t e = 0; e < events->marks.n; e++)
        events->marks.at[e].type = places[events->marks.at[e].type];
    for (hem_row_mark *mark = rows->marks.at; mark < rows->marks.at + rows->marks.n; mark++)
        mark->type = mark->type == HEM_MISSING ? HEM_MISSING : places[mark->type];
    return true;
}

static int read_modelled(hem_reader *reader, hem_error *error)
{
    const hem_attribute *types = &reader->log->marking.types;
    hem_list list;
    HEM_TRY(hem_config_list(reader->config, "data.types", &reader->scratch, &list, error));
    reader->is_modelled = hem_new(&reader->scratch, types->n_levels, bool);
    if (!reader->is_modelled)
        return hem_no_memory(error);
    for (size_t i = 0; i < list.n; i++) {
        const char *name = hem_key_unquoted(list.items[i]);
        const int32_t type = hem_level_find(types, name);
        if (type < 0)
            return hem_config_reject(reader->config, "data.types", error,
                                     "no event has the type '%s'; list some of %s",
                                     hem_show(name).text, hem_level_list(types, NULL).text);
        reader->is_modelled[type] = true;
    }
    return HEM_OK;
}

static void report(hem_reader *reader, const hem_file *file, const size_t *counts)
{
    enum { TYPES_SHOWN = 8 };
    const hem_attribute *types = &reader->log->marking.types;
    char text[TYPES_SHOWN * (sizeof(hem_excerpt) + 32)] = "";
    size_t n_others = 0;
    for (size_t type = 0; type < types->n_levels; type++) {
        const size_t used = strlen(text);
        if (type < TYPES_SHOWN)
            snprintf(text + used, sizeof text - used, "%s'%s' (%zu)", used ? ", " : "",
                     hem_show(types->levels[type]).text, counts[type]);
        n_others += reader->is_modelled && !reader->is_modelled[type] ? counts[type] : 0;
    }
    hem_file_fact(reader, file, "types", "%zu: %s%s", types->n_levels, text,
                  types->n_levels > TYPES_SHOWN ? ", ..." : "");
    hem_file_tell(reader, file, HEM_NOTE,
                  "events of types not in data.types, which only feed the terms",
                  (hem_line_count){n_others, 0});
}

int hem_types_read(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    const hem_events *events = &reader->log->events;
    const hem_attribute *types = &reader->log->marking.types;
    if (!types->name && hem_reader_given(reader, "data.types"))
        return hem_config_reject(reader->config, "data.types", error,
                                 "the events have no types; name the column of data.events that "
                                 "holds them in data.type_column");
    if (!types->name)
        return HEM_OK;
    size_t *counts = hem_new(&reader->scratch, types->n_levels, size_t);
    for (size_t e = 0; counts && e < events->marks.n; e++)
        counts[events->marks.at[e].type]++;
    if (!counts || !drop_unused(reader, rows, counts))
        return hem_no_memory(error);
    if (hem_reader_given(reader, "data.types"))
        HEM_TRY(read_modelled(reader, error));
    report(reader, &rows->file, counts);
    return HEM_OK;
}
