/* Spells of presence, from the rows of the nodes file and from data.presence. */
#include <math.h>
#include <stdlib.h>

#include "data/presence.h"
#include "data/read/reader.h"

typedef HEM_VECTOR(hem_absence) absences;

static int by_name_and_time(const void *first, const void *second)
{
    const hem_node_row *a = first, *b = second;
    if (a->name != b->name)
        return a->name - b->name;
    if (a->joined != b->joined)
        return a->joined < b->joined ? -1 : 1;
    if (a->left != b->left)
        return a->left < b->left ? -1 : 1;
    return (a->line > b->line) - (a->line < b->line);
}

/* `earlier` is the node's spell before this one, or NULL. */
static int check_row(const hem_reader *reader, const hem_node_row *row, const hem_node_row *earlier,
                     hem_error *error)
{
    const char *path = reader->nodes.table.csv.path;
    const char *id = reader->log->population.ids[reader->node_of_name[row->name]];
    if (row->left < row->joined)
        return hem_bad_line(error, path, row->line,
                            "'%s' left at %s, before it joined at %s; correct one of them",
                            hem_show(id).text, hem_reader_time_text(reader, row->left).text,
                            hem_reader_time_text(reader, row->joined).text);
    if (earlier && row->joined < earlier->left)
        return hem_bad_line(error, path, row->line,
                            "the node '%s' is listed twice, and this spell overlaps that of line "
                            "%u; correct their times, or keep one row",
                            hem_show(id).text, earlier->line);
    return HEM_OK;
}

static int find_gaps(hem_reader *reader, absences *gaps, hem_error *error)
{
    hem_population *population = &reader->log->population;
    const hem_node_row *rows = reader->node_rows.at;
    for (size_t i = 0; i < reader->node_rows.n; i++) {
        const int32_t node = reader->node_of_name[rows[i].name];
        const hem_node_row *earlier =
            i > 0 && rows[i - 1].name == rows[i].name ? rows + i - 1 : NULL;
        HEM_TRY(check_row(reader, rows + i, earlier, error));
        population->left[node] = rows[i].left;
        if (!earlier)
            population->joined[node] = rows[i].joined;
        else if (!hem_push(gaps, (hem_absence){earlier->left, rows[i].joined, node}))
            return hem_no_memory(error);
    }
    return hem_presence_remove(population, gaps->at, gaps->n) ? HEM_OK : hem_no_memory(error);
}

int hem_spells_from_rows(hem_reader *reader, hem_error *error)
{
    HEM_TRY(hem_file_resolve_times(reader, &reader->nodes, error));
    const hem_time_cell *cells = reader->nodes.times.cells.at;
    for (size_t i = 0; i < reader->node_rows.n; i++) {
        reader->node_rows.at[i].joined = cells[2 * i].value;
        reader->node_rows.at[i].left = cells[2 * i + 1].value;
    }
    if (reader->repeats_a_node) {
        qsort(reader->node_rows.at, reader->node_rows.n, sizeof(hem_node_row), by_name_and_time);
        hem_file_fact(reader, &reader->nodes, "spells", "%zu of %zu nodes", reader->node_rows.n,
                      reader->node_lines.n);
    }
    absences gaps = {0};
    const int status = find_gaps(reader, &gaps, error);
    free(gaps.at);
    return status;
}

/* Follows the attribute through time. */
typedef struct {
    double *left; /* the last time of each node that is absent; NaN while it is present */
    absences ended;
} follower;

/* A change holds from its time on, so a node's last time is the microsecond before. */
static bool set_presence(follower *f, int32_t node, double time, bool is_present)
{
    const double left = f->left[node];
    if (is_present == (bool)isnan(left))
        return true;
    f->left[node] = is_present ? NAN : fmin(time - 1, nextafter(time, -INFINITY));
    return !is_present || hem_push(&f->ended, (hem_absence){left, time, node});
}

static bool follow(follower *f, hem_population *population, int32_t attribute, const bool *is_true)
{
    const int32_t n = (int32_t)population->n_nodes;
    const int32_t *levels = population->levels + (size_t)attribute * population->n_nodes;
    for (int32_t node = 0; node < n; node++)
        f->left[node] = is_true[levels[node]] ? NAN : -INFINITY;
    bool ok = true;
    for (size_t i = 0; i < population->n_changes; i++) {
        const hem_node_change *change = population->changes + i;
        if (change->attribute != attribute)
            continue;
        const bool is_all = change->node == HEM_ALL_NODES;
        const int32_t first = is_all ? 0 : change->node, end = is_all ? n : first + 1;
        for (int32_t node = first; ok && node < end; node++)
            ok = set_presence(f, node, change->time, is_true[change->level]);
    }
    for (int32_t node = 0; ok && node < n; node++)
        ok = set_presence(f, node, INFINITY, true);
    return ok && hem_presence_remove(population, f->ended.at, f->ended.n);
}

int hem_spells_from_attribute(hem_reader *reader, hem_error *error)
{
    static const char key[] = "data.presence";
    hem_population *population = &reader->log->population;
    const char *name = hem_reader_given(reader, key);
    if (!name)
        return HEM_OK;
    int32_t attribute;
    HEM_TRY(hem_key_attribute(reader, key, name, &attribute, error));
    bool *is_true = hem_new(&reader->scratch, population->attributes[attribute].n_levels, bool);
    follower f = {.left = hem_new(&reader->scratch, population->n_nodes, double)};
    if (!is_true || !f.left)
        return hem_no_memory(error);
    HEM_TRY(hem_key_truths(reader, key, attribute, is_true, error));
    const bool ok = follow(&f, population, attribute, is_true);
    hem_file_fact(reader, &(hem_file){.kind = "nodes"}, "absences", "%zu, from '%s'", f.ended.n,
                  hem_show(population->attributes[attribute].name).text);
    free(f.ended.at);
    return ok ? HEM_OK : hem_no_memory(error);
}
