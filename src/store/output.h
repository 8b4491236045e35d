/* The life of an output file, of any format: claim its name, write under a temporary one, commit,
 * and release. Until the commit an older file is untouched, and a failure leaves nothing behind. */
#ifndef HEM_STORE_OUTPUT_H
#define HEM_STORE_OUTPUT_H

#include <stdio.h>

#include "store/lock.h"
#include "store/store.h"

/* Starts as {0}. */
typedef struct {
    const char *name;      /* as the user gave it */
    const char *path;      /* with symbolic links followed */
    const char *temporary; /* write here */
    const char *backup;
    bool existed;
    hem_lock *lock;
    hem_arena arena;
} hem_output;

/* Fails if another process is writing the file, or if it exists and may not be replaced. */
int hem_output_claim(hem_output *output, const char *name, bool may_exist, const hem_notes *notes,
                     hem_error *error);

/* Syncs the temporary file and gives it its name. */
int hem_output_commit(hem_output *output, hem_error *error);

/* Open the temporary file as text or as a store, and then close and commit it. If `status` is a
 * failure, the last two only close, and return it. */
int hem_output_open_text(const hem_output *output, FILE **stream, hem_error *error);
int hem_output_open_store(const hem_output *output, const char *kind, hem_store **store,
                          hem_error *error);
int hem_output_commit_text(hem_output *output, FILE *stream, int status, hem_error *error);
int hem_output_commit_store(hem_output *output, hem_store *store, int status, hem_error *error);

/* A long run fills its file after it has its name. Publishing keeps the older file as `backup`,
 * until the run either finishes or is retracted. */
int hem_output_publish(hem_output *output, bool keep_old, hem_error *error);
void hem_output_finish(const hem_output *output);
void hem_output_retract(const hem_output *output);

/* Call it after success and after failure. */
void hem_output_release(hem_output *output);

#endif
