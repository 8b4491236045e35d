/* The paper's Algorithm 1, with terms from the same running history that a fit uses. */
#ifndef HEM_MODEL_SIMULATE_SIMULATE_H
#define HEM_MODEL_SIMULATE_SIMULATE_H

#include "model/spec/model.h"

typedef enum {
    HEM_GOES_ON,
    HEM_NOBODY_LEFT,       /* to lead */
    HEM_NO_CANDIDATE,      /* for the leader */
    HEM_MEAN_NOT_POSITIVE, /* under the identity or inverse link */
    HEM_END_OF_CALENDAR,   /* a file could not hold the next time */
    HEM_FELL_SILENT,       /* for centuries, under the continuous clock */
    HEM_RAN_AWAY_IN_A_CELL /* with a resolution */
} hem_ending;

/* A step as the likelihoods draw it: timing first, then the size, and then who is in the set. */
typedef struct hem_draft_step {
    hem_ending ending;
    double before;              /* the time of the previous step */
    double time, log_increment; /* as in hem_step */
    int32_t leader;
    size_t n_more_leaders; /* with a resolution: of the other events in the cell, ascending */
    const int32_t *more_leaders;
    size_t size; /* under the size-first law */
    size_t n_members;
    int32_t *members; /* ascending */
} hem_draft_step;

/* It points into itself: don't copy it. */
typedef struct hem_simulator {
    const hem_model *model;
    hem_events events;
    hem_histories histories;

    /* Makes times that a file can hold exactly: whole microseconds, which always rise. */
    bool for_a_file;
    size_t n_raised; /* increments that were then raised to one microsecond */

    bool has_absences; /* as of the last start */
    size_t n_wanted;   /* the events of the log that is being made */
    hem_part_values values[HEM_MAX_PARTS];
    hem_waiting waiting;

    /* Each has room for every node. */
    double *lambdas, *work;
    double *rates, rate_sum; /* the nodes' own, under the continuous clock */
    uint32_t *rows;
    int32_t *candidates, *members;
    /* Resized as needed. */
    hem_doubles spare, hazard_bounds, plain_sizes;
    HEM_VECTOR(uint32_t) places;
    HEM_VECTOR(int32_t) leaders;
    hem_arena arena;
} hem_simulator;

/* Free it on failure too. */
int hem_simulator_init(hem_simulator *simulator, const hem_model *model, hem_error *error);
void hem_simulator_free(hem_simulator *simulator);

void hem_simulator_use(hem_simulator *simulator, const double *parameters);

/* Each forgets the last log. One starts from an empty step 0, and the other from a copy of the
 * first `n_steps` steps of other events, of which there is one at least. */
int hem_simulator_start_at(hem_simulator *simulator, double time, hem_error *error);
int hem_simulator_start_from(hem_simulator *simulator, const hem_events *events, size_t n_steps,
                             hem_error *error);

/* Adds `n` events, unless the log ends sooner. A step has one; but with a resolution it has all of
 * a cell's, and the last may go beyond `n`. */
int hem_simulator_run(hem_simulator *simulator, size_t n, hem_random *random, hem_ending *ending,
                      hem_error *error);

/* Adds a step whose terms are those of a step of other events, at which `histories` stand, and
 * whose members are drawn from those present then. `ending` is left alone if all goes well. */
int hem_simulator_replace(hem_simulator *simulator, hem_histories *histories, size_t step,
                          hem_random *random, hem_ending *ending, hem_error *error);

/* For likelihoods: a time after `before`, as this simulator keeps it. */
double hem_simulator_time(const hem_simulator *simulator, double before, double time);

/* For likelihoods: a leader's candidates. Candidate j has the log odds lambdas[rows[j]]. */
typedef struct {
    size_t n, n_rows;
    const int32_t *nodes;
    const uint32_t *rows;
    const double *lambdas;
} hem_candidates;

int hem_simulator_candidates(hem_simulator *simulator, hem_history *history, int32_t leader,
                             hem_candidates *candidates, hem_error *error);

#endif
