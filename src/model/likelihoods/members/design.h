/* The members of a set, given its size k. With w_j = exp(lambda_j), and e_k the elementary
 * symmetric polynomial,
 *
 *     Z = e_k(w) + sum over known sets s of prod(w_j, j in s) (exp(theta . g(s)) - 1).
 *
 * Without set terms this is exact conditional logistic regression, by the recurrence of Gail, Lubin
 * and Rubinstein (1981), "Likelihood calculations for matched case-control studies". */
#ifndef HEM_MODEL_LIKELIHOODS_MEMBERS_DESIGN_H
#define HEM_MODEL_LIKELIHOODS_MEMBERS_DESIGN_H

#include "base/rowset.h"
#include "model/design/design.h"
#include "model/design/row_order.h"
#include "terms/sparse.h"

/* Of strangers: see pool.h. A chunk has a pool for each kind of leader. */
enum { HEM_LARGEST_POOLED_SET = 8, HEM_MOST_POOLS = 8 };

/* Candidates that share a row. Those in a known set come first, one each, by node. */
typedef struct {
    uint32_t row;
    float count;
} hem_members_entry;

/* The changes to its pool come just before its entries, and the removals from it just after. The
 * counts of both may be negative. */
typedef struct {
    size_t first_entry, first_set_member;
    uint32_t n_entries, n_candidates, size;
    uint32_t first_set, n_sets; /* among the chunk's rows of known sets */
    float log_choices;          /* log C(n_candidates, size), roughly */
    uint32_t n_changes, n_removals;
    uint8_t pool;
    bool is_pooled;
} hem_members_event;

typedef struct {
    size_t first_row, n_rows; /* the firsts of rows and sets are multiples of HEM_TILE */
    size_t first_set, n_sets;
    size_t first_event, n_events;
    size_t first_entry;
    size_t n_powers; /* the largest size of a pooled event */
} hem_members_chunk;

typedef struct {
    uint32_t *rows;       /* each node's */
    hem_node_set changed; /* since those were found */
} hem_open_pool;

typedef struct {
    hem_rowset keys; /* one for each pool of the open chunk */
    hem_open_pool at[HEM_MOST_POOLS];
    HEM_VECTOR(float) counts; /* of each row, while entries are gathered */
    HEM_VECTOR(uint32_t) gathered;
    hem_arena arena;
} hem_pools;

typedef struct {
    hem_members_chunk open;
    hem_rowset rows;
    hem_row_order order;
    hem_doubles set_rows;
    HEM_VECTOR(uint32_t) counts; /* of each of the event's rows, less the members of known sets */
    HEM_VECTOR(int32_t) named;   /* the members of the event's known sets, ascending */
    hem_pools pools;
} hem_members_builder;

typedef struct {
    hem_design head;
    HEM_VECTOR(hem_members_chunk) chunks;
    HEM_VECTOR(hem_members_event) events;
    HEM_VECTOR(hem_members_entry) entries;
    HEM_VECTOR(uint32_t) set_members; /* places among an event's entries */
    hem_packed_rows rows, set_rows;
    hem_members_builder builder;
} hem_members_design;

/* One chunk of it. */
typedef struct {
    hem_matrix rows, sets;
    size_t n_rows, n_sets, n_events;
    const hem_members_event *events;
    const hem_members_entry *entries;
    const uint32_t *set_members;
    size_t n_powers;
} hem_members_view;

static inline hem_members_view hem_members_view_of(const hem_chunk_work *work)
{
    const hem_members_design *design = (const hem_members_design *)work->design;
    const hem_members_chunk *chunk = design->chunks.at + work->chunk;
    const hem_section *sections = design->head.terms->sections;
    return (hem_members_view){
        .rows = hem_matrix_at(&design->rows, sections + HEM_OWN, chunk->first_row),
        .sets = hem_matrix_at(&design->set_rows, sections + HEM_WHOLE_SET, chunk->first_set),
        .n_rows = chunk->n_rows,
        .n_sets = chunk->n_sets,
        .n_events = chunk->n_events,
        .events = design->events.at + chunk->first_event,
        .entries = design->entries.at,
        .set_members = design->set_members.at,
        .n_powers = chunk->n_powers};
}

static inline const hem_members_entry *hem_changes_of(const hem_members_view *view,
                                                      const hem_members_event *event)
{
    return view->entries + event->first_entry - event->n_changes;
}

static inline const hem_members_entry *hem_removals_of(const hem_members_view *view,
                                                       const hem_members_event *event)
{
    return view->entries + event->first_entry + event->n_entries;
}

/* pooling.c. Every event is offered to the first, which says in `event` whether it has a pool. The
 * next two write its changes and its removals. False when memory runs out. */
bool hem_pools_choose(hem_members_design *design, const hem_outlook *outlook, size_t size,
                      hem_members_event *event);
int hem_pools_update(hem_members_design *design, hem_history *history, hem_members_event *event,
                     hem_error *error);
bool hem_pools_remove(hem_members_design *design, int32_t leader, const int32_t *known, size_t n,
                      hem_members_event *event);
void hem_pools_clear(hem_pools *pools);
void hem_pools_free(hem_pools *pools);

bool hem_members_begin(hem_design *design);
int hem_members_add_step(hem_design *design, hem_history *history, size_t step, hem_error *error);
bool hem_members_end(hem_design *design);
void hem_members_free_builder(hem_design *design);

#endif
