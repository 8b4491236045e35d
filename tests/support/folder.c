#include "support/folder.h"

#include <ftw.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <zlib.h>

int folder_enter(void **state)
{
    const char *parent = getenv("TMPDIR");
    char *path;
    if (asprintf(&path, "%s/hem-test-XXXXXX", parent ? parent : "/tmp") < 0)
        return -1;
    *state = path;
    return mkdtemp(path) ? chdir(path) : -1;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about;
    (void)kind;
    (void)place;
    return remove(path);
}

int folder_leave(void **state)
{
    const int status = nftw(*state, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return status;
}

static void put(const char *path, const void *bytes, size_t size, int is_compressed)
{
    gzFile file = gzopen(path, is_compressed ? "wb" : "wbT");
    assert_non_null(file);
    assert_int_equal(gzwrite(file, bytes, (unsigned)size), size);
    assert_int_equal(gzclose(file), Z_OK);
}

void put_bytes(const char *path, const void *bytes, size_t size)
{
    put(path, bytes, size, 0);
}

void put_text(const char *path, const char *text)
{
    put(path, text, strlen(text), 0);
}

void put_encoded(const char *path, const char *text, const char *encoding, int is_compressed)
{
    size_t n_in = strlen(text), room = 4 * n_in + 4;
    char *bytes = malloc(room), *in = (char *)text, *out = bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &n_in, &out, &room), 0);
    iconv_close(converter);
    put(path, bytes, (size_t)(out - bytes), is_compressed);
    free(bytes);
}
