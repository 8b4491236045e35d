/* The period that a log covers: data.from and data.until, and the times that lie far outside it. */
#include <math.h>
#include <string.h>
#include <time.h>

#include "data/read/reader.h"

/* A bound is a date, or a number like those of the events file. */
static int read_bound(hem_reader *reader, hem_times *times, const char *key, double *bound,
                      hem_error *error)
{
    const char *text = hem_reader_given(reader, key);
    double number;
    if (!text)
        return HEM_OK;
    if (times->unit && hem_parse_number(text, strlen(text), &number)) {
        *bound = hem_times_of_number(times, number);
        if (!isfinite(*bound))
            return hem_config_reject(reader->config, key, error,
                                     "'%s' is no time in %s; correct it", hem_show(text).text,
                                     times->unit->name);
        return HEM_OK;
    }
    if (!times->has_calendar)
        return hem_config_reject(reader->config, key, error,
                                 "the events' times are numbers with no calendar; give a number in "
                                 "place of '%s', or set data.origin",
                                 hem_show(text).text);
    if (hem_time_parse(text, reader->settings.zone, bound, error) != HEM_OK)
        return hem_config_blame(reader->config, key, error);
    return HEM_OK;
}

int hem_period_cut(hem_reader *reader, hem_event_rows *rows, hem_error *error)
{
    double from = -INFINITY, until = INFINITY, first = INFINITY, last = -INFINITY;
    HEM_TRY(read_bound(reader, &rows->file.times, "data.from", &from, error));
    HEM_TRY(read_bound(reader, &rows->file.times, "data.until", &until, error));
    hem_line_count early = {0}, late = {0};
    size_t n = 0;
    for (size_t i = 0; i < rows->rows.n; i++) {
        const hem_event_row row = rows->rows.at[i];
        first = fmin(first, row.time);
        last = fmax(last, row.time);
        if (row.time < from || row.time > until)
            hem_count_line(row.time < from ? &early : &late, row.line);
        else
            rows->rows.at[n++] = row;
    }
    rows->rows.n = n;
    if (n == 0)
        return hem_bad_input(error,
                             "%s: no row is between data.from and data.until, since the times run "
                             "from %s to %s; correct those keys",
                             rows->file.table.csv.path, hem_reader_time_text(reader, first).text,
                             hem_reader_time_text(reader, last).text);
    hem_file_tell(reader, &rows->file, HEM_NOTE, "rows before data.from, left out", early);
    hem_file_tell(reader, &rows->file, HEM_NOTE, "rows after data.until, left out", late);
    return HEM_OK;
}

static size_t line_of(const hem_event_rows *rows, double time)
{
    for (size_t i = 0; i < rows->rows.n; i++)
        if (rows->rows.at[i].time == time)
            return rows->rows.at[i].line;
    return 0;
}

static void warn_of_stray(const hem_reader *reader, const hem_event_rows *rows,
                          const hem_step *stray, const hem_step *kept)
{
    const bool is_early = stray < kept;
    const size_t n =
        is_early ? kept->first_event : reader->log->events.events.n - stray->first_event;
    hem_note(reader->notes, HEM_WARNING,
             "%s, line %zu: the time %s is far %s the others, which distorts the lead-in and the "
             "timing estimates; correct it, or set %s = %s to leave out %zu event%s",
             rows->file.table.csv.path, line_of(rows, stray->time),
             hem_reader_time_text(reader, stray->time).text, is_early ? "before" : "after",
             is_early ? "data.from" : "data.until", hem_reader_time_text(reader, kept->time).text,
             n, n == 1 ? "" : "s");
}

/* A stray time is in the outer twentieth of the steps, beyond a gap longer than all the inner ones
 * together. In a short log such a gap comes by chance, so there it must be far longer. */
static void warn_of_strays(const hem_reader *reader, const hem_event_rows *rows)
{
    enum { FEWEST_STEPS = 5, SHORT_LOG = 30, SHORT_LOG_FACTOR = 20, OUTER_PART = 20 };
    const hem_step *steps = reader->log->events.steps.at;
    const size_t n = reader->log->events.steps.n, n_outer = 1 + n / OUTER_PART;
    if (n < FEWEST_STEPS)
        return;
    const double gap = (steps[n - 1 - n_outer].time - steps[n_outer].time) *
                       (n < SHORT_LOG ? SHORT_LOG_FACTOR : 1);
    size_t first = n_outer, last = n - 1 - n_outer;
    while (first > 0 && steps[first].time - steps[first - 1].time <= gap)
        first--;
    while (last + 1 < n && steps[last + 1].time - steps[last].time <= gap)
        last++;
    if (first > 0)
        warn_of_stray(reader, rows, steps + first - 1, steps + first);
    if (last + 1 < n)
        warn_of_stray(reader, rows, steps + last + 1, steps + last);
}

static void warn_of_future(const hem_reader *reader, const hem_event_rows *rows)
{
    const hem_events *events = &reader->log->events;
    const double last = events->steps.at[events->steps.n - 1].time;
    if (!reader->log->has_calendar || last <= (double)time(NULL) * HEM_SECOND + HEM_DAY)
        return;
    const hem_time_unit *unit = rows->file.times.unit;
    const bool is_unix = unit && unit->kind == HEM_ELAPSED && !reader->settings.has_origin;
    hem_note(reader->notes, HEM_WARNING, "%s, line %zu: the time %s is in the future; %s",
             rows->file.table.csv.path, line_of(rows, last), hem_format_time(last).text,
             is_unix ? "if the numbers do not count from 1970, set data.time_unit and data.origin, "
                       "which is 1582-10-14 for SPSS and 1960-01-01 for Stata and SAS"
                     : "if it is wrong, correct it or set data.until");
}

void hem_period_warn(const hem_reader *reader, const hem_event_rows *rows)
{
    warn_of_strays(reader, rows);
    warn_of_future(reader, rows);
}
