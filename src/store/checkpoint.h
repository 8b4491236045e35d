/* /run/checkpoint [unit, slot, byte]. A unit's two slots are written in turn, each with a checksum,
 * so a write that is cut short leaves the other one whole. /run/field names the state's fields. */
#ifndef HEM_STORE_CHECKPOINT_H
#define HEM_STORE_CHECKPOINT_H

#include "base/fields.h"
#include "store/store.h"

#define HEM_CHECKPOINTS "/run/checkpoint"

/* A slot's bytes, in memory as in the file. */
typedef struct {
    uint64_t checksum;
    uint64_t sequence; /* how many times the unit has been saved */
    uint64_t done;     /* iterations */
    double seconds;    /* that they took */
    _Alignas(64) unsigned char state[];
} hem_checkpoint;

hem_checkpoint *hem_checkpoint_new(hem_arena *arena, size_t state_size);

/* The dimension /run/unit must exist. */
void hem_checkpoint_define(hem_store *store, const hem_fields *fields);

/* The names live in the arena. A file of format 1 has none, and leaves `fields` alone. */
void hem_checkpoint_fields(hem_store *store, hem_fields *fields, hem_arena *arena);

/* The caller syncs the rows that it covers before, and the checkpoint itself after. */
void hem_checkpoint_save(hem_store *store, size_t unit, hem_checkpoint *checkpoint,
                         size_t state_size);

/* The later of the whole slots; all zeros if there is none. */
void hem_checkpoint_load(hem_store *store, size_t unit, hem_checkpoint *checkpoint,
                         size_t state_size);

#endif
