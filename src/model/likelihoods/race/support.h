/* Under the identity and inverse links, eta . y must be positive for every row y of the timing
 * designs. That cuts the posterior with one plane a row. */
#ifndef HEM_MODEL_LIKELIHOODS_RACE_SUPPORT_H
#define HEM_MODEL_LIKELIHOODS_RACE_SUPPORT_H

#include "model/density/density.h"

/* Looks for an eta inside, at which eta . y is 1 on average. `squares` are the terms' sums of
 * squares, for scale. Shards can do that only where there is an intercept. */
bool hem_support_find(const hem_density *density, const double *squares, double *eta);

/* The time for which point + time * velocity stays inside, and the plane that it then meets. */
double hem_support_wall(const hem_density *density, const double *point, const double *velocity,
                        double *normal);

/* A smooth log of the distance to the nearest plane. Added to the log density, it moves a mode on
 * the boundary to where the mass is. Adds its derivative to `gradient`, unless that is NULL. */
double hem_support_barrier(const hem_density *density, const double *point, double *gradient);

#endif
