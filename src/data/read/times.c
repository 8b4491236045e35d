#include "data/read/times.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "data/write.h"

static const char *const order_names[] = {"", "day first", "month first", "year first"};

void hem_example_keep(hem_example *example, const char *text, size_t line)
{
    if (example->line == 0)
        *example = (hem_example){line, hem_show(text)};
}

double hem_times_of_stamp(hem_times *times, const hem_stamp *stamp)
{
    hem_showing showing;
    const double time = hem_stamp_time(stamp, times->settings->zone, &showing);
    if (times->n_shown[showing]++ == 0)
        times->first_shown[showing] = time;
    return time;
}

static hem_date date_in_order(const hem_time_cell *cell, hem_date_order order)
{
    if (order == HEM_YMD)
        return (hem_date){hem_full_year(cell->first), cell->second, cell->year % 100};
    return order == HEM_DMY ? (hem_date){cell->year, cell->second, cell->first}
                            : (hem_date){cell->year, cell->first, cell->second};
}

static int reject_date(const hem_times *times, const char *text, size_t line, hem_error *error)
{
    return hem_bad_line(error, times->path, line, "'%s' is not a day of the calendar; correct it",
                        hem_show(text).text);
}

static int add_open_date(hem_times *times, const hem_stamp *stamp, const char *text, size_t line,
                         hem_error *error)
{
    const hem_time_cell cell = {.value = (double)stamp->microseconds,
                                .year = (int16_t)stamp->date.year,
                                .offset_minutes = (int16_t)(stamp->offset / 60),
                                .first = (uint8_t)stamp->date.month,
                                .second = (uint8_t)stamp->date.day,
                                .kind = HEM_TIME_OPEN_DATE,
                                .detail = stamp->has_offset};
    bool exists[HEM_N_ORDERS];
    for (hem_date_order order = HEM_DMY; order < HEM_N_ORDERS; order++) {
        exists[order] = hem_date_is_valid(date_in_order(&cell, order)) &&
                        (order != HEM_YMD || stamp->has_short_year);
        if (!exists[order])
            hem_example_keep(&times->rules_out[order], text, line);
    }
    if (times->settings->date_order == HEM_YMD && !exists[HEM_YMD])
        return hem_bad_line(error, times->path, line,
                            "'%s' does not start with its year; correct it or data.date_order",
                            hem_show(text).text);
    if (times->settings->date_order != HEM_YMD && !exists[HEM_DMY] && !exists[HEM_MDY])
        return exists[HEM_YMD] ? hem_bad_line(error, times->path, line,
                                              "if '%s' starts with its year, set data.date_order "
                                              "= ymd; else correct it",
                                              hem_show(text).text)
                               : reject_date(times, text, line, error);
    if (cell.first != cell.second)
        hem_example_keep(&times->undecided, text, line);
    return hem_push(&times->cells, cell) ? HEM_OK : hem_no_memory(error);
}

int hem_times_add_known(hem_times *times, double time, hem_error *error)
{
    const hem_time_cell cell = {.value = time, .kind = HEM_TIME_KNOWN};
    return hem_push(&times->cells, cell) ? HEM_OK : hem_no_memory(error);
}

int hem_times_add(hem_times *times, const char *text, size_t line, hem_error *error)
{
    hem_stamp stamp;
    if (!hem_stamp_parse(text, &stamp))
        return hem_times_add_number(times, text, line, error);
    hem_example_keep(&times->styles[stamp.style], text, line);
    hem_example_keep(stamp.has_offset ? &times->with_offset : &times->without_offset, text, line);
    if (stamp.has_short_year)
        hem_example_keep(&times->short_year, text, line);
    if (stamp.style == HEM_OPEN_ORDER)
        return add_open_date(times, &stamp, text, line, error);
    if (!hem_date_is_valid(stamp.date))
        return reject_date(times, text, line, error);
    return hem_times_add_known(times, hem_times_of_stamp(times, &stamp), error);
}

static int decide_order(hem_times *times, hem_error *error)
{
    const hem_example *not_dmy = &times->rules_out[HEM_DMY], *not_mdy = &times->rules_out[HEM_MDY];
    const hem_date_order setting = times->order = times->settings->date_order;
    if (setting == HEM_YMD)
        return HEM_OK;
    if (not_dmy->line && not_mdy->line)
        return hem_bad_line(error, times->path, not_dmy->line,
                            "'%s' has the month first, but '%s' on line %zu has the day first; "
                            "write all dates one way, or set data.date_order = ymd if the year is "
                            "first",
                            not_dmy->cell.text, not_mdy->cell.text, not_mdy->line);
    if (not_dmy->line || not_mdy->line)
        times->order = not_dmy->line ? HEM_MDY : HEM_DMY;
    else if (setting == HEM_ANY_ORDER && times->undecided.line)
        return hem_bad_line(error, times->path, times->undecided.line,
                            "'%s' is ambiguous: no date shows whether the day or the month comes "
                            "first; set data.date_order to dmy or mdy",
                            times->undecided.cell.text);
    else if (setting == HEM_ANY_ORDER)
        times->order = HEM_DMY;
    return HEM_OK;
}

static void resolve_open_dates(hem_times *times)
{
    for (size_t i = 0; i < times->cells.n; i++) {
        hem_time_cell *cell = &times->cells.at[i];
        if (cell->kind != HEM_TIME_OPEN_DATE)
            continue;
        const hem_stamp stamp = {.date = date_in_order(cell, times->order),
                                 .microseconds = (int64_t)cell->value,
                                 .has_offset = cell->detail,
                                 .offset = 60 * cell->offset_minutes};
        cell->value = hem_times_of_stamp(times, &stamp);
    }
}

static void warn_of_dates(const hem_times *times, const hem_notes *notes)
{
    const hem_date_order setting = times->settings->date_order;
    if (times->order && setting && times->order != setting)
        hem_note(notes, HEM_WARNING,
                 "%s, line %zu: '%s' has the %s, so the dates are read so despite data.date_order",
                 times->path, times->rules_out[setting].line, times->rules_out[setting].cell.text,
                 order_names[times->order]);
    if (times->short_year.line && !setting)
        hem_note(notes, HEM_WARNING,
                 "%s, line %zu: the year of '%s' is taken to come last, and to be from 1969 to "
                 "2068; if it comes first, set data.date_order = ymd",
                 times->path, times->short_year.line, times->short_year.cell.text);
    const hem_example *open = &times->styles[HEM_OPEN_ORDER],
                      *other = &times->styles[times->styles[HEM_YEAR_FIRST].line ? HEM_YEAR_FIRST
                                                                                 : HEM_MONTH_NAME];
    if (open->line && other->line)
        hem_note(
            notes, HEM_WARNING,
            "%s, line %zu: the column has two forms of date, '%s' here and '%s' on line %zu; a "
            "spreadsheet that converts only some dates swaps their day and month, so check "
            "them, and write all dates one way",
            times->path, other->line, other->cell.text, open->cell.text, open->line);
    if (times->with_offset.line && times->without_offset.line)
        hem_note(notes, HEM_WARNING,
                 "%s, line %zu: '%s' has no offset, though other times have; it is read in "
                 "data.timezone, %s",
                 times->path, times->without_offset.line, times->without_offset.cell.text,
                 times->settings->zone_name);
}

static void warn_of_clock_changes(const hem_times *times, const hem_notes *notes)
{
    for (hem_showing showing = HEM_SKIPPED; showing <= HEM_REPEATED; showing++)
        if (times->n_shown[showing] > 0)
            hem_note(notes, HEM_WARNING,
                     "%s: local times that daylight saving %s in %s: %zu; they get the offset "
                     "from before the change, so that one is %s",
                     times->path, showing == HEM_SKIPPED ? "skipped" : "repeated",
                     times->settings->zone_name, times->n_shown[showing],
                     hem_format_time(times->first_shown[showing]).text);
}

static void describe_dates(hem_times *times)
{
    const char *const styles[] = {"ISO 8601", "month names", order_names[times->order]};
    char *text = times->description;
    for (size_t style = 0; style < 3; style++)
        if (times->styles[style].line)
            text = stpcpy(stpcpy(text, styles[style]), ", ");
    snprintf(text, sizeof times->description - (size_t)(text - times->description), "%s%s%s",
             times->with_offset.line ? "with offsets" : "",
             !times->without_offset.line ? ""
             : times->with_offset.line   ? " or in "
                                         : "in ",
             times->without_offset.line ? times->settings->zone_name : "");
}

int hem_times_resolve(hem_times *times, const hem_notes *notes, hem_error *error)
{
    const hem_example *date =
        times->with_offset.line ? &times->with_offset : &times->without_offset;
    if (date->line && times->number.line)
        return hem_bad_line(error, times->path, times->number.line,
                            "'%s' is a number, but '%s' on line %zu is a date; write all times "
                            "one way",
                            times->number.cell.text, date->cell.text, date->line);
    times->has_calendar = true;
    if (times->number.line)
        HEM_TRY(hem_times_resolve_numbers(times, notes, error));
    if (times->styles[HEM_OPEN_ORDER].line) {
        HEM_TRY(decide_order(times, error));
        resolve_open_dates(times);
    }
    if (date->line)
        describe_dates(times);
    warn_of_dates(times, notes);
    warn_of_clock_changes(times, notes);
    return HEM_OK;
}

void hem_times_free_cells(hem_times *times)
{
    free(times->cells.at);
    memset(&times->cells, 0, sizeof times->cells);
}

void hem_times_free(hem_times *times)
{
    free(times->cells.at);
    *times = (hem_times){0};
}
