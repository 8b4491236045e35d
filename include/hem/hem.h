/* hem: Bayesian inference for the Hyperedge Event Model.
 *
 * Data and models are described as for the hem program: by a config file, and by settings such as
 * "timing.family=gamma" that override it. The file's path may be NULL, and so may the list of
 * settings, which otherwise ends with NULL.
 *
 * A function that can fail returns HEM_OK, or else a status that it also puts in `error`, with a
 * message, unless `error` is NULL. A NULL in place of any other pointer that a function needs is
 * HEM_BAD_INPUT. Nothing here prints, exits or uses MPI. An analysis serves one call at a time, and
 * shares the work among OpenMP's threads. Making one switches off GSL's aborting error handler. */
#ifndef HEM_HEM_H
#define HEM_HEM_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "hem/status.h"

#ifdef __cplusplus
extern "C" {
#endif

const char *hem_version(void);

/* Nodes and events, from the files of a config's [data] section. To simulate without any, set
 * simulate.n_nodes. */
typedef struct hem_data hem_data;

int hem_data_load(hem_data **data, const char *config, const char *const *settings,
                  hem_error *error);
void hem_data_free(hem_data *data);
size_t hem_data_node_count(const hem_data *data);
size_t hem_data_event_count(const hem_data *data);

/* What was dropped or merged, and other warnings so far: one a line, or "". */
const char *hem_data_warnings(const hem_data *data);

/* A config's model and sampler, applied to data, which must outlive it. The data are not read
 * again: where the config's [data] section would read them otherwise, there is a warning. */
typedef struct hem_analysis hem_analysis;

int hem_analysis_new(hem_analysis **analysis, const hem_data *data, const char *config,
                     const char *const *settings, hem_error *error);
void hem_analysis_free(hem_analysis *analysis);

/* Like hem_data_warnings. The text is valid until the next call that takes the analysis. */
const char *hem_analysis_warnings(const hem_analysis *analysis);

/* The parameters are b, then eta, then sigma2 or shape if the family has one. Then
 * come zeta, the sds of the random terms and their effects, as far as the model has them. A name is
 * like "b[intercept]", and NULL past the last. */
size_t hem_parameter_count(const hem_analysis *analysis);
const char *hem_parameter_name(const hem_analysis *analysis, size_t index);

/* Sets `value` to the log-likelihood plus the log prior density of `parameters`, with all
 * constants; -infinity outside the support. `gradient` gets a slope for each parameter. It may be
 * NULL, and is undefined outside the support. */
int hem_log_density(hem_analysis *analysis, const double *parameters, double *value,
                    double *gradient, hem_error *error);

/* Warms up one chain, and fills `draws`, which is [n_draws][parameters]. They are the draws that
 * `hem fit` gives the chain of that number with that seed. Divergences, trajectories that were cut
 * short and a chain that has not mixed become warnings. */
int hem_sample(hem_analysis *analysis, uint64_t seed, uint64_t chain, size_t n_draws, double *draws,
               hem_error *error);

/* Fills `sds` with each parameter's robust sd, which allows for people and periods that differ, as
 * `hem summary` does from these draws. They are [n_draws][parameters], of any number of chains, and
 * two at least. Random terms' sds and effects get NaN. */
int hem_robust_sds(hem_analysis *analysis, const double *draws, size_t n_draws, double *sds,
                   hem_error *error);

/* Writes `n_events` events to `stream`, as `hem simulate` does from a config with that seed and
 * those values of the parameters. */
int hem_simulate(hem_analysis *analysis, const double *parameters, size_t n_events, uint64_t seed,
                 FILE *stream, hem_error *error);

#ifdef __cplusplus
}
#endif

#endif
