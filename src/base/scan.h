/* Reading words and numbers from UTF-8 text. Nothing here depends on the locale. */
#ifndef HEM_BASE_SCAN_H
#define HEM_BASE_SCAN_H

#include <stdbool.h>
#include <stddef.h>

#include "base/memory.h"

typedef HEM_VECTOR(char) hem_chars;

/* Appends, and keeps a NUL after the last character. False when memory runs out. */
bool hem_chars_add(hem_chars *chars, const char *text, size_t length);

static inline bool hem_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char hem_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool hem_is_letter(char c)
{
    return hem_lower(c) >= 'a' && hem_lower(c) <= 'z';
}

/* Equal but for the case of ASCII letters, and for '-' or ' ' in place of '_'. */
bool hem_same_word(const char *a, const char *b);

/* The bytes of the white space character that `text` starts with, or 0. No-break and zero-width
 * spaces and byte-order marks are white space too. */
size_t hem_space_length(const char *text, size_t length);

/* Skips leading white space, and takes both it and trailing white space off `length`. */
const char *hem_trim(const char *text, size_t *length);

/* The same in place, for text that ends with a NUL. */
char *hem_trimmed(char *text);

/* The bytes of the longest start of `text` that is valid UTF-8. */
size_t hem_valid_utf8(const char *text, size_t length);

/* Reads a finite decimal number, with a point and perhaps an exponent, that fills the text. */
bool hem_parse_number(const char *text, size_t length, double *value);

/* The bytes of the character that `text` starts with. It gives the columns that the character takes
 * on a terminal, or -1 for one that must not reach a terminal: a control character, a change of the
 * writing direction, or a byte that is not UTF-8. */
size_t hem_next_glyph(const char *text, int *width);

/* Replaces each such character by '?', in place. */
void hem_make_printable(char *text);

/* A value as a message shows it: on one line, without control characters, cut if it is long. */
typedef struct {
    char text[128];
} hem_excerpt;

hem_excerpt hem_show(const char *text);

#endif
