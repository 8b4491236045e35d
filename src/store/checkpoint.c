#include "store/checkpoint.h"

#include <string.h>
#include <xxhash.h>

enum { N_SLOTS = 2 };

hem_checkpoint *hem_checkpoint_new(hem_arena *arena, size_t state_size)
{
    return hem_arena_allocate(arena, 1, sizeof(hem_checkpoint) + state_size);
}

void hem_checkpoint_define(hem_store *store, size_t state_size)
{
    hem_store_dimension(store, "/run/slot", N_SLOTS);
    hem_store_dimension(store, "/run/byte", sizeof(hem_checkpoint) + state_size);
    hem_store_variable(store, HEM_CHECKPOINTS, HEM_BYTE, "unit slot byte", NULL);
}

static uint64_t checksum(const hem_checkpoint *checkpoint, size_t unit, size_t size)
{
    const size_t skipped = sizeof checkpoint->checksum;
    return XXH3_64bits_withSeed((const char *)checkpoint + skipped, size - skipped, unit);
}

void hem_checkpoint_save(hem_store *store, size_t unit, hem_checkpoint *checkpoint,
                         size_t state_size)
{
    const size_t size = sizeof *checkpoint + state_size;
    checkpoint->sequence++;
    checkpoint->checksum = checksum(checkpoint, unit, size);
    hem_store_write(store, HEM_CHECKPOINTS, hem_unit_rows(unit, checkpoint->sequence % N_SLOTS, 1),
                    HEM_BYTE, size, checkpoint);
}

/* The slot's sequence number, or 0 if it is not whole. */
static uint64_t read_slot(hem_store *store, size_t unit, size_t slot, hem_checkpoint *checkpoint,
                          size_t size)
{
    hem_store_read(store, HEM_CHECKPOINTS, hem_unit_rows(unit, slot, 1), HEM_BYTE, size,
                   checkpoint);
    return checkpoint->checksum == checksum(checkpoint, unit, size) ? checkpoint->sequence : 0;
}

void hem_checkpoint_load(hem_store *store, size_t unit, hem_checkpoint *checkpoint,
                         size_t state_size)
{
    const size_t size = sizeof *checkpoint + state_size;
    const uint64_t first = read_slot(store, unit, 0, checkpoint, size);
    const uint64_t second = read_slot(store, unit, 1, checkpoint, size);
    if (second <= first && !read_slot(store, unit, 0, checkpoint, size))
        memset(checkpoint, 0, size);
}
