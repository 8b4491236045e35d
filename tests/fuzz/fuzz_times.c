/* The input is a byte of settings, then a column of times, one a line. A time that is read must
 * read the same after it is written. Each line is also tried as a zone's rule. */
#include <math.h>

#include "data/log.h"
#include "data/read/times.h"
#include "data/time/zone_rule.h"
#include "data/write.h"
#include "fuzz/fuzz.h"

static void check_time(const hem_zone *zone, double time)
{
    const hem_clock clock = hem_zone_clock(zone, time);
    REQUIRE(time == floor(time) && clock.weekday >= 0 && clock.weekday < 7 && clock.hour >= 0 &&
            clock.hour < 24);
    if (time < -6e16 || time > 2.5e17) /* an offset can carry a time out of the years 1 to 9999 */
        return;
    double again;
    hem_error error;
    REQUIRE(hem_time_parse(hem_format_time(time).text, zone, &again, &error) == HEM_OK);
    REQUIRE(again == time);
}

static int read_column(hem_times *times, char *text, hem_error *error)
{
    size_t line = 0;
    for (const char *cell; (cell = strsep(&text, "\n"));) {
        hem_zone_rule rule;
        if (hem_zone_rule_parse(&rule, cell))
            REQUIRE(abs(hem_zone_rule_offset(&rule, 1700000000)) < 170 * 3600);
        double time;
        if (hem_time_parse(cell, times->settings->zone, &time, error) == HEM_OK)
            check_time(times->settings->zone, time);
        HEM_TRY(hem_times_add(times, cell, ++line, error));
    }
    return hem_times_resolve(times, NULL, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const hem_time_unit units[] = {{"hours", HEM_ELAPSED, HEM_HOUR},
                                          {"excel", HEM_EXCEL_DAYS, HEM_DAY},
                                          {"yyyymmdd", HEM_DATE_DIGITS, 0}};
    static hem_zone *zone;
    hem_error error;
    REQUIRE(zone || hem_zone_open(&zone, "America/New_York", &error) == HEM_OK);
    if (size == 0)
        return 0;
    const int unit = data[0] >> 2 & 3;
    const hem_read_settings settings = {.zone = zone,
                                        .zone_name = "America/New_York",
                                        .date_order = (hem_date_order)(data[0] & 3),
                                        .time_unit = unit ? &units[unit - 1] : NULL};
    hem_times times = {.settings = &settings, .path = "times", .separator = ';'};
    char *text = strndup((const char *)data + 1, size - 1);
    const int status = read_column(&times, text, &error);
    REQUIRE_VERDICT(status, error);
    for (size_t i = 0; status == HEM_OK && i < times.cells.n; i++)
        check_time(zone, times.cells.at[i].value);
    hem_times_free(&times);
    free(text);
    return 0;
}
