/* A long log is cut into pieces: runs of steps, each with designs of its own. Threads build them
 * side by side, and shards, which are processes that share a chain, hold some each.
 *
 * The cuts depend on the data alone, and the pieces' sums are added along one binary tree. So no
 * result depends on the number of threads or shards. */
#ifndef HEM_MODEL_DESIGN_PIECES_H
#define HEM_MODEL_DESIGN_PIECES_H

#include "model/spec/model.h"

/* This process among the shards. {0} is a process on its own. Every shard must make the same
 * calls, which give all of them the sum or the least of their values, in place. */
typedef struct {
    size_t index, count;
    void (*sum)(const void *context, double *values, size_t n);
    void (*least)(const void *context, double *values, size_t n);
    const void *context;
} hem_shard;

/* Pieces are numbered as the tree's leaves. A shard owns a run of those numbers. */
typedef struct {
    size_t n; /* a power of 2 */
    size_t first, n_own;
    hem_shard shard;
} hem_pieces;

hem_pieces hem_pieces_of(size_t n, hem_shard shard);

static inline bool hem_pieces_sharded(const hem_pieces *pieces)
{
    return pieces->shard.count > 1;
}

/* The number that a span of the model's log is cut into. */
size_t hem_pieces_count(const hem_model *model, hem_span span);

/* A piece's place in time, from its number; and the reverse. Neighbours in the tree lie far apart
 * in time, so that shards get equal work where the work grows along the log. Two shards take turns
 * as in the Thue-Morse sequence: ABBA BAAB. */
size_t hem_pieces_place(const hem_pieces *pieces, size_t number);
size_t hem_pieces_number(const hem_pieces *pieces, size_t place);

hem_span hem_pieces_span(const hem_pieces *pieces, hem_span whole, size_t place);

/* The rows that hem_pieces_add needs: one for each own piece, and then its work space. */
size_t hem_pieces_rows(const hem_pieces *pieces);

/* Adds up all shards' rows of `width` numbers, in place. Returns a pointer to the total. */
double *hem_pieces_add(const hem_pieces *pieces, double *rows, size_t width);

/* In place, over the shards. The last bits of such a sum depend on their number, unless it is of
 * whole numbers or only one shard's value is not 0. */
void hem_pieces_sum(const hem_pieces *pieces, double *values, size_t n);
void hem_pieces_least(const hem_pieces *pieces, double *values, size_t n);

/* Whether it holds on every shard. */
bool hem_pieces_all(const hem_pieces *pieces, bool holds);

#endif
