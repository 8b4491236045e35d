/* The terms that a part's law cannot take, and what to write in their place. */
#ifndef HEM_MODEL_SPEC_RULES_H
#define HEM_MODEL_SPEC_RULES_H

#include "model/spec/model.h"

/* Whether the term is the same for all that the part chooses between, and so has no effect. */
bool hem_term_cancels(const hem_model *model, hem_part part, unsigned scopes);

/* On failure, `*culprit` is the term's place in its list. */
int hem_check_terms(const hem_model *model, hem_part part, size_t *culprit, hem_error *error);

/* For read.c and refusals.c: empties a part's terms; and says whether its list is the default, from
 * which the terms that cancel are left out. */
int hem_begin_terms(hem_model *model, const hem_config *config, hem_part part, double window,
                    hem_error *error);
bool hem_has_fitting_defaults(const hem_model *model, const hem_config *config, hem_part part);

/* Adds the faults of all other terms to a refusal, and returns its status. The model's terms are
 * its work space. */
int hem_add_faulty_terms(hem_model *model, const hem_config *config, double window,
                         hem_error *error);

/* Refuses a log that has a set, or a span, far too large for the model. */
int hem_check_limits(const hem_model *model, const hem_config *config, hem_error *error);
bool hem_set_is_too_large(size_t size, size_t n_nodes);

#endif
