#include <stdlib.h>
#include <time.h>

#include "data/time/stamp.h"
#include "data/write.h"
#include "support/reading.h"

TEST(zones_agree_with_libc)
{
    static const char *const names[] = {"America/New_York",    "Europe/Dublin", "Asia/Kathmandu",
                                        "Australia/Lord_Howe", "Pacific/Apia",  "America/Nuuk"};
    for (size_t z = 0; z < sizeof names / sizeof *names; z++) {
        hem_zone *zone;
        hem_error error;
        assert_ok(hem_zone_open(&zone, names[z], &error));
        setenv("TZ", names[z], 1);
        tzset();
        for (time_t t = -2000000000; t < 5000000000; t += 271003) {
            struct tm local;
            localtime_r(&t, &local);
            const hem_clock clock = hem_zone_clock(zone, (double)t * 1e6);
            assert_int_equal(hem_zone_offset(zone, t), local.tm_gmtoff);
            assert_true(clock.hour == local.tm_hour && clock.weekday == (local.tm_wday + 6) % 7);
            hem_showing showing;
            const int32_t offset = hem_zone_wall_offset(zone, t + local.tm_gmtoff, &showing);
            assert_true(offset == local.tm_gmtoff || showing == HEM_REPEATED);
        }
        assert_in_range(hem_zone_clock(zone, 1e300).hour, 0, 23);
        hem_zone_free(zone);
    }
    assert_refused((input_files){.keys = "timezone = Berlin"}, "such as Europe/Berlin");
}

TEST(every_spelling_gives_one_time)
{
    static const char *const good[] = {"2012-03-13 21:14",
                                       "2012-03-13T21:14:00.000Z",
                                       "20120313T221400+0100",
                                       "2012/3/13 9:14 pm",
                                       "Tue, 13 Mar 2012 13:14:00 -0800 (PST)",
                                       "March 13th, 2012 at 9:14 P.M.",
                                       "13MAR2012:21:14:00",
                                       "Tue Mar 13 16:14:00 EST 2012",
                                       "13.03.2012 21.14",
                                       "3/13/2012 9:14:00 PM",
                                       "2012-03-14 02:44+05:30",
                                       "2012-03-13 21:13:59.9999999"};
    static const char *const bad[] = {"2012-02-30",
                                      "2012-03-13 25:00",
                                      "03/04/2012",
                                      "2012-03-13 13:00 pm",
                                      "2012-03-13 21:14 IST",
                                      "2012-03",
                                      ""};
    hem_zone *zone;
    hem_error error;
    double time;
    assert_ok(hem_zone_open(&zone, "UTC", &error));
    for (size_t i = 0; i < sizeof good / sizeof *good; i++) {
        assert_ok(hem_time_parse(good[i], zone, &time, &error));
        assert_string_equal(hem_format_time(time).text, "2012-03-13T21:14:00Z");
    }
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_int_equal(hem_time_parse(bad[i], zone, &time, &error), HEM_BAD_INPUT);
    hem_zone_free(zone);
}

#define AT(first, second, ...)                                                 \
    (input_files)                                                              \
    {                                                                          \
        .events = "time;from;to\n" first ";a;b\n" second ";b;c\n", __VA_ARGS__ \
    }

TEST(the_column_shows_the_form)
{
    const input_files clean = AT("2012-04-03", "2012-04-13 12:00");
    assert_same_log(clean, AT("03/04/2012", "13/04/2012 12:00"), "day first");
    assert_same_log(clean, AT("4/3/12 12:00 AM", "4/13/12 12:00 PM"), "month first");
    assert_same_log(clean, AT("12/04/03", "12/04/13 12:00", .keys = "date_order=ymd"),
                    "year first");
    assert_same_log(clean, AT("1333411200", "1334318400"), "read as Unix seconds");
    assert_same_log(clean, AT("1333411200000", "1334318400000"), "read as Unix milliseconds");
    assert_same_log(clean, AT("0", "10,5", .keys = "time_unit=days\norigin=2012-04-03"), "days");
    assert_same_log(clean, AT("41002", "41012.5", .keys = "time_unit=excel"), "excel");
    assert_same_log(clean, AT("20120403", "201204131200", .keys = "time_unit=yyyymmdd"), "");
}

TEST(an_ambiguous_column_names_its_key)
{
    assert_refused(AT("03/04/2012", "04/04/2012"), "line 2: '03/04/2012' is ambiguous");
    assert_refused(AT("13/04/2012", "04/13/2012"), "write all dates one way");
    assert_refused(AT("1", "2"), "data.time_unit");
    assert_refused(AT("201204030000", "201204131200"), "may be a date or a count");
    assert_refused(AT("1333411200", "1334318400000"), "like milliseconds");
    assert_refused(AT("2012-04-03", "1334318400"), "write all times one way");
    assert_refused(AT("1", "inf"), "line 3: cannot read 'inf'");
    assert_refused(AT("1", "1e300", .keys = "time_unit=days"), "outside the years");
}

TEST(daylight_saving_takes_the_earlier_offset)
{
    const input_files local =
        AT("2012-03-11 02:30", "2012-11-04 01:30", .keys = "timezone=America/New_York");
    assert_same_log(AT("2012-03-11 07:30", "2012-11-04 05:30"), local, "daylight saving skipped");
    assert_contains(read_input(local, NULL).said, "daylight saving repeated");
}

TEST(bare_numbers_have_no_calendar)
{
    hem_log log;
    assert_int_equal(read_input(AT("1", "2.5", .keys = "time_unit=hours"), &log).status, HEM_OK);
    assert_false(log.has_calendar);
    assert_near(log.events.steps.at[1].log_increment, 22.409664789, 1e-8); /* log(5.4e9) */
    hem_log_free(&log);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zones_agree_with_libc),
        cmocka_unit_test(every_spelling_gives_one_time),
        cmocka_unit_test(the_column_shows_the_form),
        cmocka_unit_test(an_ambiguous_column_names_its_key),
        cmocka_unit_test(daylight_saving_takes_the_earlier_offset),
        cmocka_unit_test(bare_numbers_have_no_calendar),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
