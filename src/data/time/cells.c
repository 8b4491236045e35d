#include "data/time/cells.h"

#include <math.h>

#include "data/log.h"
#include "data/time/calendar.h"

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
    if (length == HEM_YEAR || length == HEM_DAY ||
        (length >= HEM_SECOND && fmod(length, HEM_SECOND) == 0 && fmod(HEM_HOUR, length) == 0))
        return HEM_OK;
    return hem_config_reject(config, "data.resolution", error,
                             "give 1y, 1d, or whole seconds that divide an hour, such as 1h or 1m");
}

/* Shorter cells than days run on through a change of the clocks, and so skip and repeat nothing. */
static double phase_at(const hem_calendar_cells *cells, double time)
{
    const double offset = offset_at(cells->zone, time);
    return cells->length == HEM_DAY ? offset : offset - floor_to(offset, cells->length);
}

static double place_of_cell(const hem_calendar_cells *cells, double time)
{
    return floor_to(time + phase_at(cells, time), cells->length);
}

/* The phase may change near the cell's start. Take the earlier of the two times in the cell. */
static double start_of_cell(const hem_calendar_cells *cells, double place)
{
    const double one = place - phase_at(cells, place - HEM_DAY),
                 other = place - phase_at(cells, place + HEM_DAY);
    const double earlier = fmin(one, other);
    return one == other || place_of_cell(cells, earlier) == place ? earlier : fmax(one, other);
}

/* The calendar repeats every 400 years, which lets these two take any time. */
static double place_of_year(const hem_zone *zone, double time)
{
    const double day = floor((time + offset_at(zone, time)) / HEM_DAY),
                 rest = fmod(day, HEM_DAYS_IN_400_YEARS);
    const double year =
        400 * ((day - rest) / HEM_DAYS_IN_400_YEARS) + hem_date_of_days((int64_t)rest).year;
    return (year - 1970) * HEM_YEAR;
}

static double start_of_year(const hem_zone *zone, double place)
{
    const double years = round(place / HEM_YEAR), rest = fmod(years, 400);
    const double day = (years - rest) / 400 * HEM_DAYS_IN_400_YEARS +
                       (double)hem_days_of_date((hem_date){1970 + (int)rest, 1, 1});
    return start_of_cell(&(hem_calendar_cells){zone, HEM_DAY}, day * HEM_DAY);
}

double hem_cells_place(const hem_calendar_cells *cells, double time)
{
    if (cells->length == 0 || isinf(time))
        return time;
    return cells->length == HEM_YEAR ? place_of_year(cells->zone, time)
                                     : place_of_cell(cells, time);
}

double hem_cells_time(const hem_calendar_cells *cells, double place)
{
    if (cells->length == 0 || isinf(place))
        return place;
    return cells->length == HEM_YEAR ? start_of_year(cells->zone, place)
                                     : start_of_cell(cells, place);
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
