#include "store/checkpoint.h"

#include <string.h>
#include <xxhash.h>

enum { N_SLOTS = 2 };

hem_checkpoint *hem_checkpoint_new(hem_arena *arena, size_t state_size)
{
    return hem_arena_allocate(arena, 1, sizeof(hem_checkpoint) + state_size);
}

#define FIELD_NAMES "/run/field"

static const struct {
    const char *path;
    size_t offset;
} field_numbers[] = {{"/run/field_version", offsetof(hem_field, version)},
                     {"/run/field_offset", offsetof(hem_field, offset)},
                     {"/run/field_bytes", offsetof(hem_field, bytes)}};
enum { N_FIELD_NUMBERS = sizeof field_numbers / sizeof *field_numbers };

void hem_checkpoint_define(hem_store *store, const hem_fields *fields)
{
    hem_store_dimension(store, "/run/slot", N_SLOTS);
    hem_store_dimension(store, "/run/byte", sizeof(hem_checkpoint) + fields->bytes);
    hem_store_variable(store, HEM_CHECKPOINTS, HEM_BYTE, "unit slot byte", NULL);
    const char *names[HEM_MOST_FIELDS];
    uint64_t numbers[HEM_MOST_FIELDS];
    for (size_t i = 0; i < fields->n; i++)
        names[i] = fields->at[i].name;
    hem_store_coordinate(store, FIELD_NAMES, HEM_TEXT, fields->n, names);
    for (size_t k = 0; k < N_FIELD_NUMBERS; k++) {
        for (size_t i = 0; i < fields->n; i++)
            numbers[i] =
                *(const size_t *)((const char *)(fields->at + i) + field_numbers[k].offset);
        hem_store_variable(store, field_numbers[k].path, HEM_INT64, "field", numbers);
    }
}

static void read_fields(hem_store *store, hem_fields *fields, size_t n, hem_arena *arena)
{
    const char **names = (const char **)hem_store_load(store, FIELD_NAMES, HEM_TEXT, n, arena);
    *fields =
        (hem_fields){.n = names ? n : 0,
                     .bytes = hem_store_extent(store, HEM_CHECKPOINTS, 2) - sizeof(hem_checkpoint)};
    for (size_t i = 0; names && i < n; i++)
        fields->at[i].name = names[i];
    for (size_t k = 0; k < N_FIELD_NUMBERS; k++) {
        const uint64_t *numbers =
            hem_store_load(store, field_numbers[k].path, HEM_UINT64, n, arena);
        for (size_t i = 0; numbers && i < fields->n; i++)
            *(size_t *)((char *)(fields->at + i) + field_numbers[k].offset) = numbers[i];
    }
    for (const hem_field *field = fields->at; field < fields->at + fields->n; field++)
        if (field->offset > fields->bytes || field->bytes > fields->bytes - field->offset)
            hem_store_reject(store, FIELD_NAMES);
}

void hem_checkpoint_fields(hem_store *store, hem_fields *fields, hem_arena *arena)
{
    if (!hem_store_has(store, FIELD_NAMES))
        return;
    const size_t n = hem_store_extent(store, FIELD_NAMES, 0);
    if (n > HEM_MOST_FIELDS)
        hem_store_reject(store, FIELD_NAMES);
    else
        read_fields(store, fields, n, arena);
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
