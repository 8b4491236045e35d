/* A whole log, to and from /observed_data. docs/reference/files.md lists the variables. */
#ifndef HEM_STORE_OBSERVED_H
#define HEM_STORE_OBSERVED_H

#include "data/log.h"
#include "store/store.h"

/* It also sets the file's `fingerprint`. */
int hem_observed_write(hem_store *store, const hem_log *log, hem_error *error);

/* Refuses a log that does not match that fingerprint. Free the log on failure too. */
int hem_observed_read(hem_store *store, hem_log *log, hem_error *error);

#endif
