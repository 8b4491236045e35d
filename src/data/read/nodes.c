/* The nodes file, and the order of the nodes. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "data/read/reader.h"
#include "data/text/spelling.h"

enum { ID, JOINED, LEFT };

static int read_bounds(hem_reader *reader, hem_error *error)
{
    hem_file *file = &reader->nodes;
    for (int role = JOINED; role <= LEFT; role++) {
        const char *cell = hem_table_cell(&file->table, role);
        if (hem_is_missing(cell))
            HEM_TRY(
                hem_times_add_known(&file->times, role == JOINED ? -INFINITY : INFINITY, error));
        else
            HEM_TRY(hem_file_add_time(file, cell, "", error));
    }
    return HEM_OK;
}

/* "Source: staff list", or any words that follow an empty line where a row should have cells. */
static bool starts_note(const hem_reader *reader, const char *id)
{
    const hem_table *table = &reader->nodes.table;
    const size_t n = reader->node_lines.n, length = strcspn(id, " :=");
    hem_header_word word = {{0}};
    memcpy(word.text, id, length < sizeof word.text ? length : 0);
    const bool is_set_off = n > 0 && table->csv.line > reader->node_lines.at[n - 1] + 1;
    const bool is_rule = strlen(id) >= 3 && !id[strspn(id, "`-=_*~")];
    return is_rule ||
           (id[length] &&
            hem_header_is(word.text, "source sources note notes total exported generated")) ||
           (strchr(id, ' ') &&
            (strchr("*#(", *id) || (table->n_columns > 1 && (is_set_off || strstr(id, ": ")))));
}

static void follow_footer(hem_reader *reader, const char *id)
{
    const bool is_bare = hem_csv_width(&reader->nodes.table.csv) == 1;
    const bool is_note = is_bare && (reader->n_footer_rows > 0 || starts_note(reader, id));
    reader->n_footer_rows = is_note ? reader->n_footer_rows + 1 : 0;
}

static int add_node(hem_reader *reader, const char *id, hem_error *error)
{
    hem_table *table = &reader->nodes.table;
    follow_footer(reader, id);
    if (!hem_push(&reader->node_lines, (uint32_t)table->csv.line))
        return hem_no_memory(error);
    reader->has_list_in_id |= strpbrk(id, reader->settings.list_separators) != NULL;

    hem_attribute_set *set = &reader->attributes;
    for (size_t a = 0; a < set->drafts.n; a++) {
        int32_t level;
        HEM_TRY(hem_attributes_level(set, a, table, table->cells[set->drafts.at[a].column],
                                     HEM_LIST, &level, error));
        if (!hem_push(&reader->node_cells, level))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

static bool has_bounds(const hem_table *table)
{
    return table->columns[JOINED] != HEM_NO_COLUMN || table->columns[LEFT] != HEM_NO_COLUMN;
}

/* A node's later row is another spell. It repeats the node's attributes, or leaves them out. */
static int check_repeat(hem_reader *reader, const char *id, size_t name, hem_error *error)
{
    const hem_table *table = &reader->nodes.table;
    const hem_attribute_set *set = &reader->attributes;
    reader->repeats_a_node = true;
    if (!has_bounds(table))
        return hem_bad_row(error, table,
                           "the node '%s' is listed twice, first on line %u; keep one row, and put "
                           "later values in data.changes, or if the rows are spells of presence, "
                           "name their columns in data.joined and data.left",
                           hem_show(id).text, reader->node_lines.at[name]);
    for (size_t a = 0; a < set->drafts.n; a++) {
        const hem_draft *draft = set->drafts.at + a;
        const char *cell = table->cells[draft->column];
        const int32_t first = reader->node_cells.at[name * set->drafts.n + a];
        if (hem_is_missing(cell))
            continue;
        char *spelling = hem_normalised(cell);
        if (!spelling)
            return hem_no_memory(error);
        const hem_map_entry *known = hem_map_find(&draft->levels.spellings, spelling);
        free(spelling);
        if (!known || known->value != first)
            return hem_bad_row(
                error, table,
                "'%s' has the %s '%s' in this spell, but not on line %u; give it one "
                "value here, and put later values in data.changes",
                hem_show(id).text, hem_show(table->names[draft->column]).text, hem_show(cell).text,
                reader->node_lines.at[name]);
    }
    return HEM_OK;
}

static int read_row(hem_reader *reader, hem_error *error)
{
    enum { BYTES_A_ROW = 125, BYTES_A_CELL = 10 };
    hem_table *table = &reader->nodes.table;
    const hem_attribute_set *set = &reader->attributes;
    const char *id = hem_table_cell(table, ID);
    int32_t name;
    HEM_TRY(hem_file_find_id(reader, &reader->nodes, id, HEM_LIST, &name, error));
    HEM_TRY((size_t)name < reader->node_lines.n ? check_repeat(reader, id, (size_t)name, error)
                                                : add_node(reader, id, error));
    if (!hem_push(&reader->node_rows,
                  (hem_node_row){.name = name, .line = (uint32_t)table->csv.line}))
        return hem_no_memory(error);
    HEM_TRY(read_bounds(reader, error));
    return hem_file_budget(reader, &reader->nodes, BYTES_A_ROW + BYTES_A_CELL * set->drafts.n,
                           set->bytes, error);
}

static int read_rows(hem_reader *reader, const hem_role *roles, hem_error *error)
{
    hem_file *file = &reader->nodes;
    HEM_TRY(hem_file_open(reader, file, "nodes", roles, error));
    HEM_TRY(hem_attributes_from_header(&reader->attributes, &file->table, error));
    reader->n_node_columns = reader->attributes.drafts.n;
    HEM_TRY(hem_table_next(&file->table, error));
    while (file->table.cells) {
        HEM_TRY(read_row(reader, error));
        HEM_TRY(hem_table_next(&file->table, error));
    }
    return HEM_OK;
}

/* Where a node is listed twice, columns named joined and left can only be its spells. The file is
 * then read again, which a pipe cannot be. */
static bool has_unnamed_spells(const hem_reader *reader)
{
    const hem_table *table = &reader->nodes.table;
    struct stat status;
    return reader->repeats_a_node && !has_bounds(table) &&
           hem_table_find_column(table, "joined") != HEM_NO_COLUMN &&
           hem_table_find_column(table, "left") != HEM_NO_COLUMN &&
           stat(table->csv.path, &status) == 0 && S_ISREG(status.st_mode);
}

static int read_as_spells(hem_reader *reader, hem_role *roles, hem_error *error)
{
    hem_nodes_forget(reader);
    for (int role = JOINED; role <= LEFT; role++)
        roles[role].given = roles[role].label;
    HEM_TRY(read_rows(reader, roles, error));
    hem_note(reader->notes, HEM_NOTE,
             "%s: some nodes have several rows, so the columns 'joined' and 'left' are read as "
             "their spells of presence",
             reader->nodes.table.csv.path);
    return HEM_OK;
}

static void warn_of_unused_bounds(const hem_reader *reader, const hem_role *roles)
{
    for (int role = JOINED; role <= LEFT; role++)
        if (!roles[role].given && hem_map_find(&reader->attributes.names.keys, roles[role].label))
            hem_note(reader->notes, HEM_WARNING,
                     "%s: the column '%s' is only an attribute; to bound when nodes are present, "
                     "set %s = %s",
                     reader->nodes.table.csv.path, roles[role].label, roles[role].key,
                     roles[role].label);
}

static hem_role bound_role(const hem_reader *reader, const char *label, const char *key)
{
    return (hem_role){.label = label,
                      .names = "",
                      .is_optional = true,
                      .key = key,
                      .given = hem_reader_given(reader, key)};
}

int hem_nodes_read(hem_reader *reader, hem_error *error)
{
    hem_role roles[] = {[ID] = {.label = "id",
                                .names = "id|nodeid actorid|node actor|name|label|email address",
                                .key = "data.id_column",
                                .given = hem_reader_given(reader, "data.id_column")},
                        [JOINED] = bound_role(reader, "joined", "data.joined"),
                        [LEFT] = bound_role(reader, "left", "data.left"),
                        {0}};
    reader->has_nodes_file = hem_config_is_set(reader->config, "data.nodes");
    for (int role = JOINED; role <= LEFT && !reader->has_nodes_file; role++)
        if (roles[role].given)
            return hem_config_reject(reader->config, roles[role].key, error,
                                     "'%s' names a column of the nodes file; set data.nodes too",
                                     hem_show(roles[role].given).text);
    if (!reader->has_nodes_file)
        return HEM_OK;

    hem_file *file = &reader->nodes;
    const int status = read_rows(reader, roles, error);
    HEM_TRY(status == HEM_BAD_INPUT && has_unnamed_spells(reader)
                ? read_as_spells(reader, roles, error)
                : status);
    reader->kept_bytes += (double)reader->attributes.bytes;
    reader->attributes.bytes = 0;
    hem_file_report(reader, file, roles);
    hem_file_tell(reader, file, HEM_WARNING, "ids that differ only in letter case, kept apart",
                  (hem_line_count){reader->ids.n_case_twins, 0});
    warn_of_unused_bounds(reader, roles);
    return HEM_OK;
}

static int settle_bounds(hem_reader *reader, hem_error *error)
{
    hem_population *population = &reader->log->population;
    population->joined = hem_new(&population->arena, population->n_nodes, double);
    population->left = hem_new(&population->arena, population->n_nodes, double);
    if (population->arena.failed)
        return hem_no_memory(error);
    for (size_t i = 0; i < population->n_nodes; i++) {
        population->joined[i] = -INFINITY;
        population->left[i] = INFINITY;
    }
    return reader->has_nodes_file ? hem_spells_from_rows(reader, error) : HEM_OK;
}

/* A spreadsheet's row of totals would pass for a silent node, and so for a candidate member. */
static int check_last_row(const hem_reader *reader, const bool *is_used, hem_error *error)
{
    static const char *const words[] = {"total", "totals", "grandtotal", "sum", "mean", "average"};
    const size_t last = reader->node_lines.n - 1;
    const char *id = hem_names_text(&reader->ids, last);
    for (size_t i = 0; i < sizeof words / sizeof *words && !(is_used && is_used[last]); i++)
        if (strcmp(hem_header_word_of(id).text, words[i]) == 0)
            return hem_bad_line(error, reader->nodes.table.csv.path, reader->node_lines.at[last],
                                "'%s' looks like a row of totals; remove it, or if it is a node, "
                                "move it above another row",
                                hem_show(id).text);
    return HEM_OK;
}

static int check_footer(const hem_reader *reader, const bool *is_used, hem_error *error)
{
    const size_t first = reader->node_lines.n - reader->n_footer_rows;
    bool is_note = reader->n_footer_rows > 0;
    for (size_t name = first; name < reader->node_lines.n && is_used; name++)
        is_note &= !is_used[name];
    if (is_note)
        return hem_bad_line(
            error, reader->nodes.table.csv.path, reader->node_lines.at[first],
            "'%s' looks like a note under the table; remove it, or if it is a node, "
            "make it the first row",
            hem_show(hem_names_text(&reader->ids, first)).text);
    return HEM_OK;
}

int hem_nodes_settle(hem_reader *reader, const bool *is_used, hem_error *error)
{
    hem_population *population = &reader->log->population;
    if (reader->has_nodes_file) {
        HEM_TRY(check_last_row(reader, is_used, error));
        HEM_TRY(check_footer(reader, is_used, error));
    }
    const size_t n_names = reader->ids.shown.n;
    const char **ids = hem_new(&reader->scratch, n_names, const char *);
    reader->node_of_name = hem_new(&reader->scratch, n_names, int32_t);
    if (reader->scratch.failed)
        return hem_no_memory(error);
    for (size_t name = 0; name < n_names; name++)
        if (reader->has_nodes_file || is_used[name])
            ids[name] = hem_names_text(&reader->ids, name);
    if (!hem_sort_names(ids, n_names, &population->arena, &population->ids, &population->n_nodes,
                        reader->node_of_name))
        return hem_no_memory(error);
    return settle_bounds(reader, error);
}

void hem_nodes_forget(hem_reader *reader)
{
    hem_names_free(&reader->ids);
    hem_file_close(&reader->nodes);
    hem_attributes_free(&reader->attributes);
    free(reader->node_rows.at);
    free(reader->node_lines.at);
    free(reader->node_cells.at);
    *reader = (hem_reader){.config = reader->config,
                           .settings = reader->settings,
                           .notes = reader->notes,
                           .reading = reader->reading,
                           .log = reader->log,
                           .scratch = reader->scratch,
                           .memory_limit = reader->memory_limit,
                           .memory_source = reader->memory_source,
                           .has_nodes_file = reader->has_nodes_file};
}
