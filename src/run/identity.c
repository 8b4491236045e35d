#include "run/identity.h"

#include <stdbool.h>
#include <string.h>

enum { LONGEST_SHOWN = 600 };

typedef struct {
    const char *text;
    size_t length;
} piece;

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return line + (*line == '\n');
}

static piece value_of(const char *identity, piece key)
{
    for (const char *line = identity; *line; line = next_line(line))
        if (strncmp(line, key.text, key.length) == 0 && strncmp(line + key.length, " =", 2) == 0) {
            const char *value = line + key.length + 2;
            value += *value == ' ';
            return (piece){value, strcspn(value, "\n")};
        }
    return (piece){"", 0};
}

/* The first key of `keys` on which the two differ; its length is 0 if there is none. */
static piece first_difference(const char *keys, const char *other)
{
    for (const char *line = keys; *line; line = next_line(line)) {
        const piece key = {line, strcspn(line, " \n")};
        const piece a = value_of(keys, key), b = value_of(other, key);
        if (a.length != b.length || memcmp(a.text, b.text, a.length) != 0)
            return key;
    }
    return (piece){"", 0};
}

static int shown(piece value)
{
    return value.length < LONGEST_SHOWN ? (int)value.length : LONGEST_SHOWN;
}

int hem_identity_compare(const char *a, const char *a_name, const char *b, const char *b_name,
                         hem_error *error)
{
    piece key = first_difference(a, b);
    if (key.length == 0)
        key = first_difference(b, a);
    if (key.length == 0)
        return HEM_OK;
    const piece in_a = value_of(a, key), in_b = value_of(b, key);
    if (key.length == strlen("data") && memcmp(key.text, "data", key.length) == 0)
        return hem_bad_input(error,
                             "the data differ: the fingerprint of the events and nodes is %.*s in "
                             "%s but %.*s in %s",
                             shown(in_a), in_a.text, a_name, shown(in_b), in_b.text, b_name);
    return hem_bad_input(error, "%.*s is '%.*s' in %s but '%.*s' in %s", shown(key), key.text,
                         shown(in_a), in_a.text, a_name, shown(in_b), in_b.text, b_name);
}
