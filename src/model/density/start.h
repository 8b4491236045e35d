/* Where the search for a mode starts. */
#ifndef HEM_MODEL_DENSITY_START_H
#define HEM_MODEL_DENSITY_START_H

#include "model/density/density.h"

/* A point of finite density, and a rough diagonal of the posterior's precision. Both follow from
 * the data alone, and keep in step with the scale of each term. `ranges` gets those of the terms,
 * or 0 where a search need not heed them. */
int hem_starting_point(hem_density *density, double *point, double *precisions, double *ranges,
                       hem_error *error);

#endif
