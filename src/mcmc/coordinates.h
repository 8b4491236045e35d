/* Standard coordinates: those in which a target is nearly a standard normal. NUTS moves in them. */
#ifndef HEM_MCMC_COORDINATES_H
#define HEM_MCMC_COORDINATES_H

#include "mcmc/laplace.h"

typedef struct {
    hem_target target; /* of standard coordinates, the Jacobian included */
    /* Both take the target's context. The second returns the log of the Jacobian. */
    void (*to_standard)(void *context, const double *point, double *standard);
    double (*from_standard)(void *context, const double *standard, double *point);
    size_t proposals_at_once; /* that follow the guide: as many as share a pass well */
} hem_coordinates;

/* An array of an approximation, as a fit stores it. */
typedef struct {
    const char *name;
    size_t n;
    double *values;
    bool is_optional; /* older releases did not store it */
} hem_tuning_array;

/* Those of a normal approximation, which may be fitted later. Their Jacobian is constant, and is
 * taken as 1. Check `arena->failed`. */
hem_coordinates hem_laplace_coordinates(const hem_target *target, const hem_laplace *laplace,
                                        hem_arena *arena);

#endif
