/* Keeps a chunk's pools of strangers up to date while it is built. */
#include <stdlib.h>

#include "model/likelihoods/members/design.h"

/* With fewer classes beside the leader's partners, rows of their own are cheaper. So they are in a
 * design of very few events, such as that of one step. */
enum { FEWEST_CLASSES = 200, UNPOOLED_EVENTS = 2 };

#define NO_ROW UINT32_MAX

static size_t n_nodes(const hem_members_design *design)
{
    return design->head.model->log->population.n_nodes;
}

void hem_pools_clear(hem_pools *pools)
{
    hem_rowset_clear(&pools->keys);
}

static bool open_pool(hem_pools *pools, size_t number, size_t n)
{
    hem_open_pool *pool = pools->at + number;
    if (!pool->rows) {
        pool->rows = hem_new(&pools->arena, n, uint32_t);
        pool->changed = hem_node_set_new(n, &pools->arena);
    }
    if (pools->arena.failed)
        return false;
    for (size_t node = 0; node < n; node++)
        pool->rows[node] = NO_ROW;
    hem_node_set_clear(&pool->changed);
    hem_node_set_fill(&pool->changed, n);
    return true;
}

bool hem_pools_choose(hem_members_design *design, const hem_outlook *outlook, size_t size,
                      hem_members_event *event)
{
    hem_pools *pools = &design->builder.pools;
    for (size_t pool = 0; pool < pools->keys.n; pool++)
        for (size_t i = 0; i < outlook->n_changed; i++)
            hem_node_set_add(&pools->at[pool].changed, outlook->changed[i]);
    if (!outlook->key || size > HEM_LARGEST_POOLED_SET || design->events.n < UNPOOLED_EVENTS ||
        outlook->n_classes < FEWEST_CLASSES + 2 * outlook->n_known)
        return true;
    const size_t n_before = pools->keys.n;
    uint32_t number;
    pools->keys.width = outlook->key_width;
    if (n_before == HEM_MOST_POOLS && !hem_rowset_has(&pools->keys, outlook->key))
        return true;
    if (!hem_rowset_add(&pools->keys, outlook->key, &number) ||
        (number == n_before && !open_pool(pools, number, n_nodes(design))))
        return false;
    event->is_pooled = true;
    event->pool = (uint8_t)number;
    return true;
}

/* Counts of one row are gathered, and become one entry. */
static bool gather(hem_pools *pools, uint32_t row, float count)
{
    if (row == NO_ROW)
        return true;
    while (pools->counts.n <= row)
        if (!hem_push(&pools->counts, 0))
            return false;
    const bool is_listed = pools->counts.at[row] != 0;
    pools->counts.at[row] += count;
    return is_listed || hem_push(&pools->gathered, row);
}

static bool write_gathered(hem_members_design *design, uint32_t *n_written)
{
    hem_pools *pools = &design->builder.pools;
    const size_t first = design->entries.n;
    for (const uint32_t *row = pools->gathered.at; row < pools->gathered.at + pools->gathered.n;
         row++) {
        if (pools->counts.at[*row] != 0 &&
            !hem_push(&design->entries, (hem_members_entry){*row, pools->counts.at[*row]}))
            return false;
        pools->counts.at[*row] = 0;
    }
    pools->gathered.n = 0;
    *n_written = (uint32_t)(design->entries.n - first);
    return true;
}

int hem_pools_update(hem_members_design *design, hem_history *history, hem_members_event *event,
                     hem_error *error)
{
    hem_pools *pools = &design->builder.pools;
    hem_open_pool *pool = pools->at + event->pool;
    hem_rows rows;
    HEM_TRY(hem_history_stranger_rows(history, pool->changed.nodes, pool->changed.n, &rows, error));
    bool ok = true;
    for (size_t i = 0, place = 0; ok && i < pool->changed.n; i++) {
        const int32_t node = pool->changed.nodes[i];
        uint32_t row = NO_ROW;
        if (hem_history_present(history, node))
            ok = hem_rowset_add(&design->builder.rows, hem_row_at(&rows, place++), &row);
        ok = ok && gather(pools, pool->rows[node], -1) && gather(pools, row, 1);
        pool->rows[node] = row;
    }
    hem_node_set_clear(&pool->changed);
    return ok && write_gathered(design, &event->n_changes) ? HEM_OK : hem_no_memory(error);
}

bool hem_pools_remove(hem_members_design *design, int32_t leader, const int32_t *known, size_t n,
                      hem_members_event *event)
{
    hem_pools *pools = &design->builder.pools;
    const uint32_t *rows = pools->at[event->pool].rows;
    bool ok = gather(pools, rows[leader], -1);
    for (size_t i = 0; ok && i < n; i++)
        ok = gather(pools, rows[known[i]], -1);
    return ok && write_gathered(design, &event->n_removals);
}

void hem_pools_free(hem_pools *pools)
{
    hem_rowset_free(&pools->keys);
    free(pools->counts.at);
    free(pools->gathered.at);
    hem_arena_free(&pools->arena);
}
