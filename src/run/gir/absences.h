/* The nodes that come and go in a Getting it Right test. */
#ifndef HEM_RUN_GIR_ABSENCES_H
#define HEM_RUN_GIR_ABSENCES_H

#include "model/spec/model.h"

typedef struct {
    double start; /* of each log */
    size_t n_events;
    hem_arena *arena;
    size_t n_nodes, n_spells; /* as read from the config */
} hem_gir_absences;

/* Gives the nodes the spells of gir.absent_nodes and gir.spells, in place of their own. */
int hem_gir_schedule_absences(hem_population *population, const hem_model *model,
                              const hem_config *config, hem_gir_absences *absences,
                              hem_error *error);

#endif
