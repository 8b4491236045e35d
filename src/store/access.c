/* Reading attributes, and reading and writing the values of variables. */
#include <stdlib.h>
#include <string.h>

#include "store/handle.h"

enum { COPY_BYTES = 1 << 22 };

static void get_attribute(hem_store *store, const char *path, const char *name, hem_type type,
                          void *value)
{
    const hid_t object = hem_store_object(store, path);
    if (object < 0)
        return;
    const hid_t id = H5Aopen(object, name, H5P_DEFAULT);
    if (!hem_store_check(store, id, name))
        return;
    const hid_t id_type = hem_store_type(type), space = H5Aget_space(id);
    if (H5Sget_simple_extent_npoints(space) == 1)
        hem_store_check(store, H5Aread(id, id_type, value), name);
    else
        hem_store_reject(store, name);
    H5Sclose(space);
    H5Tclose(id_type);
    H5Aclose(id);
}

/* Moves a string that HDF5 allocated into the arena. */
static char *adopt_text(hem_store *store, char *text, hem_arena *arena)
{
    char *copy = hem_arena_copy(arena, text ? text : "", text ? strlen(text) : 0);
    H5free_memory(text);
    if (!copy)
        (void)hem_no_memory(&store->error);
    return copy;
}

const char *hem_store_text(hem_store *store, const char *path, const char *name, hem_arena *arena)
{
    char *text = NULL;
    get_attribute(store, path, name, HEM_TEXT, (void *)&text);
    text = adopt_text(store, text, arena);
    return text ? text : "";
}

int64_t hem_store_integer(hem_store *store, const char *path, const char *name)
{
    int64_t value = 0;
    get_attribute(store, path, name, HEM_INT64, &value);
    return value;
}

bool hem_store_has(hem_store *store, const char *path)
{
    return !hem_store_failed(store) && H5Lexists(store->file, path, H5P_DEFAULT) > 0;
}

/* The slab with every axis spelled out. It has no axes after a failure. */
static hem_slab complete(hem_store *store, const char *path, hem_slab slab)
{
    const hid_t id = hem_store_object(store, path);
    const hid_t space = id < 0 ? id : H5Dget_space(id);
    if (!hem_store_check(store, space, path))
        return HEM_WHOLE;
    hsize_t extents[H5S_MAX_RANK];
    const int n_axes = H5Sget_simple_extent_dims(space, extents, NULL);
    H5Sclose(space);
    bool fits = n_axes >= 1 && n_axes <= HEM_MAX_AXES && slab.n_axes <= (size_t)n_axes;
    for (size_t axis = 0; fits && axis < (size_t)n_axes; axis++) {
        if (axis >= slab.n_axes) {
            slab.start[axis] = 0;
            slab.count[axis] = extents[axis];
        }
        fits = slab.start[axis] + slab.count[axis] <= extents[axis];
    }
    if (!fits)
        hem_store_reject(store, path);
    slab.n_axes = (size_t)n_axes;
    return fits ? slab : HEM_WHOLE;
}

size_t hem_store_extent(hem_store *store, const char *path, size_t axis)
{
    const hem_slab whole = complete(store, path, HEM_WHOLE);
    if (axis < whole.n_axes)
        return whole.count[axis];
    hem_store_reject(store, path);
    return 0;
}

static size_t volume(const hem_slab *slab)
{
    size_t n = 1;
    for (size_t axis = 0; axis < slab->n_axes; axis++)
        n *= slab->count[axis];
    return n;
}

/* Writes `source` if there is one, and else reads into `target`. */
static void transfer(hem_store *store, const char *path, hem_slab slab, hid_t type, size_t n,
                     const void *source, void *target)
{
    slab = complete(store, path, slab);
    if (volume(&slab) != n)
        hem_store_reject(store, path);
    if (hem_store_failed(store) || n == 0)
        return;
    hsize_t start[HEM_MAX_AXES], count[HEM_MAX_AXES];
    for (size_t axis = 0; axis < slab.n_axes; axis++) {
        start[axis] = slab.start[axis];
        count[axis] = slab.count[axis];
    }
    const hid_t id = hem_store_object(store, path), space = H5Dget_space(id);
    const hid_t memory = H5Screate_simple((int)slab.n_axes, count, NULL);
    H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL);
    hem_store_check(store,
                    source ? H5Dwrite(id, type, memory, space, H5P_DEFAULT, source)
                           : H5Dread(id, type, memory, space, H5P_DEFAULT, target),
                    path);
    H5Sclose(memory);
    H5Sclose(space);
}

void hem_store_write(hem_store *store, const char *path, hem_slab slab, hem_type type, size_t n,
                     const void *values)
{
    const hid_t id_type = hem_store_type(type);
    transfer(store, path, slab, id_type, n, values, NULL);
    H5Tclose(id_type);
}

void hem_store_read(hem_store *store, const char *path, hem_slab slab, hem_type type, size_t n,
                    void *values)
{
    const hid_t id_type = hem_store_type(type);
    transfer(store, path, slab, id_type, n, NULL, values);
    H5Tclose(id_type);
}

void *hem_store_load(hem_store *store, const char *path, hem_type type, size_t n, hem_arena *arena)
{
    const hem_slab whole = complete(store, path, HEM_WHOLE);
    if (volume(&whole) != n)
        hem_store_reject(store, path);
    if (hem_store_failed(store))
        return NULL;
    const hid_t id_type = hem_store_type(type);
    void *values = hem_arena_allocate(arena, n, H5Tget_size(id_type));
    if (values)
        transfer(store, path, whole, id_type, n, NULL, values);
    else
        (void)hem_no_memory(&store->error);
    H5Tclose(id_type);
    char **texts = (char **)values;
    for (size_t i = 0; type == HEM_TEXT && texts && i < n; i++)
        texts[i] = adopt_text(store, texts[i], arena);
    return hem_store_failed(store) ? NULL : values;
}

typedef struct {
    hem_store *from, *to;
    const char *path;
    hid_t type;
    size_t capacity; /* of the buffer, in values */
    void *buffer;
} copying;

/* Halves the slab along its first long axis until it fits the buffer. */
static void copy_slab(const copying *copy, hem_slab slab, size_t first)
{
    const size_t n = volume(&slab);
    if (hem_store_failed(copy->from) || hem_store_failed(copy->to))
        return;
    if (n <= copy->capacity) {
        transfer(copy->from, copy->path, slab, copy->type, n, NULL, copy->buffer);
        slab.start[0] = first;
        transfer(copy->to, copy->path, slab, copy->type, n, copy->buffer, NULL);
        return;
    }
    size_t axis = 0;
    while (slab.count[axis] == 1)
        axis++;
    hem_slab rest = slab;
    slab.count[axis] /= 2;
    rest.start[axis] += slab.count[axis];
    rest.count[axis] -= slab.count[axis];
    copy_slab(copy, slab, first);
    copy_slab(copy, rest, first + rest.start[0] - slab.start[0]);
}

void hem_store_copy(hem_store *from, hem_store *to, const char *path, hem_slab slab, size_t first)
{
    slab = complete(from, path, slab);
    if (!hem_store_failed(from) && !hem_store_failed(to)) {
        copying copy = {
            .from = from, .to = to, .path = path, .type = H5Dget_type(hem_store_object(to, path))};
        copy.capacity = COPY_BYTES / sizeof(double);
        copy.buffer = malloc(COPY_BYTES);
        if (copy.buffer)
            copy_slab(&copy, slab, first);
        else
            (void)hem_no_memory(&to->error);
        free(copy.buffer);
        H5Tclose(copy.type);
    }
    if (hem_store_failed(from))
        to->error = from->error;
}
