/* Which data are held out. That depends on the seed and the log, and not on the model's terms,
 * family or priors, so that several models can face the same split. */
#ifndef HEM_RUN_PREDICT_SPLIT_H
#define HEM_RUN_PREDICT_SPLIT_H

#include "model/density/posterior.h"
#include "run/predict/masked.h"

typedef enum { HEM_RANDOM_SPLIT, HEM_FORECAST_SPLIT } hem_split_kind;
extern const char *const hem_split_names[];

typedef struct {
    hem_split_kind kind;
    uint64_t seed;
    /* The chance that an item is hidden; in a forecast, that a step's items are. */
    double share;
    hem_span fitted, scored; /* the same, unless it is a forecast */
} hem_split;

/* Reads [predict], but for the draws and chains. */
int hem_split_read(hem_split *split, const hem_model *model, const hem_config *config,
                   uint64_t seed, hem_error *error);

/* Puts what is visible into the posterior's designs, and masks the rest. A forecast masks a step
 * three times over, once for each kind of item, so that each is predicted given the others. */
int hem_split_apply(const hem_split *split, hem_posterior *posterior, hem_masked *masked,
                    hem_completion *truth, hem_error *error);

/* The steps that come before all that a forecast scores, whatever the lead-in will be. */
int hem_steps_before_forecast(const hem_log *log, const hem_config *config, size_t *n_steps,
                              hem_error *error);

#endif
