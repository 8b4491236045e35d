/* A text file as a stream of valid UTF-8 with LF line ends, whether it was saved with gzip, in
 * UTF-16 or Windows-1252, or with CRLF or CR. It is read once, so it may be a pipe. */
#ifndef HEM_BASE_SOURCE_H
#define HEM_BASE_SOURCE_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

/* gzip may expand this many times, once it has given HEM_FREE_EXPANSION bytes. */
enum { HEM_MOST_EXPANSION = 200, HEM_FREE_EXPANSION = 128 << 20 };

typedef struct hem_source hem_source;

/* `encoding` is a name that iconv knows, or NULL to detect it; a byte-order mark overrides it.
 * `path` and `encoding` must outlive the source. Close it on failure too. */
int hem_source_open(hem_source **source, const char *path, const char *encoding, hem_error *error);
void hem_source_close(hem_source *source);

/* From now on a byte that does not fit the encoding is marked in the text, and is no error. The
 * function after this one returns the first marked byte in some text, or 0. */
void hem_source_mark_bad_bytes(hem_source *source);
int hem_source_bad_byte(const hem_source *source, const char *text);

/* The next piece, valid until the next call. It has no NUL, and is empty only at the end. */
int hem_source_next(hem_source *source, const char **text, size_t *length, hem_error *error);

/* What has been found so far. Windows-1252 is a guess: nothing in a file names its code page. */
const char *hem_source_encoding(const hem_source *source);
bool hem_source_is_guessed(const hem_source *source);
bool hem_source_is_compressed(const hem_source *source);

/* The share of the file that has been read; 1 where its size is unknown. */
double hem_source_progress(const hem_source *source);

#endif
