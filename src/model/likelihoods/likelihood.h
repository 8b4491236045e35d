/* A likelihood: one law for one part of the model. Its folder has a design.h, a builder.c, a
 * kernel.h, a robust.c, and a likelihood.c that fills this table. */
#ifndef HEM_MODEL_LIKELIHOODS_LIKELIHOOD_H
#define HEM_MODEL_LIKELIHOODS_LIKELIHOOD_H

#include "base/random.h"
#include "model/design/matrix.h"
#include "model/spec/model.h"

/* Every likelihood, by the name of its folder. Among those of one part, the order is that in which
 * a message lists their values. */
#define HEM_EACH_LIKELIHOOD(X) X(independent) X(members) X(sizes) X(race) X(hazard)

#define HEM_LIKELIHOOD_ID(name) hem_##name##_id,
typedef enum { HEM_EACH_LIKELIHOOD(HEM_LIKELIHOOD_ID) HEM_N_LIKELIHOODS } hem_likelihood_id;

typedef struct hem_design hem_design;

/* Where a vector lies in a likelihood's struct. */
typedef struct {
    size_t at, n, capacity; /* offsets */
    size_t element;
} hem_array_place;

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
    /* The coefficients in the order of the columns, and then the likelihood's extras. Where there
     * is a point in each lane, each of these is a vector. */
    const double *point;
    double *scratch;         /* on a cache line's boundary */
    const double *expansion; /* of the chunk about a point near by, or NULL */
} hem_chunk_work;

struct hem_density;
struct hem_moments;
struct hem_simulator;
struct hem_draft_step;

typedef struct hem_likelihood {
    hem_likelihood_id id;
    hem_part part;
    const char *key, *value; /* the setting that chooses it; no key if its part has no other */
    const char *extension;   /* its name in messages, unless it is in the paper */
    bool given_size;         /* it is the law of a set whose size is drawn first */

    /* Refuses settings that it cannot take. It may be NULL. */
    int (*check)(const hem_model *model, const hem_config *config, hem_error *error);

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

    /* Numbers beside the coefficients that the kernels read, `stride` apart; and the derivative in
     * the family's parameter, from the derivatives that the kernels leave in their place. */
    size_t n_extras;
    void (*pack_extras)(const hem_model *model, const double *point, size_t stride, double *extras);
    double (*extra_derivative)(const hem_model *model, const double *point, const double *gradient);

    /* The doubles of a chunk's expansion, or 0 where that would not pay. It may be NULL. */
    size_t (*expansion_size)(const hem_design *design, size_t chunk);

    /* Adds a chunk's terms to the moments. */
    void (*add_moments)(const hem_chunk_work *work, struct hem_moments *moments);

    /* Moves a point of zeros to where the search for a mode should start, and changes
     * `information`, which one event has on the linear predictor, from 1. It may be NULL. */
    int (*start)(const struct hem_density *density, const struct hem_moments *moments,
                 double *point, double *information, hem_error *error);

    /* For the augmented sampler, adds the sets that silent nodes would choose. It may be NULL. */
    int (*add_silent)(hem_design *design, hem_history *history, size_t step, hem_error *error);

    /* Where a link other than the log bounds the coefficients: see race/support.h. Else NULL. */
    double (*wall)(const struct hem_density *density, const double *point, const double *velocity,
                   double *normal);
    double (*barrier)(const struct hem_density *density, const double *point, double *gradient);

    const struct hem_pass_law *robust; /* its scores for the jackknife */

    /* Draws the likelihood's share of a step. */
    int (*draw)(struct hem_simulator *simulator, hem_history *history, hem_random *random,
                struct hem_draft_step *draft, hem_error *error);
} hem_likelihood;

#define HEM_DECLARE_LIKELIHOOD(name)                     \
    extern const hem_likelihood hem_##name##_likelihood; \
    extern const struct hem_pass_law hem_##name##_pass;
HEM_EACH_LIKELIHOOD(HEM_DECLARE_LIKELIHOOD)

/* The fields whose values have the same names in every folder. */
#define HEM_COMMON_FIELDS(name)                                                               \
    .id = hem_##name##_id, .design_size = sizeof(hem_##name##_design), .arrays = arrays,      \
    .n_arrays = sizeof arrays / sizeof *arrays, .begin = hem_##name##_begin,                  \
    .end = hem_##name##_end, .free_builder = hem_##name##_free_builder, .workload = workload, \
    .add_moments = add_moments, .robust = &hem_##name##_pass

static inline size_t hem_larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* Scratch for `n` rows: a vector each, and at least the four doubles that a gradient needs. */
static inline size_t hem_scratch_for(size_t n, size_t lanes)
{
    return hem_round_up(n, HEM_TILE) * hem_larger(lanes, 4);
}

#endif
