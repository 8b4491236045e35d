/* Reads the size terms from the running history. */
#include <assert.h>
#include <stdlib.h>

#include "terms/history_private.h"

static size_t n_candidates(const hem_history *history)
{
    return history->risk_set.n_present - history->risk_set.present[history->leader];
}

/* `past` has the atoms that read the leader's past with that size, or is NULL if they are 0. */
static int read_size(hem_history *history, size_t size, const double *past, double *row,
                     hem_error *error)
{
    for (size_t i = 0; i < history->terms->atoms.n; i++) {
        const hem_atom *atom = history->terms->atoms.at + i;
        if (atom->scope == HEM_OF_PAIR)
            history->atom_values[i] = past ? past[history->slot_of[i]] : 0;
        else if (atom->scope == HEM_OF_CANDIDATE)
            history->atom_values[i] =
                atom->kind->of_size((double)size, (double)n_candidates(history));
    }
    return hem_history_read_section(history, HEM_OWN, row, error);
}

int hem_history_plain_size(hem_history *history, size_t size, double *row, hem_error *error)
{
    return read_size(history, size, NULL, row, error);
}

static int ascending(const void *first, const void *second)
{
    return *(const int32_t *)first - *(const int32_t *)second;
}

int hem_history_sizes(hem_history *history, int32_t leader, hem_size_rows *sizes, hem_error *error)
{
    assert(history->terms->part == HEM_SIZE);
    hem_node_set *known = &history->known;
    const size_t width = history->terms->sections[HEM_OWN].width;
    history->leader = leader;
    hem_history_find_pairs(history);
    hem_history_read_shared(history);
    qsort(known->nodes, known->n, sizeof *known->nodes, ascending);
    if (!hem_reserve(&history->row_values, (known->n + 1) * width))
        return hem_no_memory(error);

    *sizes = (hem_size_rows){n_candidates(history), .key = history->signature,
                             .known = known->nodes, .rows = history->row_values.at};
    history->signature[sizes->key_width++] = (double)sizes->n_candidates;
    for (size_t i = 0; i < history->terms->atoms.n; i++)
        if (history->terms->atoms.at[i].scope == HEM_OF_LEADER)
            history->signature[sizes->key_width++] = history->atom_values[i];
    for (size_t i = 0; i < known->n && (size_t)known->nodes[i] <= sizes->n_candidates; i++) {
        const size_t size = (size_t)known->nodes[i];
        HEM_TRY(read_size(history, size, history->pair_values + size * history->n_pair_slots,
                          history->row_values.at + sizes->n_known++ * width, error));
    }
    return HEM_OK;
}

int hem_history_size_row(hem_history *history, const hem_size_rows *sizes, size_t size,
                         size_t *known, const double **row, hem_error *error)
{
    const size_t width = history->terms->sections[HEM_OWN].width;
    const bool is_known = *known < sizes->n_known && (size_t)sizes->known[*known] == size;
    double *own = history->row_values.at + (is_known ? (*known)++ : sizes->n_known) * width;
    *row = own;
    return is_known ? HEM_OK : hem_history_plain_size(history, size, own, error);
}
