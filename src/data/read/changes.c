/* The changes file, and the node attributes that it completes. */
#include <string.h>

#include "data/read/updates.h"

enum { TIME, NODE, ATTRIBUTE, VALUE };

static int add_change(hem_reader *reader, hem_updates *updates, int32_t node, const char *name,
                      const char *value, hem_error *error)
{
    hem_file *file = &updates->file;
    hem_attribute_set *set = &reader->attributes;
    const size_t level_bytes = set->drafts.n * reader->log->population.n_nodes * sizeof(int32_t);
    HEM_TRY(hem_file_budget(reader, file, HEM_BYTES_AN_UPDATE, set->bytes + level_bytes, error));
    if (!*name)
        return hem_bad_row(error, &file->table,
                           "the attribute is empty; fill it in, or remove the row");
    hem_dyad_change change = {.sender = node, .receiver = node};
    HEM_TRY(hem_attributes_admit(set, &file->table, name, &change.attribute, error));
    HEM_TRY(hem_attributes_level(set, (size_t)change.attribute, &file->table, value, HEM_ADMIT,
                                 &change.level, error));
    return hem_updates_add(updates, change, error);
}

/* A wide file has a column for each attribute, in which an empty cell is no change. */
static int read_row(hem_reader *reader, hem_updates *updates, hem_error *error)
{
    hem_table *table = &updates->file.table;
    HEM_TRY(hem_file_budget(reader, &updates->file, sizeof(hem_time_cell), 0, error));
    HEM_TRY(hem_file_add_time(&updates->file, hem_table_cell(table, TIME), "", error));
    const char *id = hem_table_cell(table, NODE);
    int32_t node = HEM_ALL_NODES;
    if (strcmp(id, "*") != 0) {
        HEM_TRY(hem_updates_find_node(reader, updates, id, &node, error));
        if (node == HEM_UNKNOWN)
            return HEM_OK;
    }
    if (table->columns[ATTRIBUTE] != HEM_NO_COLUMN)
        return add_change(reader, updates, node, hem_table_cell(table, ATTRIBUTE),
                          hem_table_cell(table, VALUE), error);
    for (size_t column = 0; column < table->n_columns; column++)
        if (*table->cells[column] && hem_is_attribute_column(table, column))
            HEM_TRY(add_change(reader, updates, node, table->names[column], table->cells[column],
                               error));
    return HEM_OK;
}

static int choose_form(hem_table *table, hem_error *error)
{
    const bool is_long = table->columns[ATTRIBUTE] != HEM_NO_COLUMN;
    const int value = table->columns[VALUE];
    if (!is_long && value != HEM_NO_COLUMN && hem_header_is(table->names[value], "level"))
        table->columns[VALUE] = HEM_NO_COLUMN;
    bool has_attribute = is_long;
    for (size_t column = 0; column < table->n_columns; column++)
        has_attribute |= hem_is_attribute_column(table, column);
    if (!has_attribute || is_long != (table->columns[VALUE] != HEM_NO_COLUMN))
        return hem_bad_row(error, table,
                           "no %s column; the header must name both 'attribute' and 'value', or "
                           "else name a column after each attribute",
                           is_long ? "value" : "attribute");
    for (int role = ATTRIBUTE; role <= VALUE && is_long; role++)
        if ((size_t)table->columns[role] >= table->n_needed)
            table->n_needed = (size_t)table->columns[role] + 1;
    return HEM_OK;
}

static int read_file(hem_reader *reader, hem_updates *updates, hem_error *error)
{
    static const hem_role roles[] = {
        [TIME] = {.label = "time", .names = HEM_TIME_NAMES},
        [NODE] = {.label = "node", .names = "node|nodeid actor actorid|id|name|label"},
        [ATTRIBUTE] = {.label = "attribute",
                       .names = "attribute|variable covariate",
                       .is_optional = true},
        [VALUE] = {.label = "value", .names = "value|level newvalue replace", .is_optional = true},
        {0}};
    hem_file *file = &updates->file;
    HEM_TRY(hem_file_open(reader, file, "changes", roles, error));
    HEM_TRY(choose_form(&file->table, error));
    HEM_TRY(hem_table_next(&file->table, error));
    while (file->table.cells) {
        HEM_TRY(read_row(reader, updates, error));
        HEM_TRY(hem_table_next(&file->table, error));
    }
    hem_file_report(reader, file, roles);
    return hem_file_resolve_times(reader, file, error);
}

static void copy_levels(const hem_reader *reader)
{
    const hem_population *population = &reader->log->population;
    const size_t n_nodes = population->n_nodes;
    for (size_t i = 0; i < population->n_attributes * n_nodes; i++)
        population->levels[i] = HEM_MISSING;
    for (size_t i = 0; i < reader->node_cells.n; i++) {
        int32_t attribute = (int32_t)(i % reader->n_node_columns), level = reader->node_cells.at[i];
        hem_attributes_renumber(&reader->attributes, &attribute, &level);
        const size_t node = (size_t)reader->node_of_name[i / reader->n_node_columns];
        population->levels[(size_t)attribute * n_nodes + node] = level;
    }
}

/* An attribute that the nodes file lacks starts at the first value that each node is given, which
 * must be by the first event: no value is made up for the time before. */
static int start_attribute(const hem_reader *reader, const hem_updates *updates, int32_t attribute,
                           hem_error *error)
{
    const hem_log *log = reader->log;
    const hem_update *list = updates->list.at, *first = list;
    while (first->change.attribute != attribute)
        first++;
    const double start = log->events.steps.n ? log->events.steps.at[0].time : first->change.time;
    const size_t n_nodes = log->population.n_nodes;
    int32_t *levels = log->population.levels + (size_t)attribute * n_nodes;
    for (const hem_update *u = first; u < list + updates->list.n && u->change.time <= start; u++) {
        const bool is_all = u->change.sender == HEM_ALL_NODES;
        const size_t from = is_all ? 0 : (size_t)u->change.sender, to = is_all ? n_nodes : from + 1;
        for (size_t i = from; i < to && u->change.attribute == attribute; i++)
            levels[i] = levels[i] == HEM_MISSING ? u->change.level : levels[i];
        if (is_all && u->change.attribute == attribute && u->change.level != HEM_MISSING)
            break;
    }
    for (size_t i = 0; i < n_nodes; i++)
        if (levels[i] == HEM_MISSING)
            return hem_bad_line(error, updates->file.table.csv.path, first->line,
                                "the attribute '%s' is not a column of the nodes file, so '%s' has "
                                "no value at the start; correct the name, add the column, or give "
                                "the node * a value at %s",
                                hem_show(log->population.attributes[attribute].name).text,
                                hem_show(log->population.ids[i]).text,
                                hem_reader_time_text(reader, start).text);
    return HEM_OK;
}

static int store(hem_reader *reader, hem_updates *updates, hem_error *error)
{
    hem_population *population = &reader->log->population;
    HEM_TRY(hem_updates_settle(reader, updates, &reader->attributes, &population->attributes,
                               &population->n_attributes, error));
    population->levels =
        hem_new(&population->arena, population->n_attributes * population->n_nodes, int32_t);
    population->changes = hem_new(&population->arena, updates->list.n, hem_node_change);
    if (population->arena.failed)
        return hem_no_memory(error);
    copy_levels(reader);
    population->n_changes = updates->list.n;
    for (size_t i = 0; i < updates->list.n; i++) {
        const hem_dyad_change *change = &updates->list.at[i].change;
        population->changes[i] =
            (hem_node_change){change->time, change->sender, change->attribute, change->level};
    }
    for (size_t a = reader->n_node_columns; a < population->n_attributes && updates->list.n; a++)
        HEM_TRY(start_attribute(reader, updates, reader->attributes.places[a], error));
    return HEM_OK;
}

int hem_changes_read(hem_reader *reader, hem_error *error)
{
    hem_updates updates = {0};
    int status = HEM_OK;
    if (hem_config_is_set(reader->config, "data.changes"))
        status = read_file(reader, &updates, error);
    if (status == HEM_OK)
        status = store(reader, &updates, error);
    hem_updates_free(&updates);
    return status;
}
