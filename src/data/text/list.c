#include "data/text/list.h"

#include <string.h>

#include "base/scan.h"

/* The start of the items of c(...) and its like, or NULL. */
static char *after_function(char *cell)
{
    static const char *const calls[] = {"c(", "list(", "set(", "frozenset(", "array("};
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
        if (strncmp(cell, calls[i], strlen(calls[i])) == 0)
            return cell + strlen(calls[i]);
    return NULL;
}

/* The bracket that closes the one before `items`, or NULL. */
static char *closing_bracket(char *items)
{
    static const char opening[] = "([{", closing[] = ")]}";
    const char open = items[-1], close = closing[strchr(opening, open) - opening];
    size_t depth = 1;
    for (char *at = items; *at; at++) {
        const bool starts_quoted =
            (*at == '"' || *at == '\'') && (at == items || strchr(" ,\n", at[-1]));
        char *quote_end = starts_quoted ? strchr(at + 1, *at) : NULL;
        if (quote_end)
            at = quote_end;
        depth += *at == open;
        if (*at == close && --depth == 0)
            return at;
    }
    return NULL;
}

/* NumPy writes ['bo' 'cy'] and [ 1 12]. */
static bool is_spaced(const char *items)
{
    if (!items[strspn(items, "0123456789. \n")])
        return true;
    const char *end = *items == '\'' || *items == '"' ? strchr(items + 1, *items) : NULL;
    if (!end)
        return false;
    const size_t n_blanks = strspn(end + 1, " \n");
    return n_blanks > 0 && (end[1 + n_blanks] == '\'' || end[1 + n_blanks] == '"');
}

static bool shows_list(const char *cell, const char *items, const char *separators)
{
    const bool has_comma = strchr(items, ',') && (*cell == '[' || strchr(separators, ','));
    if (strchr("'\")]}", *items) || has_comma)
        return true;
    return *cell == '[' && (hem_is_digit(*items) || *items == ' ');
}

hem_unwrapped hem_list_unwrap(char *cell, const char *separators, bool wraps_single_ids)
{
    enum { MOST_WRAPPERS = 2 }; /* array([...]) */
    hem_unwrapped list = {cell, '"', false};
    if (!strpbrk(cell, "([{"))
        return list;
    for (size_t depth = 0; depth < MOST_WRAPPERS; depth++) {
        char *start = list.items, *called = after_function(start);
        char *items = called ? called : *start && strchr("([{", *start) ? start + 1 : NULL;
        char *close = items ? closing_bracket(items) : NULL;
        if (!close || (close[1] && (depth == 0 || strncmp(close, "], dtype=", 9) != 0)) ||
            !(called || depth > 0 || wraps_single_ids || shows_list(start, items, separators)))
            break;
        *close = '\0';
        list = (hem_unwrapped){items, '\'', *start == '[' && is_spaced(items)};
        if (!called)
            break;
    }
    return list;
}

static const char *after_word(const char *at)
{
    while (hem_is_letter(*at) || hem_is_digit(*at) || *at == '_')
        at++;
    return at;
}

bool hem_list_has_records(const char *cell)
{
    const char *at = cell;
    size_t depth = 0;
    for (const char *next; *(next = after_word(at)) && strchr("([{", *next); depth++)
        at = next + 1 + strspn(next + 1, " \n");
    if (depth == 0 || !strpbrk(cell, "({"))
        return false;
    at += at[0] == 'u' && at[1] == '\'';
    const bool is_quoted = *at == '"' || *at == '\'';
    const char *end = is_quoted ? strchr(at + 1, *at) : after_word(at);
    if (!end || end == at)
        return false;
    end += is_quoted + strspn(end + is_quoted, " ");
    /* {a:1,b:2} is a list of Postgres', and f(x=1) may be an id. */
    if (is_quoted || depth > 1)
        return *end == ':' || *end == '=';
    return (*end == ':' && end[1] == ' ' && *cell == '{') ||
           (*end == '=' && (*cell == '{' || strncmp(cell, "list(", 5) == 0) && end[1]);
}

char *hem_list_plain_item(char *item)
{
    size_t length = strlen(item);
    char *open = strncmp(item, "np.", 3) == 0 ? strchr(item, '(') : NULL;
    char *value = open && item[length - 1] == ')' ? open + 1 : item;
    if (value == item && strncmp(item, "u'", 2) != 0)
        return item;
    if (value > item)
        item[--length] = '\0';
    char *quote = value + (value == item), *last = item + length - 1;
    if (*quote != '\'' || last <= quote || *last != '\'')
        return hem_trimmed(value);
    *last = '\0';
    return hem_trimmed(quote + 1);
}
