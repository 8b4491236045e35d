/* The terms that a part's law cannot take, and what to write in their place. */
#ifndef HEM_MODEL_RULES_H
#define HEM_MODEL_RULES_H

#include "model/model.h"

/* Whether the term is the same for all that the part chooses between, and so has no effect. */
bool hem_term_cancels(const hem_model *model, hem_part part, unsigned scopes);

/* On failure, `*culprit` is the term's place in its list. */
int hem_check_terms(const hem_model *model, hem_part part, size_t *culprit, hem_error *error);

#endif
