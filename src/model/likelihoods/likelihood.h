/* A factor of the likelihood: one law for one part of the model. It owns its design, and lives in a
 * folder of its own, with a design.h, a builder.c, a kernel.h and a factor.c that fills this table.
 */
#ifndef HEM_MODEL_LIKELIHOODS_LIKELIHOOD_H
#define HEM_MODEL_LIKELIHOODS_LIKELIHOOD_H

#include "base/random.h"
#include "model/design/design.h"

/* Each SIMD level has kernels for each of these: see kernels/level.h. */
typedef enum {
    HEM_INDEPENDENT,
    HEM_MEMBERS,
    HEM_SIZES,
    HEM_RACE,
    HEM_HAZARD,
    HEM_N_FACTORS
} hem_factor_id;

/* What the kernels need to score a design. */
typedef struct {
    size_t n_chunks;
    size_t scratch;       /* doubles, for the largest chunk */
    size_t cost;          /* roughly, the rows and cells of all chunks */
    size_t builder_bytes; /* what building it took, beyond its arrays */
} hem_workload;

/* A kernel's share of the work. */
typedef struct {
    const hem_design *design;
    size_t chunk;
    /* The coefficients in the order of the columns, and then the factor's extras. Where there is a
     * point in each lane, each of these is a vector. */
    const double *point;
    double *scratch;         /* on a cache line's boundary */
    const double *expansion; /* of the chunk about a point near by, or NULL */
} hem_chunk_work;

struct hem_density;
struct hem_moments;
struct hem_simulator;
struct hem_draft_step;

typedef struct hem_factor {
    hem_factor_id id;
    size_t design_size;
    const hem_array_place *arrays;
    size_t n_arrays;

    /* Building: hem_design_begin calls `begin`; then come rising steps, and `end`. The history has
     * not passed the step. `begin` and `end` are false when memory runs out. */
    bool (*begin)(hem_design *design);
    int (*add_step)(hem_design *design, hem_history *history, size_t step, hem_error *error);
    bool (*end)(hem_design *design);
    void (*free_builder)(hem_design *design);
    hem_workload (*workload)(const hem_design *design, size_t lanes);

    /* Numbers beside the coefficients that the kernels read, `stride` apart; and the slope in the
     * family's parameter, from the slopes that the kernels leave in their place. */
    size_t n_extras;
    void (*pack_extras)(const hem_model *model, const double *point, size_t stride, double *extras);
    double (*extra_slope)(const hem_model *model, const double *point, const double *slopes);

    /* The doubles of a chunk's expansion, or 0 where that would not pay. It may be NULL. */
    size_t (*expansion_size)(const hem_design *design, size_t chunk);

    /* Adds a chunk's terms to the moments. */
    void (*add_moments)(const hem_chunk_work *work, struct hem_moments *moments);

    /* Moves a point of zeros to where the search for a mode should start, and changes
     * `information`, which one event has on the linear predictor, from 1. It may be NULL. */
    int (*start)(const struct hem_density *density, const struct hem_moments *moments,
                 double *point, double *information, hem_error *error);

    /* Draws the factor's share of a step. */
    int (*draw)(struct hem_simulator *simulator, hem_history *history, hem_random *random,
                struct hem_draft_step *draft, hem_error *error);
} hem_factor;

extern const hem_factor hem_independent_factor, hem_members_factor, hem_sizes_factor,
    hem_race_factor, hem_hazard_factor;

static inline size_t hem_larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* Scratch for `n` rows: a vector each, which is room too for the four doubles that a gradient may
 * need. */
static inline size_t hem_scratch_for(size_t n, size_t lanes)
{
    return hem_round_up(n, HEM_BLOCK) * hem_larger(lanes, 4);
}

#endif
