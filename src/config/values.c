/* A config's values as numbers, durations, choices and lists. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "config/config_private.h"

static int reject_value(const hem_config *config, const char *key, const char *expected,
                        hem_error *error)
{
    const char *text = hem_config_text(config, key);
    if (!*text)
        return hem_config_reject(config, key, error, "no value; set it to %s", expected);
    return hem_config_reject(config, key, error, "'%s' is not %s", hem_show(text).text, expected);
}

/* Digits, or a power of ten such as 1e5. "2.000" is refused, since it may mean two thousand. */
static bool parse_unsigned(const char *text, uint64_t *value)
{
    double number;
    if (strpbrk(text, "eE") && hem_parse_number(text, strlen(text), &number)) {
        const bool is_whole = number >= 0 && number <= 0x1p53 && number == floor(number);
        *value = is_whole ? (uint64_t)number : 0;
        return is_whole;
    }
    text += *text == '+';
    const char *at = text;
    for (*value = 0; hem_is_digit(*at); at++) {
        const uint64_t digit = (uint64_t)(*at - '0');
        if (*value > (UINT64_MAX - digit) / 10)
            return false;
        *value = 10 * *value + digit;
    }
    return at > text && !*at;
}

int hem_config_unsigned(const hem_config *config, const char *key, uint64_t least, uint64_t most,
                        uint64_t *value, hem_error *error)
{
    if (parse_unsigned(hem_config_text(config, key), value) && *value >= least && *value <= most)
        return HEM_OK;
    char expected[80];
    snprintf(expected, sizeof expected, "a whole number from %" PRIu64 " to %" PRIu64, least, most);
    return reject_value(config, key, expected, error);
}

int hem_config_size(const hem_config *config, const char *key, size_t least, size_t most,
                    size_t *value, hem_error *error)
{
    uint64_t wide;
    HEM_TRY(hem_config_unsigned(config, key, least, most, &wide, error));
    *value = (size_t)wide;
    return HEM_OK;
}

int hem_config_number(const hem_config *config, const char *key, double *value, hem_error *error)
{
    const char *text = hem_config_text(config, key);
    if (hem_parse_number(text, strlen(text), value))
        return HEM_OK;
    return reject_value(config, key, "a finite number, such as 0.5", error);
}

int hem_config_flag(const hem_config *config, const char *key, bool *value, hem_error *error)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (hem_same_word(hem_config_text(config, key), words[i])) {
            *value = i % 2 == 1;
            return HEM_OK;
        }
    }
    return reject_value(config, key, "true or false", error);
}

static double seconds_in(const char *unit)
{
    static const struct {
        const char *names[4];
        double seconds;
    } units[] = {{{"s", "sec", "second", "seconds"}, 1}, {{"m", "min", "minute", "minutes"}, 60},
                 {{"h", "hr", "hour", "hours"}, 3600},   {{"d", "day", "days"}, 86400},
                 {{"w", "week", "weeks"}, 604800},       {{"y", "year", "years"}, 365 * 86400}};
    if (strcmp(unit, "M") == 0) /* months, to many */
        return NAN;
    for (size_t i = 0; i < sizeof units / sizeof *units; i++)
        for (size_t j = 0; j < 4 && units[i].names[j]; j++)
            if (hem_same_word(unit, units[i].names[j]))
                return units[i].seconds;
    return NAN;
}

bool hem_parse_duration(const char *text, double *microseconds)
{
    if (hem_same_word(text, "all")) {
        *microseconds = INFINITY;
        return true;
    }
    size_t length = strlen(text);
    while (length > 0 && hem_is_letter(text[length - 1]))
        length--;
    const char *unit = text + length;
    text = hem_trim(text, &length);
    double number;
    if (!hem_parse_number(text, length, &number) || signbit(number))
        return false;
    /* Times are whole microseconds, so rounding keeps an event on a window's edge there. */
    *microseconds = number == 0 && !*unit ? 0 : round(number * seconds_in(unit) * 1e6);
    return isfinite(*microseconds);
}

int hem_config_duration(const hem_config *config, const char *key, double *value, hem_error *error)
{
    if (hem_parse_duration(hem_config_text(config, key), value))
        return HEM_OK;
    return reject_value(config, key, "a duration: a number and s, m, h, d or w, such as 7d", error);
}

int hem_config_choice(const hem_config *config, const char *key, const char *const *choices,
                      int *index, hem_error *error)
{
    char expected[512] = "one of";
    for (int i = 0; choices[i]; i++) {
        if (hem_same_word(hem_config_text(config, key), choices[i])) {
            *index = i;
            return HEM_OK;
        }
        const size_t n = strlen(expected);
        snprintf(expected + n, sizeof expected - n, "%s %s", i ? "," : "", choices[i]);
    }
    return reject_value(config, key, expected, error);
}

int hem_config_list(const hem_config *config, const char *key, hem_arena *arena, hem_list *list,
                    hem_error *error)
{
    const char *text = hem_config_text(config, key);
    if (!*text)
        return reject_value(config, key, "a list, with commas between its items", error);
    size_t start, length, n = 0;
    for (hem_walk walk = {.text = text}; hem_next_item(&walk, &start, &length);)
        n++;
    char *copy = hem_arena_copy(arena, text, strlen(text));
    *list = (hem_list){.items = hem_new(arena, n, char *)};
    if (!copy || !list->items)
        return hem_no_memory(error);

    for (hem_walk walk = {.text = text}; hem_next_item(&walk, &start, &length); list->n++) {
        copy[start + length] = '\0';
        char *item = list->items[list->n] = hem_trimmed(copy + start);
        hem_unquote(item);
        if (!*item) {
            hem_error_set(error, HEM_BAD_INPUT, "item %zu is empty; remove a comma", list->n + 1);
            hem_config_blame_item(config, key, list->n, error);
            return HEM_BAD_INPUT;
        }
    }
    return HEM_OK;
}

int hem_config_numbers(const hem_config *config, const char *key, hem_arena *arena, size_t *n,
                       double **values, hem_error *error)
{
    hem_list list = {0};
    HEM_TRY(hem_config_list(config, key, arena, &list, error));
    *n = list.n;
    *values = hem_new(arena, list.n, double);
    if (!*values)
        return hem_no_memory(error);
    for (size_t i = 0; i < list.n; i++) {
        if (!hem_parse_number(list.items[i], strlen(list.items[i]), &(*values)[i])) {
            hem_error_set(error, HEM_BAD_INPUT,
                          "'%s' is not a finite number; write a list as 0.5, -1, 2e3",
                          hem_show(list.items[i]).text);
            return hem_config_blame_item(config, key, i, error);
        }
    }
    return HEM_OK;
}
