/* The config `auto`, which is written from a description of the log. It fits nothing in order to
 * choose, and a key that the user has set stays as it is. */
#ifndef HEM_AUTO_AUTO_H
#define HEM_AUTO_AUTO_H

#include "model/spec/model.h"

/* Fills in the model, and says in a few notes what it chose. If it chooses a resolution, it rounds
 * the log. It does nothing to a config that is not auto. */
int hem_auto_settle(hem_config *config, hem_log *log, const hem_notes *notes, hem_error *error);

/* The same from the first `n_steps` steps alone. */
int hem_auto_settle_early(hem_config *config, hem_log *log, size_t n_steps, const hem_notes *notes,
                          hem_error *error);

/* The same for a log that is not to be changed, and so was read with the config's resolution. */
int hem_auto_choose(hem_config *config, const hem_log *log, const hem_notes *notes,
                    hem_error *error);

/* In place of those, before the log is read: takes over the model of a run that is resumed, which
 * another release may have chosen. */
int hem_auto_adopt(hem_config *config, const hem_config *stored, hem_error *error);

/* For any other config: says so if auto would suit its log better. */
void hem_auto_advise(const hem_model *model, const hem_config *config, const hem_notes *notes);

#endif
