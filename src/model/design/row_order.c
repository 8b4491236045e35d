#include "model/design/row_order.h"

#include <stdlib.h>

/* So few rows make too few tiles to gain anything. */
enum { FEWEST_ROWS = 3 * HEM_TILE };

static uint32_t commonest(const hem_column_profile *column)
{
    const uint32_t *counts = column->counts, most = counts[0] > counts[1] ? counts[0] : counts[1];
    return most > counts[2] ? most : counts[2];
}

static int most_mixed_first(const void *first, const void *second)
{
    const hem_column_profile *a = first, *b = second;
    if (commonest(a) != commonest(b))
        return commonest(a) < commonest(b) ? -1 : 1;
    return a->column < b->column ? -1 : 1;
}

static void profile_columns(hem_row_order *found, const hem_section *section, const double *rows,
                            size_t n)
{
    for (size_t column = 0; column < section->n_terms; column++) {
        uint8_t *kinds = found->kinds.at + column * n;
        uint32_t nonzero = 0, others = 0;
        for (size_t row = 0; row < n; row++) {
            const double value = rows[row * section->width + column];
            const bool is_other = (value != 0) & (value != 1);
            kinds[row] = (uint8_t)((value != 0) + is_other);
            nonzero += value != 0;
            others += is_other;
        }
        found->columns.at[column] =
            (hem_column_profile){column, {(uint32_t)n - nonzero, nonzero - others, others}};
    }
}

/* A radix sort, a column at a time. The columns with the rarest exceptions go last, and so count
 * most: their few rows then spoil few tiles. */
static void sort(hem_row_order *found, size_t n_columns, size_t n)
{
    qsort(found->columns.at, n_columns, sizeof *found->columns.at, most_mixed_first);
    for (size_t i = 0; i < n_columns && commonest(found->columns.at + i) < n; i++) {
        const hem_column_profile *column = found->columns.at + i;
        const uint8_t *kinds = found->kinds.at + column->column * n;
        uint32_t next[] = {0, column->counts[0], column->counts[0] + column->counts[1]};
        uint32_t *from = found->order.at, *to = found->places.at;
        for (size_t place = 0; place < n; place++)
            to[next[kinds[from[place]]]++] = from[place];
        found->order.at = to;
        found->places.at = from;
    }
}

bool hem_row_order_find(hem_row_order *found, const hem_section *section, const double *rows,
                        size_t n)
{
    /* The two arrays are swapped, so they need the same capacity. */
    if (!hem_reserve(&found->order, n + 1) || !hem_reserve(&found->places, n + 1))
        return false;
    for (size_t row = 0; row < n; row++)
        found->order.at[row] = (uint32_t)row;
    if (n >= FEWEST_ROWS && section->n_terms > 0) {
        if (!hem_reserve(&found->kinds, n * section->n_terms) ||
            !hem_reserve(&found->columns, section->n_terms))
            return false;
        profile_columns(found, section, rows, n);
        sort(found, section->n_terms, n);
    }
    for (size_t place = 0; place < n; place++)
        found->places.at[found->order.at[place]] = (uint32_t)place;
    return true;
}

void hem_row_order_free(hem_row_order *found)
{
    free(found->order.at);
    free(found->places.at);
    free(found->kinds.at);
    free(found->columns.at);
    *found = (hem_row_order){0};
}
