#include "data/time/cells.h"

#include <math.h>

#include "data/log.h"

/* Beyond the years 1 to 9999 the clocks stay as they were. */
static const double first_second = -62135510400, last_second = 253402128000;

static double offset_at(const hem_zone *zone, double time)
{
    return HEM_SECOND *
           hem_zone_offset(
               zone, (int64_t)fmax(fmin(floor(time / HEM_SECOND), last_second), first_second));
}

static double floor_to(double time, double length)
{
    return floor(time / length) * length;
}

int hem_cells_read(hem_calendar_cells *cells, const hem_zone *zone, const hem_config *config,
                   hem_error *error)
{
    *cells = (hem_calendar_cells){zone, 0};
    if (!hem_config_is_set(config, "data.resolution"))
        return HEM_OK;
    HEM_TRY(hem_config_duration(config, "data.resolution", &cells->length, error));
    const double length = cells->length;
    if (length == HEM_DAY ||
        (length >= HEM_SECOND && fmod(length, HEM_SECOND) == 0 && fmod(HEM_HOUR, length) == 0))
        return HEM_OK;
    return hem_config_reject(config, "data.resolution", error,
                             "give 1d, or whole seconds that divide an hour, such as 1h or 1m");
}

/* Shorter cells than days run on through a change of the clocks, and so skip and repeat nothing. */
static double phase_at(const hem_calendar_cells *cells, double time)
{
    const double offset = offset_at(cells->zone, time);
    return cells->length == HEM_DAY ? offset : offset - floor_to(offset, cells->length);
}

double hem_cells_place(const hem_calendar_cells *cells, double time)
{
    if (cells->length == 0 || isinf(time))
        return time;
    return floor_to(time + phase_at(cells, time), cells->length);
}

/* The phase may change beside the cell's start. The earlier of the two times that lies in it is
 * right. */
double hem_cells_time(const hem_calendar_cells *cells, double place)
{
    if (cells->length == 0 || isinf(place))
        return place;
    const double one = place - phase_at(cells, place - HEM_DAY),
                 other = place - phase_at(cells, place + HEM_DAY);
    const double earlier = fmin(one, other);
    return one == other || hem_cells_place(cells, earlier) == place ? earlier : fmax(one, other);
}

double hem_zone_next_turn(const hem_zone *zone, double time, double period)
{
    const double offset = offset_at(zone, time);
    double early = floor_to(time, HEM_SECOND),
           late = floor_to(early + offset, period) + period - offset;
    if (offset_at(zone, late - HEM_SECOND) == offset)
        return late;
    /* The clocks change first, at a whole second. */
    while (late - early > HEM_SECOND) {
        const double middle = floor_to((early + late) / 2, HEM_SECOND);
        *(offset_at(zone, middle) == offset ? &early : &late) = middle;
    }
    return late;
}
