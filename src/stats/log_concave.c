/* Rejection from an envelope that is flat around the mode and has exponential tails. By concavity,
 * a chord of the log density lies above it once it is extended beyond its ends. */
#include "stats/log_concave.h"

#include <math.h>
#include <stdbool.h>

enum { MOST_TRIES = 2000 };

typedef struct {
    double centre, height; /* near the mode, and the log density there */
    double step, rise;     /* the mode is within `step`, and at most `rise` higher */
} summit;

static bool climb(const hem_log_concave *law, summit *top)
{
    double x = law->start, step = law->scale, here = law->log_density(law->context, x);
    for (int tries = 0; tries < MOST_TRIES && here > -INFINITY; tries++) {
        const double left = law->log_density(law->context, x - step),
                     right = law->log_density(law->context, x + step);
        if (left > here || right > here) {
            x += left > right ? -step : step;
            here = fmax(left, right);
            step *= 1.5;
        } else if (here - fmin(left, right) > 0.7) {
            step /= 2;
        } else {
            *top = (summit){x, here, step, here - fmin(left, right)};
            return true;
        }
    }
    return false;
}

/* The flat part ends `reach` from the centre, where the log density has fallen by `drop`. */
typedef struct {
    double reach, drop, tail_mass;
} flank;

static flank descend(const hem_log_concave *law, const summit *top, double sign)
{
    flank side = {top->step, 0, NAN};
    for (int tries = 0; tries < MOST_TRIES && side.drop < 1; tries++) {
        side.reach *= 2;
        side.drop = top->height - law->log_density(law->context, top->centre + sign * side.reach);
    }
    side.tail_mass = exp(-side.drop - top->rise) * side.reach / side.drop;
    return side;
}

double hem_log_concave_draw(const hem_log_concave *law, hem_random *random)
{
    summit top;
    if (!climb(law, &top))
        return NAN;
    const flank sides[] = {descend(law, &top, -1), descend(law, &top, 1)};
    const double left_mass = sides[0].reach + sides[0].tail_mass;
    const double mass = left_mass + sides[1].reach + sides[1].tail_mass;
    for (int tries = 0; tries < MOST_TRIES && isfinite(mass); tries++) {
        const double place = hem_uniform(random) * mass - left_mass;
        const flank *side = sides + (place > 0);
        double distance = fabs(place), envelope = top.rise;
        if (distance > side->reach) {
            distance = side->reach * (1 - log(hem_uniform(random)) / side->drop);
            envelope = -side->drop * distance / side->reach;
        }
        const double x = top.centre + copysign(distance, place);
        if (log(hem_uniform(random)) + envelope < law->log_density(law->context, x) - top.height)
            return x;
    }
    return NAN;
}
