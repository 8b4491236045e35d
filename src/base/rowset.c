#include "base/rowset.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

static uint32_t *find_slot(const hem_rowset *set, const double *row)
{
    const size_t bytes = set->width * sizeof *row, mask = set->n_slots - 1;
    for (size_t i = XXH3_64bits(row, bytes) & mask;; i = (i + 1) & mask) {
        uint32_t *slot = set->slots + i;
        if (*slot == 0 || memcmp(set->values.at + (*slot - 1) * set->width, row, bytes) == 0)
            return slot;
    }
}

static bool grow(hem_rowset *set)
{
    const size_t n_slots = set->n_slots ? 2 * set->n_slots : 64;
    uint32_t *slots = n_slots <= UINT32_MAX ? calloc(n_slots, sizeof *slots) : NULL;
    if (!slots)
        return false;
    free(set->slots);
    set->slots = slots;
    set->n_slots = n_slots;
    for (size_t i = 0; i < set->n; i++)
        *find_slot(set, set->values.at + i * set->width) = (uint32_t)i + 1;
    return true;
}

bool hem_rowset_add(hem_rowset *set, const double *row, uint32_t *number)
{
    if (2 * set->n >= set->n_slots && !grow(set))
        return false;
    uint32_t *slot = find_slot(set, row);
    if (*slot == 0) {
        if (!hem_reserve(&set->values, set->values.n + set->width + 1))
            return false;
        memcpy(set->values.at + set->values.n, row, set->width * sizeof *row);
        set->values.n += set->width;
        *slot = (uint32_t)++set->n;
    }
    *number = *slot - 1;
    return true;
}

bool hem_rowset_has(const hem_rowset *set, const double *row)
{
    return set->n > 0 && *find_slot(set, row) != 0;
}

void hem_rowset_clear(hem_rowset *set)
{
    if (set->n > 0)
        memset(set->slots, 0, set->n_slots * sizeof *set->slots);
    set->n = set->values.n = 0;
}

void hem_rowset_free(hem_rowset *set)
{
    free(set->values.at);
    free(set->slots);
    *set = (hem_rowset){.width = set->width};
}
