#include "data/time/zone_rule.h"

#include <string.h>

#include "base/scan.h"
#include "data/time/calendar.h"

static bool take(const char **at, char c)
{
    const bool found = **at == c;
    *at += found;
    return found;
}

static bool take_number(const char **at, int least, int most, int *value)
{
    const char *start = *at;
    for (*value = 0; hem_is_digit(**at) && *value <= most; ++*at)
        *value = 10 * *value + (**at - '0');
    return *at > start && *value >= least && *value <= most;
}

static bool take_name(const char **at)
{
    if (take(at, '<')) {
        *at += strcspn(*at, ">");
        return take(at, '>');
    }
    const char *start = *at;
    while (hem_is_letter(**at))
        ++*at;
    return *at > start;
}

static bool take_clock(const char **at, int32_t *seconds)
{
    const bool negative = !take(at, '+') && take(at, '-');
    int hour, minute = 0, second = 0;
    if (!take_number(at, 0, 167, &hour) || (take(at, ':') && !take_number(at, 0, 59, &minute)) ||
        (take(at, ':') && !take_number(at, 0, 59, &second)))
        return false;
    *seconds = (negative ? -1 : 1) * (3600 * hour + 60 * minute + second);
    return true;
}

/* POSIX counts offsets westwards. */
static bool take_offset(const char **at, int32_t *offset)
{
    const bool found = take_clock(at, offset);
    *offset = -*offset;
    return found;
}

static bool take_change(const char **at, hem_yearly_change *change)
{
    *change = (hem_yearly_change){.form = 'n', .seconds = 2 * 3600};
    if (!take(at, ','))
        return false;
    if (**at == 'M' || **at == 'J')
        change->form = *(*at)++;
    const bool has_day = change->form != 'M'
                             ? take_number(at, change->form == 'J', 365, &change->day)
                             : take_number(at, 1, 12, &change->month) && take(at, '.') &&
                                   take_number(at, 1, 5, &change->week) && take(at, '.') &&
                                   take_number(at, 0, 6, &change->day);
    return has_day && (!take(at, '/') || take_clock(at, &change->seconds));
}

bool hem_zone_rule_parse(hem_zone_rule *rule, const char *text)
{
    *rule = (hem_zone_rule){0};
    if (!take_name(&text) || !take_offset(&text, &rule->standard))
        return false;
    if (!*text)
        return true;
    rule->has_summer = true;
    rule->summer = rule->standard + 3600;
    return take_name(&text) && (*text == ',' || take_offset(&text, &rule->summer)) &&
           take_change(&text, &rule->start) && take_change(&text, &rule->end) && !*text;
}

static int64_t day_of_change(const hem_yearly_change *change, int year)
{
    const int64_t new_year = hem_days_of_date((hem_date){year, 1, 1});
    if (change->form == 'n')
        return new_year + change->day;
    if (change->form == 'J')
        return new_year + change->day - 1 + (change->day >= 60 && hem_days_in_month(year, 2) == 29);
    /* Day 0 is Sunday, and week 5 is the last. */
    const int64_t first = hem_days_of_date((hem_date){year, change->month, 1});
    const int day = (change->day + 13 - hem_weekday(first)) % 7 + 7 * (change->week - 1);
    return first + (day < hem_days_in_month(year, change->month) ? day : day - 7);
}

static int64_t time_of_change(const hem_yearly_change *change, int year, int32_t offset_before)
{
    return day_of_change(change, year) * HEM_SECONDS_A_DAY + change->seconds - offset_before;
}

/* The latest change decides. One may fall outside its own year, and on a tie summer wins, which is
 * how a rule says "summer time all year". */
int32_t hem_zone_rule_offset(const hem_zone_rule *rule, int64_t seconds)
{
    if (!rule->has_summer)
        return rule->standard;
    const int this_year = hem_date_of_days(hem_floor_divide(seconds, HEM_SECONDS_A_DAY)).year;
    int64_t last_start = INT64_MIN, last_end = INT64_MIN;
    for (int year = this_year - 1; year <= this_year + 1; year++) {
        const int64_t start = time_of_change(&rule->start, year, rule->standard);
        const int64_t end = time_of_change(&rule->end, year, rule->summer);
        last_start = start <= seconds ? start : last_start;
        last_end = end <= seconds ? end : last_end;
    }
    return last_start >= last_end ? rule->summer : rule->standard;
}
