/* The paper's law of sets, in which members are chosen independently and there is one at least.
 *
 * A group is one leader's candidates. Equal rows of terms are stored once in each chunk, so a
 * design's size follows what is distinct in the data. */
#ifndef HEM_MODEL_LIKELIHOODS_INDEPENDENT_DESIGN_H
#define HEM_MODEL_LIKELIHOODS_INDEPENDENT_DESIGN_H

#include "base/rowset.h"
#include "model/design/design.h"
#include "model/design/row_order.h"

typedef struct {
    size_t first_row, n_rows; /* first_row is a multiple of HEM_TILE; entries count from it */
    size_t first_group, n_groups;
    size_t first_entry;
} hem_independent_chunk;

typedef struct {
    uint32_t row, count;
} hem_entry;

typedef struct {
    size_t first_entry, n_entries, number;
} hem_open_group;

/* The chunk that is being built. */
typedef struct {
    hem_rowset rows;
    HEM_VECTOR(size_t) last_entry; /* of each row, plus 1 */
    HEM_VECTOR(hem_entry) entries;
    HEM_VECTOR(hem_open_group) groups;
    hem_doubles leaders;
    HEM_VECTOR(uint32_t) numbers; /* of the groups, once they are sorted */
    hem_row_order order;
} hem_independent_builder;

/* `entries` lists each group's rows with their multiplicities in binary, for HEM_BUNDLE groups at
 * a time:
 *
 *     the number of bits; then for each bit, highest first: a length, and
 *     [length][HEM_BUNDLE] rows whose multiplicity has that bit, padded with the null row 0. */
typedef struct {
    hem_design head;
    HEM_VECTOR(hem_independent_chunk) chunks;
    hem_packed_rows rows;    /* the candidates' own columns */
    hem_packed_rows leaders; /* the shared columns, a row a group */
    HEM_VECTOR(uint32_t) entries;
    hem_independent_builder builder;
} hem_independent_design;

/* One chunk of it. */
typedef struct {
    hem_matrix rows, leaders;
    size_t n_rows, n_groups;
    const uint32_t *entries;
} hem_independent_view;

static inline hem_independent_view hem_independent_view_of(const hem_chunk_work *work)
{
    const hem_independent_design *design = (const hem_independent_design *)work->design;
    const hem_independent_chunk *chunk = design->chunks.at + work->chunk;
    const hem_section *sections = design->head.terms->sections;
    return (hem_independent_view){
        hem_matrix_at(&design->rows, sections + HEM_OWN, chunk->first_row),
        hem_matrix_at(&design->leaders, sections + HEM_SHARED, chunk->first_group), chunk->n_rows,
        chunk->n_groups, design->entries.at + chunk->first_entry};
}

bool hem_independent_begin(hem_design *design);
bool hem_independent_end(hem_design *design);
void hem_independent_free_builder(hem_design *design);

/* Adds -log Z. There is one candidate at least. False when memory runs out. */
bool hem_independent_add_group(hem_design *design, const hem_rows *candidates);

/* Adds lambda of the candidate that has that row. */
void hem_independent_add_member(hem_design *design, const hem_rows *candidates, size_t row);

/* Walks through the groups of a selection chunk, one row at a time. */
typedef struct {
    const uint32_t *next;
    uint32_t bits_left, rows_left;
    size_t lane;
} hem_group_reader;

static inline hem_group_reader hem_group_open(const uint32_t *bundle, size_t group)
{
    return (hem_group_reader){
        .next = bundle + 1, .bits_left = bundle[0], .lane = group % HEM_BUNDLE};
}

/* False at the group's end. A row may come several times; its multiplicities add up. */
static inline bool hem_group_read(hem_group_reader *reader, uint32_t *row, uint32_t *multiplicity)
{
    for (;;) {
        while (reader->rows_left == 0) {
            if (reader->bits_left == 0)
                return false;
            reader->bits_left--;
            reader->rows_left = *reader->next++;
        }
        *row = reader->next[reader->lane];
        *multiplicity = 1U << reader->bits_left;
        reader->next += HEM_BUNDLE;
        reader->rows_left--;
        if (*row != 0)
            return true;
    }
}

/* The bundle of the group after `group`. */
static inline const uint32_t *hem_bundle_after(const uint32_t *bundle, size_t group)
{
    if (group % HEM_BUNDLE < HEM_BUNDLE - 1)
        return bundle;
    for (uint32_t n_bits = *bundle++; n_bits > 0; n_bits--)
        bundle += 1 + (size_t)*bundle * HEM_BUNDLE;
    return bundle;
}

#endif
