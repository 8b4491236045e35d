/* Times that name only their cell of the local calendar, as dates do. Cells are numbered in turn,
 * and all count as equally long: a day is 24 hours whatever the clocks do, and a year 365 days. */
#ifndef HEM_DATA_TIME_CELLS_H
#define HEM_DATA_TIME_CELLS_H

#include "config/config.h"
#include "data/time/zone.h"

typedef struct {
    const hem_zone *zone;
    double length; /* of a cell, in microseconds; 0 where times are exact */
} hem_calendar_cells;

/* From data.resolution. */
int hem_cells_read(hem_calendar_cells *cells, const hem_zone *zone, const hem_config *config,
                   hem_error *error);

/* Where a time's cell starts on the even clock: its number times the length. An exact time is its
 * own place on that clock. */
double hem_cells_place(const hem_calendar_cells *cells, double time);

/* The reverse: the time at which the cell at a place starts. */
double hem_cells_time(const hem_calendar_cells *cells, double place);

static inline double hem_cells_floor(const hem_calendar_cells *cells, double time)
{
    return hem_cells_time(cells, hem_cells_place(cells, time));
}

/* The first time after `time` at which the zone starts another `period`: an hour or a day. */
double hem_zone_next_turn(const hem_zone *zone, double time, double period);

#endif
