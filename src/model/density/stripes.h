/* The chunks of a process's designs, in stripes: runs of one design's chunks, which one thread adds
 * up in order. A design's stripes do not depend on who holds it. */
#ifndef HEM_MODEL_DENSITY_STRIPES_H
#define HEM_MODEL_DENSITY_STRIPES_H

#include "model/design/design.h"
#include "model/design/pieces.h"

typedef struct {
    const hem_design *design;
    size_t chunk;
    double *expansion; /* see hem_density_set_expansion_point; or NULL */
} hem_chunk_place;

typedef struct {
    size_t piece; /* among the own ones; each has a stripe at least */
    size_t first, end;
} hem_stripe;

/* Starts as {0}. */
typedef struct {
    HEM_VECTOR(hem_chunk_place) chunks;
    HEM_VECTOR(hem_stripe) stripes;
    size_t cost, scratch; /* as in hem_workload */
} hem_stripes;

/* For a design of each own piece. False when memory runs out. */
bool hem_stripes_lay(hem_stripes *laid, hem_design *const *designs, const hem_pieces *pieces,
                     size_t lanes);
void hem_stripes_free(hem_stripes *laid);

/* From a row for each stripe to the total over all shards, as hem_pieces_add gives it. */
double *hem_stripes_add(const hem_stripes *laid, const hem_pieces *pieces, double *rows,
                        size_t width);

#endif
