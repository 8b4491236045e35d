/* The events file -> rows of names. steps.c makes events of them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "data/read/reader.h"

enum { TIME, SENDER, RECEIVER, DATE, EVENT };

typedef struct {
    hem_reader *reader;
    hem_event_rows *rows;
    hem_table *table;
    int leader_role;
    HEM_VECTOR(size_t) member_columns;
    bool has_groups, has_list;
    hem_map groups; /* a cell of the event column -> the first row that has it */
} parser;

static const char *role_name(const parser *p, int role)
{
    return p->table->names[p->table->columns[role]];
}

static int choose_direction(parser *p, hem_error *error)
{
    hem_members members = p->reader->settings.members;
    const char *sender = role_name(p, SENDER), *receiver = role_name(p, RECEIVER);
    const hem_header_word from = hem_header_word_of(sender), to = hem_header_word_of(receiver);
    if (members == HEM_ANY_MEMBERS && strcmp(from.text, "senders") == 0) {
        if (strcmp(to.text, "receivers") == 0 || strcmp(to.text, "recipients") == 0)
            return hem_bad_row(error, p->table,
                               "both '%s' and '%s' are plural, but an event has one leader; set "
                               "data.direction to the side with the lists, receivers or senders",
                               hem_show(sender).text, hem_show(receiver).text);
        members = HEM_SENDERS;
    }
    p->reader->log->direction = members == HEM_SENDERS ? HEM_FROM_SENDERS : HEM_TO_RECEIVERS;
    p->leader_role = members == HEM_SENDERS ? RECEIVER : SENDER;
    return HEM_OK;
}

/* cc and bcc, and receiver2, receiver3 and so on beside receiver or receiver1. */
static bool has_more_members(const parser *p, const char *name, const char *first)
{
    const hem_header_word word = hem_header_word_of(name), stem = hem_header_word_of(first);
    if (strcmp(word.text, "cc") == 0 || strcmp(word.text, "bcc") == 0)
        return p->leader_role == SENDER && p->reader->settings.joins_cc;
    const size_t length = strcspn(stem.text, "0123456789");
    const char *number = word.text + length;
    return (!stem.text[length] || strcmp(stem.text + length, "1") == 0) &&
           strncmp(stem.text, "actor", length) != 0 && strncmp(word.text, stem.text, length) == 0 &&
           *number && !number[strspn(number, "0123456789")];
}

static int choose_columns(parser *p, hem_error *error)
{
    hem_table *table = p->table;
    HEM_TRY(choose_direction(p, error));
    const int member_role = p->leader_role == SENDER ? RECEIVER : SENDER;
    if (table->columns[DATE] == table->columns[TIME])
        table->columns[DATE] = HEM_NO_COLUMN;
    if (p->reader->settings.layout == HEM_ROW_AN_EVENT)
        table->columns[EVENT] = HEM_NO_COLUMN;
    p->has_groups = table->columns[EVENT] != HEM_NO_COLUMN;
    for (size_t column = 0; column < table->n_columns; column++) {
        const bool is_members =
            (int)column == table->columns[member_role] ||
            (!hem_table_has_role(table, column) &&
             has_more_members(p, table->names[column], role_name(p, member_role)));
        if (is_members && !hem_push(&p->member_columns, column))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

static int read_leader(parser *p, hem_event_row *row, hem_error *error)
{
    char *cell = hem_table_cell(p->table, p->leader_role);
    const char *role = p->leader_role == SENDER ? "sender" : "receiver";
    char shown[sizeof(hem_excerpt)] = ""; /* reading the cell overwrites it */
    memcpy(shown, cell, strnlen(cell, sizeof shown - 1));
    size_t n_items = 0;
    HEM_TRY(hem_members_read(p->reader, p->rows, cell, &n_items, error));
    if (n_items == 0)
        return hem_bad_row(error, p->table,
                           "the %s is missing ('%s'); fill it in or remove the row, or if that is "
                           "an id, list it in data.nodes",
                           role, hem_show(shown).text);
    if (n_items > 1)
        return hem_bad_row(error, p->table,
                           "the %s '%s' is a list; if events have several %ss set data.direction = "
                           "%ss, and if it is one id set data.list_separator or data.nodes",
                           role, hem_show(shown).text, role, role);
    const bool is_known = p->rows->members.n > row->first_member;
    row->leader = is_known ? p->rows->members.at[--p->rows->members.n] : HEM_UNKNOWN;
    return HEM_OK;
}

static int read_group(parser *p, hem_event_row *row, hem_error *error)
{
    const char *cell = hem_table_cell(p->table, EVENT);
    if (!*cell)
        return hem_bad_row(error, p->table,
                           "the column '%s' is empty; fill it in, or set data.layout = events to "
                           "ignore it",
                           hem_show(role_name(p, EVENT)).text);
    const hem_map_entry *first = hem_map_find(&p->groups, cell);
    if (first)
        row->group = first->value;
    return first || hem_map_add(&p->groups, cell, row->group) ? HEM_OK : hem_no_memory(error);
}

static int read_row(parser *p, hem_error *error)
{
    enum { BYTES_A_ROW = 100, BYTES_A_MEMBER = 10 };
    hem_event_rows *rows = p->rows;
    hem_table *table = p->table;
    hem_event_row row = {.first_member = rows->members.n,
                         .group = (int32_t)rows->rows.n,
                         .line = (uint32_t)table->csv.line};
    HEM_TRY(hem_file_add_time(&rows->file, hem_table_cell(table, TIME), hem_table_cell(table, DATE),
                              error));
    HEM_TRY(read_leader(p, &row, error));
    size_t n_items = 0;
    for (size_t i = 0; i < p->member_columns.n; i++)
        HEM_TRY(hem_members_read(p->reader, rows, table->cells[p->member_columns.at[i]], &n_items,
                                 error));
    p->has_list |= n_items > 1;
    row.n_members = (int32_t)(rows->members.n - row.first_member);
    if (p->has_groups)
        HEM_TRY(read_group(p, &row, error));
    if (!hem_push(&rows->rows, row))
        return hem_no_memory(error);
    return hem_file_budget(p->reader, &rows->file, BYTES_A_ROW + BYTES_A_MEMBER * n_items,
                           hem_map_bytes(&p->groups), error);
}

static int settle_rows(parser *p, hem_error *error)
{
    const hem_layout layout = p->reader->settings.layout;
    const bool are_pairs =
        !p->has_groups && layout != HEM_ROW_AN_EVENT && (layout == HEM_ROW_A_PAIR || !p->has_list);
    hem_file *file = &p->rows->file;
    for (size_t i = 0; i < p->rows->rows.n; i++) {
        hem_event_row *row = &p->rows->rows.at[i];
        const hem_event_row *first = &p->rows->rows.at[row->group];
        row->time = file->times.cells.at[i].value;
        if (row->time != first->time || row->leader != first->leader)
            return hem_bad_line(error, file->table.csv.path, row->line,
                                "the column '%s' makes this row one event with line %u, but the %s "
                                "differs; correct it, or set data.layout = events to ignore it",
                                hem_show(role_name(p, EVENT)).text, first->line,
                                row->time != first->time ? "time" : "leader");
        if (are_pairs)
            row->group = 0;
    }
    hem_times_free(&file->times);
    hem_file_fact(p->reader, file, "layout", "%s",
                  p->has_groups ? "rows with the same event cell are one event"
                  : are_pairs   ? "rows with the same time and leader are one event"
                                : "each row is an event");
    p->rows->merges_by_default = are_pairs && layout == HEM_ANY_LAYOUT;
    return HEM_OK;
}

static void report_other_columns(const parser *p)
{
    char lists[2][1024] = {"", ""};
    for (size_t column = 0, next = 0; column < p->table->n_columns; column++) {
        const bool is_members = next < p->member_columns.n && p->member_columns.at[next] == column;
        next += is_members;
        char *list = lists[is_members];
        const size_t n = strlen(list);
        if (*p->table->names[column] && !hem_table_has_role(p->table, column))
            snprintf(list + n, sizeof *lists - n, "%s'%s'", n ? ", " : "",
                     hem_show(p->table->names[column]).text);
    }
    if (*lists[true])
        hem_file_fact(p->reader, &p->rows->file, "columns with more members", "%s", lists[true]);
    if (*lists[false])
        hem_file_fact(p->reader, &p->rows->file, "columns ignored", "%s", lists[false]);
}

static int read_rows(parser *p, hem_error *error)
{
    hem_reader *reader = p->reader;
    const hem_role roles[] = {[TIME] = {"time", HEM_TIME_NAMES, false, "data.time_column",
                                        hem_reader_given(reader, "data.time_column")},
                              [SENDER] = {"sender", HEM_SENDER_NAMES, false, "data.sender_column",
                                          hem_reader_given(reader, "data.sender_column")},
                              [RECEIVER] = {"receiver", HEM_RECEIVER_NAMES, false,
                                            "data.receiver_column",
                                            hem_reader_given(reader, "data.receiver_column")},
                              [DATE] = {"date", "date", true, NULL, NULL},
                              [EVENT] = {"event", "eventid|event", true, "data.event_column",
                                         hem_reader_given(reader, "data.event_column")},
                              {0}};
    hem_file *file = &p->rows->file;
    HEM_TRY(hem_file_open(reader, file, "events", roles, error));
    HEM_TRY(choose_columns(p, error));
    HEM_TRY(hem_table_next(p->table, error));
    while (p->table->cells) {
        HEM_TRY(read_row(p, error));
        HEM_TRY(hem_table_next(p->table, error));
    }
    hem_file_report(reader, file, roles);
    report_other_columns(p);
    hem_file_tell(reader, file, HEM_NOTE, "ids such as NA, read as empty", p->rows->not_available);
    HEM_TRY(hem_file_resolve_times(reader, file, error));
    return settle_rows(p, error);
}

int hem_event_rows_read(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    parser p = {.reader = reader, .rows = rows, .table = &rows->file.table};
    const int status = read_rows(&p, error);
    free(p.member_columns.at);
    hem_map_free(&p.groups);
    return status;
}
