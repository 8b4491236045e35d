/* What a process can learn of its host without MPI: its cores and its clock. */
#ifndef HEM_RUN_HOST_H
#define HEM_RUN_HOST_H

#include "base/error.h"

/* An environment variable that is a whole number from 0 up, or else `otherwise`. */
int hem_variable(const char *name, int otherwise);

enum { HEM_MAX_CORES = 1024 };

/* Sets mask[core] to 1 where this process may run, and to 0 elsewhere. */
void hem_core_mask(int mask[HEM_MAX_CORES]);

/* This process's fair share, at least 1, when users[core] ranks may run on each core and
 * `host_size` ranks share the container's CPU quota. */
int hem_core_share(const int mask[HEM_MAX_CORES], const int users[HEM_MAX_CORES], int host_size);

/* The share of a process that is the only rank. */
int hem_cores_alone(void);

/* Sets OpenMP's threads to `asked`, or if that is 0 to OMP_NUM_THREADS or `cores`, whichever is
 * less. Warns if they outnumber the cores, and returns their number. */
int hem_threads_use(int asked, int cores, const hem_notes *notes);

/* Seconds on a clock that never goes back. */
double hem_now(void);

#endif
