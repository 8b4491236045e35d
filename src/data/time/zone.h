/* IANA time zones, read from the system's database. Unlike tzset, a zone is a value: it touches no
 * global state, and threads may share it. */
#ifndef HEM_DATA_TIME_ZONE_H
#define HEM_DATA_TIME_ZONE_H

#include <stdint.h>

#include "base/error.h"

typedef struct hem_zone hem_zone;

int hem_zone_open(hem_zone **zone, const char *name, hem_error *error);
void hem_zone_free(hem_zone *zone);

typedef struct {
    int weekday; /* Monday is 0 */
    int hour;
} hem_clock;

/* What the zone's calendar and clock show at a time. Defined for every finite time. */
hem_clock hem_zone_clock(const hem_zone *zone, double time);

/* The seconds that the zone's clocks are ahead of UTC, at a Unix time in the years 1 to 9999. */
int32_t hem_zone_offset(const hem_zone *zone, int64_t seconds);

typedef enum { HEM_SHOWN_ONCE, HEM_SKIPPED, HEM_REPEATED } hem_showing;

/* The offset at which the clocks show `wall`, in seconds from 1970-01-01 00:00. Where a change of
 * the clocks skips or repeats that time, it is the offset before the change. */
int32_t hem_zone_wall_offset(const hem_zone *zone, int64_t wall, hem_showing *showing);

#endif
