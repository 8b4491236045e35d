/* cmocka, with the headers that it needs first, and two assertions of our own. */
#ifndef HEM_TESTS_UNIT_H
#define HEM_TESTS_UNIT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/error.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

/* `call` reports to a hem_error named `error`. */
#define assert_ok(call)                    \
    do {                                   \
        if ((call) != HEM_OK)              \
            fail_msg("%s", error.message); \
    } while (0)

#define assert_near(actual, expected, tolerance)                                         \
    do {                                                                                 \
        const double got = actual, wanted = expected, allowed = tolerance;               \
        if (got != wanted && !(fabs(got - wanted) <= allowed))                           \
            fail_msg("%s is %.17g, not %.17g within %g", #actual, got, wanted, allowed); \
    } while (0)

#endif
