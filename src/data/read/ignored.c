/* Columns of the events file that are ignored, though their cells change what a row means. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "data/read/events.h"
#include "data/text/spelling.h"

#define PERIOD_NAMES                                                                             \
    "day days date week month year session wave period round trial block episode scene meeting " \
    "game match half lesson class video recording tape observation obs group team"
#define INCOMING_WORDS "in incoming inbound received recv rx missed"
#define OUTGOING_WORDS "out outgoing outbound sent dialed dialled placed tx"

enum { MOST_WATCHED = 64, MOST_VALUES = 20000, ROWS_SAMPLED = 20000 };

typedef struct {
    double first, last;
} time_range;

struct hem_watched_column {
    size_t column;
    hem_map values;                /* of the first rows */
    HEM_VECTOR(time_range) ranges; /* of the numeric times that go with each value */
    int32_t previous;
    size_t n_changes;
};

int hem_ignored_watch(hem_event_parser *p, size_t column, hem_error *error)
{
    if (!p->watched &&
        !(p->watched = hem_new(&p->reader->scratch, MOST_WATCHED, hem_watched_column)))
        return hem_no_memory(error);
    if (p->n_watched < MOST_WATCHED)
        p->watched[p->n_watched++].column = column;
    return HEM_OK;
}

static bool add_cell(hem_watched_column *w, const char *cell, double time)
{
    const hem_map_entry *known = hem_map_find(&w->values, cell);
    const int32_t value = known ? known->value : (int32_t)w->ranges.n;
    if (!known &&
        !(hem_map_add(&w->values, cell, value) && hem_push(&w->ranges, (time_range){time, time})))
        return false;
    time_range *range = w->ranges.at + value;
    *range = (time_range){fmin(range->first, time), fmax(range->last, time)};
    w->n_changes += value != w->previous;
    w->previous = value;
    return true;
}

/* Only times that count from somewhere can start again, so only then are all rows of interest. */
int hem_ignored_read(hem_event_parser *p, const hem_event_row *row, hem_error *error)
{
    enum { LONGEST_CELL = 64 };
    const hem_event_rows *rows = p->rows;
    const hem_times *times = &rows->file.times;
    if (rows->rows.n >= ROWS_SAMPLED && !p->reader->settings.time_unit)
        return HEM_OK;
    p->n_leader_changes +=
        rows->rows.n > 0 && row->leader != rows->rows.at[rows->rows.n - 1].leader;
    for (hem_watched_column *w = p->watched; w && w < p->watched + p->n_watched; w++) {
        const char *cell = p->table->cells[w->column];
        if (w->ranges.n < MOST_VALUES && !hem_is_missing(cell) &&
            strnlen(cell, LONGEST_CELL) < LONGEST_CELL &&
            !add_cell(w, cell, times->cells.at[times->cells.n - 1].value))
            return hem_no_memory(error);
    }
    return HEM_OK;
}

static const char *value_of(const hem_watched_column *w, size_t value)
{
    return w->values.pool.at + w->values.entries.at[value].start;
}

static size_t count_values(const hem_watched_column *w, bool (*fits)(const char *))
{
    size_t n = 0;
    for (size_t value = 0; value < w->ranges.n; value++)
        n += fits(value_of(w, value));
    return n;
}

static bool is_date(const char *cell)
{
    hem_stamp stamp;
    return hem_stamp_parse(cell, &stamp);
}

static bool is_utc(const char *cell)
{
    return hem_header_is(cell, "utc gmt z etc/utc +0000 0 00 0000");
}

/* -0500, UTC+1 or Europe/Paris. */
static bool is_zone(const char *cell)
{
    const hem_header_word word = hem_header_word_of(cell);
    const size_t length = strlen(cell), n_area = strcspn(word.text, "/");
    hem_header_word area = {{0}};
    memcpy(area.text, word.text, word.text[n_area] ? n_area : 0);
    const bool is_offset = (*cell == '+' || *cell == '-') && length >= 5 &&
                           strspn(cell + 1, "0123456789:") == length - 1 && cell[1] <= '1' &&
                           hem_header_is(cell + length - 2, "00 30 45") && length <= 6;
    return is_offset || strncmp(word.text, "utc", 3) == 0 || strncmp(word.text, "gmt", 3) == 0 ||
           hem_header_is(word.text, "est edt cst cdt mst mdt pst pdt cet cest bst") ||
           hem_header_is(area.text, "africa america asia atlantic australia europe pacific us");
}

static bool is_incoming(const char *cell)
{
    return hem_header_is(cell, INCOMING_WORDS);
}

static bool is_outgoing(const char *cell)
{
    return hem_header_is(cell, OUTGOING_WORDS);
}

static bool is_undirected(const char *cell)
{
    return hem_header_is(cell, "undirected");
}

static bool is_false(const char *cell)
{
    return hem_header_is(cell, "false f no n 0");
}

static bool is_period_name(const char *name)
{
    hem_header_word word = hem_header_word_of(name);
    for (size_t n = strlen(word.text); n > 0; n--) {
        hem_header_word stem = {{0}};
        memcpy(stem.text, word.text, n);
        if (hem_header_is(stem.text, PERIOD_NAMES) &&
            (!word.text[n] || hem_header_is(word.text + n, "id no nr num number name index")))
            return true;
    }
    return false;
}

/* Whether the times are counts that start near zero, and the column's values share some of them.
 * Unless its name or its dates give it away, each value must also have one run of rows, which are
 * not just those of a leader. */
static bool restarts_times(const hem_event_parser *p, const hem_watched_column *w, const char *name)
{
    const hem_times *times = &p->rows->file.times;
    const hem_time_unit *unit = times->unit;
    const double span = times->greatest_value - times->least_value;
    if (!unit || unit->kind != HEM_ELAPSED ||
        times->least_value > fmax(span, 2 * HEM_DAY / unit->microseconds))
        return false;
    double covered = 0;
    for (size_t value = 0; value < w->ranges.n; value++)
        covered += w->ranges.at[value].last - w->ranges.at[value].first;
    const bool has_runs = w->n_changes + 1 == w->ranges.n && p->n_leader_changes > 2 * w->n_changes;
    return covered > 1.01 * span &&
           (has_runs || is_period_name(name) || count_values(w, is_date) == w->ranges.n);
}

static bool refines_years(const hem_event_parser *p, const hem_watched_column *w, const char *name)
{
    const hem_time_unit *unit = p->rows->file.times.unit;
    return unit && unit->kind == HEM_CALENDAR_YEARS &&
           (hem_header_is(name, "quarter month mon week day") ||
            count_values(w, is_date) == w->ranges.n);
}

static bool holds_zones(const hem_event_parser *p, const hem_watched_column *w, const char *name)
{
    const bool is_settled = w->ranges.n == 1 && hem_reader_given(p->reader, "data.timezone");
    if (!p->rows->file.times.without_offset.line || is_settled ||
        count_values(w, is_utc) == w->ranges.n)
        return false;
    return strstr(hem_header_word_of(name).text, "timezone") ||
           hem_header_is(name, "tz tzname tzid tzoffset utcoffset gmtoffset") ||
           count_values(w, is_zone) == w->ranges.n;
}

static bool holds_directions(const hem_watched_column *w, const char *name)
{
    const size_t n_in = count_values(w, is_incoming), n_out = count_values(w, is_outgoing);
    return (n_in > 0 && n_out > 0 && 2 * (n_in + n_out) >= w->ranges.n) ||
           (w->ranges.n > 1 &&
            hem_header_is(name, "direction calldirection dir inout incoming "
                                "outgoing isincoming isoutgoing isfromme fromme"));
}

void hem_ignored_warn(const hem_event_parser *p, size_t column, const char *holds,
                      const char *remedy)
{
    hem_note(p->reader->notes, HEM_WARNING,
             "%s: the column '%s' is ignored, though it seems to hold %s; if it does, %s",
             p->table->csv.path, hem_show(p->table->names[column]).text, holds, remedy);
}

static void judge_column(const hem_event_parser *p, const hem_watched_column *w)
{
    const char *name = p->table->names[w->column];
    if (restarts_times(p, w, name)) {
        hem_ignored_warn(
            p, w->column, "the day or the session in which the times start again",
            "write times that run on through the whole log, or fit each session alone, "
            "since their events are now interleaved");
    } else if (refines_years(p, w, name)) {
        hem_ignored_warn(p, w->column, "more of the date than its year",
                         "write the date and the time in one column, as 2012-03-01 09:14");
    } else if (holds_zones(p, w, name)) {
        hem_ignored_warn(p, w->column, "the time zone",
                         "write each time with its offset, as 2012-03-01 09:14 -0500, or set "
                         "data.timezone if there is only one");
    } else if (count_values(w, is_undirected) > 0 ||
               (hem_header_is(name, "directed isdirected") && count_values(w, is_false) > 0)) {
        const char *sign = hem_arena_format(
            &p->reader->scratch, "the column '%s' marks events as undirected", hem_show(name).text);
        hem_warn_of_undirected(p->reader, p->table->csv.path, sign ? sign : name);
        p->rows->says_undirected = true;
    } else if (holds_directions(w, name)) {
        hem_ignored_warn(
            p, w->column, "the direction of each event",
            "see that the sender is the one who sent, and swap the two ids in the rows "
            "where it is not");
    }
}

void hem_ignored_report(const hem_event_parser *p)
{
    for (size_t i = 0; i < p->n_watched; i++)
        if (p->watched[i].ranges.n > 0)
            judge_column(p, p->watched + i);
}

void hem_ignored_free(hem_event_parser *p)
{
    for (size_t i = 0; i < p->n_watched; i++) {
        hem_map_free(&p->watched[i].values);
        free(p->watched[i].ranges.at);
    }
}
