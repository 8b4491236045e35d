/* Small helpers for messages. */
#ifndef HEM_BASE_TEXT_H
#define HEM_BASE_TEXT_H

#include <stddef.h>

/* Finds the name nearest to a mistyped word: start from {.word = word}, offer every known name,
 * and read `name`, which stays NULL only if none was offered. */
typedef struct {
    const char *word;
    const char *name;
    size_t distance;
} hem_nearest;

void hem_nearest_offer(hem_nearest *nearest, const char *name);

/* Text that is returned by value, to be used within one expression: hem_bytes_text(n).text. */
typedef struct {
    char text[32];
} hem_short_text;

/* "1.5 GB" */
hem_short_text hem_bytes_text(double bytes);

/* "40 s", "12 min", "3.5 h" */
hem_short_text hem_seconds_text(double seconds);

/* Microseconds as a config writes them, in the largest unit that holds them whole: "90m" */
hem_short_text hem_duration_text(double microseconds);

/* The shortest decimal that reads back as the same double. */
hem_short_text hem_number_text(double number);

#endif
