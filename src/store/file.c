/* Opening and closing stores, and what their failures mean. */
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "store/handle.h"

enum { LONGEST_MPI_NAME = 200 };

void hem_store_prepare(void)
{
    /* HDF5's lock would keep readers out of a running job's file. The variable outranks a file's
     * access properties, and is the only switch before HDF5 1.10.7. */
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 1);
    H5dont_atexit();
    H5open();
}

hem_short_text hem_store_version(void)
{
    unsigned major, minor, release;
    H5get_libversion(&major, &minor, &release);
    hem_short_text version;
    snprintf(version.text, sizeof version.text, "%u.%u.%u", major, minor, release);
    return version;
}

void hem_store_reject(hem_store *store, const char *path)
{
    if (!hem_store_failed(store))
        hem_error_set(&store->error, HEM_BAD_INPUT,
                      "%s is damaged: %s is missing or not as hem wrote it; use another copy of "
                      "the file, or make it again",
                      store->name, path);
}

bool hem_store_check(hem_store *store, int64_t result, const char *path)
{
    const int cause = errno;
    errno = 0;
    if (result >= 0 || hem_store_failed(store))
        return !hem_store_failed(store);
    if (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)
        hem_error_set(&store->error, HEM_SYSTEM_ERROR, "cannot write %s: %s; %s", store->name,
                      strerror(cause),
                      cause == EFBIG ? "raise `ulimit -f`, or store less"
                                     : "free some space, or write to another disk");
    else if (store->writable || cause == EIO || cause == ENOMEM)
        hem_error_set(&store->error, HEM_SYSTEM_ERROR,
                      "cannot %s %s: %s; check the disk, its quota and `ulimit -f`",
                      store->writable ? "write" : "read", store->name,
                      cause ? strerror(cause) : "HDF5 failed");
    else
        hem_store_reject(store, path);
    return false;
}

hid_t hem_store_keep(hem_store *store, const char *path, hid_t id)
{
    if (!hem_store_check(store, id, path))
        return H5I_INVALID_HID;
    const hem_open_object object = {hem_arena_copy(&store->arena, path, strlen(path)), id};
    if (object.path && hem_push(&store->objects, object))
        return id;
    H5Oclose(id);
    (void)hem_no_memory(&store->error);
    return H5I_INVALID_HID;
}

hid_t hem_store_object(hem_store *store, const char *path)
{
    if (hem_store_failed(store))
        return H5I_INVALID_HID;
    for (size_t i = store->objects.n; i-- > 0;)
        if (strcmp(store->objects.at[i].path, path) == 0)
            return store->objects.at[i].id;
    return hem_store_keep(store, path, H5Oopen(store->file, path, H5P_DEFAULT));
}

static int new_store(hem_store **store, const char *name, bool writable, hem_error *error)
{
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    *store = malloc(sizeof **store);
    if (!*store)
        return hem_no_memory(error);
    **store = (hem_store){.file = H5I_INVALID_HID, .descriptor = -1, .writable = writable};
    (*store)->name = hem_arena_copy(&(*store)->arena, name, strlen(name));
    if (!(*store)->name)
        (void)hem_no_memory(&(*store)->error);
    errno = 0;
    return HEM_OK;
}

static int keep_if_opened(hem_store **store, hem_error *error)
{
    if (!hem_store_failed(*store))
        return HEM_OK;
    const int status = hem_store_close(*store, HEM_OK, error);
    *store = NULL;
    return status;
}

/* HDF5's sieve buffer would hold back what must be synced. The 1.8 format has no "open for writing"
 * mark that a killed writer would leave set. */
static hid_t access_properties(void)
{
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    H5Pset_sieve_buf_size(access, 0);
    return access;
}

int hem_store_create(hem_store **store, const char *path, const char *name, const char *kind,
                     hem_error *error)
{
    HEM_TRY(new_store(store, name, true, error));
    const hid_t creation = H5Pcreate(H5P_FILE_CREATE), access = access_properties();
    H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    H5Pset_attr_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    (*store)->file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access);
    hem_store_check(*store, (*store)->file, "/");
    H5Pclose(creation);
    H5Pclose(access);
    (*store)->descriptor = open(path, O_RDONLY | O_CLOEXEC);
    hem_store_set_integer(*store, "/", "hem_format", HEM_FORMAT);
    hem_store_set_text(*store, "/", "hem_version", HEM_VERSION);
    hem_store_set_text(*store, "/", "kind", kind);
    return keep_if_opened(store, error);
}

/* An NFS client trusts what it remembers of a folder's names until the folder is opened again, and
 * another host may just have made or replaced the file. */
static void refresh_folder(const char *path)
{
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    const int folder = open(dirname(copy), O_RDONLY | O_CLOEXEC | O_DIRECTORY);
    if (folder >= 0)
        close(folder);
}

static int check_signature(const char *path, hem_error *error)
{
    static const char signature[] = "\211HDF\r\n\032\n";
    char start[sizeof signature - 1];
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    const ssize_t length = descriptor < 0 ? -1 : read(descriptor, start, sizeof start);
    const int cause = errno;
    if (descriptor >= 0)
        close(descriptor);
    if (length < 0)
        return hem_bad_input(error, "cannot read %s: %s; check the name", path, strerror(cause));
    if (length == 0)
        return hem_bad_input(error, "%s is empty; give a file that hem wrote", path);
    if (memcmp(start, signature, (size_t)length) != 0)
        return hem_bad_input(error, "%s is not an HDF5 file; give a file that hem wrote", path);
    return HEM_OK;
}

static void check_kind(hem_store *store, const char *wanted)
{
    if (H5Aexists(store->file, "hem_format") == 0) {
        hem_error_set(&store->error, HEM_BAD_INPUT,
                      "%s is an HDF5 file, but not one of hem's; give a file that hem wrote",
                      store->name);
        return;
    }
    const int64_t format = hem_store_integer(store, "/", "hem_format");
    if (!hem_store_failed(store) && (format < 1 || format > HEM_FORMAT))
        hem_error_set(
            &store->error, HEM_BAD_INPUT,
            "%s has format %lld, and this hem reads formats up to %d; use the version of hem "
            "that wrote it",
            store->name, (long long)format, HEM_FORMAT);
    const char *kind = hem_store_text(store, "/", "kind", &store->arena);
    if (!hem_store_failed(store) && wanted && strcmp(kind, wanted) != 0)
        hem_error_set(&store->error, HEM_BAD_INPUT,
                      "%s is a %s file, not a %s file; give one that `hem %s` wrote", store->name,
                      kind, wanted, wanted);
}

int hem_store_open(hem_store **store, const char *path, const char *kind, hem_error *error)
{
    *store = NULL;
    refresh_folder(path);
    HEM_TRY(check_signature(path, error));
    HEM_TRY(new_store(store, path, false, error));
    const hid_t access = access_properties();
    (*store)->file = H5Fopen(path, H5F_ACC_RDONLY, access);
    H5Pclose(access);
    if ((*store)->file < 0)
        hem_error_set(&(*store)->error, HEM_BAD_INPUT,
                      "%s is truncated or damaged; if it is a copy, copy it again", path);
    else
        check_kind(*store, kind);
    return keep_if_opened(store, error);
}

int hem_store_update(hem_store **store, const char *path, bool shared, hem_error *error)
{
    HEM_TRY(new_store(store, path, true, error));
    const int descriptor = (*store)->descriptor = open(path, O_RDWR | O_CLOEXEC);
    hem_store_check(*store, descriptor, "/");
    /* ROMIO takes "name:" for a file system's, and OMPIO has short buffers. */
    char alias[32];
    hem_system_descriptor_path(descriptor, alias, sizeof alias);
    const bool awkward = strchr(path, ':') || strlen(path) > LONGEST_MPI_NAME;
    const hid_t access = access_properties();
#ifdef H5_HAVE_PARALLEL
    if (shared)
        H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL);
#else
    assert(!shared);
#endif
    (*store)->file = H5Fopen(shared && awkward ? alias : path, H5F_ACC_RDWR, access);
    hem_store_check(*store, (*store)->file, "/");
    H5Pclose(access);
    return keep_if_opened(store, error);
}

int hem_store_status(const hem_store *store, hem_error *error)
{
    if (hem_store_failed(store))
        *error = store->error;
    return store->error.status;
}

/* H5Fflush is collective under MPI-IO; a sync on any descriptor covers the whole file. */
void hem_store_sync(hem_store *store)
{
    if (!hem_store_failed(store))
        hem_store_check(store, hem_system_sync_data(store->descriptor), "/");
}

int hem_store_close(hem_store *store, int status, hem_error *error)
{
    if (!store)
        return status;
    for (size_t i = 0; i < store->objects.n; i++)
        hem_store_check(store, H5Oclose(store->objects.at[i].id), store->objects.at[i].path);
    if (store->file >= 0)
        hem_store_check(store, H5Fclose(store->file), "/");
    if (store->descriptor >= 0)
        hem_store_check(store, close(store->descriptor), "/");
    if (status == HEM_OK)
        status = hem_store_status(store, error);
    free(store->objects.at);
    hem_arena_free(&store->arena);
    free(store);
    return status;
}
