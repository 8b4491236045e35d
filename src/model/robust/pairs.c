#include "model/robust/pairs.h"

#include <stdlib.h>

#include "base/rowset.h"

/* About this many pairs are sampled, or this many partners of each node if that is more. */
enum { SAMPLE = 1 << 15, FEWEST_PARTNERS = 8 };

static bool add(hem_rowset *found, size_t a, size_t b)
{
    uint32_t number;
    return hem_rowset_add(found, (double[]){(double)(a < b ? a : b), (double)(a < b ? b : a)},
                          &number);
}

static bool collect(hem_pairs *pairs, const hem_log *log, hem_rowset *found)
{
    const hem_events *events = &log->events;
    for (const hem_event *e = events->events.at; e < events->events.at + events->events.n; e++)
        for (size_t i = 0; i < (size_t)e->n_members; i++)
            if (!add(found, (size_t)e->leader, (size_t)events->members.at[e->first_member + i]))
                return false;
    const size_t n = log->population.n_nodes, wanted = n * (n - 1) / 2 / SAMPLE;
    const size_t stride = 1 + (wanted < n / FEWEST_PARTNERS ? wanted : n / FEWEST_PARTNERS);
    *pairs = (hem_pairs){.n_met = found->n, .stride = stride};
    for (size_t a = 0; a < n; a++)
        for (size_t b = a + stride - 2 * a % stride; b < n; b += stride)
            if (!add(found, a, b))
                return false;
    pairs->n = found->n;
    return true;
}

static int by_node(const void *first, const void *second)
{
    return ((const hem_partner *)first)->node - ((const hem_partner *)second)->node;
}

/* `ends` has the two nodes of each pair. */
static bool list_partners(hem_pairs *pairs, const double *ends, size_t n_nodes, hem_arena *arena)
{
    size_t *starts = pairs->starts = hem_new(arena, n_nodes + 1, size_t);
    pairs->partners = hem_new(arena, 2 * pairs->n, hem_partner);
    if (arena->failed)
        return false;
    for (size_t i = 0; i < 2 * pairs->n; i++)
        starts[(size_t)ends[i]]++;
    for (size_t node = 0; node < n_nodes; node++)
        starts[node + 1] += starts[node];
    for (size_t i = 0; i < 2 * pairs->n; i++)
        pairs->partners[--starts[(size_t)ends[i]]] =
            (hem_partner){(int32_t)ends[i ^ 1], (uint32_t)(i / 2)};
    for (size_t node = 0; node < n_nodes; node++)
        qsort(pairs->partners + starts[node], starts[node + 1] - starts[node], sizeof(hem_partner),
              by_node);
    return true;
}

bool hem_pairs_find(hem_pairs *pairs, const hem_log *log, hem_arena *arena)
{
    hem_rowset found = {.width = 2};
    const bool ok = collect(pairs, log, &found) &&
                    list_partners(pairs, found.values.at, log->population.n_nodes, arena);
    hem_rowset_free(&found);
    return ok;
}

ptrdiff_t hem_pair_of(const hem_pairs *pairs, int32_t node, int32_t partner)
{
    const size_t first = pairs->starts[node];
    const hem_partner *found = bsearch(&(hem_partner){.node = partner}, pairs->partners + first,
                                       pairs->starts[node + 1] - first, sizeof *found, by_node);
    return found ? (ptrdiff_t)found->pair : -1;
}
