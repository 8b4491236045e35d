/* The statistics by which ppc compares a replicate with the observed log, as one row of numbers. */
#ifndef HEM_RUN_JUDGE_PPC_STATISTICS_H
#define HEM_RUN_JUDGE_PPC_STATISTICS_H

#include "model/spec/model.h"

typedef enum {
    HEM_PPC_OUTDEGREE,
    HEM_PPC_INDEGREE,
    HEM_PPC_SET_SIZE,
    HEM_PPC_INCREMENT_CDF,
    HEM_PPC_INCREMENT,    /* a log's own percentiles */
    HEM_PPC_HOUR_OF_WEEK, /* events, from Monday 0:00 */
    HEM_PPC_CHECKS,       /* single numbers */
    HEM_PPC_STATISTICS
} hem_ppc_statistic;

enum { HEM_PPC_POINTS = 99, HEM_HOURS_A_WEEK = 168, HEM_N_CHECKS = 13 };
extern const char *const hem_ppc_names[HEM_PPC_CHECKS];
extern const char *const hem_check_names[HEM_N_CHECKS];

typedef struct {
    const hem_model *model;
    size_t first[HEM_PPC_STATISTICS + 1];   /* where each starts in a row; the last is its width */
    double log_percentiles[HEM_PPC_POINTS]; /* of the observed increments, in microseconds */
} hem_ppc_layout;

/* Here and below, `work` has a double for each step of the span, and for each node. */
hem_ppc_layout hem_ppc_layout_of(const hem_model *model, hem_span observed, double *work);

/* Fills a row of zeros. What the span cannot define is NaN, and so is what follows an event to
 * later ones, unless `is_chained` says that they arose from it. False when memory runs out. */
bool hem_ppc_measure(const hem_ppc_layout *layout, const hem_events *events, hem_span span,
                     bool is_chained, double *work, double *row);

/* One of the values, so that on a coarse clock it is equal to its ties. */
double hem_percentile(const double *sorted, size_t n, size_t percent);

static inline size_t hem_ppc_length(const hem_ppc_layout *layout, hem_ppc_statistic statistic)
{
    return layout->first[statistic + 1] - layout->first[statistic];
}

#endif
