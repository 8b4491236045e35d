/* A column of times. Whether 03/04/2012 is in March, and what a number counts, shows only in the
 * whole column, so cells are gathered first and resolved at the end. */
#ifndef HEM_DATA_READ_TIMES_H
#define HEM_DATA_READ_TIMES_H

#include "base/scan.h"
#include "data/read/settings.h"
#include "data/time/stamp.h"

/* The first cell of some kind, for messages; line 0 if there is none. */
typedef struct {
    size_t line;
    hem_excerpt cell;
} hem_example;

/* There is one for each row, so it is packed. */
typedef struct {
    double value; /* a time, a number, or the microseconds since midnight of an open date */
    int16_t year, offset_minutes;
    uint8_t first, second; /* of an open date */
    uint8_t kind;
    uint8_t detail; /* whether an open date has an offset; the mark of an open number */
} hem_time_cell;

enum { HEM_TIME_KNOWN, HEM_TIME_NUMBER, HEM_TIME_OPEN_DATE };

/* Start from {.settings, .path, .separator}. */
typedef struct {
    const hem_read_settings *settings;
    const char *path;
    char separator;
    HEM_VECTOR(hem_time_cell) cells; /* once resolved, each `value` is a time */

    hem_example styles[3], with_offset, without_offset, short_year;
    hem_example undecided;               /* an open date whose day and month differ */
    hem_example rules_out[HEM_N_ORDERS]; /* an open date that does not exist in that order */
    hem_date_order order;

    hem_example number, least, greatest, open_number, rounded;
    double least_value, greatest_value;
    hem_marks marks;
    bool has_other_digits; /* than those of a date, such as 201203010914 */
    bool has_fractions;

    size_t n_shown[3]; /* local times, by hem_showing */
    double first_shown[3];

    const hem_time_unit *unit; /* of the numbers, once resolved; or NULL */
    bool has_calendar;
    char description[160];
} hem_times;

int hem_times_add(hem_times *times, const char *text, size_t line, hem_error *error);
/* For a column whose data.time_unit is a length of time. */
int hem_times_add_elapsed(hem_times *times, hem_elapsed elapsed, const char *text, size_t line,
                          hem_error *error);
/* For an empty cell that means "no bound". */
int hem_times_add_known(hem_times *times, double time, hem_error *error);
int hem_times_resolve(hem_times *times, const hem_notes *notes, hem_error *error);
/* A number in the unit of the column, which must have one. */
double hem_times_of_number(hem_times *times, double number);
/* The first keeps all that was found out about the column. */
void hem_times_free_cells(hem_times *times);
void hem_times_free(hem_times *times);

/* Between times.c and numeric_times.c. */
void hem_example_keep(hem_example *example, const char *text, size_t line);
double hem_times_of_stamp(hem_times *times, const hem_stamp *stamp);
int hem_times_add_number(hem_times *times, const char *text, size_t line, hem_error *error);
int hem_times_resolve_numbers(hem_times *times, const hem_notes *notes, hem_error *error);

#endif
