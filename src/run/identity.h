/* An identity is a text of "key = value" lines that says what a run's numbers depend on. */
#ifndef HEM_RUN_IDENTITY_H
#define HEM_RUN_IDENTITY_H

#include "base/error.h"

/* Fails with the first difference: "KEY is 'A' in A_NAME but 'B' in B_NAME". The key `data` holds a
 * log's fingerprint, and has a wording of its own. */
int hem_identity_compare(const char *a, const char *a_name, const char *b, const char *b_name,
                         hem_error *error);

#endif
