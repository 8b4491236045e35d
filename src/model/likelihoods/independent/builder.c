/* Builds the design one group of candidates at a time. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "model/likelihoods/independent/design.h"

/* A chunk is closed once it has this many of either. Its rows' odds then fit in a core's cache, and
 * a log of a few hundred events still makes several chunks for the augmented sampler's threads. */
enum { CHUNK_ROWS = 6144, CHUNK_ENTRIES = 24576 };

static bool open_chunk(hem_independent_builder *builder)
{
    hem_rowset_clear(&builder->rows);
    builder->last_entry.n = builder->entries.n = builder->groups.n = builder->leaders.n = 0;
    return hem_push(&builder->last_entry, 0);
}

bool hem_independent_begin(hem_design *design)
{
    hem_independent_builder *builder = &((hem_independent_design *)design)->builder;
    builder->rows.width = design->terms->sections[HEM_OWN].width;
    return open_chunk(builder);
}

/* Writes one bit of a bundle's multiplicities: its length, and then its rows. */
static bool encode_bit(hem_independent_design *design, const hem_open_group *groups,
                       size_t n_groups, uint32_t bit)
{
    const hem_independent_builder *builder = &design->builder;
    /* The groups are sorted, so the first is the longest. */
    if (!hem_reserve(&design->entries, design->entries.n + 1 + groups[0].n_entries * HEM_BUNDLE))
        return false;
    uint32_t *rows = design->entries.at + design->entries.n + 1;
    size_t length = 0;
    for (size_t g = 0; g < n_groups; g++) {
        const hem_entry *entries = builder->entries.at + groups[g].first_entry;
        size_t n = 0;
        for (size_t i = 0; i < groups[g].n_entries; i++) {
            if (!(entries[i].count >> bit & 1))
                continue;
            if (n == length)
                memset(rows + length++ * HEM_BUNDLE, 0, HEM_BUNDLE * sizeof *rows);
            rows[n++ * HEM_BUNDLE + g] = entries[i].row;
        }
    }
    rows[-1] = (uint32_t)length;
    design->entries.n += 1 + length * HEM_BUNDLE;
    return true;
}

static bool encode_bundle(hem_independent_design *design, const hem_open_group *groups,
                          size_t n_groups)
{
    const hem_independent_builder *builder = &design->builder;
    uint32_t all_counts = 0, n_bits = 0;
    for (size_t g = 0; g < n_groups; g++)
        for (size_t i = 0; i < groups[g].n_entries; i++)
            all_counts |= builder->entries.at[groups[g].first_entry + i].count;
    while (all_counts >> n_bits)
        n_bits++;
    bool ok = hem_push(&design->entries, n_bits);
    while (ok && n_bits > 0)
        ok = encode_bit(design, groups, n_groups, --n_bits);
    return ok;
}

static int longest_first(const void *first, const void *second)
{
    const hem_open_group *a = first, *b = second;
    if (a->n_entries != b->n_entries)
        return a->n_entries > b->n_entries ? -1 : 1;
    return a->number < b->number ? -1 : a->number > b->number;
}

/* Packs the rows behind the null row, which may hold anything, and renumbers the entries. */
static bool write_rows(hem_independent_design *design)
{
    hem_independent_builder *builder = &design->builder;
    const hem_section *section = design->head.terms->sections + HEM_OWN;
    const size_t n = builder->rows.n;
    if (!hem_row_order_find(&builder->order, section, builder->rows.values.at, n))
        return false;
    for (hem_entry *entry = builder->entries.at; entry < builder->entries.at + builder->entries.n;
         entry++)
        entry->row = 1 + builder->order.places.at[entry->row - 1];
    uint32_t *order = builder->order.order.at;
    memmove(order + 1, order, n * sizeof *order);
    return hem_pack_rows(&design->rows, section, builder->rows.values.at, order, n + 1);
}

static bool write_groups(hem_independent_design *design)
{
    hem_independent_builder *builder = &design->builder;
    const size_t n = builder->groups.n;
    /* Groups of like length go together, so that little of a bundle is padding. */
    qsort(builder->groups.at, n, sizeof *builder->groups.at, longest_first);
    for (size_t g = 0; g < n; g += HEM_BUNDLE)
        if (!encode_bundle(design, builder->groups.at + g, n - g < HEM_BUNDLE ? n - g : HEM_BUNDLE))
            return false;
    if (!hem_reserve(&builder->numbers, n))
        return false;
    for (size_t g = 0; g < n; g++)
        builder->numbers.at[g] = (uint32_t)builder->groups.at[g].number;
    return hem_pack_rows(&design->leaders, design->head.terms->sections + HEM_SHARED,
                         builder->leaders.at, builder->numbers.at, n);
}

static bool close_chunk(hem_independent_design *design)
{
    hem_independent_builder *builder = &design->builder;
    const hem_independent_chunk chunk = {hem_packed_count(&design->rows), 1 + builder->rows.n,
                                         hem_packed_count(&design->leaders), builder->groups.n,
                                         design->entries.n};
    return write_rows(design) && write_groups(design) && hem_push(&design->chunks, chunk) &&
           open_chunk(builder);
}

static bool add_entry(hem_independent_builder *builder, size_t first_entry, const double *values,
                      uint32_t count)
{
    uint32_t row;
    if (!hem_rowset_add(&builder->rows, values, &row))
        return false;
    row++; /* past the null row */
    if (row == builder->last_entry.n && !hem_push(&builder->last_entry, 0))
        return false;
    if (builder->last_entry.at[row] > first_entry) {
        builder->entries.at[builder->last_entry.at[row] - 1].count += count;
        return true;
    }
    builder->last_entry.at[row] = builder->entries.n + 1;
    return hem_push(&builder->entries, (hem_entry){row, count});
}

bool hem_independent_add_group(hem_design *design, const hem_rows *candidates)
{
    assert(candidates->n > 0);
    hem_independent_design *own = (hem_independent_design *)design;
    hem_independent_builder *builder = &own->builder;
    const size_t first = builder->entries.n;
    for (size_t i = 0; i < candidates->n; i++)
        if (!add_entry(builder, first, hem_row_at(candidates, i), candidates->counts[i]))
            return false;
    const hem_open_group group = {first, builder->entries.n - first, builder->groups.n};
    if (!hem_push(&builder->groups, group) ||
        !hem_append(&builder->leaders, candidates->shared,
                    design->terms->sections[HEM_SHARED].width))
        return false;
    hem_design_add_linear(design, HEM_SHARED, candidates->shared, -1);
    return (builder->rows.n < CHUNK_ROWS && builder->entries.n < CHUNK_ENTRIES) || close_chunk(own);
}

void hem_independent_add_member(hem_design *design, const hem_rows *candidates, size_t row)
{
    assert(row < candidates->n);
    hem_design_add_linear(design, HEM_SHARED, candidates->shared, 1);
    hem_design_add_linear(design, HEM_OWN, hem_row_at(candidates, row), 1);
}

bool hem_independent_end(hem_design *design)
{
    hem_independent_design *own = (hem_independent_design *)design;
    return own->builder.groups.n == 0 || close_chunk(own);
}

void hem_independent_free_builder(hem_design *design)
{
    hem_independent_builder *builder = &((hem_independent_design *)design)->builder;
    hem_rowset_free(&builder->rows);
    free(builder->last_entry.at);
    free(builder->entries.at);
    free(builder->groups.at);
    free(builder->leaders.at);
    free(builder->numbers.at);
    hem_row_order_free(&builder->order);
    *builder = (hem_independent_builder){0};
}
