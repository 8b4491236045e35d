/* Merges the cells of a race, and cuts them into chunks. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#include "model/likelihoods/race/design.h"

/* A design has about this many chunks, so that threads can share a small one, within bounds on the
 * cells of a chunk. */
enum { CHUNKS = 12, FEWEST_CELLS = 512, MOST_CELLS = 8192 };

/* A float holds every weight up to this. */
enum { HEAVIEST = 1 << 24 };

static hem_race_builder *builder_of(hem_design *design)
{
    return &((hem_race_design *)design)->builder;
}

bool hem_race_begin(hem_design *design)
{
    hem_race_builder *builder = builder_of(design);
    ((hem_race_design *)design)->law = design->model->family->at(0).law;
    builder->rows.width = design->terms->sections[HEM_OWN].width;
    hem_rowset_clear(&builder->rows);
    builder->survivals.n = builder->leads.n = 0;
    return true;
}

bool hem_race_add_row(hem_design *design, const double *values, uint32_t *row)
{
    return hem_rowset_add(&builder_of(design)->rows, values, row);
}

bool hem_race_add_survival(hem_design *design, uint32_t row, double log_time, int32_t weight)
{
    hem_race_builder *builder = builder_of(design);
    return weight == 0 || log_time == -INFINITY ||
           hem_push(&builder->survivals, (hem_cell){log_time, row, weight});
}

bool hem_race_add_lead(hem_design *design, uint32_t row, double log_time)
{
    hem_race_builder *builder = builder_of(design);
    /* The kernels score the density of log tau. */
    hem_design_add_constant(design, -log_time);
    return hem_push(&builder->leads, (hem_cell){log_time, row, 1});
}

static bool zero_counts(hem_race_builder *builder, size_t n)
{
    if (!hem_reserve(&builder->counts, n))
        return false;
    memset(builder->counts.at, 0, n * sizeof(size_t));
    return true;
}

/* Adds one row's cells to the end of `merged`, each time once. */
static bool merge_times(hem_race_builder *builder, const hem_cell *cells, size_t n,
                        hem_cell_list *merged)
{
    size_t n_slots = 2;
    while (n_slots < 2 * n)
        n_slots *= 2;
    if (!zero_counts(builder, n_slots))
        return false;
    size_t *slots = builder->counts.at;
    hem_cell *out = merged->at + merged->n;
    size_t n_out = 0;
    for (const hem_cell *cell = cells; cell < cells + n; cell++) {
        size_t i = XXH3_64bits(&cell->log_time, sizeof(double)) & (n_slots - 1);
        while (slots[i] && (out[slots[i] - 1].log_time != cell->log_time ||
                            abs(out[slots[i] - 1].weight + cell->weight) > HEAVIEST))
            i = (i + 1) & (n_slots - 1);
        if (slots[i]) {
            out[slots[i] - 1].weight += cell->weight;
        } else {
            out[n_out] = *cell;
            slots[i] = ++n_out;
        }
    }
    for (size_t i = 0; i < n_out; i++)
        if (out[i].weight != 0)
            merged->at[merged->n++] = out[i];
    return true;
}

/* Sorts cells by row, and merges those that are the same. */
static bool gather(hem_race_builder *builder, hem_cell_list *cells)
{
    const size_t n = cells->n;
    if (!zero_counts(builder, builder->rows.n + 1) || !hem_reserve(&builder->spare, n))
        return false;
    size_t *starts = builder->counts.at;
    hem_cell *sorted = builder->spare.at;
    for (size_t i = 0; i < n; i++)
        starts[cells->at[i].row + 1]++;
    for (size_t row = 0; row < builder->rows.n; row++)
        starts[row + 1] += starts[row];
    for (size_t i = 0; i < n; i++)
        sorted[starts[cells->at[i].row]++] = cells->at[i];

    cells->n = 0;
    for (size_t first = 0, end = 0; first < n; first = end) {
        while (end < n && sorted[end].row == sorted[first].row)
            end++;
        if (!merge_times(builder, sorted + first, end - first, cells))
            return false;
    }
    return true;
}

static int heaviest_first(const void *first, const void *second)
{
    const hem_cell *a = first, *b = second;
    if (a->weight != b->weight)
        return a->weight > b->weight ? -1 : 1;
    if (a->row != b->row)
        return a->row < b->row ? -1 : 1;
    return (a->log_time > b->log_time) - (a->log_time < b->log_time);
}

/* Puts the cells of weight 1 first, in the order of their rows. Returns their number. */
static size_t sort_by_weight(hem_cell *cells, size_t n)
{
    size_t n_singles = 0;
    for (size_t i = 0; i < n; i++) {
        if (cells[i].weight == 1) {
            const hem_cell single = cells[i];
            cells[i] = cells[n_singles];
            cells[n_singles++] = single;
        }
    }
    if (n - n_singles > 1)
        qsort(cells + n_singles, n - n_singles, sizeof *cells, heaviest_first);
    return n_singles;
}

/* Puts first the whole tiles whose cells share a row. Returns the number of those cells. */
static size_t gather_tiles(hem_cell *cells, size_t n, hem_cell *spare)
{
    size_t n_whole = 0, n_rest = 0;
    for (size_t i = 0; i < n;) {
        if (i + HEM_TILE <= n && cells[i + HEM_TILE - 1].row == cells[i].row) {
            memmove(cells + n_whole, cells + i, HEM_TILE * sizeof *cells);
            n_whole += HEM_TILE;
            i += HEM_TILE;
        } else {
            spare[n_rest++] = cells[i++];
        }
    }
    memcpy(cells + n_whole, spare, n_rest * sizeof *cells);
    return n_whole;
}

static void deal(hem_cell *cells, size_t n, hem_cell *spare)
{
    const size_t n_hands = 16, stride = (n + n_hands - 1) / n_hands;
    memcpy(spare, cells, n * sizeof *cells);
    for (size_t first = 0; first < stride; first++)
        for (size_t i = first; i < n; i += stride)
            *cells++ = spare[i];
}

/* A gradient adds each cell's derivative to its row's. That is quick where a whole tile has one
 * row, or where neighbours have different ones, since additions to one row wait for each other. */
static void arrange(hem_cell *cells, size_t n, hem_cell *spare)
{
    const size_t n_singles = sort_by_weight(cells, n);
    for (size_t first = gather_tiles(cells, n_singles, spare), end = first; first < n;
         first = end) {
        while (end < n && cells[end].weight == cells[first].weight)
            end++;
        deal(cells + first, end - first, spare);
    }
}

static bool write_cells(hem_race_design *design, hem_cell *cells, size_t n, size_t first_row)
{
    const size_t start = design->cell_rows.n, end = start + hem_round_up(n, HEM_TILE);
    if (!hem_reserve(&design->cell_rows, end + 1) || !hem_reserve(&design->log_times, end + 1) ||
        !hem_reserve(&design->weights, end + 1))
        return false;
    if (!hem_reserve(&design->builder.spare, n + 1))
        return false;
    arrange(cells, n, design->builder.spare.at);
    for (size_t i = 0; start + i < end; i++) {
        const hem_cell *cell = cells + (i < n ? i : n - 1);
        design->cell_rows.at[start + i] = cell->row - (uint32_t)first_row;
        design->log_times.at[start + i] = cell->log_time;
        design->weights.at[start + i] = i < n ? (float)cell->weight : 0;
    }
    design->cell_rows.n = design->log_times.n = design->weights.n = end;
    return true;
}

/* Counts up to `most` of the cells from `next` on, all with rows before `*end_row`. If that limit
 * stops it, `*end_row` is drawn in to just past the row where it stopped. */
static size_t take_cells(const hem_cell_list *cells, size_t next, size_t most, size_t *end_row)
{
    size_t n = 0;
    while (next + n < cells->n && cells->at[next + n].row < *end_row) {
        if (n == most) {
            *end_row = cells->at[next + n].row + 1;
            break;
        }
        n++;
    }
    return n;
}

static bool cut_chunks(hem_race_design *design)
{
    hem_race_builder *builder = &design->builder;
    hem_cell_list *survivals = &builder->survivals, *leads = &builder->leads;
    size_t most = hem_round_up(survivals->n / CHUNKS, HEM_TILE);
    most = most < FEWEST_CELLS ? FEWEST_CELLS : most > MOST_CELLS ? MOST_CELLS : most;

    size_t survival = 0, lead = 0;
    for (size_t row = 0; row < builder->rows.n;) {
        hem_race_chunk chunk = {.first_row = row - row % HEM_TILE,
                                .first_cell = design->cell_rows.n};
        size_t end_row = row + most < builder->rows.n ? row + most : builder->rows.n;
        chunk.n_survivals = take_cells(survivals, survival, most, &end_row);
        chunk.n_leads = take_cells(leads, lead, SIZE_MAX, &end_row);
        chunk.n_rows = end_row - chunk.first_row;
        if (!write_cells(design, survivals->at + survival, chunk.n_survivals, chunk.first_row) ||
            !write_cells(design, leads->at + lead, chunk.n_leads, chunk.first_row))
            return false;

        if (!hem_push(&design->chunks, chunk))
            return false;
        survival += chunk.n_survivals;
        lead += chunk.n_leads;
        const bool row_goes_on = survival < survivals->n && survivals->at[survival].row < end_row;
        row = end_row - row_goes_on;
    }
    return true;
}

static void renumber(hem_cell_list *cells, const size_t *places)
{
    for (hem_cell *cell = cells->at; cell < cells->at + cells->n; cell++)
        cell->row = (uint32_t)places[cell->row];
}

static bool put_busy_rows_first(hem_race_builder *builder)
{
    const size_t n = builder->rows.n;
    if (!zero_counts(builder, n + 1) || !hem_reserve(&builder->order, n + 1))
        return false;
    size_t *counts = builder->counts.at, next[2] = {0};
    for (size_t i = 0; i < builder->survivals.n; i++)
        counts[builder->survivals.at[i].row]++;
    for (size_t row = 0; row < n; row++)
        next[1] += counts[row] >= HEM_MANY_CELLS;
    size_t *places = counts;
    for (size_t row = 0; row < n; row++) {
        places[row] = next[counts[row] < HEM_MANY_CELLS]++;
        builder->order.at[places[row]] = (uint32_t)row;
    }
    renumber(&builder->survivals, places);
    renumber(&builder->leads, places);
    return true;
}

bool hem_race_end(hem_design *head)
{
    hem_race_design *design = (hem_race_design *)head;
    hem_race_builder *builder = &design->builder;
    builder->n_listed = builder->survivals.n + builder->leads.n;
    if (!hem_reserve(&builder->survivals, 1) || !hem_reserve(&builder->leads, 1) ||
        !put_busy_rows_first(builder) || !gather(builder, &builder->survivals) ||
        !gather(builder, &builder->leads) || !cut_chunks(design))
        return false;
    return hem_pack_rows(&design->rows, head->terms->sections + HEM_OWN, builder->rows.values.at,
                         builder->order.at, builder->rows.n);
}

void hem_race_free_builder(hem_design *design)
{
    hem_race_builder *builder = builder_of(design);
    free(builder->step_rows.at);
    free(builder->silent.at);
    free(builder->order.at);
    hem_rowset_free(&builder->rows);
    free(builder->survivals.at);
    free(builder->leads.at);
    free(builder->spare.at);
    free(builder->counts.at);
    *builder = (hem_race_builder){0};
}
