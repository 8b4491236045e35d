/* The population and start of a log that is yet to be simulated, from a config. */
#ifndef HEM_RUN_SCENARIO_H
#define HEM_RUN_SCENARIO_H

#include "model/spec/model.h"

/* Settles a log that hem_log_read has filled, or that is {0}. A log with no nodes gets
 * SECTION.n_nodes numbered ones, and one with no events gets SECTION.direction. */
int hem_scenario_complete(hem_log *log, const hem_config *config, const char *section,
                          hem_error *error);

/* simulate.start; or, where that is not set, the first time of the model's log if it has one. */
int hem_scenario_start(const hem_model *model, const hem_config *config, double *time,
                       hem_error *error);

#endif
