#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { COMPARED = 64 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Levenshtein's distance between the first COMPARED bytes, in any letter case. */
static size_t edit_distance(const char *a, const char *b)
{
    const size_t n_a = strnlen(a, COMPARED), n_b = strnlen(b, COMPARED);
    size_t row[COMPARED + 1];
    for (size_t j = 0; j <= n_b; j++)
        row[j] = j;
    for (size_t i = 0; i < n_a; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < n_b; j++) {
            const size_t change = tolower((unsigned char)a[i]) != tolower((unsigned char)b[j]);
            const size_t best = smaller(diagonal + change, smaller(row[j], row[j + 1]) + 1);
            diagonal = row[j + 1];
            row[j + 1] = best;
        }
    }
    return row[n_b];
}

void hem_nearest_offer(hem_nearest *nearest, const char *name)
{
    const size_t distance = edit_distance(nearest->word, name);
    if (!nearest->name || distance < nearest->distance) {
        nearest->name = name;
        nearest->distance = distance;
    }
}

hem_short_text hem_bytes_text(double bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB", "PB"};
    size_t unit = 0;
    for (; bytes >= 999.5 && unit + 1 < sizeof units / sizeof *units; unit++)
        bytes /= 1000;
    hem_short_text result;
    snprintf(result.text, sizeof result.text, "%.3g %s", bytes, units[unit]);
    return result;
}

hem_short_text hem_seconds_text(double seconds)
{
    hem_short_text result;
    if (seconds < 99.5)
        snprintf(result.text, sizeof result.text, "%.2g s", seconds);
    else if (seconds < 99.5 * 60)
        snprintf(result.text, sizeof result.text, "%.2g min", seconds / 60);
    else if (seconds < 48 * 3600)
        snprintf(result.text, sizeof result.text, "%.2g h", seconds / 3600);
    else if (seconds < 730 * 86400.0)
        snprintf(result.text, sizeof result.text, "%.3g days", seconds / 86400);
    else
        snprintf(result.text, sizeof result.text, "%.3g years", seconds / 86400 / 365.25);
    return result;
}

hem_short_text hem_duration_text(double microseconds)
{
    static const double seconds_in[] = {86400, 3600, 60, 1};
    const double seconds = microseconds / 1e6;
    size_t unit = 0;
    while (unit < 3 && (seconds == 0 || fmod(seconds, seconds_in[unit]) != 0))
        unit++;
    hem_short_text text;
    snprintf(text.text, sizeof text.text, "%.10g%c", seconds / seconds_in[unit], "dhms"[unit]);
    return text;
}

hem_short_text hem_number_text(double number)
{
    hem_short_text result;
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(result.text, sizeof result.text, "%.*g", digits, number);
        if (strtod(result.text, NULL) == number)
            break;
    }
    return result;
}
