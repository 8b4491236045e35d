/* What the fuzz targets share. */
#ifndef HEM_TESTS_FUZZ_H
#define HEM_TESTS_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/error.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), abort()))

/* Any input is either read or refused as bad input, with a message. */
#define REQUIRE_VERDICT(status, error) \
    REQUIRE((status) == HEM_OK || ((status) == HEM_BAD_INPUT && (error).message[0]))

/* A file that lives in memory until it is closed. */
typedef struct {
    int descriptor;
    char path[32];
} memory_file;

static inline memory_file memory_file_of(const void *bytes, size_t size)
{
    memory_file file = {.descriptor = memfd_create("input", 0)};
    REQUIRE(file.descriptor >= 0 && write(file.descriptor, bytes, size) == (ssize_t)size);
    snprintf(file.path, sizeof file.path, "/proc/self/fd/%d", file.descriptor);
    return file;
}

#endif
