/* Terms as users write them:
 *
 *     term   = factor {"*" factor}
 *     factor = "log1p(" term ")" | "any(" term ")" | "(" term ")" | "random(" atom ")" | atom
 *     atom   = NAME ["(" ARGUMENT ")"]
 */
#ifndef HEM_TERMS_GRAMMAR_H
#define HEM_TERMS_GRAMMAR_H

#include "terms/terms.h"

/* Adds one term. */
int hem_terms_parse(hem_terms *terms, const char *text, hem_error *error);

#endif
