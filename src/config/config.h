/* A config: a value for each key of keys.c, and where it came from. Keys are written
 * "section.key"; asking for one that keys.c lacks is a bug, and asserts. Every failure names the
 * file and line (or the command line), the key, the value and the remedy. */
#ifndef HEM_CONFIG_CONFIG_H
#define HEM_CONFIG_CONFIG_H

#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"
#include "base/memory.h"

typedef struct hem_config hem_config;

/* Every key at its default, or NULL when memory runs out. */
hem_config *hem_config_new(void);
void hem_config_free(hem_config *config);

/* Paths in a file are relative to its folder. `origin` names a text in messages. */
int hem_config_read_file(hem_config *config, const char *path, hem_error *error);
int hem_config_read_text(hem_config *config, const char *text, const char *origin,
                         hem_error *error);

/* Reads a file, or if there is no such file, the config of that name: auto, or a shipped one. */
int hem_config_read(hem_config *config, const char *name_or_path, hem_error *error);

/* Whether the config was named auto. Its model is then chosen from the log: see auto/auto.h. */
bool hem_config_is_auto(const hem_config *config);

/* Notes that auto has chosen. A "." that is left, in a part that the model lacks, is the default.
 */
int hem_config_settle(hem_config *config, hem_error *error);
bool hem_config_is_settled(const hem_config *config);

/* Overrides a key as the command line does: paths are relative to the working directory. Among
 * terms, "." stands for those that the key had. */
int hem_config_set(hem_config *config, const char *key, const char *value, hem_error *error);

/* Gives a key auto's choice: as its value unless it is set, or in the place of its ".". */
int hem_config_offer(hem_config *config, const char *key, const char *value, hem_error *error);

/* Whether such an offer would change the key. */
bool hem_config_is_open(const hem_config *config, const char *key);

/* The same for "section.key=value". */
int hem_config_assign(hem_config *config, const char *assignment, hem_error *error);

/* INI text with every key that has a value, defaults too. hem_config_read_text reads it back. */
char *hem_config_resolved(const hem_config *config, hem_arena *arena);

/* The same for the keys that are set, and no defaults. */
char *hem_config_given(const hem_config *config, hem_arena *arena);

/* Whether a file or hem_config_set gave the key a value that is not empty. */
bool hem_config_is_set(const hem_config *config, const char *key);

/* The value or the default; "" where there is neither. A path comes ready to open. */
const char *hem_config_text(const hem_config *config, const char *key);

/* The typed readers fail on an empty value: ask hem_config_is_set first for an optional key. */
int hem_config_unsigned(const hem_config *config, const char *key, uint64_t least, uint64_t most,
                        uint64_t *value, hem_error *error);
int hem_config_size(const hem_config *config, const char *key, size_t least, size_t most,
                    size_t *value, hem_error *error);
int hem_config_number(const hem_config *config, const char *key, double *value, hem_error *error);
int hem_config_flag(const hem_config *config, const char *key, bool *value, hem_error *error);
/* In microseconds; "all" is infinity. */
int hem_config_duration(const hem_config *config, const char *key, double *value, hem_error *error);
/* The index of the value in `choices`, which ends with NULL. */
int hem_config_choice(const hem_config *config, const char *key, const char *const *choices,
                      int *index, hem_error *error);

/* A list's trimmed items. Commas inside parentheses or quotes don't split it. */
typedef struct {
    size_t n;
    char **items;
} hem_list;

int hem_config_list(const hem_config *config, const char *key, hem_arena *arena, hem_list *list,
                    hem_error *error);
/* Whether the text of a list has an item, but for spaces. */
bool hem_list_has(const char *list, const char *text);

/* A list of finite numbers. */
int hem_config_numbers(const hem_config *config, const char *key, hem_arena *arena, size_t *n,
                       double **values, hem_error *error);

/* Puts the key and its place before the error's message, and returns the error's status. For an
 * item of a list that runs over lines, hem_config_blame_item names the item's own line. */
int hem_config_blame(const hem_config *config, const char *key, hem_error *error);
int hem_config_blame_item(const hem_config *config, const char *key, size_t item, hem_error *error);

/* Fails with HEM_BAD_INPUT and a formatted reason, blaming the key. */
#define hem_config_reject(config, key, error, ...)                                           \
    (hem_error_set(error, HEM_BAD_INPUT, __VA_ARGS__), hem_config_blame(config, key, error), \
     HEM_BAD_INPUT)

/* Reads a number that is not negative and s, m, h, d or w, or "all", as microseconds. */
bool hem_parse_duration(const char *text, double *microseconds);

#endif
