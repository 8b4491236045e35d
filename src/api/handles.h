/* What the public handles share. */
#ifndef HEM_API_HANDLES_H
#define HEM_API_HANDLES_H

#include "config/config.h"
#include "data/log.h"
#include "hem/hem.h"

/* A sink that keeps the warnings. Starts as {0}. */
typedef struct {
    hem_notes notes;
    HEM_VECTOR(char) text;
} hem_journal;

const hem_notes *hem_journal_notes(hem_journal *journal);

struct hem_data {
    hem_config *config;
    hem_log log;
    hem_journal journal;
};

/* Free the config on failure too. */
int hem_config_open(hem_config **config, const char *path, const char *const *settings,
                    hem_error *error);

/* The caller's error, or if that is NULL a temporary one that lasts to the end of the block. */
#define HEM_ERROR_OR_SPARE(error) ((error) ? (error) : &(hem_error){0})

/* Fails, and names the argument, if it is NULL. */
#define HEM_NEED(argument, error)                                                           \
    do {                                                                                    \
        if (!(argument))                                                                    \
            return hem_bad_input(error, "%s was given NULL for `%s`", __func__, #argument); \
    } while (0)

#endif
