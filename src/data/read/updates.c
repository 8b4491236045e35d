#include "data/read/updates.h"

#include <stdlib.h>

int hem_updates_find_node(hem_reader *reader, hem_updates *updates, const char *id, int32_t *node,
                          hem_error *error)
{
    HEM_TRY(hem_file_find_id(reader, &updates->file, id, HEM_FIND, node, error));
    if (*node != HEM_UNKNOWN)
        *node = reader->node_of_name[*node];
    return HEM_OK;
}

int hem_updates_add(hem_updates *updates, hem_dyad_change change, hem_error *error)
{
    const hem_file *file = &updates->file;
    const hem_update update = {change, (uint32_t)file->times.cells.n - 1,
                               (uint32_t)file->table.csv.line};
    return hem_push(&updates->list, update) ? HEM_OK : hem_no_memory(error);
}

/* By when and what they change. */
static int compare_targets(const hem_dyad_change *a, const hem_dyad_change *b)
{
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    if (a->sender != b->sender)
        return a->sender - b->sender;
    return a->receiver != b->receiver ? a->receiver - b->receiver : a->attribute - b->attribute;
}

static int compare_updates(const void *first, const void *second)
{
    const hem_update *a = first, *b = second;
    const int order = compare_targets(&a->change, &b->change);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

static int merge_repeats(hem_reader *reader, hem_updates *updates, const hem_attribute *attributes,
                         hem_error *error)
{
    hem_update *list = updates->list.at;
    hem_line_count repeats = {0};
    size_t n = 1;
    for (size_t i = 1; i < updates->list.n; i++) {
        const hem_dyad_change *change = &list[i].change;
        if (compare_targets(&list[n - 1].change, change) != 0)
            list[n++] = list[i];
        else if (list[n - 1].change.level == change->level)
            hem_count_line(&repeats, list[i].line);
        else
            return hem_bad_line(
                error, updates->file.table.csv.path, list[i].line,
                "'%s' is '%s' here, but line %u gives it another value for the same time and "
                "nodes; keep one",
                hem_show(attributes[change->attribute].name).text,
                change->level == HEM_MISSING
                    ? ""
                    : hem_show(attributes[change->attribute].levels[change->level]).text,
                list[n - 1].line);
    }
    updates->list.n = n;
    hem_file_tell(reader, &updates->file, HEM_NOTE, "values given twice, counted once", repeats);
    return HEM_OK;
}

int hem_updates_settle(hem_reader *reader, hem_updates *updates, hem_attribute_set *set,
                       hem_attribute **attributes, size_t *n_attributes, hem_error *error)
{
    const hem_finishing how = {reader->settings.decimal, reader->settings.missing, reader->notes,
                               &reader->log->population.arena, &reader->scratch};
    HEM_TRY(hem_attributes_finish(set, &how, attributes, n_attributes, error));
    if (updates->list.n == 0)
        return HEM_OK;
    for (size_t i = 0; i < updates->list.n; i++) {
        hem_update *update = &updates->list.at[i];
        update->change.time = updates->file.times.cells.at[update->row].value;
        hem_attributes_renumber(set, &update->change.attribute, &update->change.level);
    }
    qsort(updates->list.at, updates->list.n, sizeof *updates->list.at, compare_updates);
    return merge_repeats(reader, updates, *attributes, error);
}

void hem_updates_free(hem_updates *updates)
{
    hem_file_close(&updates->file);
    free(updates->list.at);
}
