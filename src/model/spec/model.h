/* A model: a config's terms, family and priors, bound to a log's population. */
#ifndef HEM_MODEL_SPEC_MODEL_H
#define HEM_MODEL_SPEC_MODEL_H

#include "config/config.h"
#include "data/log.h"
#include "data/time/zone.h"
#include "model/spec/family.h"
#include "model/spec/parameters.h"
#include "terms/history.h"

/* It points into itself: don't copy it. */
typedef struct {
    const hem_log *log;
    bool size_first; /* the law of sets */
    size_t n_parts; /* the size is one only under that law, and if some event has several members */
    hem_terms terms[HEM_MAX_PARTS]; /* terms[part].terms.n, and .terms.at[i].label */
    const struct hem_likelihood *likelihoods[HEM_MAX_PARTS];
    hem_normal_prior priors[HEM_MAX_PARTS];
    double sd_priors[HEM_MAX_PARTS][HEM_MAX_RANDOM_TERMS];
    /* A point has its part's coefficients, the family's parameter if the part is timing, the logs
     * of the random terms' sds, and their effects. */
    hem_parameters parameters;

    const hem_family *family; /* family->extra is "sigma2", "shape" or NULL */
    hem_link link;
    double extra_prior[2];

    hem_zone *zone;
    const char *zone_name;
    hem_calendar_cells cells;
    double unit;    /* of increments, in microseconds */
    double lead_in; /* in microseconds */
    bool robust;    /* its estimates get robust sds, which answer for missing random terms */

    hem_arena arena;
} hem_model;

/* The log must outlive the model. Free the model on failure too. This switches off GSL's aborting
 * error handler. */
int hem_model_init(hem_model *model, const hem_config *config, const hem_log *log,
                   hem_error *error);
void hem_model_free(hem_model *model);

/* data.unit, in microseconds. */
int hem_read_unit(const hem_config *config, double *length, hem_error *error);

/* The place in a part's point of its first effect. */
static inline size_t hem_model_first_effect(const hem_model *model, hem_part part)
{
    const hem_terms *terms = model->terms + part;
    return model->parameters.dimensions[part] - (terms->n_coefficients - terms->terms.n);
}

/* What the model has that the paper's has not, such as "random terms"; or NULL. */
const char *hem_model_beyond_paper(const hem_model *model);

/* For read.c: fills the table of parameters. False when memory runs out. */
bool hem_model_list_parameters(hem_model *model);

/* Replaces the config's prior_covariance files by their values, so that it can stand alone. */
int hem_model_inline_priors(hem_config *config, hem_error *error);

/* One "key = value" line for each choice that shapes the posterior, in a fixed order. Two models of
 * one log are the same if these texts are. NULL when memory runs out. */
char *hem_model_identity(const hem_model *model, hem_arena *arena);

/* The steps of `events` that follow the lead-in: [first, end). */
typedef struct {
    size_t first, end;
} hem_span;

hem_span hem_span_after(const hem_events *events, const hem_calendar_cells *cells, double lead_in);
hem_span hem_model_span(const hem_model *model, const hem_events *events);
size_t hem_span_events(hem_span span, const hem_events *events);

/* The span of the model's own log. It fails, and says why, if that is empty. */
int hem_model_observed_span(const hem_model *model, hem_span *span, hem_error *error);

/* A running history for each part. Starts as {0}. */
typedef struct {
    size_t n;
    hem_history *of[HEM_MAX_PARTS];
} hem_histories;

/* `events` are among the model's population. Free the histories on failure too. */
int hem_histories_init(hem_histories *histories, const hem_model *model, const hem_events *events,
                       hem_error *error);
void hem_histories_free(hem_histories *histories);
void hem_histories_reset(hem_histories *histories);

/* The history of one part. */
int hem_model_history(const hem_model *model, hem_part part, const hem_events *events,
                      hem_history **history, hem_error *error);
int hem_histories_seek(hem_histories *histories, size_t step, hem_error *error);

/* A point's coefficients in the order of the part's columns, `stride` apart. */
void hem_model_coefficients(const hem_model *model, hem_part part, const double *point,
                            size_t stride, double *coefficients);

/* From a gradient in the order of the columns to the point's, whose other places become 0. */
void hem_model_gradient(const hem_model *model, hem_part part, const double *by_column,
                        double *gradient);

/* A part's parameters as plain scalar code uses them. */
typedef struct {
    double *point, *coefficients;
} hem_part_values;

/* Check `arena->failed`. */
hem_part_values hem_part_values_new(const hem_model *model, hem_part part, hem_arena *arena);
void hem_part_values_set(hem_part_values *own, const hem_model *model, hem_part part,
                         const double *values);

hem_waiting hem_model_waiting(const hem_model *model, const double *timing_point);

#endif
