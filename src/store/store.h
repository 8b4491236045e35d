/* HDF5 files that netCDF readers can open: groups of variables whose every axis is a named
 * dimension. Groups come into being with their first member.
 *
 * A store remembers its first failure and does nothing after it, so a run of calls needs one check
 * at its end, by hem_store_status or hem_store_close. Only one thread may use stores. */
#ifndef HEM_STORE_STORE_H
#define HEM_STORE_STORE_H

#include <stdbool.h>
#include <stdint.h>

#include "base/memory.h"
#include "base/text.h"

enum { HEM_FORMAT = 2, HEM_MAX_AXES = 4 };

typedef struct hem_store hem_store;

/* Reading and writing convert between the numeric types. */
typedef enum {
    HEM_REAL,   /* double; NaN until written */
    HEM_INT32,  /* the integers are 0 until written */
    HEM_INT64,  /* int64_t */
    HEM_UINT64, /* uint64_t */
    HEM_BYTE,   /* unsigned char */
    HEM_FLAG,   /* bool */
    HEM_TEXT    /* char *, in UTF-8; not to be written by a shared store */
} hem_type;

/* Call it first, and before MPI or any thread starts. HDF5 then locks no files, and leaves out its
 * clean-up at exit, which crashes if a full disk has kept a file from closing. */
void hem_store_prepare(void);
hem_short_text hem_store_version(void);

/* A new file of a kind such as "fit". `name` stands for it in messages. On failure these three
 * leave `*store` NULL. */
int hem_store_create(hem_store **store, const char *path, const char *name, const char *kind,
                     hem_error *error);

/* For reading, also while it is written. Refuses a file that is truncated, foreign, or not of
 * `kind`, unless that is NULL. */
int hem_store_open(hem_store **store, const char *path, const char *kind, hem_error *error);

/* For writing into the variables that exist. If `shared`, all ranks open and close it together, and
 * each writes on its own. */
int hem_store_update(hem_store **store, const char *path, bool shared, hem_error *error);

int hem_store_status(const hem_store *store, hem_error *error);

/* Records that what was read from `path` makes no sense. */
void hem_store_reject(hem_store *store, const char *path);

/* Waits until what this process wrote to an updated file is on the disk. */
void hem_store_sync(hem_store *store);

/* Returns `status` if that is a failure, and else the store's. The store may be NULL. */
int hem_store_close(hem_store *store, int status, hem_error *error);

/* Three kinds of dimension: with no coordinate, numbered from `first`, and with given values. */
void hem_store_dimension(hem_store *store, const char *path, size_t n);
void hem_store_numbered(hem_store *store, const char *path, size_t n, int64_t first);
void hem_store_coordinate(hem_store *store, const char *path, hem_type type, size_t n,
                          const void *values);

/* `axes` names dimensions of the same group: "chain draw". `values` may be NULL; the space is taken
 * from the disk either way. */
void hem_store_variable(hem_store *store, const char *path, hem_type type, const char *axes,
                        const void *values);

/* Attributes of a group ("/" too) or variable. After a failure the getters give "" and 0. */
void hem_store_set_text(hem_store *store, const char *path, const char *name, const char *value);
void hem_store_set_integer(hem_store *store, const char *path, const char *name, int64_t value);
void hem_store_set_real(hem_store *store, const char *path, const char *name, double value);
const char *hem_store_text(hem_store *store, const char *path, const char *name, hem_arena *arena);
int64_t hem_store_integer(hem_store *store, const char *path, const char *name);

bool hem_store_has(hem_store *store, const char *path);

/* The length of a dimension, or of a variable's axis. */
size_t hem_store_extent(hem_store *store, const char *path, size_t axis);

/* A part of a variable: a range on each of its first `n_axes` axes, and the whole of the others. */
typedef struct {
    size_t n_axes;
    size_t start[HEM_MAX_AXES], count[HEM_MAX_AXES];
} hem_slab;

#define HEM_WHOLE ((hem_slab){0})
#define hem_range(first, n) ((hem_slab){1, {first}, {n}})
#define hem_unit_rows(unit, first, n) ((hem_slab){2, {unit, first}, {1, n}})

/* `n` is the number of values, and a slab of another size is a failure. Not for HEM_TEXT. */
void hem_store_write(hem_store *store, const char *path, hem_slab slab, hem_type type, size_t n,
                     const void *values);
void hem_store_read(hem_store *store, const char *path, hem_slab slab, hem_type type, size_t n,
                    void *values);

/* The whole of a variable that must have `n` values, of any type; NULL after a failure. */
void *hem_store_load(hem_store *store, const char *path, hem_type type, size_t n, hem_arena *arena);

/* Copies a slab of a numeric variable, in bounded memory, to the variable of the same name in
 * another store, where its first axis starts at `first`. A failure is recorded in `to`. */
void hem_store_copy(hem_store *from, hem_store *to, const char *path, hem_slab slab, size_t first);

#endif
