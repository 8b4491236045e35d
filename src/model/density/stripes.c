#include "model/density/stripes.h"

#include <stdlib.h>
#include <string.h>

#include "base/linear.h"

/* The most stripes, unless there are more pieces. Each has its own sums, as wide as a gradient. */
enum { MOST_STRIPES = 64 };

bool hem_stripes_lay(hem_stripes *laid, hem_design *const *designs, const hem_pieces *pieces,
                     size_t lanes)
{
    const size_t most = hem_larger(MOST_STRIPES / pieces->n, 1);
    laid->chunks.n = laid->stripes.n = laid->cost = laid->scratch = 0;
    for (size_t piece = 0; piece < pieces->n_own; piece++) {
        const hem_design *design = designs[piece];
        const hem_workload load = design->likelihood->workload(design, lanes);
        laid->cost += load.cost;
        laid->scratch = hem_larger(laid->scratch, hem_round_up(load.scratch, 8));
        const size_t first = laid->chunks.n,
                     n = load.n_chunks < most ? hem_larger(load.n_chunks, 1) : most;
        if (!hem_reserve(&laid->chunks, first + load.n_chunks) ||
            !hem_reserve(&laid->stripes, laid->stripes.n + n))
            return false;
        for (size_t chunk = 0; chunk < load.n_chunks; chunk++)
            laid->chunks.at[laid->chunks.n++] = (hem_chunk_place){design, chunk, NULL};
        for (size_t i = 0; i < n; i++)
            laid->stripes.at[laid->stripes.n++] = (hem_stripe){piece, first + i * load.n_chunks / n,
                                                               first + (i + 1) * load.n_chunks / n};
    }
    return true;
}

void hem_stripes_free(hem_stripes *laid)
{
    free(laid->chunks.at);
    free(laid->stripes.at);
    *laid = (hem_stripes){0};
}

double *hem_stripes_add(const hem_stripes *laid, const hem_pieces *pieces, double *rows,
                        size_t width)
{
    for (size_t i = 1; i < laid->stripes.n; i++) {
        const size_t piece = laid->stripes.at[i].piece;
        if (piece == laid->stripes.at[i - 1].piece)
            hem_add_scaled(width, 1, rows + i * width, rows + piece * width);
        else if (piece < i)
            memcpy(rows + piece * width, rows + i * width, width * sizeof *rows);
    }
    return hem_pieces_add(pieces, rows, width);
}
