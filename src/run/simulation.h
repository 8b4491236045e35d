/* One simulated log, as an events file. */
#ifndef HEM_RUN_SIMULATION_H
#define HEM_RUN_SIMULATION_H

#include <stdio.h>

#include "model/spec/model.h"

typedef struct {
    const hem_model *model;
    const double *parameters;
    size_t n_events;
    uint64_t seed;
    /* It goes on from the lead-in of the model's log, which the file then begins with; or else it
     * starts at `start` with no past. */
    bool from_lead_in;
    double start;
} hem_simulation;

/* From [simulate], which has a key for each variable of the model but the effects. Those are drawn,
 * given their sds. */
int hem_simulation_values(const hem_model *model, const hem_config *config, uint64_t seed,
                          double *parameters, hem_error *error);

/* Warns of a log that ran away or ended early. The caller checks the stream for errors. */
int hem_simulation_write(const hem_simulation *simulation, FILE *stream, const hem_notes *notes,
                         hem_error *error);

#endif
