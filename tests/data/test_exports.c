/* Events files as other programs write them. */
#include <stdio.h>

#include "support/reading.h"

#define HEAD "time,sender,receivers\n"
#define A "2012-03-01"
#define B "2012-03-02"
#define N(array) (sizeof(array) / sizeof *(array))
#define CLEAN EVENTS_OF(HEAD A ",1,2;3\n" B ",2,1\n")
#define NUMBERED "time_column=3\nsender_column=1\nreceiver_column=2"

static input_files with_cells(char (*text)[256], const char *format, const char *first,
                              const char *second)
{
    snprintf(*text, sizeof *text, format, first, second);
    return EVENTS_OF(*text);
}

TEST(lists_lose_their_brackets)
{
    static const char *const lists[][2] = {{"['2' '3']", "['1']"},
                                           {"[ 2\n 3]", "[1]"},
                                           {"('2', '3')", "('1',)"},
                                           {"{2,3}", "{1}"},
                                           {"{'2', '3'}", "{'1'}"},
                                           {"2:3", "1"},
                                           {"c(3:2)", "list(1)"},
                                           {"[u'2', u'3']", "[u'1']"},
                                           {"array(['2', '3'], dtype=object)", "array([1])"},
                                           {"frozenset({2, 3})", "{1,NULL}"},
                                           {"[np.str_('2'), np.str_('3')]", "[np.int64(1)]"}};
    char text[256];
    for (size_t i = 0; i < N(lists); i++)
        assert_same_log(
            CLEAN,
            with_cells(&text, HEAD A ",1,\"%s\"\n" B ",2,\"%s\"\n", lists[i][0], lists[i][1]), "");
}

TEST(no_way_to_write_nothing_is_a_node)
{
    static const char *const cells[] = {"nan", "character(0)", "None", "null",  ".",     "\\N",
                                        "[]",  "{}",           "()",   "set()", "list()"};
    char text[256];
    for (size_t i = 0; i < N(cells); i++)
        assert_same_log(
            CLEAN,
            with_cells(&text, "time,from,to,cc\n" A ",1,2,%s\n" B ",2,1,%s\n", "3", cells[i]), "");
    assert_said(EVENTS_OF(HEAD A ",1,2;-\n"),
                "'-' is read as a node, though it may stand for a missing");
    assert_refused(EVENTS_OF(HEAD A ",nan,2;3\n"), "list it in data.nodes");
}

TEST(odd_ids_stay_whole_and_are_warned_of)
{
    assert_said(EVENTS_OF(HEAD A ",a,[deleted]\n" B ",a,b\n"), "'[deleted]' is read as a node");
    assert_said(EVENTS_OF(HEAD A ",{a},{b}\n" B ",{a},{c}\n"), "(ids like it: 3)");
    assert_said(EVENTS_OF(HEAD A ",a,\"['b', 'c\"\n"), "left from a list");
    assert_said(EVENTS_OF(HEAD A ",1e+05,100000;2\n"), "'1e+05' and '100000' are read as two");
    assert_same_log(EVENTS_OF(HEAD A ",1:9,2:5;3:7\n"),
                    EVENTS_OF(HEAD A ",1:9,2:5;3:7\n", "id\n1:9\n2:5\n3:7"), "");
    assert_said(EVENTS_OF(HEAD A ",bo,cy;cy.\n"), "'cy' and 'cy.' are read as two nodes");
    assert_refused(EVENTS_OF(HEAD A ",1,2:999999\n"), "too long for a range");
}

TEST(an_address_is_one_node_under_any_name)
{
    const input_files clean = EVENTS_OF(HEAD A ",a@x,b@x;c@x\n" B ",b@x,a@x\n");
    input_files named =
        EVENTS_OF(HEAD A ",a@x,\"Li, Bo <b@x>; Wu, Cy <C@x>\"\n" B ",\"Li, B. <b@x>\",Ana <a@x>\n");
    assert_same_log(clean, named, "same address");
    named.nodes = "id\na@x\nb@x\nc@x";
    assert_same_log(clean, named, "");
    const char *whole = HEAD A ",A <a@x>,B <b@x>;C <c@x>\n";
    assert_same_log(EVENTS_OF(whole), EVENTS_OF(whole, "id\nA <a@x>\nB <b@x>\nC <c@x>"), "");
}

TEST(more_receivers_are_joined_or_named)
{
    static const char *const headers[][2] = {{"recipients", "cc_recipients"},
                                             {"To: (Address)", "CC: (Address)"},
                                             {"to", "recipients_bcc"},
                                             {"to_id", "cc_ids"}};
    const char *format = "time,from,%s,%s\n" A ",1,2,3\n" B ",2,1,\n";
    char text[256];
    for (size_t i = 0; i < N(headers); i++)
        assert_same_log(CLEAN, with_cells(&text, format, headers[i][0], headers[i][1]), "");
    input_files files = with_cells(&text, format, "x", "y");
    files.keys = "receiver_column = x, 4";
    assert_same_log(CLEAN, files, "");
    files.keys = "receiver_column = x, z";
    assert_refused(files, "'z' is no column");
    files = with_cells(&text, format, "\"to, all\"", "cc");
    files.keys = "receiver_column = to, all";
    assert_same_log(CLEAN, files, "");
    assert_said(EVENTS_OF("time,from,to,other recipients\n" A ",1,2;3,4\n"),
                "seems to hold more receivers");
    assert_said(EVENTS_OF("time,from,to_email,cc_id\n" A ",a,b;c,4\n"), "'cc_id' is ignored");
}

TEST(ignored_columns_that_matter)
{
    assert_same_log(EVENTS_OF(HEAD A " 09:14,1,2;3\n"),
                    EVENTS_OF("date,hour,from,to\n" A ",9:14,1,2;3\n"), "");
    assert_said(EVENTS_OF("date,hour,from,to\n" A ",9,1,2;3\n"), "seems to hold the time of day");
    assert_said(EVENTS_OF("date,heure,from,to\n" A " 00:00:00,9:14,1,2;3\n"), "'heure' is ignored");
    assert_said(EVENTS_OF("mid," HEAD "7," A ",1,2;3\n"), "name it in data.event_column");
    assert_said(EVENTS_OF("increment," HEAD "1," A ",1,2\n-1," B ",1,3\n"),
                "line 3: the column 'increment'");
    assert_same_log(CLEAN, EVENTS_OF("body," HEAD "caf\xC3\xA9," A ",1,2;3\ncut \xE2," B ",2,1\n"),
                    "UTF-8");
}

TEST(a_message_id_groups_rows)
{
    assert_same_log(CLEAN,
                    EVENTS_OF("Received,SenderAddress,RecipientAddress,MessageId\n" A
                              " 00:00:02,1,3,<m>\n" A ",1,2,<m>\n" B ",2,1,\n"),
                    "earliest time");
    assert_same_log(EVENTS_OF(HEAD A ",1,2\n" A ",1,3\n", .keys = "layout=events"),
                    EVENTS_OF("message_id," HEAD "1," A ",1,2\n2," A ",1,3\n"), "");
    assert_same_log(CLEAN, EVENTS_OF("message_id," HEAD "1," A ",1,2\n1," A ",1,3\n1," B ",2,1\n"),
                    "is ignored, since line 2");
    assert_same_log(CLEAN,
                    EVENTS_OF("m," HEAD "0,2011-01-01,1,1\n0,2011-01-01,2,2\n1," A ",1,2\n1," A
                              ",1,3\n2," B ",2,1\n",
                              .keys = "event_column=m"),
                    "");
    assert_refused(EVENTS_OF("event," HEAD "call," A ",1,2\ncall," B ",2,3\n"), "data.type_column");
    assert_said(EVENTS_OF(HEAD A ",1,2\n" A ",1,3\n" A ",1,4\n" B ",2,1;3\n"),
                "line 5: this row has a list");
}

TEST(the_archives_formats_are_read)
{
    const input_files forms[] = {
        EVENTS_OF("1 2 1330560000\n1  3\t1330560000 \n# c\n2 1 1330646400\n", .keys = NUMBERED),
        EVENTS_OF("% asym positive\n% 3 3 3\n1\t2\t" A "\n1\t3\t" A "\n2\t1\t" B, .keys = NUMBERED),
        EVENTS_OF("i,j,t\n1,2;3," A "\n2,1," B, .keys = NUMBERED),
        EVENTS_OF("1,2,0\n1,3,0\n2,1,1\n", .keys = NUMBERED "\ntime_unit=d\norigin=" A),
        EVENTS_OF("0,1,2\n" A ",1,2;3\n" B ",2,1",
                  .keys = "time_column=0\nsender_column=1\nreceiver_column=2"),
        EVENTS_OF("# mail, 2012\n# source target time\n1 2 " A "\n1 3 " A "\n2 1 " B),
        EVENTS_OF("\"time\" \"from\" \"to\"\n\"1\" \"" A " 00:00\" 1 \"2;3\"\n\"2\" \"" B "\" 2 1"),
        EVENTS_OF(HEAD "1330560000000000,1,2;3\n1330646400000000,2,1"),
        EVENTS_OF(HEAD "1330560000000000000,1,2;3\n1330646400000000000,2,1")};
    for (size_t i = 0; i < N(forms); i++)
        assert_same_log(CLEAN, forms[i], "");
    assert_same_log(EVENTS_OF(HEAD A ",1,2;3"), EVENTS_OF("1 2;3 " A, .keys = NUMBERED), "");
    assert_refused(EVENTS_OF("% asym\n1 2 1 1330560000\n"),
                   "--set data.time_column=4 --set data.sender_column=1");
}

TEST(other_formats_are_named)
{
    assert_refused(EVENTS_OF("RDX3\nX\n"), "write.csv()");
    assert_refused(EVENTS_OF("<stata_dta><header>"), "export delimited");
    assert_refused(EVENTS_OF("r\2\1 a release 114"), "Stata");
    assert_refused(EVENTS_OF("From x Mon\nFrom: a at x\nDate: d\nSubject: s\n\n"), "hem-mail");
}

#define WEEK A ",1,2\n" B ",1,3\n2012-03-03,2,3\n2012-03-04,3,1\n2012-03-05,2,1\n"

TEST(stray_times_are_named_and_can_be_cut)
{
    const char *log = HEAD WEEK "1970-01-01,1,9\n2999-01-01,1,2\n";
    assert_said(EVENTS_OF(log), "line 7: the time 1970-01-01T00:00:00Z is far before");
    assert_said(EVENTS_OF(log), "data.from = 2012-03-01T00:00:00Z");
    assert_said(EVENTS_OF(log), "data.until = 2012-03-05T00:00:00Z");
    assert_said(EVENTS_OF(log), "line 8: the time 2999-01-01T00:00:00Z is in the future");
    assert_same_log(EVENTS_OF(HEAD WEEK), EVENTS_OF(log, .keys = "from=" A "\nuntil=2012-03-05"),
                    "left out: 1");
    assert_same_log(EVENTS_OF(HEAD "2,1,2;3\n", .keys = "time_unit=h"),
                    EVENTS_OF(HEAD "1,1,2\n2,1,2;3\n", .keys = "time_unit=h\nfrom=1.5"), "");
    assert_refused(EVENTS_OF(log, .keys = "from=3000-01-01"), "no row is between");
    const char *spss = HEAD "13549939200,1,2;3\n13550025600,2,1\n";
    assert_said(EVENTS_OF(spss), "data.origin, which is 1582-10-14");
    assert_same_log(CLEAN, EVENTS_OF(spss, .keys = "time_unit=s\norigin=1582-10-14"), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_lose_their_brackets),
        cmocka_unit_test(no_way_to_write_nothing_is_a_node),
        cmocka_unit_test(odd_ids_stay_whole_and_are_warned_of),
        cmocka_unit_test(an_address_is_one_node_under_any_name),
        cmocka_unit_test(more_receivers_are_joined_or_named),
        cmocka_unit_test(ignored_columns_that_matter),
        cmocka_unit_test(a_message_id_groups_rows),
        cmocka_unit_test(the_archives_formats_are_read),
        cmocka_unit_test(other_formats_are_named),
        cmocka_unit_test(stray_times_are_named_and_can_be_cut),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
