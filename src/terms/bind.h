/* Ties parsed terms to a log's attributes and direction. */
#ifndef HEM_TERMS_BIND_H
#define HEM_TERMS_BIND_H

#include "data/log.h"
#include "terms/terms.h"

/* On failure, `*culprit` is the index of the term at fault. */
int hem_terms_bind(hem_terms *terms, const hem_log *log, size_t *culprit, hem_error *error);

/* HEM_LEADER or HEM_MEMBER. */
static inline hem_role hem_role_in(hem_direction direction, hem_role role)
{
    if (role == HEM_LEADER || role == HEM_MEMBER)
        return role;
    return (role == HEM_SENDER) == (direction == HEM_TO_RECEIVERS) ? HEM_LEADER : HEM_MEMBER;
}

#endif
