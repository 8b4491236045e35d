/* One event's log Z in scalar code: by the recurrence, with its gradient, or on the log scale. */
#ifndef HEM_MODEL_LIKELIHOODS_MEMBERS_EVENT_H
#define HEM_MODEL_LIKELIHOODS_MEMBERS_EVENT_H

#include <stdbool.h>

#include "model/likelihoods/members/design.h"
#include "model/likelihoods/members/law.h"
#include "model/likelihoods/members/pool.h"

/* The odds are scaled so that e_k is near 1, which needs their logs only above this size. */
enum { HEM_SMALL_SET = 16 };

/* The recurrence serves while Z, so scaled, keeps this share of e_k, whose known sets it takes away
 * again; and this share of prod(1 + w), which bounds what underflow can have lost. */
#define HEM_LEAST_KEPT 1e-3
#define HEM_LEAST_OF_BOUND 1e-280
#define HEM_LARGEST_SUM 1e140

/* The derivatives of the log-likelihood in the predictors of a chunk's rows and known sets. */
typedef struct {
    double *rows, *sets;
} hem_members_gradient;

/* A pooled event's strangers: their powers, and the weights of hem_pool_spread, which it finds. */
typedef struct {
    hem_powers powers;
    double *weights;
} hem_strangers;

/* The doubles of work space that either function needs, beside one for each of the chunk's rows. */
static inline size_t hem_members_event_work(const hem_members_event *event)
{
    return hem_members_law_work(event->n_candidates, event->size) +
           3 * ((size_t)event->n_candidates + event->n_sets + event->size + 1);
}

/* From the odds of the chunk's rows and known sets. False, with no derivative touched, where the
 * recurrence would lose digits. */
bool hem_members_recur(const hem_members_view *view, const hem_members_event *event,
                       const double *odds, const double *set_odds, const hem_strangers *strangers,
                       const hem_members_gradient *gradient, double *work, double *log_z);

/* From a point whose coefficients are `stride` apart. `gradient` may be NULL. */
double hem_members_extreme(const hem_members_view *view, const hem_members_event *event,
                           const double *point, size_t stride, const hem_members_gradient *gradient,
                           double *work);

#endif
