/* Years start in March here, so that the leap day comes last, and the months from March on have
 * (153 m + 2) / 5 days before them. */
#include "data/time/calendar.h"

enum { DAYS_TO_1970 = 719468 }; /* from 0000-03-01 */

int hem_days_in_month(int year, int month)
{
    static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    const bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (month == 2 && is_leap);
}

bool hem_date_is_valid(hem_date date)
{
    return date.year >= 1 && date.year <= 9999 && date.month >= 1 && date.month <= 12 &&
           date.day >= 1 && date.day <= hem_days_in_month(date.year, date.month);
}

static int64_t days_before_year(int64_t year)
{
    return 365 * year + hem_floor_divide(year, 4) - hem_floor_divide(year, 100) +
           hem_floor_divide(year, 400);
}

int64_t hem_days_of_date(hem_date date)
{
    const int month = (date.month + 9) % 12;
    return days_before_year(date.year - (date.month < 3)) + (153 * month + 2) / 5 + date.day - 1 -
           DAYS_TO_1970;
}

hem_date hem_date_of_days(int64_t days)
{
    days += DAYS_TO_1970;
    int64_t year = hem_floor_divide(400 * days, HEM_DAYS_IN_400_YEARS) + 1;
    while (days_before_year(year) > days)
        year--;
    const int day = (int)(days - days_before_year(year)), month = (5 * day + 2) / 153;
    return (hem_date){(int)year + (month >= 10), (month + 2) % 12 + 1,
                      day - (153 * month + 2) / 5 + 1};
}

int hem_weekday(int64_t days)
{
    return (int)(days + 3 - 7 * hem_floor_divide(days + 3, 7));
}
