/* A POSIX TZ rule such as CET-1CEST,M3.5.0,M10.5.0/3. One ends each zone file, and gives the
 * offsets after the last change that the file lists (RFC 8536, section 3.3). */
#ifndef HEM_DATA_TIME_ZONE_RULE_H
#define HEM_DATA_TIME_ZONE_RULE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    char form; /* 'M': month, week and day; 'J': day from 1, without 29 February; 'n': day from 0 */
    int month, week, day;
    int32_t seconds; /* on the clock before the change */
} hem_yearly_change;

typedef struct {
    int32_t standard, summer; /* seconds ahead of UTC */
    bool has_summer;
    hem_yearly_change start, end;
} hem_zone_rule;

bool hem_zone_rule_parse(hem_zone_rule *rule, const char *text);
int32_t hem_zone_rule_offset(const hem_zone_rule *rule, int64_t seconds);

#endif
