/* Finding keys and sections by name. */
#include <stdio.h>
#include <string.h>

#include "base/scan.h"
#include "base/text.h"
#include "config/keys.h"

static const char *after_section(const char *name)
{
    const char *dot = strchr(name, '.');
    return dot ? dot + 1 : name;
}

/* The same key in another section is a likelier meaning than another key in this section. */
static const char *nearest_key(const char *name)
{
    hem_nearest whole = {.word = name}, moved = {.word = name}, bare = {.word = name};
    for (size_t i = 0; i < hem_n_keys; i++) {
        hem_nearest_offer(&whole, hem_keys[i].name);
        hem_nearest_offer(&bare, after_section(hem_keys[i].name));
        if (hem_same_word(after_section(name), after_section(hem_keys[i].name)))
            hem_nearest_offer(&moved, hem_keys[i].name);
    }
    if (moved.name)
        return moved.name;
    for (size_t i = 0; i < hem_n_keys && !strchr(name, '.'); i++)
        if (after_section(hem_keys[i].name) == bare.name)
            return hem_keys[i].name;
    return whole.name;
}

int hem_key_find(const char *name, size_t *index, hem_error *error)
{
    for (*index = 0; *index < hem_n_keys; ++*index)
        if (hem_same_word(name, hem_keys[*index].name))
            return HEM_OK;
    return hem_bad_input(error, "unknown key '%s'; did you mean %s?", hem_show(name).text,
                         nearest_key(name));
}

int hem_section_check(const char *section, hem_error *error)
{
    hem_short_text best = {{0}};
    size_t least = (size_t)-1;
    for (size_t i = 0; i < hem_n_keys; i++) {
        hem_short_text known;
        snprintf(known.text, sizeof known.text, "%.*s", (int)strcspn(hem_keys[i].name, "."),
                 hem_keys[i].name);
        if (hem_same_word(section, known.text))
            return HEM_OK;
        hem_nearest nearest = {.word = section};
        hem_nearest_offer(&nearest, known.text);
        if (nearest.distance < least) {
            least = nearest.distance;
            best = known;
        }
    }
    return hem_bad_input(error, "unknown section [%s]; did you mean [%s]?", hem_show(section).text,
                         best.text);
}
