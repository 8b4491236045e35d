/* The named fields of a flat block of bytes. Checkpoints store them beside the bytes, so that a
 * later release, whose block has other fields, can still read the ones that it knows. */
#ifndef HEM_BASE_FIELDS_H
#define HEM_BASE_FIELDS_H

#include "base/memory.h"

typedef struct {
    const char *name;
    size_t version; /* raise it when the bytes come to mean something else */
    size_t offset, bytes;
} hem_field;

enum { HEM_MOST_FIELDS = 48 };

/* Starts as {0}. */
typedef struct {
    size_t n, bytes;
    hem_field at[HEM_MOST_FIELDS];
} hem_fields;

/* Appends a field of version 1, and returns its offset, which is a multiple of 8. The name must
 * outlive the fields. */
size_t hem_fields_add(hem_fields *fields, const char *name, size_t bytes);

bool hem_fields_equal(const hem_fields *a, const hem_fields *b);

/* The first field that both have, but with different versions or sizes; or NULL. */
const char *hem_fields_clash(const hem_fields *a, const hem_fields *b);

/* Copies the fields that both have, none of which may clash. The others become zeros. */
void hem_fields_convert(const hem_fields *from, const void *old, const hem_fields *to,
                        void *converted);

#endif
