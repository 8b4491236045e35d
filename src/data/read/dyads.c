/* The dyads file. */
#include <math.h>

#include "data/read/updates.h"
#include "data/text/spelling.h"

enum { SENDER, RECEIVER, TIME };

typedef struct {
    hem_updates updates;
    hem_attribute_set set;
    hem_line_count loops;
} dyads;

static int read_row(hem_reader *reader, dyads *d, hem_error *error)
{
    hem_file *file = &d->updates.file;
    hem_table *table = &file->table;
    const char *time = hem_table_cell(table, TIME);
    if (hem_is_missing(time))
        HEM_TRY(hem_times_add_known(&file->times, -INFINITY, error));
    else
        HEM_TRY(hem_file_add_time(file, time, "", error));
    HEM_TRY(
        hem_file_budget(reader, file, HEM_BYTES_AN_UPDATE * d->set.drafts.n, d->set.bytes, error));

    hem_dyad_change change = {0};
    HEM_TRY(hem_updates_find_node(reader, &d->updates, hem_table_cell(table, SENDER),
                                  &change.sender, error));
    HEM_TRY(hem_updates_find_node(reader, &d->updates, hem_table_cell(table, RECEIVER),
                                  &change.receiver, error));
    if (change.sender == HEM_UNKNOWN || change.receiver == HEM_UNKNOWN)
        return HEM_OK;
    if (change.sender == change.receiver) {
        hem_count_line(&d->loops, table->csv.line);
        return HEM_OK;
    }
    for (size_t a = 0; a < d->set.drafts.n; a++) {
        change.attribute = (int32_t)a;
        HEM_TRY(hem_attributes_level(&d->set, a, table, table->cells[d->set.drafts.at[a].column],
                                     HEM_ADMIT, &change.level, error));
        HEM_TRY(hem_updates_add(&d->updates, change, error));
    }
    return HEM_OK;
}

static int read_file(hem_reader *reader, dyads *d, hem_error *error)
{
    static const hem_role roles[] = {
        [SENDER] = {.label = "sender", .names = HEM_SENDER_NAMES},
        [RECEIVER] = {.label = "receiver", .names = HEM_RECEIVER_NAMES},
        [TIME] = {.label = "time", .names = "time|timestamp datetime|date", .is_optional = true},
        {0}};
    hem_file *file = &d->updates.file;
    HEM_TRY(hem_file_start(reader, file, "dyads", error));
    if (hem_dyad_matrix_detect(reader, &file->table))
        return hem_dyad_matrix_read(reader, &d->updates, &d->set, error);
    HEM_TRY(hem_file_find_header(file, roles, error));
    HEM_TRY(hem_attributes_from_header(&d->set, &file->table, error));
    if (d->set.drafts.n == 0)
        return hem_bad_row(error, &file->table,
                           "no column holds an attribute; add one, such as 'friends' with 1 for "
                           "each pair");
    HEM_TRY(hem_table_next(&file->table, error));
    while (file->table.cells) {
        HEM_TRY(read_row(reader, d, error));
        HEM_TRY(hem_table_next(&file->table, error));
    }
    hem_file_report(reader, file, roles);
    hem_file_tell(reader, file, HEM_NOTE, "pairs of a node with itself, dropped", d->loops);
    return hem_file_resolve_times(reader, file, error);
}

static int store(hem_reader *reader, dyads *d, hem_error *error)
{
    hem_population *population = &reader->log->population;
    HEM_TRY(hem_updates_settle(reader, &d->updates, &d->set, &population->dyad_attributes,
                               &population->n_dyad_attributes, error));
    population->dyad_changes = hem_new(&population->arena, d->updates.list.n, hem_dyad_change);
    if (!population->dyad_changes)
        return hem_no_memory(error);
    population->n_dyad_changes = d->updates.list.n;
    for (size_t i = 0; i < d->updates.list.n; i++)
        population->dyad_changes[i] = d->updates.list.at[i].change;
    return HEM_OK;
}

int hem_dyads_read(hem_reader *reader, hem_error *error)
{
    if (!hem_config_is_set(reader->config, "data.dyads"))
        return HEM_OK;
    dyads d = {0};
    int status = read_file(reader, &d, error);
    if (status == HEM_OK)
        status = store(reader, &d, error);
    hem_updates_free(&d.updates);
    hem_attributes_free(&d.set);
    return status;
}
