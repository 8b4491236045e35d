/* Times that are numbers: Unix time, a unit from an origin, Excel's days, or a date's digits. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "data/log.h"
#include "data/read/times.h"
#include "data/write.h"

#define LEAST_UNIX_SECONDS 1e8
/* The years 1 to 9999. */
#define FIRST_TIME (-62135596800 * HEM_SECOND)
#define END_OF_TIME (253402300800 * HEM_SECOND)

enum { EXCEL_DAYS_TO_1970 = 25569 };

/* The finest unit in which the number is a time after 1973. */
static const hem_time_unit *unix_unit(double number)
{
    static const hem_time_unit units[] = {{"seconds", HEM_ELAPSED, HEM_SECOND},
                                          {"milliseconds", HEM_ELAPSED, 1e3},
                                          {"microseconds", HEM_ELAPSED, 1},
                                          {"nanoseconds", HEM_ELAPSED, 1e-3}};
    return units + (number >= 1e3 * LEAST_UNIX_SECONDS) + (number >= 1e6 * LEAST_UNIX_SECONDS) +
           (number >= 1e9 * LEAST_UNIX_SECONDS);
}

/* 20120301, 201203010914 or 20120301091400. */
static bool stamp_of_digits(double number, hem_stamp *stamp)
{
    if (number < 1e7 || number >= 1e14 || number != floor(number))
        return false;
    int64_t digits = (int64_t)number;
    while (digits < INT64_C(1000000000000))
        digits *= 100;
    const int date = (int)(digits / 1000000), clock = (int)(digits % 1000000);
    const int hour = clock / 10000, minute = clock / 100 % 100, second = clock % 100;
    *stamp = (hem_stamp){.date = {date / 10000, date / 100 % 100, date % 100},
                         .microseconds = INT64_C(1000000) * (3600 * hour + 60 * minute + second)};
    return hem_date_is_valid(stamp->date) && stamp->date.year >= 1000 && hour < 24 && minute < 60 &&
           second < 60;
}

static int reject_text(const hem_times *times, const char *text, size_t line, hem_error *error)
{
    if (!*text)
        return hem_bad_line(error, times->path, line,
                            "the time is empty; fill it in, or remove the row");
    return hem_bad_line(error, times->path, line,
                        "cannot read '%s' as a time; write it as 2012-03-01 09:14:00",
                        hem_show(text).text);
}

static int keep_number(hem_times *times, hem_decimal number, const char *text, size_t line,
                       hem_error *error)
{
    if (!times->number.line || number.value < times->least_value) {
        times->least = (hem_example){line, hem_show(text)};
        times->least_value = number.value;
    }
    if (!times->number.line || number.value > times->greatest_value) {
        times->greatest = (hem_example){line, hem_show(text)};
        times->greatest_value = number.value;
    }
    hem_example_keep(&times->number, text, line);
    if (number.open != HEM_ANY_MARK)
        hem_example_keep(&times->open_number, text, line);
    if (strstr(text, "E+") && strlen(text) <= strlen("1.33059E+09"))
        hem_example_keep(&times->rounded, text, line);
    const hem_time_cell cell = {
        .value = number.value, .kind = HEM_TIME_NUMBER, .detail = (uint8_t)number.open};
    return hem_push(&times->cells, cell) ? HEM_OK : hem_no_memory(error);
}

int hem_times_add_number(hem_times *times, const char *text, size_t line, hem_error *error)
{
    const hem_decimal number = hem_decimal_read(text, &times->marks);
    hem_stamp stamp;
    const bool is_date = stamp_of_digits(number.value, &stamp);
    const hem_time_unit *unit = times->settings->time_unit;
    if (unit && unit->kind == HEM_CALENDAR_YEARS && number.value > floor(number.value))
        return hem_bad_line(error, times->path, line,
                            "'%s' is not a year of the calendar; write dates, or a count of days",
                            hem_show(text).text);
    if (isnan(number.value) || (unit && unit->kind == HEM_DATE_DIGITS && !is_date))
        return reject_text(times, text, line, error);
    times->has_other_digits |= !is_date || stamp.date.year < 1900 || stamp.date.year > 2099;
    times->has_fractions |= number.value != floor(number.value);

    return keep_number(times, number, text, line, error);
}

int hem_times_add_elapsed(hem_times *times, hem_elapsed elapsed, const char *text, size_t line,
                          hem_error *error)
{
    const double unit = times->settings->time_unit->microseconds;
    if (!elapsed.is_seconds && unit != HEM_SECOND && unit != 60 * HEM_SECOND)
        return hem_bad_line(
            error, times->path, line,
            "'%s' may end with seconds or with minutes; set data.time_unit to which",
            hem_show(text).text);
    const double count = elapsed.is_seconds ? elapsed.count * HEM_SECOND / unit : elapsed.count;
    return keep_number(times, (hem_decimal){count, HEM_ANY_MARK}, text, line, error);
}

static const hem_time_unit years = {"yyyy", HEM_CALENDAR_YEARS, 0};

/* Numbers that start this high and span so little are taken for years. */
static bool are_years(const hem_times *times)
{
    return !times->has_fractions && !times->settings->has_origin && times->least_value >= 1500 &&
           times->greatest_value <= 2100;
}

static int decide_unit(const hem_times *times, const hem_time_unit **unit, hem_error *error)
{
    const hem_example *least = &times->least;
    *unit = times->settings->time_unit;
    if (*unit)
        return HEM_OK;
    if (are_years(times)) {
        *unit = &years;
        return HEM_OK;
    }
    if (!times->has_other_digits)
        return hem_bad_line(error, times->path, least->line,
                            "'%s' may be a date or a count; set data.time_unit to yyyymmdd, or to "
                            "the unit that it counts",
                            least->cell.text);
    if (times->least_value < LEAST_UNIX_SECONDS || times->settings->has_origin)
        return hem_bad_line(error, times->path, least->line,
                            "the time '%s' is a number with no unit; set data.time_unit to "
                            "seconds, minutes, hours or days, to yyyy for years, or to excel for a "
                            "spreadsheet's dates",
                            least->cell.text);
    *unit = unix_unit(times->least_value);
    if (*unit != unix_unit(times->greatest_value))
        return hem_bad_line(
            error, times->path, least->line,
            "'%s' looks like Unix %s, but '%s' on line %zu like %s; write all times "
            "one way, or set data.time_unit",
            least->cell.text, (*unit)->name, times->greatest.cell.text, times->greatest.line,
            unix_unit(times->greatest_value)->name);
    return HEM_OK;
}

double hem_times_of_number(hem_times *times, double number)
{
    const hem_time_unit *unit = times->unit;
    hem_stamp stamp = {0};
    if (unit->kind == HEM_DATE_DIGITS)
        return stamp_of_digits(number, &stamp) ? hem_times_of_stamp(times, &stamp) : NAN;
    if (unit->kind == HEM_CALENDAR_YEARS) {
        if (number != floor(number) || number < 1 || number > 9999)
            return NAN;
        stamp.date = (hem_date){(int)number, 1, 1};
        return hem_times_of_stamp(times, &stamp);
    }
    /* Apart from the whole units, the fraction keeps every digit that a microsecond needs. */
    const double whole = floor(number), fraction = number - whole;
    if (unit->kind == HEM_ELAPSED)
        return times->settings->origin + round(whole * unit->microseconds) +
               round(fraction * unit->microseconds);
    /* Excel counts days on the wall clock, and too few digits are saved for parts of a second. */
    if (fabs(whole) > 1e7)
        return NAN;
    stamp.date = hem_date_of_days((int64_t)whole - EXCEL_DAYS_TO_1970);
    stamp.microseconds = 1000000 * llround(fraction * HEM_SECONDS_A_DAY);
    return hem_times_of_stamp(times, &stamp);
}

static int decide_mark(const hem_times *times, const hem_notes *notes, hem_mark *mark,
                       hem_error *error)
{
    const hem_example *open = &times->open_number;
    bool is_guess;
    *mark = hem_marks_decide(&times->marks, times->settings->decimal, times->separator, &is_guess);
    if (open->line && *mark == HEM_ANY_MARK)
        return hem_bad_line(
            error, times->path, open->line,
            "'%s' may have decimals or thousands; set data.decimal to point or comma",
            open->cell.text);
    if (is_guess)
        hem_note(notes, HEM_WARNING,
                 "%s, line %zu: '%s' is read with a decimal %s; if that is wrong, set data.decimal",
                 times->path, open->line, open->cell.text, *mark == HEM_POINT ? "point" : "comma");
    return HEM_OK;
}

static void describe(hem_times *times, const hem_time_unit *unit, const hem_notes *notes)
{
    const bool is_elapsed = unit->kind == HEM_ELAPSED, has_origin = times->settings->has_origin;
    const bool is_unix = is_elapsed && !has_origin && unit->microseconds <= HEM_SECOND &&
                         times->least_value * unit->microseconds >= LEAST_UNIX_SECONDS * HEM_SECOND;
    times->has_calendar = !is_elapsed || has_origin || is_unix;
    snprintf(times->description, sizeof times->description, "%s%s%s%s", is_unix ? "Unix " : "",
             unit->name,
             is_unix       ? ""
             : !is_elapsed ? " dates, in "
             : has_origin  ? " from data.origin"
                           : ", with no calendar",
             is_elapsed ? "" : times->settings->zone_name);
    if (is_unix)
        hem_note(notes, HEM_NOTE,
                 "%s: the times are read as Unix %s, so the first is %s; if they do not count from "
                 "1970, set data.time_unit and data.origin, which is 2001-01-01 for Apple's",
                 times->path, unit->name,
                 hem_format_time(hem_times_of_number(times, times->least_value)).text);
    if (unit == &years)
        hem_note(
            notes, HEM_NOTE,
            "%s: the times are read as years; if they count something else, set data.time_unit",
            times->path);
    if (is_unix && times->rounded.line)
        hem_note(notes, HEM_WARNING,
                 "%s, line %zu: '%s' looks rounded by a spreadsheet; save the times in full",
                 times->path, times->rounded.line, times->rounded.cell.text);
}

int hem_times_resolve_numbers(hem_times *times, const hem_notes *notes, hem_error *error)
{
    const hem_time_unit *unit;
    hem_mark mark;
    HEM_TRY(decide_unit(times, &unit, error));
    times->unit = unit;
    HEM_TRY(decide_mark(times, notes, &mark, error));
    for (size_t i = 0; i < times->cells.n; i++) {
        hem_time_cell *cell = &times->cells.at[i];
        if (cell->kind != HEM_TIME_NUMBER)
            continue;
        const double number = hem_decimal_value((hem_decimal){cell->value, cell->detail}, mark);
        cell->value = hem_times_of_number(times, number);
        const hem_example *extreme = number < 0 ? &times->least : &times->greatest;
        if (!(cell->value >= FIRST_TIME && cell->value < END_OF_TIME))
            return hem_bad_line(error, times->path, extreme->line,
                                "as %s, '%s' is outside the years 1 to 9999; correct it, or set "
                                "data.time_unit",
                                unit->name, extreme->cell.text);
    }
    describe(times, unit, notes);
    return HEM_OK;
}
