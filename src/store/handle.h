/* What the files that implement store.h share. */
#ifndef HEM_STORE_HANDLE_H
#define HEM_STORE_HANDLE_H

#include <hdf5.h>

#include "store/store.h"

typedef struct {
    char *path;
    hid_t id;
} hem_open_object;

struct hem_store {
    hid_t file;
    int descriptor; /* a second one, to sync and to ask for free space; or -1 */
    bool writable;
    const char *name;
    HEM_VECTOR(hem_open_object) objects; /* kept open until the file closes */
    hem_error error;
    hem_arena arena;
};

static inline bool hem_store_failed(const hem_store *store)
{
    return store->error.status != HEM_OK;
}

/* Takes the result of an HDF5 call on `path`, and records a failure if it is negative. True if the
 * store has not failed. */
bool hem_store_check(hem_store *store, int64_t result, const char *path);

/* The group or variable at `path`, which the store owns; negative after a failure. */
hid_t hem_store_object(hem_store *store, const char *path);

/* Gives the store an object that was just created, and returns it likewise. */
hid_t hem_store_keep(hem_store *store, const char *path, hid_t id);

/* The caller closes it. */
hid_t hem_store_type(hem_type type);

#endif
