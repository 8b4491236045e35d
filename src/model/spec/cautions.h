/* People differ in ways that the terms miss. Unless a random term allows for that, the model counts
 * each of a person's events as fresh evidence on their attributes, whose intervals are too narrow.
 */
#ifndef HEM_MODEL_SPEC_CAUTIONS_H
#define HEM_MODEL_SPEC_CAUTIONS_H

#include "model/spec/model.h"

/* An attribute that is the same for everybody, such as a holiday, says nothing of people. */
bool hem_tells_nodes_apart(const hem_population *population, int32_t attribute);

/* Whether a term reads that attribute of nodes. */
bool hem_term_reads_attribute(const hem_terms *terms, const hem_term *term, int32_t attribute);

typedef struct {
    char text[700];
} hem_term_list;

/* A list that grows too long ends with "and more". */
void hem_term_list_add(hem_term_list *list, const char *item);

/* Adds to `wanted` the random term that the term's attributes call for, if its part lacks that, and
 * says whether it does. A product needs a random slope. */
bool hem_lacks_random_terms(const hem_model *model, hem_part part, const hem_term *term,
                            hem_term_list *wanted);

/* With random terms an intercept is known only as well as a mean over people. Its default prior
 * then pulls it, and the terms of attributes take up what it loses. */
bool hem_intercept_prior_misleads(const hem_model *model, hem_part part);

typedef struct {
    char text[1800];
} hem_caution;

/* The terms of a part that lack one, and a sentence on what to add. `doubtful` says of each term
 * whether to look at it, and may be NULL for all. */
typedef struct {
    size_t n;
    hem_term_list terms;
    char remedy[900];
} hem_lack;

hem_lack hem_lack_of(const hem_model *model, hem_part part, const bool *doubtful);

/* Two sentences on them, or "". Robust intervals make it milder. */
hem_caution hem_caution_of(const hem_model *model, hem_part part, bool robust);

#endif
