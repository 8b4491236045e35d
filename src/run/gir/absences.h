/* The nodes that come and go in a Getting it Right test. */
#ifndef HEM_RUN_GIR_ABSENCES_H
#define HEM_RUN_GIR_ABSENCES_H

#include "run/gir/plan.h"

typedef struct {
    size_t n_nodes, n_spells;
} hem_gir_absences;

/* Gives the plan's nodes the spells of gir.absent_nodes and gir.spells, in place of their own. */
int hem_gir_schedule_absences(hem_gir_plan *plan, const hem_config *config,
                              hem_gir_absences *absences, hem_error *error);

#endif
