/* One date and time, as people write it. */
#ifndef HEM_DATA_TIME_STAMP_H
#define HEM_DATA_TIME_STAMP_H

#include "data/time/calendar.h"
#include "data/time/zone.h"

typedef enum {
    HEM_YEAR_FIRST, /* 2012-03-01 */
    HEM_MONTH_NAME, /* 1 Mar 2012 */
    HEM_OPEN_ORDER  /* 03/04/2012: `date` holds the three numbers as if the month came first */
} hem_date_style;

typedef struct {
    hem_date_style style;
    hem_date date;
    bool has_short_year, has_clock, has_offset;
    int64_t microseconds; /* since midnight */
    int32_t offset;       /* seconds ahead of UTC */
} hem_stamp;

/* Checks all but the date, which cannot be checked until its order is known. */
bool hem_stamp_parse(const char *text, hem_stamp *stamp);

/* A stopwatch's reading: 1:02:03.5, 2 days 01:02:03, or 12:31, whose unit does not show. */
typedef struct {
    double count;    /* of the last part's unit */
    bool is_seconds; /* for certain */
} hem_elapsed;

bool hem_elapsed_parse(const char *text, hem_elapsed *elapsed);

/* 69 to 99 are 1969 to 1999, and 0 to 68 are 2000 to 2068, as in POSIX. */
int hem_full_year(int two_digits);

/* The time of a stamp whose date is valid. Without an offset it is local to the zone. */
double hem_stamp_time(const hem_stamp *stamp, const hem_zone *zone, hem_showing *showing);

/* One time that stands alone, as in a config. It must show its own order of day and month. */
int hem_time_parse(const char *text, const hem_zone *zone, double *time, hem_error *error);

#endif
