/* The events file -> rows of names. steps.c makes events of them. */
#include "data/read/events.h"

#include <stdlib.h>
#include <string.h>

static const char *leader_word(const hem_event_parser *p)
{
    return p->leader_role == HEM_SENDER_ROLE ? "sender" : "receiver";
}

/* Of the row last read that had no leader. */
static int check_leaderless(const hem_event_parser *p, hem_error *error)
{
    if (!p->leaderless.line || p->reader->settings.drops_unknown)
        return HEM_OK;
    return hem_bad_line(error, p->table->csv.path, p->leaderless.line,
                        "the %s is missing ('%s'); fill it in, or set data.unknown_nodes = drop to "
                        "leave out such rows, or if that is an id, list it in data.nodes",
                        leader_word(p), p->leaderless.cell.text);
}

static int read_leader(hem_event_parser *p, hem_event_row *row, hem_error *error)
{
    char *cell = hem_table_cell(p->table, p->leader_role);
    const char *role = leader_word(p);
    char shown[sizeof(hem_excerpt)] = ""; /* reading the cell overwrites it */
    memcpy(shown, cell, strnlen(cell, sizeof shown - 1));
    size_t n_items = 0;
    HEM_TRY(hem_members_read(p, cell, true, &n_items, error));
    if (n_items == 0)
        p->leaderless = (hem_example){row->line, hem_show(shown)};
    if (n_items > 1)
        return hem_bad_row(error, p->table,
                           "the %s '%s' is a list; if events have several %ss set data.direction = "
                           "%ss, and if it is one id set data.list_separator or data.nodes",
                           role, hem_show(shown).text, role, role);
    const bool is_known = p->rows->members.n > row->first_member;
    row->leader = is_known ? p->rows->members.at[--p->rows->members.n] : HEM_UNKNOWN;
    if (row->leader == HEM_EVERYBODY)
        return hem_bad_row(error, p->table,
                           "the %s is '%s', which data.everybody makes all nodes, but an event has "
                           "one leader; remove the row, or unset that key",
                           role, hem_show(shown).text);
    return HEM_OK;
}

static int read_members(hem_event_parser *p, size_t *n_items, hem_error *error)
{
    for (size_t i = 0; i < p->member_columns.n; i++) {
        const size_t column = p->member_columns.at[i];
        HEM_TRY(hem_table_check_bytes(p->table, column, error));
        HEM_TRY(hem_members_read(p, p->table->cells[column], false, n_items, error));
    }
    if (*n_items > 1)
        hem_count_line(&p->rows->lists, p->table->csv.line);
    return HEM_OK;
}

static void read_sign(hem_event_parser *p)
{
    const char *cell = p->sign_column == HEM_NO_COLUMN ? "" : p->table->cells[p->sign_column];
    if (*cell == '-' || (*cell == '0' && !cell[strspn(cell, "0.,")]))
        hem_count_line(&p->negative, p->table->csv.line);
}

static int read_row(hem_event_parser *p, hem_error *error)
{
    enum { BYTES_A_ROW = 100, BYTES_A_MEMBER = 10, BYTES_A_MARK = 60 };
    hem_event_rows *rows = p->rows;
    hem_table *table = p->table;
    hem_event_row row = {.first_member = rows->members.n, .line = (uint32_t)table->csv.line};
    HEM_TRY(check_leaderless(p, error));
    for (int role = HEM_TIME_ROLE; role <= HEM_WEIGHT_ROLE; role++)
        if (table->columns[role] != HEM_NO_COLUMN && !(role == HEM_EVENT_ROLE && p->guesses_groups))
            HEM_TRY(hem_table_check_bytes(table, (size_t)table->columns[role], error));
    HEM_TRY(hem_file_add_time(&rows->file, hem_table_cell(table, HEM_TIME_ROLE),
                              hem_table_cell(table, HEM_DATE_ROLE), error));
    HEM_TRY(read_leader(p, &row, error));
    size_t n_items = 0;
    HEM_TRY(read_members(p, &n_items, error));
    row.n_members = (int32_t)(rows->members.n - row.first_member);
    p->ends_with_no_actors = p->leaderless.line == row.line && n_items == 0;
    if (!p->ends_with_no_actors)
        HEM_TRY(check_leaderless(p, error));
    read_sign(p);
    HEM_TRY(hem_ignored_read(p, &row, error));
    HEM_TRY(hem_group_read(p, &row, error));
    if (p->has_marks)
        HEM_TRY(hem_marks_read(p, &row, error));
    if (!hem_push(&rows->rows, row))
        return hem_no_memory(error);
    return hem_file_budget(p->reader, &rows->file,
                           BYTES_A_ROW + BYTES_A_MEMBER * n_items +
                               (p->has_marks ? BYTES_A_MARK : 0),
                           hem_map_bytes(&p->groups) + p->types.bytes, error);
}

/* relevent marks the end of observation with a last row that has a time alone. */
static int drop_end_row(hem_event_parser *p, hem_error *error)
{
    hem_event_rows *rows = p->rows;
    if (!p->ends_with_no_actors || rows->rows.n == 1)
        return check_leaderless(p, error);
    hem_file_tell(
        p->reader, &rows->file, HEM_NOTE,
        "last rows with a time and no actors, dropped, so observation ends at the last event",
        (hem_line_count){1, rows->rows.at[--rows->rows.n].line});
    return HEM_OK;
}

static int settle_rows(hem_event_parser *p, hem_error *error)
{
    hem_reader *reader = p->reader;
    hem_event_rows *rows = p->rows;
    hem_file *file = &rows->file;
    hem_file_tell(reader, file, HEM_NOTE, "ids such as NA, read as empty", rows->not_available);
    hem_file_tell(reader, file, HEM_NOTE, "ranges such as 2:5, read as lists", rows->ranges);
    hem_file_tell(reader, file, HEM_NOTE, "names such as 'Li, Ana <a@x.org>', read as one id",
                  rows->split_names);
    HEM_TRY(hem_file_resolve_times(reader, file, error));
    for (size_t i = 0; i < rows->rows.n; i++)
        rows->rows.at[i].time = file->times.cells.at[i].value;
    hem_times_free_cells(&file->times);
    hem_ignored_report(p);
    HEM_TRY(hem_addresses_merge(reader, rows, error));
    HEM_TRY(hem_groups_settle(p, error));
    HEM_TRY(hem_period_cut(reader, rows, error));
    return p->has_marks ? hem_marks_settle(p, error) : HEM_OK;
}

static hem_role keyed_role(const hem_reader *reader, const char *label, const char *names,
                           const char *key)
{
    return (hem_role){
        .label = label, .names = names, .key = key, .given = hem_reader_given(reader, key)};
}

static bool has_cell(const hem_csv *header, const char *names)
{
    for (size_t i = 0; i < header->cells.n; i++)
        if (hem_header_is(header->cells.at[i], names))
            return true;
    return false;
}

static const char *advise_on_time(const hem_csv *header)
{
    if (!has_cell(header, HEM_SENDER_NAMES))
        return "";
    return ". If only the order of the events is known, number the rows in such a column, set "
           "data.time_unit = hours, data.lead_in = 0s, timing.family = exponential and "
           "timing.terms = intercept, and read only the selection's estimates; a window of 10h is "
           "then ten events";
}

static const char *advise_on_sender(const hem_csv *header)
{
    if (!has_cell(header, "participant participants participantid member members memberid attendee "
                          "attendees author authors person people actor actors"))
        return "";
    return ". hem does not model events with no leader; if each has one, such as a meeting's "
           "organiser, give it that column, and name the others' in data.receiver_column";
}

/* A value that is no list may still be the name of a column. */
static const char *first_receiver_column(hem_event_parser *p)
{
    hem_error ignored;
    hem_list *list = &p->receiver_columns;
    if (hem_config_list(p->reader->config, "data.receiver_column", &p->reader->scratch, list,
                        &ignored) != HEM_OK)
        list->n = 0;
    return list->n > 1 ? list->items[0] : NULL;
}

static int read_rows(hem_event_parser *p, hem_error *error)
{
    hem_reader *reader = p->reader;
    hem_role roles[] = {
        [HEM_TIME_ROLE] = keyed_role(reader, "time", HEM_TIME_NAMES "|year", "data.time_column"),
        [HEM_SENDER_ROLE] = keyed_role(reader, "sender", HEM_SENDER_NAMES, "data.sender_column"),
        [HEM_RECEIVER_ROLE] =
            keyed_role(reader, "receiver", HEM_RECEIVER_NAMES, "data.receiver_column"),
        [HEM_DATE_ROLE] = {.label = "date", .names = "date", .is_optional = true},
        [HEM_EVENT_ROLE] = keyed_role(reader, "event", "eventid|event", "data.event_column"),
        [HEM_TYPE_ROLE] = keyed_role(reader, "type", "", "data.type_column"),
        [HEM_WEIGHT_ROLE] = keyed_role(reader, "weight", "", "data.weight_column"),
        {0}};
    roles[HEM_TIME_ROLE].has_digits = true;
    roles[HEM_TIME_ROLE].advise = advise_on_time;
    roles[HEM_SENDER_ROLE].advise = advise_on_sender;
    roles[HEM_RECEIVER_ROLE].first = first_receiver_column(p);
    for (int role = HEM_EVENT_ROLE; role <= HEM_WEIGHT_ROLE; role++)
        roles[role].is_optional = true;
    p->has_marks = roles[HEM_TYPE_ROLE].given || roles[HEM_WEIGHT_ROLE].given;
    p->everybody = hem_reader_given(reader, "data.everybody");
    hem_file *file = &p->rows->file;
    p->table->ignores_some = true;
    HEM_TRY(hem_file_open(reader, file, "events", roles, error));
    HEM_TRY(hem_columns_choose(p, error));
    HEM_TRY(hem_table_next(p->table, error));
    while (p->table->cells) {
        HEM_TRY(read_row(p, error));
        HEM_TRY(hem_table_next(p->table, error));
    }
    HEM_TRY(drop_end_row(p, error));
    hem_file_report(reader, file, roles);
    hem_columns_report(p);
    return settle_rows(p, error);
}

int hem_event_rows_read(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    hem_event_parser p = {.reader = reader, .rows = rows, .table = &rows->file.table};
    const int status = read_rows(&p, error);
    free(p.member_columns.at);
    hem_ignored_free(&p);
    hem_map_free(&p.groups);
    hem_attributes_free(&p.types);
    return status;
}
