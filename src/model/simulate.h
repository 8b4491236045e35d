/* The paper's Algorithm 1, with terms from the same running history that a fit uses. */
#ifndef HEM_MODEL_SIMULATE_H
#define HEM_MODEL_SIMULATE_H

#include "model/model.h"

typedef enum {
    HEM_GOES_ON,
    HEM_NOBODY_LEFT,       /* to lead */
    HEM_NO_CANDIDATE,      /* for the leader */
    HEM_MEAN_NOT_POSITIVE, /* under the identity or inverse link */
    HEM_END_OF_CALENDAR    /* a file could not hold the next time */
} hem_ending;

/* It points into itself: don't copy it. */
typedef struct {
    const hem_model *model;
    hem_events events;
    hem_history *history;

    /* Set this to make times that a file can hold exactly: whole microseconds, which always rise.
     */
    bool for_a_file;
    size_t n_raised; /* increments that were then raised to one microsecond */

    double *b, *timing_point; /* b is in the order of the columns */
    hem_waiting waiting;
    double *lambdas, *work;
    uint32_t *rows;
    int32_t *candidates, *members;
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

/* Adds `n` steps of one event each, unless the log ends sooner. */
int hem_simulator_run(hem_simulator *simulator, size_t n, hem_random *random, hem_ending *ending,
                      hem_error *error);

/* The two halves of a step, for any history that has absorbed the steps up to the time `before`. */
typedef struct {
    hem_ending ending;
    int32_t leader;
    double time, log_increment; /* as in hem_step */
} hem_lead;

int hem_simulator_draw_lead(hem_simulator *simulator, hem_history *history, double before,
                            hem_random *random, hem_lead *lead, hem_error *error);

/* From those present in the history, into simulator->members. There are none if nobody is. */
int hem_simulator_draw_members(hem_simulator *simulator, hem_history *history, int32_t leader,
                               hem_random *random, size_t *n_members, hem_error *error);

#endif
