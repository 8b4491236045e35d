/* Reads the files in turn, and checks the log as a whole. */
#include "data/read/read.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "data/read/reader.h"

static void warn_of_ties(const hem_reader *reader, const char *path)
{
    const hem_events *events = &reader->log->events;
    const size_t n_tied = hem_events_tied(events, 0, events->steps.n);
    if (2 * n_tied > events->events.n)
        hem_note(reader->notes, HEM_WARNING,
                 "%s: the timestamps are so coarse that %zu of %zu events are tied with another; "
                 "the timing estimates will describe the rounding, so use finer times if you can",
                 path, n_tied, events->events.n);
}

static bool is_list_of_ids(const hem_reader *reader, const char *id)
{
    char words[256];
    if (!strchr(id, ' ') || !memccpy(words, id, '\0', sizeof words))
        return false;
    char *rest;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        if (!hem_map_find(&reader->ids.spellings, word))
            return false;
    return true;
}

/* Without a nodes file to check against, "bo cy" would pass for one node. */
static void warn_of_unsplit_lists(const hem_reader *reader, const char *path)
{
    const hem_population *population = &reader->log->population;
    for (size_t i = 0; i < population->n_nodes && !reader->has_nodes_file; i++) {
        if (is_list_of_ids(reader, population->ids[i])) {
            hem_note(reader->notes, HEM_WARNING,
                     "%s: '%s' is read as one node, though each of its words is a node too; if it "
                     "is a list, set data.list_separator = space",
                     path, hem_show(population->ids[i]).text);
            return;
        }
    }
}

/* The part of an id that says who it is: a@x.org of "Ana <a@x.org>", and 2 of "2.0". */
typedef struct {
    const char *id, *start;
    size_t length;
} id_core;

static id_core core_of(const char *id)
{
    const char *open = strrchr(id, '<');
    const size_t n = strlen(id), digits = strspn(id, "0123456789");
    if (open && id[n - 1] == '>' && strchr(open, '@'))
        return (id_core){id, open + 1, (size_t)(id + n - open) - 2};
    return (id_core){id, id, digits > 0 && strcmp(id + digits, ".0") == 0 ? digits : n};
}

static int by_core(const void *first, const void *second)
{
    const id_core *a = first, *b = second;
    if (a->length != b->length)
        return a->length < b->length ? -1 : 1;
    return strncasecmp(a->start, b->start, a->length);
}

/* Likewise, one person who is written in two ways would pass for two. */
static int warn_of_twins(const hem_reader *reader, const char *path, hem_error *error)
{
    const hem_population *population = &reader->log->population;
    if (reader->has_nodes_file)
        return HEM_OK;
    id_core *cores = malloc(population->n_nodes * sizeof *cores);
    if (!cores)
        return hem_no_memory(error);
    for (size_t i = 0; i < population->n_nodes; i++)
        cores[i] = core_of(population->ids[i]);
    qsort(cores, population->n_nodes, sizeof *cores, by_core);
    for (size_t i = 1; i < population->n_nodes; i++) {
        if (by_core(cores + i - 1, cores + i) == 0) {
            hem_note(
                reader->notes, HEM_WARNING,
                "%s: '%s' and '%s' are read as two nodes; if they are one, write each id in one "
                "way throughout",
                path, hem_show(cores[i - 1].id).text, hem_show(cores[i].id).text);
            break;
        }
    }
    free(cores);
    return HEM_OK;
}

static int check_events(const hem_reader *reader, const char *path, hem_error *error)
{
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
    warn_of_ties(reader, path);
    warn_of_unsplit_lists(reader, path);
    return warn_of_twins(reader, path, error);
}

static int read_events(hem_reader *reader, hem_error *error)
{
    const char *path = hem_reader_given(reader, "data.events");
    if (!path) {
        if (reader->settings.members == HEM_SENDERS)
            reader->log->direction = HEM_FROM_SENDERS;
        return hem_nodes_settle(reader, NULL, error);
    }
    hem_event_rows rows = {0};
    int status = hem_event_rows_read(reader, &rows, error);
    if (status == HEM_OK)
        status = hem_steps_build(reader, &rows, error);
    hem_file_close(&rows.file);
    free(rows.rows.at);
    free(rows.members.at);
    return status == HEM_OK ? check_events(reader, path, error) : status;
}

static int read_files(hem_reader *reader, hem_error *error)
{
    HEM_TRY(hem_read_settings_init(&reader->settings, reader->config, error));
    HEM_TRY(hem_nodes_read(reader, error));
    HEM_TRY(read_events(reader, error));
    HEM_TRY(hem_changes_read(reader, error));
    HEM_TRY(hem_dyads_read(reader, error));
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
    hem_names_free(&reader.ids);
    hem_file_close(&reader.nodes);
    hem_attributes_free(&reader.attributes);
    hem_arena_free(&reader.scratch);
    free(reader.node_lines.at);
    free(reader.node_cells.at);
    return status;
}
