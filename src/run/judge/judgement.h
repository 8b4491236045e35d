/* What ppc and predict share: rank 0 claims a file before the work, and writes it after. */
#ifndef HEM_RUN_JUDGE_JUDGEMENT_H
#define HEM_RUN_JUDGE_JUDGEMENT_H

#include "model/spec/model.h"
#include "run/runner.h"
#include "store/output.h"

/* Claims the output, and settles sampler.seed. Every rank calls it, and gets the same status and
 * seed. Release the output however things went. */
int hem_judgement_begin(hem_output *output, const hem_runner *runner, hem_config *config,
                        uint64_t *seed, hem_error *error);

/* Opens the claimed file, with what identifies the model, and /observed_data/node. */
int hem_judgement_open(hem_output *output, const char *kind, const hem_model *model,
                       const hem_config *config, hem_store **file, hem_error *error);

#endif
