/* The spread of a design's terms over its cells. */
#ifndef HEM_MODEL_MOMENTS_H
#define HEM_MODEL_MOMENTS_H

#include "model/density.h"

/* All by term. */
typedef struct {
    size_t n;
    double cells, events;
    double *least, *most, *sums, *squares;
    double *products; /* [n][n], or NULL if they were not asked for */
} hem_moments;

/* Of the density's first design. False when memory runs out. */
bool hem_moments_of(hem_moments *moments, const hem_density *density, bool with_products,
                    hem_arena *arena);

/* Warns, by name, of terms that are constant or that follow from others. */
int hem_moments_warn(const hem_density *density, const hem_notes *notes, hem_error *error);

#endif
