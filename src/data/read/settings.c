#include "data/read/settings.h"

#include <string.h>

#include "base/scan.h"
#include "data/log.h"
#include "data/time/stamp.h"

static int read_date_order(hem_read_settings *settings, const hem_config *config, hem_error *error)
{
    static const char *const names[] = {"auto",       "dmy",         "mdy",        "ymd",
                                        "day_first",  "month_first", "year_first", "dayfirst",
                                        "monthfirst", "yearfirst",   NULL};
    int index;
    HEM_TRY(hem_config_choice(config, "data.date_order", names, &index, error));
    settings->date_order = index == 0 ? HEM_ANY_ORDER : (hem_date_order)(HEM_DMY + (index - 1) % 3);
    return HEM_OK;
}

/* "hours" may be written "hour" or "h". */
static int read_time_unit(hem_read_settings *settings, const hem_config *config, hem_error *error)
{
    static const struct {
        hem_time_unit unit;
        const char *singular, *symbol;
    } units[] = {{{"nanoseconds", HEM_ELAPSED, 1e-3}, "nanosecond", "ns"},
                 {{"microseconds", HEM_ELAPSED, 1}, "microsecond", "us"},
                 {{"milliseconds", HEM_ELAPSED, 1e3}, "millisecond", "ms"},
                 {{"seconds", HEM_ELAPSED, HEM_SECOND}, "second", "s"},
                 {{"minutes", HEM_ELAPSED, 60 * HEM_SECOND}, "minute", "m"},
                 {{"hours", HEM_ELAPSED, HEM_HOUR}, "hour", "h"},
                 {{"days", HEM_ELAPSED, HEM_DAY}, "day", "d"},
                 {{"weeks", HEM_ELAPSED, 7 * HEM_DAY}, "week", "w"},
                 {{"excel", HEM_EXCEL_DAYS, HEM_DAY}, "", ""},
                 {{"yyyymmdd", HEM_DATE_DIGITS, 0}, "", ""},
                 {{"yyyy", HEM_CALENDAR_YEARS, 0}, "year", "years"}};
    enum { N_UNITS = sizeof units / sizeof *units };
    if (!hem_config_is_set(config, "data.time_unit"))
        return HEM_OK;
    const char *text = hem_config_text(config, "data.time_unit"), *names[N_UNITS + 1] = {NULL};
    int index = -1;
    for (int i = 0; i < N_UNITS; i++) {
        names[i] = units[i].unit.name;
        if (hem_same_word(text, units[i].singular) || strcmp(text, units[i].symbol) == 0)
            index = i;
    }
    if (index < 0)
        HEM_TRY(hem_config_choice(config, "data.time_unit", names, &index, error));
    settings->time_unit = &units[index].unit;
    return HEM_OK;
}

static int read_time_settings(hem_read_settings *settings, const hem_config *config,
                              hem_error *error)
{
    settings->zone_name = hem_config_text(config, "data.timezone");
    if (hem_zone_open(&settings->zone, settings->zone_name, error) != HEM_OK)
        return hem_config_blame(config, "data.timezone", error);
    settings->has_origin = hem_config_is_set(config, "data.origin");
    if (settings->has_origin && hem_time_parse(hem_config_text(config, "data.origin"),
                                               settings->zone, &settings->origin, error) != HEM_OK)
        return hem_config_blame(config, "data.origin", error);
    HEM_TRY(read_date_order(settings, config, error));
    HEM_TRY(read_time_unit(settings, config, error));
    if (settings->has_origin && settings->time_unit && settings->time_unit->kind != HEM_ELAPSED)
        return hem_config_reject(config, "data.origin", error,
                                 "%s times have their own origin; remove this key",
                                 settings->time_unit->name);
    return HEM_OK;
}

static int read_event_settings(hem_read_settings *settings, const hem_config *config,
                               hem_error *error)
{
    static const char *const layouts[] = {"auto", "events", "pairs", NULL};
    static const char *const members[] = {"auto", "receivers", "senders", NULL};
    static const char *const lists[] = {"auto", "semicolon", "comma", "bar", "space", "none", NULL};
    static const char *const separators[] = {";,|", ";", ",", "|", " ", ""};
    int index;
    HEM_TRY(hem_config_choice(config, "data.layout", layouts, &index, error));
    settings->layout = (hem_layout)index;
    HEM_TRY(hem_config_choice(config, "data.direction", members, &index, error));
    settings->members = (hem_members)index;
    HEM_TRY(hem_config_choice(config, "data.list_separator", lists, &index, error));
    settings->list_separators = separators[index];
    return hem_config_flag(config, "data.cc", &settings->joins_cc, error);
}

int hem_read_settings_init(hem_read_settings *settings, const hem_config *config, hem_error *error)
{
    static const char *const marks[] = {"auto", "point", "comma", NULL};
    static const char *const unknowns[] = {"error", "drop", NULL};
    static const char *const fillings[] = {"error", "level", "mean", NULL};
    const char *encoding = hem_config_text(config, "data.encoding");
    *settings = (hem_read_settings){.encoding = hem_same_word(encoding, "auto") ? NULL : encoding};
    int index;
    HEM_TRY(hem_config_choice(config, "data.decimal", marks, &index, error));
    settings->decimal = (hem_mark)index;
    HEM_TRY(hem_config_choice(config, "data.unknown_nodes", unknowns, &index, error));
    settings->drops_unknown = index == 1;
    HEM_TRY(hem_config_choice(config, "data.missing", fillings, &index, error));
    settings->missing = (hem_filling)index;
    HEM_TRY(read_event_settings(settings, config, error));
    return read_time_settings(settings, config, error);
}

void hem_read_settings_free(hem_read_settings *settings)
{
    hem_zone_free(settings->zone);
}
