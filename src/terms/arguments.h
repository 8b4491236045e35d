/* What stands in an atom's parentheses. */
#ifndef HEM_TERMS_ARGUMENTS_H
#define HEM_TERMS_ARGUMENTS_H

#include "terms/terms.h"

/* `text` is NULL where there are no parentheses. The atom may keep pointers into it. */
int hem_atom_read_argument(hem_atom *atom, char *text, double default_window, hem_error *error);

/* The first `wanted` that is outside quotes and parentheses, or NULL. */
const char *hem_find_outside(const char *text, char wanted);

#endif
