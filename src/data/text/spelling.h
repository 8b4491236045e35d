/* When two ids, levels or column names are the same, and which comes first. */
#ifndef HEM_DATA_TEXT_SPELLING_H
#define HEM_DATA_TEXT_SPELLING_H

#include <stdbool.h>

/* Each returns text to free, or NULL when memory runs out. The first is NFC; the second is the key
 * that all letter cases of a text share. */
char *hem_normalised(const char *text);
char *hem_folded(const char *text);

/* Likewise, but texts that a reader would take for one share this key: it drops full width, doubled
 * spaces and a last full stop, comma or semicolon. */
char *hem_loosened(const char *text);

/* Whether one id is another with something around it: @ana, Ana [ana@x.org], or a telephone number
 * with its country's code. */
bool hem_id_holds(const char *longer, const char *shorter);

/* Likewise text to free: the id without the marks of a mention, the name beside an address, or the
 * punctuation of a telephone number. */
char *hem_bare_id(const char *id);

/* A total order in which runs of digits compare as numbers: e2 before e10. */
int hem_natural_compare(const char *a, const char *b);

/* Whether a spreadsheet would run a cell that starts so. An apostrophe before it prevents that. */
bool hem_starts_formula(const char *text);

/* Whether a cell is empty, or says that its value is not available. */
bool hem_is_missing(const char *text);

/* The same for an id, which Python's None is not either. As a level, None is an answer. */
bool hem_is_no_id(const char *text);

/* Whether some people write so for a missing value, and others for a real one. */
bool hem_may_be_missing(const char *text);

/* R writes a run of whole numbers as 2:5. */
bool hem_range_read(const char *text, long *from, long *to);

/* Text to free, with a plain space for each no-break or other space; NULL when memory runs out. */
char *hem_plainly_spaced(const char *text);

#endif
