/* Reads the files in turn, and checks the log as a whole. */
#include "data/read/read.h"

#include <stdlib.h>

#include "data/background.h"
#include "data/read/reader.h"
#include "data/round.h"

static int check_events(const hem_reader *reader, const hem_event_rows *rows, hem_error *error)
{
    const char *path = rows->file.table.csv.path;
    const hem_log *log = reader->log;
    if (log->events.events.n == 0)
        return hem_bad_input(error,
                             "%s: no event is left, since none has a known leader and a member "
                             "besides; check the columns and the ids",
                             path);
    if (log->population.n_nodes < 3)
        return hem_bad_input(error,
                             "%s has only %zu nodes, '%s' and '%s'; the model needs at least three "
                             "nodes, so that a leader has a choice",
                             reader->has_nodes_file ? reader->nodes.table.csv.path : path,
                             log->population.n_nodes, hem_show(log->population.ids[0]).text,
                             hem_show(log->population.ids[1]).text);
    hem_period_warn(reader, rows);
    return hem_doubt_events(reader, rows, error);
}

static int read_events(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    if (!hem_reader_given(reader, "data.events")) {
        if (reader->settings.members == HEM_SENDERS)
            reader->log->direction = HEM_FROM_SENDERS;
        return hem_nodes_settle(reader, NULL, error);
    }
    HEM_TRY(hem_event_rows_read(reader, rows, error));
    HEM_TRY(hem_steps_build(reader, rows, error));
    return check_events(reader, rows, error);
}

/* Who is at risk may depend on the attributes, which the changes complete. */
static int read_risk(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    HEM_TRY(hem_types_read(reader, rows, error));
    HEM_TRY(hem_changes_read(reader, error));
    HEM_TRY(hem_spells_from_attribute(reader, error));
    HEM_TRY(hem_kinds_read(reader, error));
    hem_doubt_presence(reader);
    HEM_TRY(hem_risk_check(reader, rows, error));
    return hem_doubt_shape(reader, rows, error);
}

static int read_events_and_risk(hem_reader *reader, hem_error *error)
{
    hem_event_rows rows = {0};
    int status = read_events(reader, &rows, error);
    if (status == HEM_OK)
        status = read_risk(reader, &rows, error);
    hem_file_close(&rows.file);
    free(rows.rows.at);
    free(rows.members.at);
    free(rows.marks.at);
    return status;
}

static int read_files(hem_reader *reader, hem_error *error)
{
    HEM_TRY(hem_read_settings_init(&reader->settings, reader->config, error));
    hem_calendar_cells cells;
    HEM_TRY(hem_cells_read(&cells, reader->settings.zone, reader->config, error));
    HEM_TRY(hem_nodes_read(reader, error));
    HEM_TRY(read_events_and_risk(reader, error));
    HEM_TRY(hem_dyads_read(reader, error));
    if (cells.length > 0)
        HEM_TRY(hem_log_round(reader->log, &cells, error));
    if (reader->is_modelled)
        HEM_TRY(hem_background_split(reader->log, reader->is_modelled, &cells, error));
    return reader->reading && reader->reading->arena.failed ? hem_no_memory(error) : HEM_OK;
}

int hem_log_read(hem_log *log, const hem_config *config, hem_reading *reading,
                 const hem_notes *notes, hem_error *error)
{
    *log = (hem_log){.has_calendar = true};
    if (reading)
        *reading = (hem_reading){0};
    hem_reader reader = {.config = config, .notes = notes, .reading = reading, .log = log};
    reader.memory_limit = hem_memory_limit(&reader.memory_source);
    const int status = read_files(&reader, error);
    hem_read_settings_free(&reader.settings);
    hem_nodes_forget(&reader);
    hem_arena_free(&reader.scratch);
    return status;
}
