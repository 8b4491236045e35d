/* Files that are given in place of a table, and how to make a table of each. */
#ifndef HEM_BASE_SOURCE_FORMAT_H
#define HEM_BASE_SOURCE_FORMAT_H

#include <stddef.h>

typedef struct {
    const char *name, *remedy;
} hem_source_format;

/* The format that a file's first bytes show, or NULL. */
const hem_source_format *hem_source_format_of(const char *bytes, size_t n);

/* The same for text that turned out to be no table. It ends with a NUL. */
const hem_source_format *hem_text_format_of(const char *text);

#endif
