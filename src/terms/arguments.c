#include "terms/arguments.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/scan.h"
#include "config/config.h"

const char *hem_find_outside(const char *text, char wanted)
{
    size_t depth = 0;
    bool quoted = false;
    for (; *text; text++) {
        if (*text == '"')
            quoted = !quoted;
        else if (!quoted && depth == 0 && *text == wanted)
            return text;
        else if (!quoted && *text == '(')
            depth++;
        else if (!quoted && *text == ')' && depth > 0)
            depth--;
    }
    return NULL;
}

/* Makes each doubled quote one, unless some quote is single. */
static void undouble_quotes(char *text)
{
    for (const char *at = text; (at = strchr(at, '"')); at += 2)
        if (at[1] != '"')
            return;
    char *out = text;
    for (const char *at = text; *at; at += 1 + (*at == '"'))
        *out++ = *at;
    *out = '\0';
}

/* Strips white space, and then one pair of quotes, in place. */
static char *bare(char *text)
{
    text = hem_trimmed(text);
    size_t n = strlen(text);
    if (n >= 2 && text[0] == '"' && text[n - 1] == '"') {
        text[n - 1] = '\0';
        undouble_quotes(++text);
    }
    return text;
}

static bool is_word(const char *text, const char *word)
{
    size_t length = strlen(text);
    text = hem_trim(text, &length);
    return length == strlen(word) && strncmp(text, word, length) == 0;
}

/* Cuts `*text` at the separator, and returns what follows it or NULL. */
static char *split(char **text, char separator)
{
    const char *found = hem_find_outside(*text, separator);
    char *rest = NULL;
    if (found) {
        rest = *text + (found - *text);
        *rest = '\0';
        rest = bare(rest + 1);
    }
    *text = bare(*text);
    return rest;
}

static int bad_argument(const hem_atom *atom, hem_error *error)
{
    const char *forms = hem_term_arguments(atom->kind);
    if (!*forms)
        return hem_bad_input(error, "%s takes no argument; remove its parentheses",
                             atom->kind->name);
    return hem_bad_input(error, "write the argument of %s like this: %s%s", atom->kind->name, forms,
                         hem_is_count(atom->kind) ? ", (type=call), (weighted)" : "");
}

static int read_memory(hem_atom *atom, const char *key, const char *value, hem_error *error)
{
    const bool fades = strcmp(key, "half_life") == 0 && atom->kind->source != HEM_FROM_LATEST;
    if (!value || (!fades && strcmp(key, "window") != 0))
        return bad_argument(atom, error);
    double length;
    if (!hem_parse_duration(value, &length) || !(length > 0) || (fades && isinf(length)))
        return hem_bad_input(error, "%s must be a positive duration, such as 12h or 3d%s, not '%s'",
                             key, fades ? "" : ", or all", value);
    atom->memory = fades ? (hem_memory){INFINITY, length} : (hem_memory){length, 0};
    return HEM_OK;
}

static int read_type(hem_atom *atom, const char *name, hem_error *error)
{
    if (atom->type_name)
        return hem_bad_input(error, "%s counts one type, or all; write a term for each type",
                             atom->kind->name);
    atom->type_name = name;
    return name && *name ? HEM_OK : bad_argument(atom, error);
}

/* A memory, a type, `distinct`, `coarse` and `weighted`, in any order. */
static int read_count(hem_atom *atom, char *text, hem_error *error)
{
    bool has_memory = false;
    for (char *rest; text; text = rest) {
        rest = split(&text, ',');
        if (strcmp(text, "distinct") == 0 && hem_takes_distinct(atom->kind)) {
            atom->distinct = true;
            continue;
        }
        if (strcmp(text, "coarse") == 0 && atom->kind->source == HEM_FROM_COUNT) {
            atom->coarse = true;
            continue;
        }
        if (strcmp(text, "weighted") == 0 && hem_is_count(atom->kind)) {
            atom->weighted = true;
            continue;
        }
        const char *value = split(&text, '=');
        if (strcmp(text, "type") == 0 && hem_is_count(atom->kind)) {
            HEM_TRY(read_type(atom, value, error));
            continue;
        }
        const bool had_memory = has_memory;
        HEM_TRY(read_memory(atom, text, value, error));
        has_memory = true;
        if (had_memory)
            return hem_bad_input(error, "%s has one memory: give it a window or a half-life",
                                 atom->kind->name);
    }
    if (atom->distinct && atom->weighted)
        return hem_bad_input(
            error, "distinct counts partners, which have no weights; drop one of the two");
    if (atom->coarse && (atom->weighted || atom->memory.half_life > 0))
        return hem_bad_input(error,
                             "coarse rounds a whole number, so it takes neither weights nor a "
                             "half-life; write %s(window=30d, coarse)",
                             atom->kind->name);
    if (atom->distinct && atom->memory.half_life > 0)
        return hem_bad_input(error,
                             "a count that fades never returns to 0, so distinct needs a window: "
                             "%s(window=all, distinct)",
                             atom->kind->name);
    return HEM_OK;
}

static int read_attribute(hem_atom *atom, char *text, hem_error *error)
{
    char *comma = atom->kind->source == HEM_FROM_DYAD ? strrchr(text, ',') : NULL;
    if (comma && is_word(comma + 1, "reverse")) {
        atom->reverse = true;
        *comma = '\0';
    }
    atom->level_name = split(&text, '=');
    atom->attribute_name = text;
    if (!*text || (atom->level_name && atom->kind->source == HEM_FROM_DISTANCE))
        return bad_argument(atom, error);
    return HEM_OK;
}

static int read_hour(const char *text)
{
    char *end;
    const long hour = strtol(text, &end, 10);
    return isdigit((unsigned char)*text) && !*end && hour <= 24 ? (int)hour : -1;
}

static int read_day(const char *text)
{
    static const char *const days[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                       "Friday", "Saturday", "Sunday"};
    for (int day = 0; day < 7; day++)
        if (strlen(text) >= 3 && strncasecmp(text, days[day], strlen(text)) == 0)
            return day;
    return -1;
}

/* A range of hours ends before its last, and one of days includes it. Both may wrap around. */
static int read_slots(hem_atom *atom, char *text, hem_error *error)
{
    const bool hours = atom->kind->source == HEM_FROM_HOUR;
    const int period = hours ? 24 : 7;
    const char *last_text = split(&text, '-');
    const int first = hours ? read_hour(text) : read_day(text);
    const int last = !last_text ? first : hours ? read_hour(last_text) : read_day(last_text);
    const int end = hours && last_text ? last : last + 1;
    if (first < 0 || first >= period || last < 0 || (hours && end == first))
        return bad_argument(atom, error);
    int slot = first;
    do {
        atom->slots |= 1U << slot;
        slot = (slot + 1) % period;
    } while (slot != end % period);
    return HEM_OK;
}

int hem_atom_read_argument(hem_atom *atom, char *text, double default_window, hem_error *error)
{
    if (text && !*hem_term_arguments(atom->kind))
        return bad_argument(atom, error);
    char preset[16];
    if (atom->kind->preset) {
        snprintf(preset, sizeof preset, "%s", atom->kind->preset);
        text = preset;
    }

    switch (atom->kind->source) {
    case HEM_FROM_COUNT:
    case HEM_FROM_PATHS:
    case HEM_FROM_SETS:
    case HEM_FROM_ACTIVITY:
    case HEM_FROM_LATEST:
        atom->memory.window = default_window;
        return read_count(atom, text, error);
    case HEM_FROM_ATTRIBUTE:
    case HEM_FROM_SAMENESS:
    case HEM_FROM_DISTANCE:
    case HEM_FROM_DYAD:
        return text ? read_attribute(atom, text, error) : bad_argument(atom, error);
    case HEM_FROM_HOUR:
    case HEM_FROM_DAY:
        return text ? read_slots(atom, text, error) : bad_argument(atom, error);
    case HEM_FROM_GROUP:
        if (text)
            HEM_TRY(read_attribute(atom, text, error));
        return atom->level_name ? bad_argument(atom, error) : HEM_OK;
    default:
        return HEM_OK;
    }
}
