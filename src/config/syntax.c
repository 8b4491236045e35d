/* Quotes and lists within a value. */
#include <stdio.h>
#include <string.h>

#include "config/config_private.h"

/* The length of the quoted run that `text` starts with, or 0. A backslash is special only in
 * e"...", so that a Windows path can be quoted as it is. */
static size_t quoted_length(const char *text)
{
    const bool escapes = text[0] == 'e' && text[1] == '"';
    const char quote = text[escapes];
    if (quote != '"' && quote != '\'')
        return 0;
    for (size_t i = 1U + escapes; text[i]; i++) {
        if (escapes ? text[i] == '\\' && text[i + 1] : text[i] == quote && text[i + 1] == quote)
            i++;
        else if (text[i] == quote)
            return i + 1;
    }
    return 0;
}

void hem_walk_on(hem_walk *walk)
{
    const char *at = walk->text + walk->at;
    const bool starts_word = walk->at == 0 || strchr(" \t\n=(,", at[-1]);
    const bool is_quote = *at == '"' || *at == '\'';
    size_t run = 0;
    if (is_quote && starts_word && !walk->unclosed[*at == '"']) {
        run = quoted_length(at);
        walk->unclosed[*at == '"'] = run == 0;
    } else if (walk->at == 0) {
        run = quoted_length(at);
    }
    walk->depth += *at == '(';
    walk->depth -= *at == ')' && walk->depth > 0;
    walk->at += run ? run : 1;
}

static int hex_digit(char c)
{
    if (hem_is_digit(c))
        return c - '0';
    return hem_lower(c) >= 'a' && hem_lower(c) <= 'f' ? hem_lower(c) - 'a' + 10 : -1;
}

/* Reads what follows a backslash, and moves to its last character. */
static char unescape(const char **at)
{
    const char *text = *at;
    if (text[0] == 'x' && hex_digit(text[1]) >= 0 && hex_digit(text[2]) >= 0) {
        *at += 2;
        const int byte = 16 * hex_digit(text[1]) + hex_digit(text[2]);
        return (char)(byte ? byte : '?');
    }
    return (char)(*text == 'n' ? '\n' : *text);
}

void hem_unquote(char *text)
{
    const size_t length = quoted_length(text);
    if (length == 0 || text[length])
        return;
    const bool escapes = text[0] == 'e';
    const char quote = text[escapes], *end = text + length - 1;
    for (const char *at = text + 1 + escapes; at < end; at++) {
        const bool is_special = *at == (escapes ? '\\' : quote);
        at += is_special;
        *text++ = (char)(is_special && escapes ? unescape(&at) : *at);
    }
    *text = '\0';
}

static bool add_escaped(hem_chars *out, const char *value, bool is_utf8)
{
    bool ok = hem_chars_add(out, "e\"", 2);
    for (; *value && ok; value++) {
        const unsigned char c = (unsigned char)*value;
        char code[8];
        if (c < ' ' || c == '"' || c == '\\' || (c >= 0x80 && !is_utf8))
            ok = hem_chars_add(out, code, (size_t)snprintf(code, sizeof code, "\\x%02X", c));
        else
            ok = hem_chars_add(out, value, 1);
    }
    return ok && hem_chars_add(out, "\"", 1);
}

static bool add_quoted(hem_chars *out, const char *value)
{
    bool ok = hem_chars_add(out, "\"", 1);
    for (; *value && ok; value++)
        ok = hem_chars_add(out, value, 1) && (*value != '"' || hem_chars_add(out, value, 1));
    return ok && hem_chars_add(out, "\"", 1);
}

bool hem_quote(hem_chars *out, const char *value)
{
    const size_t length = strlen(value);
    const bool is_utf8 = hem_valid_utf8(value, length) == length;
    bool has_control = false;
    for (size_t i = 0; i < length; i++)
        has_control |= (unsigned char)value[i] < ' ';
    if (has_control || !is_utf8)
        return add_escaped(out, value, is_utf8);

    size_t trimmed = length;
    hem_trim(value, &trimmed);
    if (trimmed != length || strpbrk(value, ";#") || quoted_length(value) > 0)
        return add_quoted(out, value);
    return hem_chars_add(out, value, length);
}

bool hem_next_item(hem_walk *walk, size_t *start, size_t *length)
{
    *start = walk->at;
    if (!walk->text[walk->at])
        return false;
    while (walk->text[walk->at] && (walk->text[walk->at] != ',' || walk->depth > 0))
        hem_walk_on(walk);
    *length = walk->at - *start;
    walk->at += walk->text[walk->at] == ',';
    return true;
}
