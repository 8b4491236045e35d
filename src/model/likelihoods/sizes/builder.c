#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/likelihoods/sizes/design.h"

/* A chunk is closed at about CHUNK_ROWS. At most about WAITING_ROWS wait to be sorted. */
enum { CHUNK_ROWS = 4096, WAITING_ROWS = 1 << 19 };

/* A shorter tail is cheaper as rows, and so are those of a design with very few events, such as
 * that of one step. A chunk has enough rows to be worth its reference's. */
enum { FEWEST_IN_TAIL = 48, UNTILTED_EVENTS = 2, ROWS_A_REFERENCE = 8 };

static size_t row_width(const hem_sizes_design *design)
{
    return design->head.terms->sections[HEM_OWN].width;
}

static void forget_waiting(hem_sizes_builder *builder)
{
    hem_rowset_clear(&builder->keys);
    builder->profiles.n = builder->events.n = builder->rows.n = builder->sizes.n = 0;
}

bool hem_sizes_begin(hem_design *design)
{
    hem_sizes_builder *builder = &((hem_sizes_design *)design)->builder;
    builder->open = (hem_sizes_chunk){0};
    builder->open_rows.n = builder->n_events = 0;
    forget_waiting(builder);
    const size_t longest_key = design->terms->atoms.n + 2;
    if (!hem_reserve(&builder->is_ordinary, longest_key) ||
        !hem_reserve(&builder->key, longest_key))
        return false;
    builder->may_tilt = hem_sizes_may_tilt(design->terms, builder->is_ordinary.at);
    return true;
}

static bool close_chunk(hem_sizes_design *design)
{
    hem_sizes_chunk *chunk = &design->builder.open;
    if (chunk->n_rows == 0)
        return true;
    bool ok = hem_pack_rows(&design->rows, design->head.terms->sections + HEM_OWN,
                            design->builder.open_rows.at, NULL, chunk->n_rows) &&
              hem_push(&design->chunks, *chunk);
    design->builder.open_rows.n = 0;
    while (ok && design->sizes.n % HEM_TILE != 0)
        ok = hem_push(&design->sizes, 0);
    *chunk = (hem_sizes_chunk){.first_row = design->sizes.n,
                               .first_profile = design->profiles.n,
                               .first_event = design->events.n};
    return ok;
}

/* Moves waiting rows to the design's last profile. */
static bool write_rows(hem_sizes_design *design, size_t first, size_t n)
{
    hem_sizes_builder *builder = &design->builder;
    bool ok = hem_append(&builder->open_rows, builder->rows.at + first * row_width(design),
                         n * row_width(design));
    for (size_t row = first; ok && row < first + n; row++)
        ok = hem_push(&design->sizes, builder->sizes.at[row]);
    design->profiles.at[design->profiles.n - 1].n_rows += (uint32_t)n;
    builder->open.n_rows += n;
    return ok;
}

static bool write_event(hem_sizes_design *design, size_t first_row, size_t n_rows, uint32_t weight)
{
    design->profiles.at[design->profiles.n - 1].n_events++;
    return hem_push(&design->events, (hem_sizes_event){(uint32_t)n_rows, weight}) &&
           write_rows(design, first_row, n_rows);
}

static bool write_plain(hem_sizes_design *design, const hem_waiting_profile *profile)
{
    design->builder.open.n_profiles++;
    return hem_push(&design->profiles, (hem_sizes_profile){.n_sizes = (uint32_t)profile->n_sizes,
                                                           .is_tilted = profile->is_tilted}) &&
           write_rows(design, profile->first_row, profile->n_sizes);
}

static bool write_reference(hem_sizes_design *design, const hem_waiting_profile *reference)
{
    bool ok = write_plain(design, reference) && write_event(design, 0, 0, 0);
    for (size_t size = design->log_sizes.n + 1; ok && size <= reference->n_sizes; size++)
        ok = hem_push(&design->log_sizes, log((double)size));
    return ok;
}

/* `whole` is the profile itself, or its reference, which each chunk must have before it. */
static bool open_profile(hem_sizes_design *design, const hem_waiting_profile *profile,
                         const hem_waiting_profile *whole, bool needs_reference)
{
    const size_t most = CHUNK_ROWS + (profile->is_tilted ? ROWS_A_REFERENCE * whole->n_sizes : 0);
    const bool is_full = design->builder.open.n_rows >= most;
    if (is_full && !close_chunk(design))
        return false;
    if (profile->is_tilted && (is_full || needs_reference) && !write_reference(design, whole))
        return false;
    return write_plain(design, profile);
}

/* A profile with many events is repeated in several chunks. */
static bool write_profile(hem_sizes_design *design, const hem_waiting_profile *profile,
                          const hem_waiting_profile *whole, bool needs_reference)
{
    bool ok = open_profile(design, profile, whole, needs_reference) &&
              (profile->n_plain == 0 || write_event(design, 0, 0, profile->n_plain));
    for (size_t next = profile->first; ok && next > 0;) {
        const hem_waiting_event *event = design->builder.events.at + next - 1;
        const bool full =
            design->profiles.at[design->profiles.n - 1].n_rows >= CHUNK_ROWS + 4 * profile->n_sizes;
        ok = (!full || open_profile(design, profile, whole, false)) &&
             write_event(design, event->first_row, event->n_rows, 1);
        next = event->next;
    }
    return ok;
}

static bool write_waiting(hem_sizes_design *design)
{
    hem_sizes_builder *builder = &design->builder;
    const hem_waiting_profile *profiles = builder->profiles.at;
    bool ok = true;
    for (const hem_waiting_profile *whole = profiles; ok && whole < profiles + builder->profiles.n;
         whole++) {
        if (whole->is_tilted)
            continue;
        if (whole->next_tilted == 0)
            ok = write_profile(design, whole, whole, false);
        for (size_t next = whole->next_tilted; ok && next > 0;
             next = profiles[next - 1].next_tilted)
            ok = write_profile(design, profiles + next - 1, whole, next == whole->next_tilted);
    }
    forget_waiting(builder);
    return ok;
}

/* The waiting profile of `builder->key`. A new one has the plain rows of the history's leader. */
static int find_waiting(hem_sizes_design *design, hem_history *history, size_t n_sizes,
                        uint32_t *number, hem_error *error)
{
    hem_sizes_builder *builder = &design->builder;
    const size_t width = row_width(design);
    if (!hem_rowset_add(&builder->keys, builder->key.at, number))
        return hem_no_memory(error);
    if (*number < builder->profiles.n)
        return HEM_OK;
    if (!hem_push(&builder->profiles,
                  (hem_waiting_profile){.first_row = builder->sizes.n, .n_sizes = n_sizes}))
        return hem_no_memory(error);
    for (size_t size = 1; size <= n_sizes; size++) {
        if (!hem_append(&builder->rows, NULL, width) ||
            !hem_push(&builder->sizes, (uint32_t)size - 1))
            return hem_no_memory(error);
        HEM_TRY(hem_history_plain_size(history, size, builder->rows.at + builder->rows.n - width,
                                       error));
    }
    return HEM_OK;
}

/* The sizes that need rows of the leader's own: all, or a head with every size that it has used. */
static size_t head_of(const hem_sizes_builder *builder, const hem_size_rows *sizes, size_t size)
{
    const size_t largest =
        sizes->n_known > 0 ? hem_larger(size, (size_t)sizes->known[sizes->n_known - 1]) : size;
    size_t head = HEM_SHORTEST_HEAD;
    while (head < largest)
        head *= 2;
    const bool pays =
        head + FEWEST_IN_TAIL <= sizes->n_candidates && builder->n_events > UNTILTED_EVENTS;
    return builder->may_tilt && pays ? head : sizes->n_candidates;
}

/* A key here is the history's and then the head, which is 0 for a reference. */
static int find_profile(hem_sizes_design *design, hem_history *history, const hem_size_rows *sizes,
                        size_t size, hem_waiting_profile **profile, hem_error *error)
{
    hem_sizes_builder *builder = &design->builder;
    const size_t head = head_of(builder, sizes, size), n_before = builder->profiles.n;
    uint32_t number, reference;
    builder->keys.width = sizes->key_width + 1;
    memcpy(builder->key.at, sizes->key, sizes->key_width * sizeof(double));
    builder->key.at[sizes->key_width] = (double)head;
    HEM_TRY(find_waiting(design, history, head, &number, error));
    if (number == n_before && head < sizes->n_candidates) {
        for (size_t i = 0; i <= sizes->key_width; i++)
            builder->key.at[i] =
                i < sizes->key_width && builder->is_ordinary.at[i] ? sizes->key[i] : 0;
        HEM_TRY(find_waiting(design, history, sizes->n_candidates, &reference, error));
        builder->profiles.at[number].is_tilted = true;
        builder->profiles.at[number].next_tilted = builder->profiles.at[reference].next_tilted;
        builder->profiles.at[reference].next_tilted = number + 1;
    }
    *profile = builder->profiles.at + number;
    return HEM_OK;
}

static bool add_waiting_event(hem_sizes_design *design, hem_waiting_profile *profile,
                              const hem_size_rows *sizes)
{
    hem_sizes_builder *builder = &design->builder;
    if (sizes->n_known == 0) {
        profile->n_plain++;
        return true;
    }
    bool ok =
        hem_push(&builder->events, (hem_waiting_event){builder->sizes.n, sizes->n_known, 0}) &&
        hem_append(&builder->rows, sizes->rows, sizes->n_known * row_width(design));
    for (size_t i = 0; ok && i < sizes->n_known; i++)
        ok = hem_push(&builder->sizes, (uint32_t)sizes->known[i] - 1);
    *(profile->last ? &builder->events.at[profile->last - 1].next : &profile->first) =
        builder->events.n;
    profile->last = builder->events.n;
    return ok;
}

static int add_event(hem_sizes_design *design, hem_history *history, const hem_event *event,
                     hem_error *error)
{
    const size_t width = row_width(design);
    hem_size_rows sizes;
    hem_waiting_profile *profile;
    HEM_TRY(hem_history_sizes(history, event->leader, &sizes, error));
    assert((size_t)event->n_members <= sizes.n_candidates);
    design->builder.n_events++;
    HEM_TRY(find_profile(design, history, &sizes, (size_t)event->n_members, &profile, error));
    const double *row =
        design->builder.rows.at + (profile->first_row + (size_t)event->n_members - 1) * width;
    for (size_t i = 0; i < sizes.n_known; i++)
        row = sizes.known[i] == event->n_members ? sizes.rows + i * width : row;
    hem_design_add_linear(&design->head, HEM_OWN, row, 1);
    if (!add_waiting_event(design, profile, &sizes) ||
        (design->builder.sizes.n >= WAITING_ROWS && !write_waiting(design)))
        return hem_no_memory(error);
    return HEM_OK;
}

int hem_sizes_add_step(hem_design *design, hem_history *history, size_t step, hem_error *error)
{
    HEM_TRY(hem_history_seek(history, step, error));
    const hem_events *events = hem_history_setting_of(history)->events;
    const hem_step *at = events->steps.at + step;
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++)
        HEM_TRY(add_event((hem_sizes_design *)design, history, events->events.at + e, error));
    return HEM_OK;
}

bool hem_sizes_end(hem_design *design)
{
    return write_waiting((hem_sizes_design *)design) && close_chunk((hem_sizes_design *)design);
}

void hem_sizes_free_builder(hem_design *design)
{
    hem_sizes_builder *builder = &((hem_sizes_design *)design)->builder;
    hem_rowset_free(&builder->keys);
    free(builder->is_ordinary.at);
    free(builder->key.at);
    free(builder->profiles.at);
    free(builder->events.at);
    free(builder->rows.at);
    free(builder->open_rows.at);
    free(builder->sizes.at);
    *builder = (hem_sizes_builder){0};
}
