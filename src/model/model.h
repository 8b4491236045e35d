/* A model: a config's terms, family and priors, bound to a log's population.
 *
 * Its `parameters` are b, then eta, then sigma2 or shape if the family has one. A part's `point` is
 * what samplers move: b, or eta and the log of the extra parameter. */
#ifndef HEM_MODEL_MODEL_H
#define HEM_MODEL_MODEL_H

#include "config/config.h"
#include "data/log.h"
#include "data/time/zone.h"
#include "model/family.h"
#include "model/prior.h"
#include "terms/history.h"

typedef struct {
    const hem_log *log;
    hem_terms terms[HEM_N_PARTS]; /* terms[part].terms.n, and .terms.at[i].label */
    hem_normal_prior priors[HEM_N_PARTS];
    const hem_family *family; /* family->extra is "sigma2", "shape" or NULL */
    hem_link link;
    double extra_prior[2];

    hem_zone *zone;
    const char *zone_name;
    double unit;    /* of increments, in microseconds */
    double lead_in; /* in microseconds */

    size_t n_parameters;
    char **parameter_names; /* "b[intercept]" */

    hem_arena arena;
} hem_model;

/* The log must outlive the model. Free the model on failure too. This switches off GSL's aborting
 * error handler. */
int hem_model_init(hem_model *model, const hem_config *config, const hem_log *log,
                   hem_error *error);
void hem_model_free(hem_model *model);

/* Replaces the config's prior_covariance files by their values, so that it can stand alone. */
int hem_model_inline_priors(hem_config *config, hem_error *error);

/* One "key = value" line for each choice that shapes the posterior, in a fixed order. Two models of
 * one log are the same if these texts are. NULL when memory runs out. */
char *hem_model_identity(const hem_model *model, hem_arena *arena);

/* The steps of `events` that follow the lead-in: [first, end). */
typedef struct {
    size_t first, end;
} hem_span;

hem_span hem_model_span(const hem_model *model, const hem_events *events);
size_t hem_span_events(hem_span span, const hem_events *events);

/* The span of the model's own log. It fails, and says why, if that is empty. */
int hem_model_observed_span(const hem_model *model, hem_span *span, hem_error *error);

/* A running history of `events`, which are among the model's population. */
int hem_model_history(const hem_model *model, const hem_events *events, hem_history **history,
                      hem_error *error);

size_t hem_model_dimension(const hem_model *model, hem_part part);
void hem_model_point(const hem_model *model, hem_part part, const double *parameters,
                     double *point);
void hem_model_parameters(const hem_model *model, hem_part part, const double *point,
                          double *parameters);

/* The log prior density of a point, the Jacobian included. Adds its slope to `gradient`, unless
 * that is NULL. */
double hem_model_log_prior(const hem_model *model, hem_part part, const double *point,
                           double *gradient);
void hem_model_draw_prior(const hem_model *model, hem_part part, hem_random *random, double *point);

hem_waiting hem_model_waiting(const hem_model *model, const double *timing_point);

#endif
