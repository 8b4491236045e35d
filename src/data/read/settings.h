/* The keys of [data] that say how to read the files. */
#ifndef HEM_DATA_READ_SETTINGS_H
#define HEM_DATA_READ_SETTINGS_H

#include "config/config.h"
#include "data/text/decimal.h"
#include "data/time/zone.h"

typedef enum { HEM_ANY_ORDER, HEM_DMY, HEM_MDY, HEM_YMD, HEM_N_ORDERS } hem_date_order;
typedef enum { HEM_ANY_LAYOUT, HEM_ROW_AN_EVENT, HEM_ROW_A_PAIR } hem_layout;
typedef enum { HEM_ANY_MEMBERS, HEM_RECEIVERS, HEM_SENDERS } hem_members;
typedef enum { HEM_STAYS_MISSING, HEM_AS_LEVEL, HEM_AS_MEAN } hem_filling;

typedef struct {
    const char *name;
    enum { HEM_ELAPSED, HEM_EXCEL_DAYS, HEM_DATE_DIGITS, HEM_CALENDAR_YEARS } kind;
    double microseconds;
} hem_time_unit;

typedef struct {
    const char *encoding; /* NULL to detect it */
    hem_mark decimal;
    hem_filling missing;
    hem_layout layout;
    hem_members members;
    const char *list_separators;
    bool joins_cc, drops_unknown;

    hem_zone *zone;
    const char *zone_name;
    hem_date_order date_order;
    const hem_time_unit *time_unit; /* or NULL */
    bool has_origin;
    double origin;
} hem_read_settings;

/* The settings point into the config. Free them on failure too. */
int hem_read_settings_init(hem_read_settings *settings, const hem_config *config, hem_error *error);
void hem_read_settings_free(hem_read_settings *settings);

#endif
