#include "model/design/pieces.h"

#include <assert.h>
#include <string.h>

#include "base/linear.h"
#include "model/design/design.h"

/* Each piece repeats some rows, and costs a pass over the nodes and the coefficients. So it has
 * this many events at least, and enough for each node and each coefficient. */
enum { FEWEST_EVENTS = 1536, EVENTS_A_NODE = 4, COEFFICIENTS_AN_EVENT = 8 };
enum { TREE_DEPTH = 12, MOST_PIECES = 1 << TREE_DEPTH };

static size_t first_of_shard(size_t n, size_t index, size_t count)
{
    return count > 1 ? (index * n + count - 1) / count : index * n;
}

hem_pieces hem_pieces_of(size_t n, hem_shard shard)
{
    assert(n > 0 && (n & (n - 1)) == 0 && n <= MOST_PIECES);
    const size_t first = first_of_shard(n, shard.index, shard.count);
    return (hem_pieces){n, first, first_of_shard(n, shard.index + 1, shard.count) - first, shard};
}

size_t hem_pieces_count(const hem_model *model, hem_span span)
{
    size_t fewest = hem_larger(FEWEST_EVENTS, EVENTS_A_NODE * model->log->population.n_nodes);
    for (size_t part = 0; part < model->n_parts; part++)
        fewest = hem_larger(fewest, model->terms[part].n_coefficients / COEFFICIENTS_AN_EVENT);
    const size_t n_events = hem_span_events(span, &model->log->events);
    size_t n = 1;
    while (n < MOST_PIECES && 2 * n * fewest <= n_events && 2 * n <= span.end - span.first)
        n *= 2;
    return n;
}

static size_t reverse_bits(const hem_pieces *pieces, size_t number)
{
    size_t reversed = 0;
    for (size_t bit = 1; bit < pieces->n; bit *= 2)
        reversed = 2 * reversed + ((number & bit) != 0);
    return reversed;
}

size_t hem_pieces_place(const hem_pieces *pieces, size_t number)
{
    const size_t reversed = reverse_bits(pieces, number);
    return reversed ^ reversed >> 1;
}

size_t hem_pieces_number(const hem_pieces *pieces, size_t place)
{
    size_t reversed = 0;
    for (; place > 0; place >>= 1)
        reversed ^= place;
    return reverse_bits(pieces, reversed);
}

hem_span hem_pieces_span(const hem_pieces *pieces, hem_span whole, size_t place)
{
    const size_t n_steps = whole.end - whole.first;
    return (hem_span){whole.first + place * n_steps / pieces->n,
                      whole.first + (place + 1) * n_steps / pieces->n};
}

/* The leaves of the largest subtree that begins at a leaf and belongs to one shard. */
static size_t subtree_at(const hem_pieces *pieces, size_t leaf)
{
    const size_t count = pieces->shard.count;
    const size_t end = first_of_shard(pieces->n, leaf * count / pieces->n + 1, count);
    size_t size = 1;
    while (leaf % (2 * size) == 0 && leaf + 2 * size <= end)
        size *= 2;
    return size;
}

static size_t n_subtrees(const hem_pieces *pieces)
{
    size_t n = 0;
    for (size_t leaf = 0; leaf < pieces->n; leaf += subtree_at(pieces, leaf))
        n++;
    return n;
}

size_t hem_pieces_rows(const hem_pieces *pieces)
{
    return pieces->n_own + (hem_pieces_sharded(pieces) ? n_subtrees(pieces) : 0);
}

/* Leaves the sum of a whole subtree in its first row. */
static double *fold(double *rows, size_t n, size_t width)
{
    for (size_t gap = 1; gap < n; gap *= 2)
        for (size_t row = 0; row < n; row += 2 * gap)
            hem_add_scaled(width, 1, rows + (row + gap) * width, rows + row * width);
    return rows;
}

/* Joins the subtrees' sums as a binary counter carries. */
static double *join_subtrees(const hem_pieces *pieces, double *sums, size_t width)
{
    double *open[TREE_DEPTH + 1] = {sums};
    size_t n_open = 0;
    for (size_t leaf = 0; leaf < pieces->n; sums += width) {
        size_t size = subtree_at(pieces, leaf);
        leaf += size;
        open[n_open++] = sums;
        for (; n_open > 1 && leaf % (2 * size) == 0; size *= 2, n_open--)
            hem_add_scaled(width, 1, open[n_open - 1], open[n_open - 2]);
    }
    return open[0];
}

double *hem_pieces_add(const hem_pieces *pieces, double *rows, size_t width)
{
    if (!hem_pieces_sharded(pieces))
        return fold(rows, pieces->n, width);
    /* Each subtree has a row that is 0 on all shards but its own, so their sum rounds nothing. */
    double *sums = rows + pieces->n_own * width, *row = sums;
    for (size_t leaf = 0; leaf < pieces->n; row += width) {
        const size_t size = subtree_at(pieces, leaf);
        if (leaf >= pieces->first && leaf < pieces->first + pieces->n_own)
            memcpy(row, fold(rows + (leaf - pieces->first) * width, size, width),
                   width * sizeof *row);
        else
            memset(row, 0, width * sizeof *row);
        leaf += size;
    }
    hem_pieces_sum(pieces, sums, (size_t)(row - sums));
    return join_subtrees(pieces, sums, width);
}

void hem_pieces_sum(const hem_pieces *pieces, double *values, size_t n)
{
    if (hem_pieces_sharded(pieces))
        pieces->shard.sum(pieces->shard.context, values, n);
}

void hem_pieces_least(const hem_pieces *pieces, double *values, size_t n)
{
    if (hem_pieces_sharded(pieces))
        pieces->shard.least(pieces->shard.context, values, n);
}

bool hem_pieces_all(const hem_pieces *pieces, bool holds)
{
    double value = holds;
    hem_pieces_least(pieces, &value, 1);
    return value != 0;
}
