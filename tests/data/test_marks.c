/* The types and weights of events. */
#include "support/reading.h"

#define HEAD "time,sender,receiver,event,w\n"
#define ROWS "1,a,b,sms,2\n1,a,c,sms,2\n1,a,b,call,0.5\n2,c,a,call,3\n"
#define KEYS "time_unit=days\ntype_column=event\nweight_column=w\n"

static const input_files clean = {HEAD ROWS, .keys = KEYS};

static input_files with_rows(const char *events)
{
    return (input_files){events, .keys = KEYS};
}

TEST(pairs_make_an_event_for_each_type)
{
    hem_log log;
    assert_int_equal(read_input(clean, &log).status, HEM_OK);
    const hem_events *events = &log.events;
    assert_int_equal(events->events.n, 3);
    assert_string_equal(log.marking.types.levels[1], "sms");
    assert_true(events->marks.at[0].type == 0 && events->marks.at[0].weight == 0.5);
    assert_true(events->marks.at[1].type == 1 && events->marks.at[1].weight == 2 &&
                events->events.at[1].n_members == 2);
    hem_log_free(&log);
}

TEST(spellings_of_marks_agree)
{
    assert_same_log(clean,
                    (input_files){"W;time;sender;receivers;Kind\n3,0;2;c;a;CALL\n0,500;1;a;b;call\n"
                                  "2e0;1;a;b,c;sms\n",
                                  .keys = "time_unit=days\ntype_column=kind\nweight_column=1"},
                    "'sms' (1)");
    assert_same_log(clean, with_rows(HEAD ROWS "1,d,d,add.actor,\n"), "2: 'call' (2), 'sms' (1)");
    assert_same_log(clean, (input_files){HEAD ROWS "9,a,b,,\n", .keys = KEYS "until=5"},
                    "left out");
    assert_same_log(clean, (input_files){HEAD ROWS, .keys = KEYS "types=sms, \"Call\""},
                    "'call' (2)");
}

TEST(marks_are_in_the_fingerprint)
{
    const input_files others[] = {
        with_rows(HEAD "1,a,b,sms,2\n1,a,c,sms,2\n1,a,b,call,0.5\n2,c,a,call,4\n"),
        with_rows(HEAD "1,a,b,sms,2\n1,a,c,sms,2\n1,a,b,call,0.5\n2,c,a,sms,3\n"),
        {HEAD ROWS, .keys = KEYS "types=call"}};
    const read_outcome usual = read_input(clean, NULL);
    for (size_t i = 0; i < sizeof others / sizeof *others; i++) {
        const read_outcome other = read_input(others[i], NULL);
        assert_int_equal(other.status, HEM_OK);
        assert_string_not_equal(other.fingerprint.text, usual.fingerprint.text);
    }
}

TEST(bad_marks_are_refused)
{
    assert_refused(with_rows(HEAD ROWS "3,a,b,NA,1\n"), "line 6: the type is missing");
    assert_refused(with_rows(HEAD ROWS "3,a,b,sms,\n"), "line 6: the weight is missing");
    assert_refused(with_rows(HEAD ROWS "3,a,b,sms,high\n"), "line 6: the weight 'high' is not");
    assert_refused(with_rows(HEAD "1,a,b,sms,2\n2,a,c,sms,\"1,234\"\n"), "set data.decimal");
    assert_refused(with_rows(HEAD ROWS "2,c,b,call,4\n"),
                   "line 6: this row is one event with line 5, but its weight differs");
    assert_said((input_files){HEAD ROWS "2,c,b,call,-4\n", .keys = KEYS "layout=events"},
                "weight is not positive");
    assert_refused(
        (input_files){"time,sender,receiver,event_id,event,w\n1,a,b,7,sms,1\n1,a,c,7,call,1\n",
                      .keys = KEYS},
        "its type differs");
    assert_refused((input_files){HEAD ROWS, .keys = KEYS "types=fax"}, "list some of call, sms");
    assert_refused((input_files){"time,sender,receivers\n2012-03-01,a,b;c\n", .keys = "types=call"},
                   "data.type_column");
}

TEST(kinds_bind_only_the_modelled_types)
{
    const char *nodes = "id,leads\na,1\nb,0\nc,0\n";
    assert_said((input_files){HEAD ROWS, nodes, .keys = KEYS "leaders=leads\ntypes=sms"},
                "only feed the terms: 2");
    assert_refused((input_files){HEAD ROWS, nodes, .keys = KEYS "leaders=leads\ntypes=call"},
                   "'c' may not lead");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pairs_make_an_event_for_each_type),
        cmocka_unit_test(spellings_of_marks_agree),
        cmocka_unit_test(marks_are_in_the_fingerprint),
        cmocka_unit_test(bad_marks_are_refused),
        cmocka_unit_test(kinds_bind_only_the_modelled_types),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
