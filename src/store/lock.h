/* A writer's lock: a small file beside the output, which names its owner.
 *
 * flock tells at once whether an owner on this machine is alive. Elsewhere, and on file systems
 * without locks, the owner proves it by rewriting the file every few seconds. */
#ifndef HEM_STORE_LOCK_H
#define HEM_STORE_LOCK_H

#include "base/error.h"

typedef struct hem_lock hem_lock;

/* `path` must outlive the lock. `name` is the output's, for messages. */
int hem_lock_take(hem_lock **lock, const char *path, const char *name, const hem_notes *notes,
                  hem_error *error);
void hem_lock_release(hem_lock *lock);

/* The failure to make or change a file, from errno: bad input if the name is at fault. */
int hem_cannot_write(const char *name, hem_error *error);

#endif
