#include "base/scan.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <utf8proc.h>

enum { MOST_DIGITS = 400, HUGE_EXPONENT = 100000 };

bool hem_chars_add(hem_chars *chars, const char *text, size_t length)
{
    if (!hem_reserve(chars, chars->n + length + 1))
        return false;
    memcpy(chars->at + chars->n, text, length);
    chars->n += length;
    chars->at[chars->n] = '\0';
    return true;
}

static int word_character(char c)
{
    return c == '-' || c == ' ' ? '_' : hem_lower(c);
}

bool hem_same_word(const char *a, const char *b)
{
    for (; *a && word_character(*a) == word_character(*b); a++)
        b++;
    return !*a && !*b;
}

size_t hem_space_length(const char *text, size_t length)
{
    if (length == 0)
        return 0;
    const unsigned char first = (unsigned char)*text;
    if (first < 0x80) /* 0x1A ends a file from DOS */
        return first == ' ' || (first >= '\t' && first <= '\r') || first == 0x1A;
    utf8proc_int32_t c;
    const utf8proc_ssize_t n =
        utf8proc_iterate((const utf8proc_uint8_t *)text, (utf8proc_ssize_t)length, &c);
    const bool is_space = c == 0xA0 || (c >= 0x2000 && c <= 0x200B) || c == 0x200E || c == 0x200F ||
                          (c >= 0x2028 && c <= 0x202F) || c == 0x2060 || c == 0x3000 || c == 0xFEFF;
    return n > 0 && is_space ? (size_t)n : 0;
}

const char *hem_trim(const char *text, size_t *length)
{
    size_t n = *length;
    for (size_t space; (space = hem_space_length(text, n)); n -= space)
        text += space;
    while (n > 0) {
        size_t last = n - 1;
        while (last > 0 && ((unsigned char)text[last] & 0xC0) == 0x80)
            last--;
        if (hem_space_length(text + last, n - last) != n - last)
            break;
        n = last;
    }
    *length = n;
    return text;
}

char *hem_trimmed(char *text)
{
    size_t length = strlen(text);
    text += hem_trim(text, &length) - text;
    text[length] = '\0';
    return text;
}

size_t hem_valid_utf8(const char *text, size_t length)
{
    const utf8proc_uint8_t *bytes = (const utf8proc_uint8_t *)text;
    size_t i = 0;
    while (i < length) {
        utf8proc_int32_t c;
        const utf8proc_ssize_t n =
            bytes[i] < 0x80 ? 1 : utf8proc_iterate(bytes + i, (utf8proc_ssize_t)(length - i), &c);
        if (n <= 0)
            break;
        i += (size_t)n;
    }
    return i;
}

static bool parse_exponent(const char *at, const char *end, long *exponent)
{
    const bool negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    if (at == end)
        return false;
    long size = 0;
    for (; at < end && hem_is_digit(*at); at++)
        size = size < HUGE_EXPONENT ? 10 * size + (*at - '0') : size;
    *exponent += negative ? -size : size;
    return at == end;
}

/* strtod gets digits and an exponent alone, so it rounds correctly and never meets a point, which
 * it would read by the locale. */
bool hem_parse_number(const char *text, size_t length, double *value)
{
    const char *at = text, *end = text + length;
    const bool negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');

    char digits[MOST_DIGITS + 32];
    size_t n = 0;
    long exponent = 0;
    for (bool in_fraction = false; at < end && n < MOST_DIGITS; at++) {
        if (*at == '.' && !in_fraction) {
            in_fraction = true;
        } else if (hem_is_digit(*at)) {
            digits[n++] = *at;
            exponent -= in_fraction;
        } else {
            break;
        }
    }
    if (n == 0 || (at < end && (hem_lower(*at) != 'e' || !parse_exponent(at + 1, end, &exponent))))
        return false;
    digits[n] = '\0';
    if (exponent != 0)
        snprintf(digits + n, sizeof digits - n, "e%ld", exponent);
    const double size = strtod(digits, NULL);
    *value = negative ? -size : size;
    return isfinite(size);
}

size_t hem_next_glyph(const char *text, int *width)
{
    utf8proc_int32_t c;
    const utf8proc_ssize_t length =
        utf8proc_iterate((const utf8proc_uint8_t *)text, (utf8proc_ssize_t)strnlen(text, 4), &c);
    const bool reorders = (c >= 0x2028 && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
    const bool is_safe = length > 0 && !reorders && utf8proc_category(c) != UTF8PROC_CATEGORY_CC;
    *width = is_safe ? utf8proc_charwidth(c) : -1;
    return length > 0 ? (size_t)length : 1;
}

void hem_make_printable(char *text)
{
    while (*text >= ' ' && *text <= '~')
        text++;
    char *out = text;
    while (*text) {
        int width;
        const size_t length = hem_next_glyph(text, &width), kept = width < 0 ? 1 : length;
        memmove(out, width < 0 ? "?" : text, kept);
        out += kept;
        text += length;
    }
    *out = '\0';
}

hem_excerpt hem_show(const char *text)
{
    hem_excerpt excerpt = {{0}};
    const size_t room = sizeof excerpt.text - sizeof "...";
    const size_t n = hem_valid_utf8(text, strnlen(text, room));
    memcpy(excerpt.text, text, n);
    if (text[n])
        memcpy(excerpt.text + n, "...", sizeof "...");
    hem_make_printable(excerpt.text);
    return excerpt;
}
