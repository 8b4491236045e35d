/* Every key of a config. Adding one takes a row in keys.c and a row in docs/reference/config.md. */
#ifndef HEM_CONFIG_KEYS_H
#define HEM_CONFIG_KEYS_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

typedef struct {
    const char *name;     /* "section.key"; the keys of a section are next to each other */
    const char *fallback; /* the default, or "" */
    bool is_path;
    const char *description;
} hem_key;

extern const hem_key hem_keys[];
extern const size_t hem_n_keys;

/* Both match in any letter case, and fail by suggesting the nearest name. */
int hem_key_find(const char *name, size_t *index, hem_error *error);
int hem_section_check(const char *section, hem_error *error);

#endif
