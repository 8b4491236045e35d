/* A design: what one part's likelihood needs of the data, laid out for the kernels. Equal rows of
 * terms are stored once, so its size follows what is distinct in the data.
 *
 * It is cut into chunks, which fit in cache. Threads take whole chunks, and the chunks' sums are
 * added in order, so that results don't depend on the number of threads. */
#ifndef HEM_MODEL_DESIGN_H
#define HEM_MODEL_DESIGN_H

#include <stdint.h>

#include "base/memory.h"

enum {
    /* A matrix is stored in blocks of rows, and a block column by column. */
    HEM_BLOCK = 32,
    /* Kernels work on this many rows, groups or cells at once, to hide latency. */
    HEM_BUNDLE = 4
};

static inline size_t hem_round_up(size_t n, size_t multiple)
{
    return (n + multiple - 1) / multiple * multiple;
}

/* Where a row starts. Its columns are HEM_BLOCK apart. */
static inline size_t hem_blocked(size_t row, size_t width)
{
    return row / HEM_BLOCK * HEM_BLOCK * width + row % HEM_BLOCK;
}

/* Selection: a group is one leader's candidates. `rows` has the columns that differ between
 * candidates, and `numbers` the other columns, a row a group. `codes` lists each group's rows with
 * their multiplicities in binary, for HEM_BUNDLE groups at a time:
 *
 *     the number of bits; then for each bit, highest first: a length, and
 *     [length][HEM_BUNDLE] rows whose multiplicity has that bit, padded with the null row 0.
 *
 * Timing: a cell is a row (`codes`), a log time (`numbers`) and a weight. The survival cells come
 * first, then the density cells of leaders. Each lot is sorted by weight, and padded to a multiple
 * of HEM_BLOCK with cells of weight 0. */
typedef struct {
    size_t first_row, n_rows; /* first_row is a multiple of HEM_BLOCK; codes count from it */
    size_t first_code, n_codes;
    size_t first_group, n_groups; /* selection */
    size_t n_survivals, n_leads;  /* timing */
} hem_chunk;

/* Starts as {0}. An array with elements but no capacity is borrowed. */
typedef struct {
    HEM_VECTOR(hem_chunk) chunks;
    hem_doubles rows;
    hem_doubles numbers;
    HEM_VECTOR(uint32_t) codes;
    HEM_VECTOR(float) weights;
    /* The log-likelihood is the kernels' sum, plus linear[0..n) . point, plus linear[n], where n is
     * the number of terms. */
    hem_doubles linear;
} hem_design;

/* Empties the design and keeps its memory. */
void hem_design_clear(hem_design *design);
/* Likewise, and makes its linear part zeros. False when memory runs out. */
bool hem_design_restart(hem_design *design, size_t n_terms);
void hem_design_free(hem_design *design);
size_t hem_design_bytes(const hem_design *design);

/* Pads `n_rows` plain rows, which end the matrix, with copies of the last, and blocks them. */
bool hem_block_rows(hem_doubles *matrix, size_t n_rows, size_t width);

/* A handle on one of a design's arrays. */
typedef struct {
    const void *data;
    size_t bytes;
    void *pointer;
    size_t *n, *capacity, element;
} hem_array;

enum { HEM_DESIGN_ARRAYS = 6 };
void hem_design_arrays(hem_design *design, hem_array arrays[HEM_DESIGN_ARRAYS]);

/* Frees the array, and points it at memory that somebody else owns. */
void hem_array_borrow(hem_array *array, const void *data, size_t bytes);

/* Walks through the groups of a selection chunk, one row at a time. */
typedef struct {
    const uint32_t *next;
    uint32_t bits_left, rows_left;
    size_t lane;
} hem_group_reader;

static inline hem_group_reader hem_group_open(const uint32_t *bundle, size_t group)
{
    return (hem_group_reader){bundle + 1, bundle[0], 0, group % HEM_BUNDLE};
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
    for (uint32_t bits = *bundle++; bits > 0; bits--)
        bundle += 1 + (size_t)*bundle * HEM_BUNDLE;
    return bundle;
}

#endif
