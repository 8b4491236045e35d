#include "model/selection_builder.h"

#include <stdlib.h>
#include <string.h>

/* A chunk is closed once it has this many of either. Its rows' odds then fit in a core's cache, and
 * a log of a few hundred events still makes several chunks for the augmented sampler's threads. */
enum { CHUNK_ROWS = 6144, CHUNK_ENTRIES = 24576 };

static bool open_chunk(hem_selection_builder *builder)
{
    hem_rowset_clear(&builder->rows);
    builder->last_entry.n = builder->entries.n = builder->groups.n = builder->leaders.n = 0;
    return hem_push(&builder->last_entry, 0);
}

bool hem_selection_begin(hem_selection_builder *builder, hem_design *design, const hem_terms *terms)
{
    builder->design = design;
    builder->terms = terms;
    builder->rows.width = terms->terms.n - terms->n_leader_columns;
    return hem_design_restart(design, terms->terms.n) && open_chunk(builder);
}

static bool append(hem_doubles *to, const double *values, size_t n)
{
    if (!hem_reserve(to, to->n + n + 1))
        return false;
    if (values)
        memcpy(to->at + to->n, values, n * sizeof *values);
    else
        memset(to->at + to->n, 0, n * sizeof *values);
    to->n += n;
    return true;
}

/* Writes one bit of a bundle's multiplicities: its length, and then its rows. */
static bool encode_bit(hem_selection_builder *builder, const hem_open_group *groups,
                       size_t n_groups, uint32_t bit)
{
    hem_design *design = builder->design;
    /* The groups are sorted, so the first is the longest. */
    if (!hem_reserve(&design->codes, design->codes.n + 1 + groups[0].n_entries * HEM_BUNDLE))
        return false;
    uint32_t *rows = design->codes.at + design->codes.n + 1;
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
    design->codes.n += 1 + length * HEM_BUNDLE;
    return true;
}

static bool encode_bundle(hem_selection_builder *builder, const hem_open_group *groups,
                          size_t n_groups)
{
    const size_t leader_width = builder->terms->n_leader_columns;
    uint32_t all_counts = 0, n_bits = 0;
    for (size_t g = 0; g < n_groups; g++) {
        for (size_t i = 0; i < groups[g].n_entries; i++)
            all_counts |= builder->entries.at[groups[g].first_entry + i].count;
        if (!append(&builder->design->numbers,
                    builder->leaders.at + groups[g].number * leader_width, leader_width))
            return false;
    }
    while (all_counts >> n_bits)
        n_bits++;
    bool ok = hem_push(&builder->design->codes, n_bits);
    while (ok && n_bits > 0)
        ok = encode_bit(builder, groups, n_groups, --n_bits);
    return ok;
}

static int longest_first(const void *first, const void *second)
{
    const hem_open_group *a = first, *b = second;
    if (a->n_entries != b->n_entries)
        return a->n_entries > b->n_entries ? -1 : 1;
    return a->number < b->number ? -1 : a->number > b->number;
}

static bool close_chunk(hem_selection_builder *builder)
{
    hem_design *design = builder->design;
    const size_t width = builder->rows.width, n_groups = builder->groups.n;
    hem_chunk chunk = {
        .n_rows = 1 + builder->rows.n, .first_code = design->codes.n, .n_groups = n_groups};
    if (design->chunks.n > 0) {
        const hem_chunk *last = design->chunks.at + design->chunks.n - 1;
        chunk.first_row = last->first_row + hem_round_up(last->n_rows, HEM_BLOCK);
        chunk.first_group = last->first_group + hem_round_up(last->n_groups, HEM_BLOCK);
    }
    if (!append(&design->rows, NULL, width) ||
        !append(&design->rows, builder->rows.values.at, builder->rows.values.n) ||
        !hem_block_rows(&design->rows, chunk.n_rows, width))
        return false;

    /* Groups of like length go together, so that little of a bundle is padding. */
    qsort(builder->groups.at, n_groups, sizeof *builder->groups.at, longest_first);
    for (size_t g = 0; g < n_groups; g += HEM_BUNDLE)
        if (!encode_bundle(builder, builder->groups.at + g,
                           n_groups - g < HEM_BUNDLE ? n_groups - g : HEM_BUNDLE))
            return false;
    chunk.n_codes = design->codes.n - chunk.first_code;
    return hem_block_rows(&design->numbers, n_groups, builder->terms->n_leader_columns) &&
           hem_push(&design->chunks, chunk) && open_chunk(builder);
}

static bool add_entry(hem_selection_builder *builder, size_t first_entry, const double *values,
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

static void add_linear(hem_selection_builder *builder, size_t first_column, size_t n,
                       const double *values, double sign)
{
    for (size_t i = 0; i < n; i++)
        builder->design->linear.at[builder->terms->term_of_column[first_column + i]] +=
            sign * values[i];
}

bool hem_selection_add_group(hem_selection_builder *builder, const hem_rows *candidates)
{
    const size_t leader_width = builder->terms->n_leader_columns, first = builder->entries.n;
    for (size_t i = 0; i < candidates->n; i++)
        if (!add_entry(builder, first, candidates->values + i * candidates->width,
                       candidates->counts[i]))
            return false;
    const hem_open_group group = {first, builder->entries.n - first, builder->groups.n};
    if (!hem_push(&builder->groups, group) ||
        !append(&builder->leaders, candidates->leader, leader_width))
        return false;
    add_linear(builder, 0, leader_width, candidates->leader, -1);
    return (builder->rows.n < CHUNK_ROWS && builder->entries.n < CHUNK_ENTRIES) ||
           close_chunk(builder);
}

void hem_selection_add_member(hem_selection_builder *builder, const hem_rows *candidates,
                              size_t row)
{
    const size_t leader_width = builder->terms->n_leader_columns;
    add_linear(builder, 0, leader_width, candidates->leader, 1);
    add_linear(builder, leader_width, candidates->width,
               candidates->values + row * candidates->width, 1);
}

bool hem_selection_end(hem_selection_builder *builder)
{
    return builder->groups.n == 0 || close_chunk(builder);
}

void hem_selection_builder_free(hem_selection_builder *builder)
{
    hem_rowset_free(&builder->rows);
    free(builder->last_entry.at);
    free(builder->entries.at);
    free(builder->groups.at);
    free(builder->leaders.at);
    *builder = (hem_selection_builder){0};
}
