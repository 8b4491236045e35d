/* IANA time zones, read from the system's database. Unlike tzset, a zone is a value: it touches no
 * global state, and threads may share it. */
#ifndef HEM_DATA_ZONE_H
#define HEM_DATA_ZONE_H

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

#endif
