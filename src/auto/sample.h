/* The values of a part's terms at what happened: at the members, the leader or the size of an even
 * sample of the events. */
#ifndef HEM_AUTO_SAMPLE_H
#define HEM_AUTO_SAMPLE_H

#include "model/spec/model.h"

typedef struct {
    size_t n_terms;
    double n_rows;
    double *means;    /* [term] */
    double *products; /* [term][term]: the sums of products about the means, below the diagonal */
} hem_term_sample;

int hem_sample_terms(hem_term_sample *sample, hem_history_setting setting, hem_span span,
                     hem_arena *arena, hem_error *error);

#endif
