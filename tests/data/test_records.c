/* JSON Lines, and rows that are not one leader and a list of members. */
#include <stdio.h>
#include <stdlib.h>

#include "support/reading.h"

#define HEAD "time,sender,receivers\n"
#define CLEAN EVENTS_OF(HEAD "2012-03-01,1,2;3\n2012-03-02,2,1\n")

TEST(json_lines_are_a_table)
{
    assert_same_log(
        CLEAN,
        EVENTS_OF("{\"time\": \"2012-03-01\", \"from\": 1, \"to\": [2, \"3\", null]}\n\n"
                  "{\"to\": 1, \"text\": \"a \\\"b\\\",\\nc\", \"from\": \"2\", \"time\": "
                  "\"2012-03-02\"}"),
        "JSON Lines");
    assert_same_log(
        CLEAN,
        EVENTS_OF("{\"time\":1330560000,\"user\":{\"id\":1},\"to\":[{\"id\":2},{\"id\":3}]}\n"
                  "{\"time\":1330646400.0,\"user\":{\"id\":2},\"to\":[{\"id\":1}]}\n",
                  .keys = "sender_column = user.id"),
        "receiver = 'to.id'");
    assert_same_log(
        EVENTS_OF(HEAD "2012-03-01,a,\"\"\"Li, \"\"\"\"B\"\"\"\"\"\";c\"\n"),
        EVENTS_OF("{\"time\":\"2012-03-01\",\"from\":\"a\",\"to\":[\"Li, \\\"B\\\"\",\"c\"]}"), "");
}

TEST(a_bad_record_is_named_by_its_line)
{
    assert_refused(
        EVENTS_OF("{\"time\":\"2012-03-01\",\"from\":1,\"to\":2}\n\n{\"time\":\"x\",\"from\":1}\n"),
        "line 3: cannot read 'x'");
    assert_refused(EVENTS_OF("{\"time\":\"2012-03-01\",\"from\":1,\"to\":2}\n{\"time\":\n"),
                   "line 2: the line is no JSON record");
    assert_refused(EVENTS_OF("[\n  {\"time\": \"2012-03-01\", \"from\": 1, \"to\": 2}\n]\n"),
                   "one JSON document");
}

TEST(records_run_on_past_the_head)
{
    enum { N = 40000 };
    char *texts[2];
    size_t sizes[2];
    FILE *csv = open_memstream(texts, sizes), *json = open_memstream(texts + 1, sizes + 1);
    fputs(HEAD, csv);
    for (int i = 0; i < N; i++) {
        fprintf(csv, "%d,%d,%d\n", 1330560000 + i, i % 7, 7 + i % 5);
        fprintf(json, "{\"time\": %d, \"from\": %d, \"to\": [%d]%s}\n", 1330560000 + i, i % 7,
                7 + i % 5, i == N - 1 ? ", \"cc\": 1" : "");
    }
    fclose(csv);
    fclose(json);
    assert_same_log(EVENTS_OF(texts[0]), EVENTS_OF(texts[1]), "line 40000: keys such as 'cc'");
    free(texts[0]);
    free(texts[1]);
}

TEST(everybody_is_all_others_who_are_present)
{
    assert_same_log(
        CLEAN, EVENTS_OF(HEAD "2012-03-01,1,ALL;3\n2012-03-02,2,1\n", .keys = "everybody = all"),
        "rows to everybody");
    const char *nodes = "id,joined\n1,\n2,\n3,\n4,2012-03-02\n";
    assert_same_log(
        EVENTS_OF(HEAD "2012-03-01,1,2;3\n2012-03-02,2,1;3;4\n", nodes, .keys = "joined = joined"),
        EVENTS_OF(HEAD "2012-03-01,1,0\n2012-03-02,2,0\n", nodes,
                  .keys = "joined = joined\neverybody = 0"),
        "");
    assert_refused(EVENTS_OF(HEAD "2012-03-01,all,2;3\n", .keys = "everybody = all"), "one leader");
    assert_refused(EVENTS_OF(HEAD "2012-03-01,1,2;3\n", "id\n1\n2\n3\n", .keys = "everybody = 3"),
                   "remove it there");
}

TEST(only_the_last_row_may_have_no_actors)
{
    assert_same_log(CLEAN, EVENTS_OF(HEAD "2012-03-01,1,2;3\n2012-03-02,2,1\n2012-03-09,,\n"),
                    "no actors, dropped");
    assert_refused(EVENTS_OF(HEAD "2012-03-01,1,2;3\n2012-03-01,NA,NA\n2012-03-02,2,1\n"),
                   "line 3: the sender is missing");
    assert_same_log(
        CLEAN,
        EVENTS_OF("time,from,to,event\n2012-03-01,1,2;3,a\n2012-03-01,,9,\n2012-03-02,2,1,b\n",
                  .keys = "unknown_nodes = drop"),
        "unknown leader, dropped: 1");
}

TEST(a_stopwatch_counts_in_the_unit_of_its_last_part)
{
    const input_files seconds = EVENTS_OF(HEAD "751.5,1,2;3\n93784,2,1\n", .keys = "time_unit = s");
    assert_same_log(seconds,
                    EVENTS_OF(HEAD "12:31.5,1,2;3\n26:03:04,2,1\n", .keys = "time_unit = s"), "");
    assert_same_log(seconds,
                    EVENTS_OF(HEAD "0 days 00:12:31.500,1,2;3\n\"1 day, 2:03:04\",2,1\n",
                              .keys = "time_unit = hours"),
                    "");
    assert_same_log(EVENTS_OF(HEAD "751,1,2;3\n", .keys = "time_unit = minutes"),
                    EVENTS_OF(HEAD "12:31,1,2;3\n", .keys = "time_unit = minutes"), "");
    assert_refused(EVENTS_OF(HEAD "12:31,1,2;3\n", .keys = "time_unit = days"),
                   "seconds or with minutes");
}

TEST(a_year_is_its_first_day)
{
    const input_files dates = EVENTS_OF(HEAD "1999-01-01,1,2;3\n2012-01-01,2,1\n");
    assert_same_log(dates, EVENTS_OF("year,from,to\n1999,1,2;3\n2012,2,1\n"), "read as years");
    assert_same_log(
        dates,
        EVENTS_OF(HEAD "1999-12-31 23:59,1,2;3\n2012-02-29,2,1\n", .keys = "resolution = 1y"), "");
    assert_same_log(EVENTS_OF(HEAD "0800-01-01,1,2;3\n"),
                    EVENTS_OF(HEAD "800,1,2;3\n", .keys = "time_unit = yyyy\nresolution = 1y"), "");
    assert_said(EVENTS_OF("year,month,from,to\n1999,7,1,2;3\n"), "'month' is ignored");
    assert_refused(EVENTS_OF(HEAD "1999.5,1,2;3\n"), "no unit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_lines_are_a_table),
        cmocka_unit_test(a_bad_record_is_named_by_its_line),
        cmocka_unit_test(records_run_on_past_the_head),
        cmocka_unit_test(everybody_is_all_others_who_are_present),
        cmocka_unit_test(only_the_last_row_may_have_no_actors),
        cmocka_unit_test(a_stopwatch_counts_in_the_unit_of_its_last_part),
        cmocka_unit_test(a_year_is_its_first_day),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
