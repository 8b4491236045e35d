#include <stdio.h>
#include <stdlib.h>

#include "data/write.h"
#include "support/reading.h"

#define HEAD "time,sender,receivers\n"
#define A "2012-03-01"
#define B "2012-03-02"
#define EVENTS(...)           \
    (input_files)             \
    {                         \
        .events = __VA_ARGS__ \
    }
#define CLEAN EVENTS(HEAD A ",a,b;c\n" B ",b,a\n")

TEST(every_form_gives_the_same_log)
{
    static const char *const forms[][2] = {
        {"sep=;\rMy \"log\r\r\"x\" y\r;To;FROM;Date;z\r1;\"b;c\";a;" A ";\"p\rq\"\r;;;\r2;a;b;" B
         ";",
         "above the header"},
        {"\"time\"\t\"actor1\"\t\"actor2\"\n\"1\"\t" A "\ta\tb|c\n\"2\"\t" B "\tb\ta\n", "tab"},
        {"timestamp,source,target,cc,bcc\n" A ",a,b;NA,NA,c\n" B ",b,a,,\n", "read as empty"},
        {"date,time,from,to1,to2\n" A ",0:00,a,b,c\n" B ",00:00:00,b,a,\n", "date = 'date'"},
        {HEAD A ",a,c\n" B ",b,a\n" A ",a,b\n", "same time and leader"},
        {"event," HEAD "x," A ",a,b\ny," B ",b,a\nx," A ",a,c\n", "same event cell"},
        {HEAD A ", A ,\"c, ,b;B;a\"\n" HEAD B ",b,a;\n" B ",z,z\n", "listed twice"},
        {HEAD A ",a,\"['b', 'c']\"\n" B ",=\"b\",\"c(\"\"a\"\")\"\n", ""}};
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        assert_same_log(CLEAN, EVENTS(forms[i][0]), forms[i][1]);
    assert_same_log(
        CLEAN,
        EVENTS("t,to,x\n" A ",a,b c\n" B ",b,a\n",
               .keys = "time_column=T\nsender_column=to\nreceiver_column=x\nlist_separator=space"),
        "");
    assert_same_log(CLEAN,
                    EVENTS(HEAD A ",a,b;c;x\n" B ",b,a\n" B ",y,a\n", "id\nc\nb\na",
                           .keys = "unknown_nodes=drop"),
                    "such as 'x', dropped: 2");
    assert_same_log(EVENTS(HEAD A ",é,b;c"), EVENTS(HEAD A ",E\xCC\x81\xC2\xA0,b;c"), "");
}

TEST(different_logs_differ)
{
    const input_files logs[] = {
        CLEAN,
        EVENTS(HEAD A ",a,b\n" A ",a,c\n" B ",b,a\n", .keys = "layout=events"),
        EVENTS("time,receiver,senders\n" A ",a,b;c\n" B ",b,a\n"),
        EVENTS(HEAD A ",a,7;007\n"),
        EVENTS(HEAD A ",a,7;07\n"),
        EVENTS(HEAD A ",a,A;b\n", "id\na\nA\nb"),
        EVENTS(HEAD A ",A,a;b\n", "id\na\nA\nb")};
    for (size_t i = 0; i < sizeof logs / sizeof *logs; i++) {
        const read_outcome outcome = read_input(logs[i], NULL);
        assert_int_equal(outcome.status, HEM_OK);
        for (size_t j = 0; j < i; j++)
            assert_string_not_equal(outcome.fingerprint.text,
                                    read_input(logs[j], NULL).fingerprint.text);
    }
    assert_same_log(
        logs[2], EVENTS("time,to,from\n" A ",a,b;c\n" B ",b,a\n", .keys = "direction=senders"), "");
}

TEST(what_cannot_be_settled_is_refused)
{
    static const char *const cases[][2] = {
        {"", "events.csv is empty"},
        {HEAD, "a header but no rows"},
        {"PK\3\4", "Excel workbook"},
        {"time,who,to\n" A ",a,b", "data.sender_column"},
        {"time,from,source,to\n", "both 'from' and 'source'"},
        {"time,senders,receivers\n" A ",a,b", "data.direction"},
        {HEAD A ",a;b,c", "data.direction = senders"},
        {HEAD A ",a,b,c", "line 2: 'c' is in field 4"},
        {HEAD A ",a", "has 2 of the header's 3"},
        {HEAD A ",a,\"b\n" B ",b,c", "line 2: a quote opens"},
        {HEAD A ",,b", "sender is missing"},
        {HEAD A ",é,b\n" B ",\xE9,c", "line 3: the byte 0xE9"},
        {HEAD A ",a,b", "at least three nodes"},
        {HEAD A ",a,a", "no event is left"},
        {"event," HEAD "1," A ",a,b\n1," B ",a,c", "one event with line 2"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(EVENTS(cases[i][0]), cases[i][1]);
    assert_refused(EVENTS(HEAD A ",ana,bo", "id\nanna\nbo"),
                   "line 2: unknown node 'ana' (the nearest is 'anna')");
    assert_refused(EVENTS(HEAD A ",AB,c", "id\nab\nAb\nc"), "only in letter case");
}

TEST(doubts_are_warned_of)
{
    const read_outcome outcome =
        read_input(EVENTS(HEAD A ",a,b;c\n" A ",a,c;b\n" B ",a,b c"), NULL);
    assert_contains(outcome.said, "identical to another, kept: 1");
    assert_contains(outcome.said, "2 of 3 events are tied");
    assert_contains(outcome.said, "list_separator = space");
}

TEST(awkward_ids_are_written_safely_and_read_back)
{
    hem_log log;
    const read_outcome outcome =
        read_input(EVENTS(HEAD A ",\"Li, A\",=x\n" A ",\"Li, A\",\"q\"\"|\"\n" B ",NA,=x\n",
                          "id\n\"Li, A\"\n=x\nq\"|\nNA", .keys = "layout=events"),
                   &log);
    assert_int_equal(outcome.status, HEM_OK);
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    hem_events_write(stream, &log.events, &log);
    fclose(stream);
    assert_contains(text, ",'=x");
    assert_string_equal(read_input(EVENTS(text), NULL).fingerprint.text, outcome.fingerprint.text);
    free(text);
    hem_log_free(&log);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_log),
        cmocka_unit_test(different_logs_differ),
        cmocka_unit_test(what_cannot_be_settled_is_refused),
        cmocka_unit_test(doubts_are_warned_of),
        cmocka_unit_test(awkward_ids_are_written_safely_and_read_back),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
