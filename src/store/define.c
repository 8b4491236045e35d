/* Groups, dimensions, variables and attributes, by netCDF-4's conventions. */
#include <hdf5_hl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>

#include "store/handle.h"

enum { LONGEST_PATH = 256, ORDERED = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED };

hid_t hem_store_type(hem_type type)
{
    const hid_t native[] = {
        [HEM_REAL] = H5T_NATIVE_DOUBLE, [HEM_INT32] = H5T_NATIVE_INT32,
        [HEM_INT64] = H5T_NATIVE_INT64, [HEM_UINT64] = H5T_NATIVE_UINT64,
        [HEM_BYTE] = H5T_NATIVE_UINT8,  [HEM_FLAG] = H5T_NATIVE_INT8,
        [HEM_TEXT] = H5T_C_S1,
    };
    const hid_t id = H5Tcopy(native[type]);
    if (type == HEM_TEXT) {
        H5Tset_size(id, H5T_VARIABLE);
        H5Tset_cset(id, H5T_CSET_UTF8);
    }
    return id;
}

/* The length of "/posterior" in "/posterior/b". */
static int group_length(const char *path)
{
    return (int)(strrchr(path, '/') - path);
}

static void require_group(hem_store *store, const char *path, int length)
{
    for (int end = 1; end <= length && !hem_store_failed(store); end++) {
        if (end < length && path[end] != '/')
            continue;
        char group[LONGEST_PATH];
        snprintf(group, sizeof group, "%.*s", end, path);
        if (hem_store_has(store, group))
            continue;
        const hid_t creation = H5Pcreate(H5P_GROUP_CREATE);
        H5Pset_link_creation_order(creation, ORDERED);
        H5Pset_attr_creation_order(creation, ORDERED);
        hem_store_keep(store, group,
                       H5Gcreate2(store->file, group, H5P_DEFAULT, creation, H5P_DEFAULT));
        H5Pclose(creation);
    }
}

typedef struct {
    int n_axes;
    hsize_t extents[HEM_MAX_AXES];
} shape;

/* Filling the disk to learn that it is too small would be slow, and hard on its other users. */
static void require_room(hem_store *store, const char *path, const shape *size, size_t width)
{
    double bytes = (double)width;
    for (int axis = 0; axis < size->n_axes; axis++)
        bytes *= (double)size->extents[axis];
    struct statvfs disk;
    if (bytes < 1e6 || fstatvfs(store->descriptor, &disk) != 0 || disk.f_blocks == 0)
        return;
    const double room = (double)disk.f_bavail * (double)disk.f_frsize;
    if (bytes > room)
        hem_error_set(&store->error, HEM_SYSTEM_ERROR,
                      "cannot write %s: its %s needs %s, and the disk has %s free; store less, or "
                      "write to another disk",
                      store->name, path, hem_bytes_text(bytes).text, hem_bytes_text(room).text);
}

/* Contiguous and allocated at once, so later writes change no metadata and need no space. */
static hid_t create(hem_store *store, const char *path, hem_type type, const shape *size,
                    bool allocated, const void *values)
{
    require_group(store, path, group_length(path));
    if (allocated && !hem_store_failed(store))
        require_room(store, path, size, type == HEM_BYTE || type == HEM_FLAG ? 1 : sizeof(double));
    if (hem_store_failed(store))
        return H5I_INVALID_HID;
    const hid_t id_type = hem_store_type(type), creation = H5Pcreate(H5P_DATASET_CREATE);
    const hid_t space = H5Screate_simple(size->n_axes, size->extents, NULL);
    const double not_yet = NAN;
    H5Pset_attr_creation_order(creation, ORDERED);
    H5Pset_obj_track_times(creation, false);
    if (allocated && !values) {
        H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
        H5Pset_fill_time(creation, H5D_FILL_TIME_ALLOC);
        if (type == HEM_REAL)
            H5Pset_fill_value(creation, id_type, &not_yet);
    }
    const hid_t id = hem_store_keep(
        store, path,
        H5Dcreate2(store->file, path, id_type, space, H5P_DEFAULT, creation, H5P_DEFAULT));
    if (id >= 0 && values)
        hem_store_check(store, H5Dwrite(id, id_type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values), path);
    H5Sclose(space);
    H5Pclose(creation);
    H5Tclose(id_type);
    return hem_store_failed(store) ? H5I_INVALID_HID : id;
}

void hem_store_dimension(hem_store *store, const char *path, size_t n)
{
    char mark[80];
    snprintf(mark, sizeof mark, "This is a netCDF dimension but not a netCDF variable.%10zu", n);
    const hid_t id = create(store, path, HEM_BYTE, &(shape){1, {n}}, false, NULL);
    if (id >= 0)
        hem_store_check(store, H5DSset_scale(id, mark), path);
}

void hem_store_coordinate(hem_store *store, const char *path, hem_type type, size_t n,
                          const void *values)
{
    const hid_t id = create(store, path, type, &(shape){1, {n}}, true, values);
    if (id >= 0)
        hem_store_check(store, H5DSset_scale(id, path + group_length(path) + 1), path);
}

void hem_store_numbered(hem_store *store, const char *path, size_t n, int64_t first)
{
    int64_t *numbers = calloc(n + 1, sizeof *numbers);
    if (!numbers) {
        (void)hem_no_memory(&store->error);
        return;
    }
    for (size_t i = 0; i < n; i++)
        numbers[i] = first + (int64_t)i;
    hem_store_coordinate(store, path, HEM_INT64, n, numbers);
    free(numbers);
}

void hem_store_variable(hem_store *store, const char *path, hem_type type, const char *axes,
                        const void *values)
{
    shape size = {0};
    hid_t scales[HEM_MAX_AXES];
    for (; *axes && size.n_axes < HEM_MAX_AXES; size.n_axes++) {
        const int length = (int)strcspn(axes, " ");
        char dimension[LONGEST_PATH];
        snprintf(dimension, sizeof dimension, "%.*s/%.*s", group_length(path), path, length, axes);
        scales[size.n_axes] = hem_store_object(store, dimension);
        size.extents[size.n_axes] = hem_store_extent(store, dimension, 0);
        axes += length + (axes[length] == ' ');
    }
    const hid_t id = create(store, path, type, &size, true, values);
    for (int axis = 0; axis < size.n_axes && !hem_store_failed(store); axis++)
        hem_store_check(store, H5DSattach_scale(id, scales[axis], (unsigned)axis), path);
    /* netCDF has no booleans; this is how xarray marks them. */
    if (type == HEM_FLAG)
        hem_store_set_text(store, path, "dtype", "bool");
}

static void set_attribute(hem_store *store, const char *path, const char *name, hem_type type,
                          const void *value)
{
    require_group(store, path, (int)strlen(path));
    const hid_t object = hem_store_object(store, path);
    if (object < 0)
        return;
    const hid_t id_type = hem_store_type(type), space = H5Screate(H5S_SCALAR);
    const hid_t id = H5Acreate2(object, name, id_type, space, H5P_DEFAULT, H5P_DEFAULT);
    if (hem_store_check(store, id, name)) {
        hem_store_check(store, H5Awrite(id, id_type, value), name);
        H5Aclose(id);
    }
    H5Sclose(space);
    H5Tclose(id_type);
}

void hem_store_set_text(hem_store *store, const char *path, const char *name, const char *value)
{
    set_attribute(store, path, name, HEM_TEXT, (const void *)&value);
}

void hem_store_set_integer(hem_store *store, const char *path, const char *name, int64_t value)
{
    set_attribute(store, path, name, HEM_INT64, &value);
}

void hem_store_set_real(hem_store *store, const char *path, const char *name, double value)
{
    set_attribute(store, path, name, HEM_REAL, &value);
}
