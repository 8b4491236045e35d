/* When two ids, levels or column names are the same, and which comes first. */
#ifndef HEM_DATA_TEXT_SPELLING_H
#define HEM_DATA_TEXT_SPELLING_H

#include <stdbool.h>

/* Each returns text to free, or NULL when memory runs out. The first is NFC; the second is the key
 * that all letter cases of a text share. */
char *hem_normalised(const char *text);
char *hem_folded(const char *text);

/* A total order in which runs of digits compare as numbers: e2 before e10. */
int hem_natural_compare(const char *a, const char *b);

/* Whether a spreadsheet would run a cell that starts so. An apostrophe before it prevents that. */
bool hem_starts_formula(const char *text);

/* Whether a cell is empty, or says that its value is not available. */
bool hem_is_missing(const char *text);

#endif
