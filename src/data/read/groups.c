/* Which rows of the events file are one event. */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/read/events.h"
#include "data/text/spelling.h"

int hem_group_read(hem_event_parser *p, hem_event_row *row, hem_error *error)
{
    const char *cell = hem_table_cell(p->table, HEM_EVENT_ROLE);
    row->group = HEM_NO_GROUP;
    if (p->table->columns[HEM_EVENT_ROLE] == HEM_NO_COLUMN || p->leaderless.line == row->line ||
        (p->guesses_groups && hem_is_no_id(cell)))
        return HEM_OK;
    if (!*cell)
        return hem_bad_row(error, p->table,
                           "the column '%s' is empty; fill it in, or set data.layout = events to "
                           "ignore it",
                           hem_show(hem_role_name(p, HEM_EVENT_ROLE)).text);
    const hem_map_entry *known = hem_map_find(&p->groups, cell);
    row->group = known ? known->value : (int32_t)p->groups.entries.n;
    return known || hem_map_add(&p->groups, cell, row->group) ? HEM_OK : hem_no_memory(error);
}

typedef struct {
    const hem_event_row *first; /* that has a member */
    double earliest;
} group;

/* Rows of one message may differ in time, but rows a day apart need a key to be one event. */
static bool agrees(const hem_event_parser *p, const hem_event_row *row, const group *g)
{
    return g->first && row->leader == g->first->leader &&
           (fabs(row->time - g->first->time) < HEM_DAY ||
            (hem_reader_given(p->reader, "data.event_column") && hem_row_has_member(p->rows, row)));
}

/* Finds each group's earliest time, and returns the first row that cannot be in its group. */
static const hem_event_row *gather(const hem_event_parser *p, group *groups)
{
    const hem_event_row *rows = p->rows->rows.at, *end = rows + p->rows->rows.n;
    for (const hem_event_row *row = rows; row < end; row++)
        if (row->group != HEM_NO_GROUP && !groups[row->group].first &&
            hem_row_has_member(p->rows, row))
            groups[row->group] = (group){row, row->time};
    for (const hem_event_row *row = rows; row < end; row++) {
        if (row->group == HEM_NO_GROUP)
            continue;
        group *g = groups + row->group;
        if (agrees(p, row, g))
            g->earliest = fmin(g->earliest, row->time);
        else if (hem_row_has_member(p->rows, row))
            return row;
    }
    return NULL;
}

static int reject(const hem_event_parser *p, const hem_event_row *row, const hem_event_row *first,
                  hem_error *error)
{
    const char *path = p->table->csv.path;
    const char *cell = p->groups.pool.at + p->groups.entries.at[row->group].start;
    const hem_excerpt name = hem_show(hem_role_name(p, HEM_EVENT_ROLE));
    if (!strpbrk(cell, "0123456789@") || 10 * p->groups.entries.n <= p->rows->rows.n)
        return hem_bad_line(error, path, row->line,
                            "the column '%s' seems to hold a type of event, such as '%s', and not "
                            "an id for each event; name it in data.type_column, or rename it so "
                            "that it is ignored",
                            name.text, hem_show(cell).text);
    return hem_bad_line(error, path, row->line,
                        "the column '%s' makes this row one event with line %u, but the %s "
                        "differs; correct it, or set data.layout = events to ignore it",
                        name.text, first->line, row->leader != first->leader ? "leader" : "time");
}

static void give_earliest_times(const hem_event_parser *p, const group *groups)
{
    hem_event_row *rows = p->rows->rows.at;
    hem_line_count late[2] = {{0}}; /* by up to an hour, and by more */
    /* Backwards, since the others are compared with the time of a group's first row. */
    for (size_t i = p->rows->rows.n; i-- > 0;) {
        const group *g = rows[i].group == HEM_NO_GROUP ? NULL : groups + rows[i].group;
        if (g && rows[i].time > g->earliest && agrees(p, rows + i, g)) {
            hem_count_line(&late[rows[i].time - g->earliest > HEM_HOUR], rows[i].line);
            rows[i].time = g->earliest;
        }
    }
    hem_file_tell(p->reader, &p->rows->file, HEM_NOTE,
                  "rows given the earliest time of their event", late[0]);
    hem_file_tell(p->reader, &p->rows->file, HEM_WARNING,
                  "rows moved over an hour, to the earliest time of their event (data.layout = "
                  "events keeps them apart)",
                  late[1]);
}

static int join_groups(hem_event_parser *p, group *groups, hem_error *error)
{
    const hem_event_row *stray = gather(p, groups);
    if (!stray) {
        give_earliest_times(p, groups);
        return HEM_OK;
    }
    const hem_event_row *first = groups[stray->group].first;
    assert(first); /* the stray has a member itself */
    if (!p->guesses_groups)
        return reject(p, stray, first, error);
    hem_note(p->reader->notes, HEM_WARNING,
             "%s, line %u: the column '%s' is ignored, since line %u has the same id but another "
             "%s; to group the rows by it, %sname it in data.event_column",
             p->table->csv.path, stray->line, hem_show(hem_role_name(p, HEM_EVENT_ROLE)).text,
             first->line, stray->leader != first->leader ? "leader" : "day",
             stray->leader != first->leader ? "correct that and " : "");
    hem_map_free(&p->groups);
    return HEM_OK;
}

int hem_groups_settle(hem_event_parser *p, hem_error *error)
{
    group *groups = calloc(p->groups.entries.n + 1, sizeof *groups);
    const int status = groups ? join_groups(p, groups, error) : hem_no_memory(error);
    free(groups);
    HEM_TRY(status);

    hem_event_rows *rows = p->rows;
    const hem_layout layout = p->reader->settings.layout;
    const bool has_groups = p->groups.entries.n > 0;
    const bool are_pairs =
        layout == HEM_ROW_A_PAIR || (layout == HEM_ANY_LAYOUT && rows->lists.n == 0);
    for (size_t i = 0; i < rows->rows.n; i++)
        if (!has_groups || rows->rows.at[i].group == HEM_NO_GROUP)
            rows->rows.at[i].group = are_pairs ? HEM_NO_GROUP : INT32_MIN + (int32_t)i;
    hem_file_fact(p->reader, &rows->file, "layout", "%s",
                  has_groups  ? "rows with the same event cell are one event"
                  : are_pairs ? "rows with the same time and leader are one event"
                              : "each row is an event");
    rows->merges_by_default = !has_groups && layout == HEM_ANY_LAYOUT && are_pairs;
    rows->splits_by_default = !has_groups && layout == HEM_ANY_LAYOUT && !are_pairs;
    return HEM_OK;
}
