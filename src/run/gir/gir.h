/* Getting it Right (Geweke, 2004): a config -> a file of forward and backward samples. */
#ifndef HEM_RUN_GIR_GIR_H
#define HEM_RUN_GIR_GIR_H

#include "run/gir/verdict.h"
#include "run/runner.h"

/* Every rank calls it, and gets the same status, which is HEM_OK whatever the verdict. Only rank 0
 * gets the verdict, in the arena. */
int hem_gir_run(const hem_runner *runner, hem_config *config, hem_arena *arena,
                hem_gir_verdict *verdict, hem_error *error);

#endif
