/* The Gregorian calendar, with days counted from 1970-01-01. */
#ifndef HEM_DATA_TIME_CALENDAR_H
#define HEM_DATA_TIME_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>

enum { HEM_SECONDS_A_DAY = 86400, HEM_DAYS_IN_400_YEARS = 146097 };

typedef struct {
    int year, month, day;
} hem_date;

/* Rounds down, where C rounds towards zero. `b` is positive. */
static inline int64_t hem_floor_divide(int64_t a, int64_t b)
{
    return a / b - (a % b < 0);
}

int hem_days_in_month(int year, int month);

/* A day that exists, in the years 1 to 9999. */
bool hem_date_is_valid(hem_date date);

int64_t hem_days_of_date(hem_date date);
hem_date hem_date_of_days(int64_t days);

/* Monday is 0. */
int hem_weekday(int64_t days);

#endif
