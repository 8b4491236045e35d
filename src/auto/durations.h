/* The round durations that auto chooses among, in microseconds. `cell` is the log's resolution, or
 * 0; every result is a whole number of cells. */
#ifndef HEM_AUTO_DURATIONS_H
#define HEM_AUTO_DURATIONS_H

#include <stddef.h>

/* The nearest on the log scale. */
double hem_round_duration(double length, double cell);

/* The longest that is at most `length`, or 0. */
double hem_duration_within(double length, double cell);

enum { HEM_MOST_RUNGS = 8 };

/* Distinct round durations, ascending, and about evenly spaced on the log scale. */
typedef struct {
    size_t n;
    double rungs[HEM_MOST_RUNGS];
} hem_ladder;

/* Each rung is about `ratio` times the last, or more where that would take over `most` rungs. */
hem_ladder hem_ladder_of(double shortest, double longest, double ratio, size_t most, double cell);

#endif
