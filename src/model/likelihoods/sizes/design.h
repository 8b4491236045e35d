/* The size of a set: P(k) is proportional to exp(zeta . z(k)), for k from 1 to the candidates.
 *
 * Events whose leaders agree on all that the terms read of them share a profile: a plain row for
 * every size. An event adds only the rows of the few sizes that its leader has a past with, which
 * take the plain ones' places.
 *
 * Random terms give each leader a profile, which among many nodes would be long. But they multiply
 * the odds of the larger sizes by a power of the size, the tilt. So a tilted profile has rows for a
 * head of small sizes alone, and takes its tail from its reference: the last whole profile before
 * it. */
#ifndef HEM_MODEL_LIKELIHOODS_SIZES_DESIGN_H
#define HEM_MODEL_LIKELIHOODS_SIZES_DESIGN_H

#include "base/rowset.h"
#include "model/design/design.h"

/* A head has this many sizes, times a power of 2. */
enum { HEM_SHORTEST_HEAD = 8 };

/* Its rows follow those of the event before it. */
typedef struct {
    uint32_t n_rows;
    uint32_t weight; /* events without rows are merged; a mere reference has one of weight 0 */
} hem_sizes_event;

/* Its plain rows, and then those of its events, follow those of the profile before it. */
typedef struct {
    uint32_t n_sizes, n_rows, n_events;
    uint32_t is_tilted;
} hem_sizes_profile;

typedef struct {
    size_t first_row, n_rows; /* first_row is a multiple of HEM_TILE */
    size_t first_profile, n_profiles;
    size_t first_event;
} hem_sizes_chunk;

/* Events wait here until they can be sorted by profile. */
typedef struct {
    size_t first_row, n_sizes;
    uint32_t n_plain;   /* events without rows */
    size_t first, last; /* of its other events, plus 1 */
    bool is_tilted;
    size_t next_tilted; /* plus 1: a reference leads the list of its tilted profiles */
} hem_waiting_profile;

typedef struct {
    size_t first_row, n_rows;
    size_t next; /* of its profile, plus 1 */
} hem_waiting_event;

typedef struct {
    size_t n_events;
    bool may_tilt;
    HEM_VECTOR(bool) is_ordinary; /* of each number in a key of the history */
    hem_doubles key;
    hem_rowset keys;
    HEM_VECTOR(hem_waiting_profile) profiles;
    HEM_VECTOR(hem_waiting_event) events;
    hem_doubles rows;
    HEM_VECTOR(uint32_t) sizes; /* of each row, less 1 */
    hem_sizes_chunk open;
    hem_doubles open_rows;
} hem_sizes_builder;

typedef struct {
    hem_design head;
    HEM_VECTOR(hem_sizes_chunk) chunks;
    HEM_VECTOR(hem_sizes_profile) profiles;
    HEM_VECTOR(hem_sizes_event) events;
    hem_packed_rows rows;
    /* Of each row, less 1: the place of its plain twin in its profile. */
    HEM_VECTOR(uint32_t) sizes;
    hem_doubles log_sizes; /* from 1 to the longest reference */
    hem_sizes_builder builder;
} hem_sizes_design;

/* One chunk of it. */
typedef struct {
    hem_matrix rows;
    size_t n_rows, n_profiles;
    const uint32_t *sizes;
    const hem_sizes_profile *profiles;
    const hem_sizes_event *events;
    const double *log_sizes;
} hem_sizes_view;

static inline hem_sizes_view hem_sizes_view_of(const hem_chunk_work *work)
{
    const hem_sizes_design *design = (const hem_sizes_design *)work->design;
    const hem_sizes_chunk *chunk = design->chunks.at + work->chunk;
    return (hem_sizes_view){
        .rows =
            hem_matrix_at(&design->rows, design->head.terms->sections + HEM_OWN, chunk->first_row),
        .n_rows = chunk->n_rows,
        .n_profiles = chunk->n_profiles,
        .sizes = design->sizes.at + chunk->first_row,
        .profiles = design->profiles.at + chunk->first_profile,
        .events = design->events.at + chunk->first_event,
        .log_sizes = design->log_sizes.at};
}

/* Walks through a chunk's events. Starts as {0}. */
typedef struct {
    const hem_sizes_profile *profile, *reference; /* the same, unless the profile is tilted */
    const hem_sizes_event *event;
    size_t first_plain, first_own, first_reference; /* rows */
    size_t n_left; /* of the profile's events, this one among them */
} hem_sizes_cursor;

/* False at the chunk's end. */
static inline bool hem_sizes_next(const hem_sizes_view *view, hem_sizes_cursor *at)
{
    if (at->event)
        at->first_own += at->event->n_rows;
    at->event = at->event ? at->event + 1 : view->events;
    if (at->profile && --at->n_left > 0)
        return true;
    at->profile = at->profile ? at->profile + 1 : view->profiles;
    if (at->profile == view->profiles + view->n_profiles)
        return false;
    at->first_plain = at->first_own;
    if (!at->reference || !at->profile->is_tilted) {
        at->reference = at->profile;
        at->first_reference = at->first_plain;
    }
    at->first_own += at->profile->n_sizes;
    at->n_left = at->profile->n_events;
    return true;
}

static inline bool hem_sizes_opens_profile(const hem_sizes_cursor *at)
{
    return at->n_left == at->profile->n_events;
}

/* The event's row of a size. Sizes must rise, from `*own` at the event's first own row. */
static inline size_t hem_row_of_size(const hem_sizes_view *view, const hem_sizes_cursor *at,
                                     size_t place, size_t *own)
{
    const bool has_own = *own < at->first_own + at->event->n_rows && view->sizes[*own] == place;
    return has_own ? (*own)++ : at->first_plain + place;
}

/* An event's log Z on the log scale, from a point whose coefficients are `stride` apart. Unless
 * `row_gradient` is NULL, it takes the derivatives of its weight times that from them. */
double hem_sizes_extreme(const hem_sizes_view *view, const hem_sizes_cursor *at,
                         const double *point, size_t stride, double *row_gradient);

/* Whether profiles may be tilted. It flags the numbers of a history's key that an ordinary term
 * reads, and which a profile must therefore share with its reference. */
bool hem_sizes_may_tilt(const hem_terms *terms, bool *is_ordinary);

bool hem_sizes_begin(hem_design *design);
int hem_sizes_add_step(hem_design *design, hem_history *history, size_t step, hem_error *error);
bool hem_sizes_end(hem_design *design);
void hem_sizes_free_builder(hem_design *design);

#endif
