/* Zone files are in the TZif format of RFC 8536. */
#include "data/time/zone.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/scan.h"
#include "base/text.h"
#include "data/time/calendar.h"
#include "data/time/zone_rule.h"

enum { HEADER_BYTES = 44, TYPE_BYTES = 6, MOST_FILE_BYTES = 1 << 18 };

typedef struct {
    int64_t time;
    int32_t offset;
} change;

struct hem_zone {
    int32_t first_offset;
    HEM_VECTOR(change) changes;
    bool has_rule;
    hem_zone_rule rule;
};

/* One of a file's two blocks: the first has times of 4 bytes, the second of 8. */
typedef struct {
    size_t time_bytes, n_leaps, n_times, n_types;
    const unsigned char *times, *end;
} block;

static uint64_t read_unsigned(const unsigned char *bytes, size_t n)
{
    uint64_t value = 0;
    for (size_t i = 0; i < n; i++)
        value = value << 8 | bytes[i];
    return value;
}

static int64_t read_signed(const unsigned char *bytes, size_t n)
{
    return n == 4 ? (int32_t)read_unsigned(bytes, n) : (int64_t)read_unsigned(bytes, n);
}

static bool find_block(block *b, const unsigned char *at, const unsigned char *end,
                       size_t time_bytes)
{
    if (end - at < HEADER_BYTES || memcmp(at, "TZif", 4) != 0)
        return false;
    uint64_t counts[6];
    for (size_t i = 0; i < 6; i++)
        counts[i] = read_unsigned(at + 20 + 4 * i, 4);
    const uint64_t size = HEADER_BYTES + counts[0] + counts[1] + counts[2] * (time_bytes + 4) +
                          counts[3] * (time_bytes + 1) + counts[4] * TYPE_BYTES + counts[5];
    if (size > (uint64_t)(end - at) || counts[4] == 0)
        return false;
    *b = (block){.time_bytes = time_bytes,
                 .n_leaps = counts[2],
                 .n_times = counts[3],
                 .n_types = counts[4],
                 .times = at + HEADER_BYTES,
                 .end = at + size};
    return true;
}

static bool read_changes(hem_zone *zone, const block *b)
{
    const unsigned char *indices = b->times + b->n_times * b->time_bytes;
    const unsigned char *types = indices + b->n_times;
    zone->first_offset = (int32_t)read_signed(types, 4);
    for (size_t i = 0; i < b->n_times; i++) {
        if (indices[i] >= b->n_types)
            return false;
        const change next = {read_signed(b->times + i * b->time_bytes, b->time_bytes),
                             (int32_t)read_signed(types + (size_t)TYPE_BYTES * indices[i], 4)};
        if (!hem_push(&zone->changes, next))
            return false;
    }
    return true;
}

/* `bytes` has a NUL after its `size`. Zones that count leap seconds do not keep Unix time. */
static bool parse_file(hem_zone *zone, unsigned char *bytes, size_t size)
{
    block b;
    if (!find_block(&b, bytes, bytes + size, 4))
        return false;
    const bool is_version_1 = bytes[4] == 0;
    if ((!is_version_1 && !find_block(&b, b.end, bytes + size, 8)) || b.n_leaps > 0 ||
        !read_changes(zone, &b))
        return false;
    const char *footer = hem_trimmed((char *)bytes + (b.end - bytes));
    zone->has_rule = !is_version_1 && *footer;
    return !zone->has_rule || hem_zone_rule_parse(&zone->rule, footer);
}

static FILE *open_in_database(const char *name)
{
    const char *folder = getenv("TZDIR");
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%s/%s",
                                folder && *folder ? folder : "/usr/share/zoneinfo", name);
    return length < PATH_MAX && !strstr(name, "..") ? fopen(path, "rbe") : NULL;
}

/* A zone's name is the third field of a line of zone.tab. People often give the city alone. */
static int reject_name(const char *name, hem_error *error)
{
    FILE *list = open_in_database("zone.tab");
    if (!list)
        return hem_bad_input(error,
                             "cannot find the time zone '%s'; install tzdata, or set TZDIR to the "
                             "folder of the zone files",
                             hem_show(name).text);
    char line[256], known[64], best[64] = "UTC";
    size_t least = SIZE_MAX;
    while (fgets(line, sizeof line, list)) {
        if (line[0] == '#' || sscanf(line, "%*s %*s %63s", known) != 1 || !strchr(known, '/'))
            continue;
        hem_nearest nearest = {.word = name};
        hem_nearest_offer(&nearest, known);
        hem_nearest_offer(&nearest, strrchr(known, '/') + 1);
        if (nearest.distance < least) {
            least = nearest.distance;
            memcpy(best, known, sizeof best);
        }
    }
    fclose(list);
    return hem_bad_input(error, "unknown time zone '%s'; use an IANA name, such as %s",
                         hem_show(name).text, best);
}

static int load(hem_zone *zone, const char *name, hem_error *error)
{
    if (hem_same_word(name, "UTC") || hem_same_word(name, "GMT") || strcmp(name, "Etc/UTC") == 0)
        return HEM_OK;
    FILE *file = open_in_database(name);
    if (!file)
        return reject_name(name, error);
    unsigned char *bytes = calloc(MOST_FILE_BYTES + 1, 1);
    const size_t size = bytes ? fread(bytes, 1, MOST_FILE_BYTES, file) : 0;
    fclose(file);
    if (!bytes)
        return hem_no_memory(error);
    const bool is_read = parse_file(zone, bytes, size);
    free(bytes);
    return is_read ? HEM_OK : reject_name(name, error);
}

int hem_zone_open(hem_zone **zone, const char *name, hem_error *error)
{
    *zone = calloc(1, sizeof **zone);
    if (!*zone)
        return hem_no_memory(error);
    const int status = load(*zone, name, error);
    if (status != HEM_OK) {
        hem_zone_free(*zone);
        *zone = NULL;
    }
    return status;
}

void hem_zone_free(hem_zone *zone)
{
    if (zone)
        free(zone->changes.at);
    free(zone);
}

int32_t hem_zone_offset(const hem_zone *zone, int64_t seconds)
{
    size_t n_past = 0;
    for (size_t end = zone->changes.n; n_past < end;) {
        const size_t middle = n_past + (end - n_past) / 2;
        if (zone->changes.at[middle].time <= seconds)
            n_past = middle + 1;
        else
            end = middle;
    }
    if (n_past == zone->changes.n && zone->has_rule)
        return hem_zone_rule_offset(&zone->rule, seconds);
    return n_past ? zone->changes.at[n_past - 1].offset : zone->first_offset;
}

/* No zone changes twice within two days, so the offsets a day either side are all that can fit. */
int32_t hem_zone_wall_offset(const hem_zone *zone, int64_t wall, hem_showing *showing)
{
    const int32_t before = hem_zone_offset(zone, wall - HEM_SECONDS_A_DAY);
    const int32_t after = hem_zone_offset(zone, wall + HEM_SECONDS_A_DAY);
    *showing = HEM_SHOWN_ONCE;
    if (before == after)
        return before;
    const bool before_fits = hem_zone_offset(zone, wall - before) == before;
    const bool after_fits = hem_zone_offset(zone, wall - after) == after;
    if (before_fits == after_fits)
        *showing = before_fits ? HEM_REPEATED : HEM_SKIPPED;
    return after_fits && !before_fits ? after : before;
}

hem_clock hem_zone_clock(const hem_zone *zone, double time)
{
    /* Dates and weekdays repeat every 400 years, so a far time has a twin that integers hold. */
    const double cycle = 1e6 * HEM_SECONDS_A_DAY * HEM_DAYS_IN_400_YEARS;
    if (fabs(time) > 2 * cycle)
        time = fmod(time, cycle) + copysign(cycle, time);
    const int64_t seconds = hem_floor_divide((int64_t)floor(time), 1000000);
    const int64_t wall = seconds + hem_zone_offset(zone, seconds);
    const int64_t days = hem_floor_divide(wall, HEM_SECONDS_A_DAY);
    return (hem_clock){hem_weekday(days), (int)((wall - days * HEM_SECONDS_A_DAY) / 3600)};
}
