/* Computes the verdict of a finished gir file, and stores it there. See docs/development/gir.md. */
#ifndef HEM_RUN_GIR_VERDICT_H
#define HEM_RUN_GIR_VERDICT_H

#include "run/gir/plan.h"
#include "run/health.h"
#include "store/store.h"

#define HEM_GIR_LEVEL 0.01

#define HEM_GIR_FORWARD "/forward/statistics"
#define HEM_GIR_BACKWARD "/backward/statistics"
#define HEM_GIR_START "/backward/start"
#define HEM_GIR_LOGLIK "/backward/loglik"
#define HEM_GIR_ACCEPTANCE "/backward/acceptance"
#define HEM_GIR_TROUBLES "/backward/troubles"

/* A statistic, or the joint test of a part. What doesn't apply is NaN. */
typedef struct {
    const char *name;
    double t_p, mann_whitney_p, adjusted_p;
    double moved;  /* the share of steps that changed a parameter */
    double travel; /* the mean share of the forward sample that a chain ranged over */
    bool differs, stands_still;
} hem_gir_test;

typedef struct {
    bool passed;
    hem_agreement_size size;
    uint64_t seed;
    size_t n_parts;
    double acceptance[HEM_MAX_PARTS];
    hem_troubles troubles; /* in steps */
    size_t n_tests;
    hem_gir_test *tests;
} hem_gir_verdict;

/* Makes room for the verdict in a new file. */
int hem_gir_verdict_define(hem_store *file, const hem_gir_plan *plan, hem_error *error);

/* The verdict lives in the arena. A file that has one already is left as it is. */
int hem_gir_judge(const char *path, const hem_gir_plan *plan, hem_arena *arena,
                  hem_gir_verdict *verdict, hem_error *error);

#endif
