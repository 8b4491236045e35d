#include "data/read/reader.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/source_format.h"
#include "base/text.h"
#include "data/text/bounds.h"

const char *hem_reader_given(const hem_reader *reader, const char *key)
{
    return hem_config_is_set(reader->config, key) ? hem_config_text(reader->config, key) : NULL;
}

int hem_file_start(hem_reader *reader, hem_file *file, const char *kind, hem_error *error)
{
    char key[32];
    snprintf(key, sizeof key, "data.%s", kind);
    const char *path = hem_config_text(reader->config, key);
    file->kind = kind;
    file->n_respelled_before = reader->ids.n_respelled;
    if (access(path, R_OK) != 0)
        return hem_config_reject(reader->config, key, error, "cannot open %s: %s; check the path",
                                 path, strerror(errno));
    file->times = (hem_times){.settings = &reader->settings, .path = path};
    return hem_table_open(&file->table, path, reader->settings.encoding, error);
}

int hem_file_find_header(hem_file *file, const hem_role *roles, hem_error *error)
{
    const int status = hem_table_find_header(&file->table, roles, error);
    const hem_source_format *format =
        status == HEM_BAD_INPUT ? hem_text_format_of(file->table.head.at) : NULL;
    if (format)
        return hem_bad_input(error, "%s is %s; %s", file->table.csv.path, format->name,
                             format->remedy);
    HEM_TRY(status);
    file->times.separator = file->table.csv.separator;
    return HEM_OK;
}

int hem_file_open(hem_reader *reader, hem_file *file, const char *kind, const hem_role *roles,
                  hem_error *error)
{
    HEM_TRY(hem_file_start(reader, file, kind, error));
    return hem_file_find_header(file, roles, error);
}

void hem_file_close(hem_file *file)
{
    hem_table_close(&file->table);
    hem_times_free(&file->times);
}

int hem_file_budget(const hem_reader *reader, hem_file *file, size_t row_bytes, size_t shared,
                    hem_error *error)
{
    enum { PROGRAM_BYTES = 256 << 20, SAMPLE_BYTES = 16 << 20, ROWS_A_FORECAST = 1 << 16 };
    file->row_bytes += (double)row_bytes;
    const double limit = (double)reader->memory_limit;
    const double fixed = fmin(PROGRAM_BYTES, limit / 4) + reader->kept_bytes + (double)shared +
                         (double)hem_names_bytes(&reader->ids);
    const bool is_due = file->row_bytes > SAMPLE_BYTES && file->table.n_rows % ROWS_A_FORECAST == 0;
    if (!is_due && fixed + file->row_bytes <= limit)
        return HEM_OK;
    const double needed = fixed + file->row_bytes / hem_source_progress(file->table.csv.source);
    if (needed <= limit)
        return HEM_OK;
    return hem_bad_input(error,
                         "%s: reading it needs about %s of memory or more, judged at line %zu, but "
                         "the limit is %s (%s); give the job more, or use a part of the file",
                         file->table.csv.path, hem_bytes_text(needed).text, file->table.csv.line,
                         hem_bytes_text(limit).text, reader->memory_source);
}

int hem_file_add_time(hem_file *file, const char *cell, const char *date, hem_error *error)
{
    const size_t line = file->table.csv.line, n_digits = strspn(cell, "0123456789");
    const bool is_clock = n_digits >= 1 && n_digits <= 2 && cell[n_digits] == ':';
    const hem_time_unit *unit = file->times.settings->time_unit;
    hem_elapsed elapsed;
    if (!*date && unit && unit->kind == HEM_ELAPSED && hem_elapsed_parse(cell, &elapsed))
        return hem_times_add_elapsed(&file->times, elapsed, cell, line, error);
    if (!is_clock)
        return hem_times_add(&file->times, cell, line, error);
    char joined[2 * sizeof(hem_excerpt)];
    if (!*date || snprintf(joined, sizeof joined, "%s %s", date, cell) >= (int)sizeof joined)
        return hem_bad_row(
            error, &file->table,
            "'%s' is a time of day with no date; put the date before it, or in a "
            "column named 'date'; or if it counts from the start of a recording, set "
            "data.time_unit to the unit of its last part, seconds or minutes",
            hem_show(cell).text);
    return hem_times_add(&file->times, joined, line, error);
}

int hem_file_resolve_times(hem_reader *reader, hem_file *file, hem_error *error)
{
    const hem_times *times = &file->times;
    HEM_TRY(hem_times_resolve(&file->times, reader->notes, error));
    if (!*times->description)
        return HEM_OK;
    hem_file_fact(reader, file, "date format", "%s", times->description);
    const bool has_numbers = times->number.line > 0;
    if (!reader->first_timed_path) {
        reader->first_timed_path = times->path;
        reader->first_times_are_numbers = has_numbers;
        reader->log->has_calendar = times->has_calendar;
    }
    if (times->has_calendar == reader->log->has_calendar ||
        (has_numbers && reader->first_times_are_numbers))
        return HEM_OK;
    return hem_bad_input(error,
                         "%s has dates, but %s has numbers with no calendar; set data.origin to "
                         "the date of time 0",
                         has_numbers ? reader->first_timed_path : times->path,
                         has_numbers ? times->path : reader->first_timed_path);
}

static int reject_id(const hem_reader *reader, const hem_file *file, const char *id,
                     hem_error *error)
{
    if (reader->has_nodes_file)
        return hem_bad_row(error, &file->table,
                           "unknown node '%s' (the nearest is '%s'); add it to %s, or set "
                           "data.unknown_nodes = drop",
                           hem_show(id).text, hem_show(hem_names_nearest(&reader->ids, id)).text,
                           reader->nodes.table.csv.path);
    return hem_bad_row(error, &file->table,
                       "unknown node '%s', which is in no event; list the nodes in data.nodes, or "
                       "set data.unknown_nodes = drop",
                       hem_show(id).text);
}

int hem_file_find_id(hem_reader *reader, hem_file *file, const char *id, hem_lookup lookup,
                     int32_t *name, hem_error *error)
{
    const hem_table *table = &file->table;
    if (!*id)
        return hem_bad_row(error, table, "an id is empty; fill it in, or remove the row");
    if (strchr(id, '\n'))
        return hem_bad_row(error, table,
                           "the id '%s' runs over a line end; look for a stray quote, and put ';' "
                           "between the ids of a list",
                           hem_show(id).text);
    if (!hem_names_look_up(&reader->ids, id, lookup, name))
        return hem_no_memory(error);
    if (reader->ids.shown.n > HEM_MOST_NODES)
        return hem_bad_row(error, table, "'%s' is past the limit of %d nodes; use fewer",
                           hem_show(id).text, HEM_MOST_NODES);
    if (*name == HEM_AMBIGUOUS)
        return hem_bad_row(error, table,
                           "'%s' matches several nodes that differ only in letter case; spell it "
                           "as %s does",
                           hem_show(id).text, reader->nodes.table.csv.path);
    if (*name >= 0 && reader->node_of_name && reader->node_of_name[*name] == HEM_UNKNOWN)
        *name = HEM_UNKNOWN;
    if (*name != HEM_UNKNOWN)
        return HEM_OK;
    if (!reader->settings.drops_unknown)
        return reject_id(reader, file, id, error);
    if (file->unknown.n == 0)
        file->first_unknown = hem_show(id);
    hem_count_line(&file->unknown, table->csv.line);
    return HEM_OK;
}
