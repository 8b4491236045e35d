/* A temporary working directory for a group of tests that read files. */
#ifndef HEM_TESTS_FOLDER_H
#define HEM_TESTS_FOLDER_H

#include <string.h>

#include "support/unit.h"

/* A group's set-up and tear-down. */
int folder_enter(void **state);
int folder_leave(void **state);

void put_bytes(const char *path, const void *bytes, size_t size);
void put_text(const char *path, const char *text);
/* Writes UTF-8 text in another encoding, and with gzip if asked. */
void put_encoded(const char *path, const char *text, const char *encoding, int is_compressed);

#define assert_contains(text, part)                  \
    do {                                             \
        if (!strstr(text, part))                     \
            fail_msg("'%s' lacks '%s'", text, part); \
    } while (0)

#endif
