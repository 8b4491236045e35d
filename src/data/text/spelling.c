#include "data/text/spelling.h"

#include <stdlib.h>
#include <string.h>

#include <utf8proc.h>

#include "base/scan.h"

enum { MOST_MARKS = 100 };

/* Putting a run of combining marks in order takes quadratic time. No language has a long run, so
 * text with one is left as it is, like ASCII and text that is not UTF-8. */
static bool needs_mapping(const char *text)
{
    const utf8proc_uint8_t *at = (const utf8proc_uint8_t *)text;
    bool is_ascii = true;
    for (size_t n_marks = 0; *at;) {
        utf8proc_int32_t c;
        const utf8proc_ssize_t n = utf8proc_iterate(at, -1, &c);
        if (n <= 0)
            return false;
        const utf8proc_category_t kind = n > 1 ? utf8proc_category(c) : UTF8PROC_CATEGORY_LL;
        const bool is_mark = kind >= UTF8PROC_CATEGORY_MN && kind <= UTF8PROC_CATEGORY_ME;
        n_marks = is_mark ? n_marks + 1 : 0;
        if (n_marks > MOST_MARKS)
            return false;
        is_ascii &= n == 1;
        at += n;
    }
    return !is_ascii;
}

static char *mapped(const char *text, utf8proc_option_t options)
{
    if (!needs_mapping(text))
        return strdup(text);
    utf8proc_uint8_t *result = NULL;
    utf8proc_map((const utf8proc_uint8_t *)text, 0, &result,
                 UTF8PROC_NULLTERM | UTF8PROC_STABLE | UTF8PROC_COMPOSE | options);
    return (char *)result;
}

char *hem_normalised(const char *text)
{
    return mapped(text, 0);
}

char *hem_folded(const char *text)
{
    char *key = mapped(text, UTF8PROC_CASEFOLD);
    if (!key)
        return NULL;
    char *out = key;
    for (const char *at = key; *at; at++) {
        const bool is_no_break_space = at[0] == '\xC2' && at[1] == '\xA0';
        at += is_no_break_space;
        *out++ = (char)(is_no_break_space ? ' ' : hem_lower(*at));
    }
    *out = '\0';
    return key;
}

char *hem_loosened(const char *text)
{
    char *key = mapped(text, UTF8PROC_COMPAT | UTF8PROC_IGNORE);
    size_t n = 0;
    for (const char *at = key; at && *at; at++)
        if (*at != ' ' || at[1] != ' ')
            key[n++] = *at;
    if (key)
        key[n - (n > 1 && strchr(".,;", key[n - 1]))] = '\0';
    return key;
}

static bool is_in_word(char c)
{
    return hem_is_letter(c) || hem_is_digit(c) || (c & 0x80);
}

/* Copies the digits of a telephone number, less the zeros that lead it. */
static bool read_telephone(const char *id, char (*digits)[24])
{
    enum { FEWEST_DIGITS = 7 };
    size_t n = 0;
    if (id[strspn(id, "0123456789+()- ")] || *id == '-')
        return false;
    for (; *id && n + 1 < sizeof *digits; id++)
        if (hem_is_digit(*id) && (n > 0 || *id != '0'))
            (*digits)[n++] = *id;
    (*digits)[n] = '\0';
    return n >= FEWEST_DIGITS && !*id;
}

bool hem_id_holds(const char *longer, const char *shorter)
{
    enum { LONGEST_ID = 256 };
    char whole[24], part[24];
    if (read_telephone(longer, &whole) && read_telephone(shorter, &part))
        return strlen(part) <= strlen(whole) &&
               strcmp(whole + strlen(whole) - strlen(part), part) == 0;
    const size_t n = strnlen(shorter, LONGEST_ID);
    if (strnlen(longer, LONGEST_ID) == LONGEST_ID || n == LONGEST_ID || n < 2)
        return false;
    for (const char *at = longer; (at = strcasestr(at, shorter)); at++)
        if ((at == longer || !is_in_word(at[-1])) && !is_in_word(at[n]))
            return true;
    return false;
}

char *hem_bare_id(const char *id)
{
    static const char around[] = " <>[](){}\"':#|";
    char digits[24];
    if ((id[strspn(id, "0123456789")] || *id == '0') && read_telephone(id, &digits))
        return strdup(digits);
    const char *sign = strrchr(id, '@'), *start = sign;
    if (!sign)
        return strdup(id);
    while (start > id && !strchr(around, start[-1]))
        start--;
    if (start < sign)
        return strndup(start, strcspn(start, around));
    /* Only a whole id is a mention, and not the end of "Lunch @home". */
    return sign == id + (*id == '<') ? strndup(sign + 1, strcspn(sign + 1, "|>")) : strdup(id);
}

/* Compares the numbers that both texts start with, and moves past them. */
static int compare_digits(const char **a, const char **b)
{
    const char *x = *a + strspn(*a, "0"), *y = *b + strspn(*b, "0");
    const size_t n_x = strspn(x, "0123456789"), n_y = strspn(y, "0123456789");
    *a = x + n_x;
    *b = y + n_y;
    return n_x != n_y ? (n_x > n_y) - (n_x < n_y) : memcmp(x, y, n_x);
}

int hem_natural_compare(const char *a, const char *b)
{
    for (const char *x = a, *y = b; *x || *y;) {
        const int order = hem_is_digit(*x) && hem_is_digit(*y)
                              ? compare_digits(&x, &y)
                              : (unsigned char)*x++ - (unsigned char)*y++;
        if (order != 0)
            return order;
    }
    return strcmp(a, b);
}

bool hem_starts_formula(const char *text)
{
    return *text == '=' || *text == '+' || *text == '-' || *text == '@';
}

/* The text is not empty. Every id comes here, so two bytes are compared first. */
static bool is_among(const char *text, const char *const *words)
{
    for (; *words; words++)
        if (text[0] == (*words)[0] && text[1] == (*words)[1] && strcmp(text, *words) == 0)
            return true;
    return false;
}

bool hem_is_missing(const char *text)
{
    // clang-format off
    static const char *const words[] = {
        "NA", "N/A", "n/a", "#N/A", "#NULL!", "<NA>", "NaN", "nan", "NaT", "NULL", "null",
        "<null>", "(null)", "\\N", ".", "NA_character_", "NA_integer_", "NA_real_", "character(0)",
        "integer(0)", "numeric(0)", "logical(0)", NULL};
    // clang-format on
    const bool is_stata = text[0] == '.' && text[1] >= 'a' && text[1] <= 'z' && !text[2];
    return !*text || is_stata || is_among(text, words);
}

bool hem_is_no_id(const char *text)
{
    return hem_is_missing(text) || strcmp(text, "None") == 0;
}

bool hem_may_be_missing(const char *text)
{
    // clang-format off
    static const char *const words[] = {
        "none", "na", "n.a.", "nil", "missing", "undefined", "unknown", "(blank)", "-", "--", "?",
        "-9", "-99", "-999", "-9999", "#VALUE!", "#REF!", "#NAME?", "#DIV/0!", NULL};
    // clang-format on
    for (const char *const *word = words; *word; word++)
        if (hem_same_word(text, *word))
            return true;
    return false;
}

bool hem_range_read(const char *text, long *from, long *to)
{
    enum { MOST_DIGITS = 9 };
    long *const ends[] = {from, to};
    for (size_t i = 0; i < 2; i++) {
        const size_t n = strspn(text, "0123456789");
        if (n == 0 || n > MOST_DIGITS || (n > 1 && *text == '0') || text[n] != (i ? '\0' : ':'))
            return false;
        *ends[i] = strtol(text, NULL, 10);
        text += n + 1;
    }
    return *from != *to;
}

char *hem_plainly_spaced(const char *text)
{
    char *plain = strdup(text), *out = plain;
    for (size_t space; plain && *text; text += space ? space : 1) {
        space = hem_space_length(text, strnlen(text, 4));
        *out++ = (char)(space > 1 ? ' ' : *text);
    }
    if (plain)
        *out = '\0';
    return plain;
}
