/* Who started this process, as far as its environment tells without MPI. */
#ifndef HEM_RUN_LAUNCH_H
#define HEM_RUN_LAUNCH_H

#include <stdbool.h>

#include "base/error.h"

typedef struct {
    int rank;
    int size; /* 0 if the launcher does not say */
    bool offers_mpi;
} hem_launch;

/* HEM_MPI=off makes every process a run of its own. */
hem_launch hem_launch_detect(void);

/* The value of srun's --mpi that suits an MPI, by its description of itself. */
const char *hem_launch_plugin(const char *mpi_version);

/* The failure of tasks that MPI cannot connect. `plugin` is the one that suits it. */
int hem_launch_unconnected(hem_launch launch, const char *plugin, hem_error *error);

#endif
