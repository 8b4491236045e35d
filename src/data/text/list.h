/* The brackets that Python, NumPy, R and SQL put around a list when they write it in a cell. */
#ifndef HEM_DATA_TEXT_LIST_H
#define HEM_DATA_TEXT_LIST_H

#include <stdbool.h>

typedef struct {
    char *items;
    char quote;     /* that items may be in, besides " */
    bool is_spaced; /* white space separates them */
} hem_unwrapped;

/* Cuts the brackets off in place. [bo] may be an id, so it keeps them unless `wraps_single_ids`. */
hem_unwrapped hem_list_unwrap(char *cell, const char *separators, bool wraps_single_ids);

/* Whether a cell holds records with named fields, as [{'id': 7}] or [Row(id=7)] does. */
bool hem_list_has_records(const char *cell);

/* Cuts an item of Python's such as np.str_('bo'), np.int64(3) or u'bo' to its value, in place. */
char *hem_list_plain_item(char *item);

#endif
