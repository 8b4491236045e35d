#include "data/time/stamp.h"

#include <string.h>

#include "base/scan.h"

typedef struct {
    char text[12];
} word;

static bool take(const char **at, const char *any_of)
{
    const bool found = **at && strchr(any_of, **at);
    *at += found;
    return found;
}

/* Skips white space, and any of `others` within it. */
static void skip(const char **at, const char *others)
{
    for (size_t space = 1; space > 0 && !hem_is_digit(**at);) {
        space = hem_space_length(*at, strnlen(*at, 4));
        *at += space;
        space += take(at, others);
    }
}

static size_t count_digits(const char *at)
{
    size_t n = 0;
    while (hem_is_digit(at[n]))
        n++;
    return n;
}

static int take_digits(const char **at, size_t n)
{
    int value = 0;
    for (size_t i = 0; i < n; i++)
        value = 10 * value + (*(*at)++ - '0');
    return value;
}

static bool take_number(const char **at, size_t fewest, size_t most, int *value)
{
    const size_t n = count_digits(*at);
    if (n < fewest || n > most)
        return false;
    *value = take_digits(at, n);
    return true;
}

/* In lower case. Cutting a long word does no harm, since no known word is that long. */
static word peek_word(const char *at)
{
    word w = {{0}};
    for (size_t i = 0; i + 1 < sizeof w.text && hem_is_letter(at[i]); i++)
        w.text[i] = hem_lower(at[i]);
    return w;
}

static bool take_word(const char **at, const char *expected)
{
    const bool found = hem_lower(**at) == *expected && strcmp(peek_word(*at).text, expected) == 0;
    *at += found ? strlen(expected) : 0;
    return found;
}

/* A name, or at least its first three letters. Returns its number from 1, or 0. */
static int take_name(const char **at, const char *const *names, int n_names)
{
    const word w = peek_word(*at);
    const size_t length = strlen(w.text);
    for (int i = 0; i < n_names && length >= 3; i++) {
        if (strncmp(names[i], w.text, length) == 0) {
            *at += length;
            skip(at, ".,-/");
            return i + 1;
        }
    }
    return 0;
}

static int take_month(const char **at)
{
    static const char *const names[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
    return take_name(at, names, 12);
}

static void skip_weekday(const char **at)
{
    static const char *const names[] = {"monday", "tuesday",  "wednesday", "thursday",
                                        "friday", "saturday", "sunday"};
    take_name(at, names, 7);
}

static void skip_after_day(const char **at)
{
    (void)(take_word(at, "st") || take_word(at, "nd") || take_word(at, "rd") ||
           take_word(at, "th"));
    skip(at, ".,-/");
    if (take_word(at, "of"))
        skip(at, "");
}

int hem_full_year(int two_digits)
{
    return two_digits + (two_digits < 69 ? 2000 : 1900);
}

static bool take_year(const char **at, hem_stamp *stamp)
{
    stamp->has_short_year = count_digits(*at) == 2 && (*at)[2] != ':';
    if (!take_number(at, stamp->has_short_year ? 2 : 4, 4, &stamp->date.year))
        return false;
    if (stamp->has_short_year)
        stamp->date.year = hem_full_year(stamp->date.year);
    return true;
}

/* Rounds to a microsecond. */
static int64_t take_fraction(const char **at)
{
    if ((**at != '.' && **at != ',') || !hem_is_digit((*at)[1]))
        return 0;
    ++*at;
    int64_t tenths = 0;
    for (int64_t weight = 1000000; hem_is_digit(**at); weight /= 10)
        tenths += weight * (*(*at)++ - '0');
    return (tenths + 5) / 10;
}

/* "am", "PM" or "p.m.": the hours to add, or -1. */
static int take_half_of_day(const char **at)
{
    const char *after = *at;
    skip(&after, "");
    const char first = hem_lower(*after);
    if (!take(&after, "aApP"))
        return -1;
    take(&after, ".");
    skip(&after, "");
    if (!take_word(&after, "m"))
        return -1;
    take(&after, ".");
    *at = after;
    return first == 'p' ? 12 : 0;
}

/* 9:14, 09:14:05.25, 9.14.05, 9 pm, and after a T also 091405. */
static bool take_clock(const char **at, bool after_t, hem_stamp *stamp)
{
    int parts[3] = {0, 0, 0};
    size_t n_parts = 0;
    const size_t n_digits = count_digits(*at);
    if (after_t && (n_digits == 4 || n_digits == 6)) {
        while (n_parts < n_digits / 2)
            parts[n_parts++] = take_digits(at, 2);
    } else if (take_number(at, 1, 2, &parts[n_parts++])) {
        /* After a T, ISO 8601 reads 09.50 as nine and a half hours. */
        const char mark = **at == '.' && !after_t ? '.' : ':';
        for (; n_parts < 3 && **at == mark && count_digits(*at + 1) == 2; n_parts++) {
            ++*at;
            parts[n_parts] = take_digits(at, 2);
        }
    } else {
        return false;
    }
    const int64_t fraction = n_parts == 3 ? take_fraction(at) : 0;
    const int half = take_half_of_day(at);
    if (half >= 0 ? parts[0] > 12 : n_parts == 1 && !after_t)
        return false;
    const int64_t hour = half >= 0 ? parts[0] % 12 + half : parts[0];
    stamp->has_clock = true;
    stamp->microseconds = ((hour * 60 + parts[1]) * 60 + parts[2]) * 1000000 + fraction;
    return parts[1] < 60 && parts[2] <= 60 &&
           (hour < 24 || stamp->microseconds == INT64_C(1000000) * HEM_SECONDS_A_DAY);
}

/* Those of RFC 2822, and a few more that mean one thing everywhere. */
static void take_zone_name(const char **at, hem_stamp *stamp)
{
    static const struct {
        const char *name;
        int hours;
    } zones[] = {{"z", 0},    {"utc", 0},  {"gmt", 0},  {"ut", 0},   {"est", -5},
                 {"edt", -4}, {"cst", -6}, {"cdt", -5}, {"mst", -7}, {"mdt", -6},
                 {"pst", -8}, {"pdt", -7}, {"wet", 0},  {"west", 1}, {"cet", 1},
                 {"cest", 2}, {"eet", 2},  {"eest", 3}, {"jst", 9}};
    for (size_t i = 0; i < sizeof zones / sizeof *zones && hem_is_letter(**at); i++) {
        if (take_word(at, zones[i].name)) {
            stamp->has_offset = true;
            stamp->offset = 3600 * zones[i].hours;
            return;
        }
    }
}

/* Z, EST, +01, +0100, +01:00 or GMT+1, then perhaps a comment such as (CET) or [Europe/Paris]. */
static bool take_offset(const char **at, hem_stamp *stamp)
{
    skip(at, "");
    take_zone_name(at, stamp);
    skip(at, "");
    const int sign = **at == '-' ? -1 : 1;
    if (stamp->offset == 0 && take(at, "+-")) {
        int hours, minutes = 0;
        if (count_digits(*at) == 4) {
            hours = take_digits(at, 2);
            minutes = take_digits(at, 2);
        } else if (!take_number(at, 1, 2, &hours) ||
                   (take(at, ":") && !take_number(at, 2, 2, &minutes))) {
            return false;
        }
        stamp->has_offset = true;
        stamp->offset = sign * (3600 * hours + 60 * minutes);
        if (hours > 23 || minutes > 59)
            return false;
        skip(at, "");
        hem_stamp repeated = {0}; /* "+0100 CET": the number holds */
        take_zone_name(at, &repeated);
    }
    if (stamp->has_offset && take(at, "([")) {
        *at += strcspn(*at, ")]");
        return take(at, ")]");
    }
    return true;
}

/* March 1st, 2012, or with the clock before the year: Mar 1 09:14:00 UTC 2012, and git's
 * Mar 1 09:14:00 2012 +0100. */
static bool take_after_month(const char **at, hem_stamp *stamp)
{
    if (!take_number(at, 1, 2, &stamp->date.day))
        return false;
    skip_after_day(at);
    if (count_digits(*at) <= 2 && (*at)[count_digits(*at)] == ':') {
        if (!take_clock(at, false, stamp) || !take_offset(at, stamp))
            return false;
        skip(at, "");
    }
    return take_year(at, stamp) &&
           (!stamp->has_clock || stamp->has_offset || take_offset(at, stamp));
}

static bool take_after_year(const char **at, hem_stamp *stamp)
{
    if (!take(at, "-/. "))
        return false;
    stamp->date.month = take_month(at);
    return (stamp->date.month || (take_number(at, 1, 2, &stamp->date.month) && take(at, "-/."))) &&
           take_number(at, 1, 2, &stamp->date.day);
}

/* 1 Mar 2012, 01MAR2012, or 03/04/2012. */
static bool take_after_number(const char **at, int first, hem_stamp *stamp)
{
    const char *mark = *at;
    skip_after_day(at);
    if ((stamp->date.month = take_month(at))) {
        stamp->date.day = first;
        return take_year(at, stamp);
    }
    stamp->style = HEM_OPEN_ORDER;
    stamp->date.month = first;
    if (!take_number(at, 1, 2, &stamp->date.day) || **at != *mark || !take(at, "-/."))
        return false;
    skip(at, "");
    return take_year(at, stamp);
}

static bool take_date(const char **at, hem_stamp *stamp)
{
    const size_t n_digits = count_digits(*at);
    if (n_digits == 4 || (n_digits == 8 && (*at)[8])) {
        stamp->style = HEM_YEAR_FIRST;
        stamp->date.year = take_digits(at, 4);
        if (n_digits == 4)
            return take_after_year(at, stamp);
        stamp->date.month = take_digits(at, 2);
        stamp->date.day = take_digits(at, 2);
        return true;
    }
    stamp->style = HEM_MONTH_NAME;
    if (n_digits == 0)
        return (stamp->date.month = take_month(at)) && take_after_month(at, stamp);
    return n_digits <= 2 && take_after_number(at, take_digits(at, n_digits), stamp);
}

bool hem_stamp_parse(const char *text, hem_stamp *stamp)
{
    *stamp = (hem_stamp){0};
    const char *at = text;
    if (hem_is_letter(*at))
        skip_weekday(&at);
    if (!take_date(&at, stamp))
        return false;
    if (*at && !stamp->has_clock) {
        const bool after_t = take(&at, "Tt");
        if (!after_t && !take(&at, ":_"))
            skip(&at, ",");
        if (take_word(&at, "at"))
            skip(&at, "");
        if (hem_is_digit(*at) ? !take_clock(&at, after_t, stamp) : after_t || *at == '-')
            return false;
        if (*at && !take_offset(&at, stamp))
            return false;
    }
    return !*at;
}

bool hem_elapsed_parse(const char *text, hem_elapsed *elapsed)
{
    const char *at = text;
    int days = 0, part, n_parts = 1;
    if (!take_number(&at, 1, 6, &part))
        return false;
    if (*at == ' ') {
        days = part;
        skip(&at, "");
        if (!take_word(&at, "days") && !take_word(&at, "day"))
            return false;
        skip(&at, ",");
        if (!take_number(&at, 1, 2, &part))
            return false;
    }
    double count = 24.0 * days + part;
    for (; n_parts < 3 && take(&at, ":"); n_parts++) {
        if (!take_number(&at, 2, 2, &part) || part >= 60)
            return false;
        count = 60 * count + part;
    }
    *elapsed = (hem_elapsed){count + (double)take_fraction(&at) / 1e6, n_parts == 3};
    return !*at && n_parts >= (days > 0 ? 3 : 2);
}

double hem_stamp_time(const hem_stamp *stamp, const hem_zone *zone, hem_showing *showing)
{
    const int64_t wall =
        hem_days_of_date(stamp->date) * HEM_SECONDS_A_DAY + stamp->microseconds / 1000000;
    *showing = HEM_SHOWN_ONCE;
    const int32_t offset =
        stamp->has_offset ? stamp->offset : hem_zone_wall_offset(zone, wall, showing);
    return (double)((wall - offset) * 1000000 + stamp->microseconds % 1000000);
}

int hem_time_parse(const char *text, const hem_zone *zone, double *time, hem_error *error)
{
    hem_stamp stamp;
    bool is_read = hem_stamp_parse(text, &stamp);
    if (is_read && stamp.style == HEM_OPEN_ORDER) {
        const hem_date date = stamp.date;
        is_read =
            !stamp.has_short_year && (date.month > 12 || date.day > 12 || date.month == date.day);
        if (date.month > 12)
            stamp.date = (hem_date){date.year, date.day, date.month};
    }
    if (!is_read || !hem_date_is_valid(stamp.date))
        return hem_bad_input(error, "cannot read '%s' as one time; write it as 2012-03-01 09:14:00",
                             hem_show(text).text);
    hem_showing showing;
    *time = hem_stamp_time(&stamp, zone, &showing);
    return HEM_OK;
}
