/* A set of rows of doubles, numbered in the order in which they first came. */
#ifndef HEM_BASE_ROWSET_H
#define HEM_BASE_ROWSET_H

#include <stdint.h>

#include "base/memory.h"

/* Starts as {.width = ...}. The width may be 0. */
typedef struct {
    size_t width, n;
    hem_doubles values; /* [n][width] */
    uint32_t *slots;    /* a row's number plus 1, or 0 */
    size_t n_slots;
} hem_rowset;

/* Finds a row with the same bytes, or adds it. False when memory runs out. */
bool hem_rowset_add(hem_rowset *set, const double *row, uint32_t *number);
bool hem_rowset_has(const hem_rowset *set, const double *row);

void hem_rowset_clear(hem_rowset *set);
void hem_rowset_free(hem_rowset *set);

#endif
