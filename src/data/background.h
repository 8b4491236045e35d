/* The events whose types are not modelled, and only feed the terms. */
#ifndef HEM_DATA_BACKGROUND_H
#define HEM_DATA_BACKGROUND_H

#include "data/log.h"
#include "data/time/cells.h"

/* Moves them from the log's events to its background. `is_modelled` has a flag for each type. */
int hem_background_split(hem_log *log, const bool *is_modelled, const hem_calendar_cells *cells,
                         hem_error *error);

/* Fills `all` with the steps of `events`, and those of the background up to the last of them, in
 * the order of time. False when memory runs out. */
bool hem_background_interleave(hem_events *all, const hem_events *events,
                               const hem_events *background);

#endif
