/* A log whose times name only their cells. */
#ifndef HEM_DATA_ROUND_H
#define HEM_DATA_ROUND_H

#include "data/log.h"
#include "data/time/cells.h"

/* Floors the times of events, and of joining and leaving, and merges the steps of each cell. */
int hem_log_round(hem_log *log, const hem_calendar_cells *cells, hem_error *error);

#endif
