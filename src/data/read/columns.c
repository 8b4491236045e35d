/* Which columns of the events file are read, and warnings of the others that seem to matter. */
#include <stdio.h>
#include <string.h>

#include "data/read/events.h"
#include "data/text/spelling.h"

#define MESSAGE_NAMES "messageid msgid internetmessageid"
#define CLOCK_NAMES                                                                          \
    "hour hours clock clocktime timeofday time hhmm hhmmss hms senttime timesent eventtime " \
    "starttime"
#define SIGN_NAMES "increment sign replace weight rating valence"
#define RECEIVER_NOUNS \
    "recipient recipients receiver receivers address addresses email emails list id ids"

/* What the first rows hold in a column. */
typedef struct {
    size_t n_filled, n_clocks, n_timed, n_midnights, n_wrapped, n_ranges;
} shape;

static void add_to_shape(shape *s, const char *cell)
{
    if (hem_is_no_id(cell))
        return;
    const size_t n_digits = strspn(cell, "0123456789"), length = strlen(cell);
    const char *brackets = strchr("([{", *cell);
    long from, to;
    s->n_filled++;
    s->n_clocks += n_digits >= 1 && n_digits <= 2 && cell[n_digits] == ':';
    s->n_timed += strchr(cell, ':') || (n_digits > 8 || (n_digits == length && length != 8));
    s->n_midnights += strstr(cell, " 00:00:00") || strstr(cell, "T00:00:00");
    s->n_wrapped += brackets && strchr(")]}", cell[length - 1]);
    s->n_ranges += hem_range_read(cell, &from, &to);
}

static shape *sample_shapes(const hem_event_parser *p)
{
    enum { ROWS = 1000 };
    const hem_table *table = p->table;
    shape *shapes = hem_new(&p->reader->scratch, table->n_columns, shape);
    hem_csv csv = hem_table_preview(table, table->csv.separator);
    hem_error ignored;
    for (size_t row = 0; shapes && row < ROWS && hem_csv_next(&csv, &ignored) == HEM_OK; row++)
        for (size_t i = 0; i < table->n_columns && i + table->has_row_names < csv.cells.n; i++)
            add_to_shape(shapes + i, csv.cells.at[i + table->has_row_names]);
    hem_csv_free(&csv);
    return shapes;
}

static int choose_direction(hem_event_parser *p, hem_error *error)
{
    hem_members members = p->reader->settings.members;
    const char *sender = hem_role_name(p, HEM_SENDER_ROLE),
               *receiver = hem_role_name(p, HEM_RECEIVER_ROLE);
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
    p->leader_role = members == HEM_SENDERS ? HEM_RECEIVER_ROLE : HEM_SENDER_ROLE;
    return HEM_OK;
}

/* Whether a header is the stem alone, or with a number, or with a noun before or after it. */
static bool is_form_of(const char *name, const char *stem)
{
    hem_header_word word = hem_header_word_of(name);
    const size_t n = strlen(stem), length = strlen(word.text);
    const char *rest = word.text + n;
    if (strncmp(word.text, stem, n) == 0)
        return !rest[strspn(rest, "0123456789")] || hem_header_is(rest, RECEIVER_NOUNS);
    if (length < n || strcmp(word.text + length - n, stem) != 0)
        return false;
    word.text[length - n] = '\0';
    return hem_header_is(word.text, RECEIVER_NOUNS " other additional extra all");
}

static bool has_column(const hem_table *table, const char *names)
{
    for (size_t column = 0; column < table->n_columns; column++)
        if (hem_header_is(table->names[column], names))
            return true;
    return false;
}

typedef enum { BY_ANYTHING, BY_NAME, BY_ADDRESS, BY_ID } naming;

/* The form of a header that names people. */
static naming naming_of(const char *name)
{
    const hem_header_word word = hem_header_word_of(name);
    if (strstr(word.text, "name"))
        return BY_NAME;
    if (strstr(word.text, "address") || strstr(word.text, "email"))
        return BY_ADDRESS;
    return strstr(word.text, "id") ? BY_ID : BY_ANYTHING;
}

/* Beside a plain cc, or beside to_email, cc_id names the same people in another way. */
static bool is_copy_column(const char *name, const char *stem, bool has_plain, naming receivers)
{
    if (has_plain)
        return hem_header_is(name, stem);
    const naming copies = naming_of(name);
    return is_form_of(name, stem) && (copies == BY_ANYTHING || copies == receivers ||
                                      (copies == BY_ADDRESS && receivers == BY_ANYTHING));
}

/* receiver2, receiver3 and so on, beside receiver or receiver1. */
static bool continues(const char *name, const char *first)
{
    const hem_header_word word = hem_header_word_of(name), stem = hem_header_word_of(first);
    const size_t length = strcspn(stem.text, "0123456789");
    const char *number = word.text + length;
    return (!stem.text[length] || strcmp(stem.text + length, "1") == 0) &&
           strncmp(stem.text, "actor", length) != 0 && strncmp(word.text, stem.text, length) == 0 &&
           *number && !number[strspn(number, "0123456789")];
}

static int mark_listed(const hem_event_parser *p, bool *is_members, hem_error *error)
{
    const hem_config *config = p->reader->config;
    const int first = p->table->columns[HEM_RECEIVER_ROLE];
    if (hem_table_find_column(p->table, hem_config_text(config, "data.receiver_column")) == first)
        return HEM_OK;
    for (size_t i = 1; i < p->receiver_columns.n; i++) {
        const char *item = p->receiver_columns.items[i];
        const int column = hem_table_find_column(p->table, item);
        if (column == HEM_NO_COLUMN || p->leader_role != HEM_SENDER_ROLE ||
            (column != first && hem_table_has_role(p->table, (size_t)column)))
            return hem_config_reject(
                config, "data.receiver_column", error,
                "'%s' %s; correct it, or take it off the list", hem_show(item).text,
                column == HEM_NO_COLUMN ? "is no column of the events file"
                : p->leader_role == HEM_SENDER_ROLE
                    ? "has another role"
                    : "would be a second leader, since the senders are the members");
        is_members[column] = true;
    }
    return HEM_OK;
}

static int choose_members(hem_event_parser *p, bool *is_members, hem_error *error)
{
    const hem_table *table = p->table;
    const int role = p->leader_role == HEM_SENDER_ROLE ? HEM_RECEIVER_ROLE : HEM_SENDER_ROLE;
    const bool joins_cc = role == HEM_RECEIVER_ROLE && p->reader->settings.joins_cc;
    const bool has_cc = has_column(table, "cc"), has_bcc = has_column(table, "bcc");
    const naming by = naming_of(hem_role_name(p, role));
    is_members[table->columns[role]] = true;
    HEM_TRY(mark_listed(p, is_members, error));
    for (size_t column = 0; column < table->n_columns; column++) {
        const char *name = table->names[column];
        const bool is_copies =
            is_copy_column(name, "cc", has_cc, by) || is_copy_column(name, "bcc", has_bcc, by);
        if (!hem_table_has_role(table, column))
            is_members[column] |= is_copies ? joins_cc : continues(name, hem_role_name(p, role));
        if (is_members[column] && !hem_push(&p->member_columns, column))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

/* Brackets and colons belong to the ids if the leaders have them too. */
static void choose_list_forms(hem_event_parser *p, const shape *shapes)
{
    const shape *leaders = shapes + p->table->columns[p->leader_role];
    p->has_ranges = leaders->n_ranges == 0;
    p->wraps_single_ids = leaders->n_wrapped == 0;
    for (size_t i = 0; i < p->member_columns.n; i++) {
        const shape *members = shapes + p->member_columns.at[i];
        p->wraps_single_ids &= members->n_wrapped == members->n_filled;
    }
}

static void consider_clock(hem_event_parser *p, size_t column, const shape *shapes)
{
    hem_table *table = p->table;
    const bool is_named = hem_header_is(table->names[column], CLOCK_NAMES);
    const bool has_clocks = shapes[column].n_clocks == shapes[column].n_filled;
    const shape *dates = shapes + table->columns[HEM_TIME_ROLE];
    const hem_time_unit *unit = p->reader->settings.time_unit;
    if (dates->n_timed > dates->n_midnights || !(is_named || has_clocks) ||
        (unit && unit->kind == HEM_ELAPSED))
        return;
    if (is_named && has_clocks && dates->n_timed == 0 && !unit &&
        !hem_reader_given(p->reader, "data.time_column")) {
        table->columns[HEM_DATE_ROLE] = table->columns[HEM_TIME_ROLE];
        table->columns[HEM_TIME_ROLE] = (int)column;
        return;
    }
    hem_ignored_warn(p, column, "the time of day",
                     "write the date and the time in one column, as 2012-03-01 09:14");
}

static void consider_message_id(hem_event_parser *p, size_t column)
{
    const char *name = p->table->names[column];
    if (p->table->columns[HEM_EVENT_ROLE] != HEM_NO_COLUMN ||
        p->reader->settings.layout != HEM_ANY_LAYOUT)
        return;
    const hem_header_word word = hem_header_word_of(name);
    if (hem_header_is(name, MESSAGE_NAMES)) {
        p->table->columns[HEM_EVENT_ROLE] = (int)column;
        p->guesses_groups = true;
    } else if ((strstr(word.text, "messageid") && !has_column(p->table, MESSAGE_NAMES)) ||
               hem_header_is(name, "mid mailid emailid postid tweetid billid meetingid")) {
        hem_ignored_warn(p, column, "the id of each event", "name it in data.event_column");
    }
}

static void consider_receivers(const hem_event_parser *p, size_t column)
{
    static const char *const stems[] = {"to",        "recipient", "recipients", "receiver",
                                        "receivers", "copy",      "copied"};
    const char *name = p->table->names[column];
    bool fits =
        p->reader->settings.joins_cc &&
        (is_form_of(name, "cc") || is_form_of(name, "bcc") ||
         (hem_header_is(name, "ccname ccnames bccname bccnames") && p->member_columns.n == 1));
    for (size_t i = 0; i < sizeof stems / sizeof *stems; i++)
        fits |= is_form_of(name, stems[i]);
    if (fits && p->leader_role == HEM_SENDER_ROLE && p->receiver_columns.n < 2)
        hem_ignored_warn(p, column, "more receivers",
                         "list every column of receivers in data.receiver_column");
}

int hem_columns_choose(hem_event_parser *p, hem_error *error)
{
    hem_table *table = p->table;
    HEM_TRY(choose_direction(p, error));
    if (table->columns[HEM_DATE_ROLE] == table->columns[HEM_TIME_ROLE])
        table->columns[HEM_DATE_ROLE] = HEM_NO_COLUMN;
    if (p->reader->settings.layout == HEM_ROW_AN_EVENT)
        table->columns[HEM_EVENT_ROLE] = HEM_NO_COLUMN;
    bool *is_members = hem_new(&p->reader->scratch, table->n_columns, bool);
    const shape *shapes = sample_shapes(p);
    if (!is_members || !shapes)
        return hem_no_memory(error);
    HEM_TRY(choose_members(p, is_members, error));
    choose_list_forms(p, shapes);
    const shape *times = shapes + table->columns[HEM_TIME_ROLE];
    if (times->n_clocks == 0 && times->n_filled > 0 && p->reader->settings.time_unit)
        table->columns[HEM_DATE_ROLE] = HEM_NO_COLUMN; /* only a clock is joined to it */
    p->sign_column = HEM_NO_COLUMN;
    for (size_t column = 0; column < table->n_columns; column++) {
        if (is_members[column] || hem_table_has_role(table, column) || shapes[column].n_filled == 0)
            continue;
        consider_clock(p, column, shapes);
        consider_message_id(p, column);
        consider_receivers(p, column);
        if (p->sign_column == HEM_NO_COLUMN && hem_header_is(table->names[column], SIGN_NAMES))
            p->sign_column = (int)column;
        if (!hem_table_has_role(table, column) && *table->names[column])
            HEM_TRY(hem_ignored_watch(p, column, error));
    }
    return HEM_OK;
}

static void warn_of_signs(const hem_event_parser *p)
{
    if (p->negative.n > 0)
        hem_note(
            p->reader->notes, HEM_WARNING,
            "%s, line %zu: the column '%s' is ignored, so %zu rows in which it is not positive "
            "count as events; remove them if they end a tie or are of another kind",
            p->table->csv.path, p->negative.line, hem_show(p->table->names[p->sign_column]).text,
            p->negative.n);
}

void hem_columns_report(const hem_event_parser *p)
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
    warn_of_signs(p);
    if (*lists[true])
        hem_file_fact(p->reader, &p->rows->file, "columns with more members", "%s", lists[true]);
    if (*lists[false])
        hem_file_fact(p->reader, &p->rows->file, "columns ignored", "%s", lists[false]);
}
