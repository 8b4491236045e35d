/* A dyads file that is one attribute's matrix, with a row for each sender. */
#include <math.h>
#include <string.h>

#include "data/read/updates.h"

typedef struct {
    hem_reader *reader;
    hem_updates *updates;
    hem_attribute_set *set;
    size_t n_nodes;
    int32_t *nodes;  /* of the columns */
    bool has_corner; /* a cell above the names of the rows */
} matrix;

static bool is_id(hem_reader *reader, const char *text)
{
    int32_t name;
    return hem_names_look_up(&reader->ids, text, HEM_FIND, &name) && name != HEM_UNKNOWN;
}

static bool lists_nodes(hem_reader *reader, const hem_csv *csv)
{
    size_t n_ids = 0;
    for (size_t i = 0; i < csv->cells.n; i++) {
        if (i > 0 && hem_header_is(csv->cells.at[i], HEM_SENDER_NAMES "|" HEM_RECEIVER_NAMES))
            return false;
        n_ids += is_id(reader, csv->cells.at[i]);
    }
    /* A list of pairs that lacks its header starts with two ids, or three if a value is one. */
    const bool has_corner = csv->cells.n > 0 && !is_id(reader, csv->cells.at[0]);
    return has_corner ? n_ids >= 2
                      : n_ids >= 3 && n_ids == hem_csv_width(csv) &&
                            n_ids >= reader->log->population.n_nodes;
}

bool hem_dyad_matrix_detect(hem_reader *reader, hem_table *table)
{
    for (const char *separator = ",;\t| "; *separator; separator++) {
        hem_csv csv = hem_table_preview(table, *separator);
        hem_error ignored;
        const bool fits =
            hem_csv_next(&csv, &ignored) == HEM_OK && lists_nodes(reader, &csv) &&
            (*separator != ' ' || csv.starts_quoted || is_id(reader, csv.cells.at[0]));
        hem_csv_free(&csv);
        if (fits) {
            table->csv.separator = *separator;
            table->csv.merges_blanks = csv.merges_blanks;
            return true;
        }
    }
    return false;
}

/* The attribute is named in the corner, or else after the file. */
static int name_attribute(const matrix *m, const char *corner, hem_error *error)
{
    hem_file *file = &m->updates->file;
    const char *slash = strrchr(file->table.csv.path, '/');
    const char *base = slash ? slash + 1 : file->table.csv.path;
    const bool is_name =
        *corner && !hem_header_is(corner, "id name node actor label|" HEM_SENDER_NAMES);
    const char *name =
        is_name ? corner : hem_arena_copy(&m->reader->scratch, base, strcspn(base + 1, ".") + 1);
    if (!name)
        return hem_no_memory(error);
    hem_note(m->reader->notes, HEM_NOTE,
             "%s: read as a matrix of the attribute '%s', with a row for each sender",
             file->table.csv.path, hem_show(name).text);
    hem_file_fact(m->reader, file, "layout", "a matrix of the attribute '%s'", hem_show(name).text);
    int32_t attribute;
    return hem_attributes_admit(m->set, &file->table, name, &attribute, error);
}

static int read_header(matrix *m, hem_error *error)
{
    hem_csv *csv = &m->updates->file.table.csv;
    HEM_TRY(hem_csv_next(csv, error));
    m->has_corner = !is_id(m->reader, csv->cells.at[0]);
    m->n_nodes = hem_csv_width(csv) - m->has_corner;
    m->nodes = hem_new(&m->reader->scratch, m->n_nodes, int32_t);
    if (!m->nodes)
        return hem_no_memory(error);
    for (size_t i = 0; i < m->n_nodes; i++)
        HEM_TRY(hem_updates_find_node(m->reader, m->updates, csv->cells.at[i + m->has_corner],
                                      m->nodes + i, error));
    return name_attribute(m, m->has_corner ? csv->cells.at[0] : "", error);
}

/* A pair that is not listed has 0, so a 0 is kept only where it counts towards a mean. */
static int add_cell(const matrix *m, hem_dyad_change change, const char *cell, hem_error *error)
{
    hem_file *file = &m->updates->file;
    const bool is_zero = *cell == '0' && !cell[strspn(cell, "0.,")];
    if (change.sender == HEM_UNKNOWN || change.receiver == HEM_UNKNOWN ||
        change.sender == change.receiver || (is_zero && m->reader->settings.missing != HEM_AS_MEAN))
        return HEM_OK;
    HEM_TRY(hem_file_budget(m->reader, file, HEM_BYTES_AN_UPDATE, m->set->bytes, error));
    HEM_TRY(hem_attributes_level(m->set, 0, &file->table, cell, HEM_ADMIT, &change.level, error));
    return hem_updates_add(m->updates, change, error);
}

/* Rows without names are in the order of the columns. */
static int read_row(const matrix *m, hem_error *error)
{
    hem_table *table = &m->updates->file.table;
    const hem_csv *csv = &table->csv;
    const bool is_named = m->has_corner || hem_csv_width(csv) > m->n_nodes;
    if (csv->cells.n < m->n_nodes + is_named || hem_csv_width(csv) > m->n_nodes + is_named ||
        (!is_named && table->n_rows == m->n_nodes))
        return hem_bad_row(error, table,
                           "the row does not fit a matrix of the %zu nodes in the first row; give "
                           "it a node and a value for each, or start a list of pairs with a header",
                           m->n_nodes);
    hem_dyad_change change = {.sender = is_named ? HEM_UNKNOWN : m->nodes[table->n_rows]};
    if (is_named)
        HEM_TRY(
            hem_updates_find_node(m->reader, m->updates, csv->cells.at[0], &change.sender, error));
    for (size_t i = 0; i < m->n_nodes; i++) {
        change.receiver = m->nodes[i];
        HEM_TRY(add_cell(m, change, csv->cells.at[i + is_named], error));
    }
    table->n_rows++;
    return HEM_OK;
}

int hem_dyad_matrix_read(hem_reader *reader, hem_updates *updates, hem_attribute_set *set,
                         hem_error *error)
{
    hem_file *file = &updates->file;
    matrix m = {.reader = reader, .updates = updates, .set = set};
    HEM_TRY(read_header(&m, error));
    HEM_TRY(hem_times_add_known(&file->times, -INFINITY, error));
    HEM_TRY(hem_csv_next(&file->table.csv, error));
    while (file->table.csv.cells.n > 0) {
        HEM_TRY(read_row(&m, error));
        HEM_TRY(hem_csv_next(&file->table.csv, error));
    }
    if (file->table.n_rows == 0)
        return hem_bad_input(error, "%s has a header but no rows; check the step that wrote it",
                             file->table.csv.path);
    hem_file_report(reader, file, NULL);
    return HEM_OK;
}
