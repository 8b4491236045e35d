/* A random log and a model of it. Times lie on a grid of hours, so events tie, and fall exactly on
 * the edges of windows and on the times at which nodes come, go and change. */
#ifndef HEM_TESTS_STUDY_H
#define HEM_TESTS_STUDY_H

#include "model/spec/model.h"

typedef struct {
    uint64_t seed;
    size_t n_nodes, n_steps;
    hem_direction direction;
    bool absences;
    bool large_sets; /* of any size up to everybody; or else of about two */
} study_shape;

/* Nodes have `age` (numbers) and `team` (red, green, blue), and some pairs have `distance`. All
 * three change over time. */
typedef struct {
    hem_config *config;
    hem_log log;
    hem_model model;
} study;

void study_log(hem_log *log, study_shape shape);

/* `ini` is a config's text. It fails the test if the model is refused. */
void study_init(study *s, study_shape shape, const char *ini);
void study_free(study *s);

#endif
