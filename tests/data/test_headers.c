/* Headers whose names have several words. */
#include "support/reading.h"

#define CLEAN  \
    EVENTS_OF( \
        "time,sender,receiver\n2012-03-01 09:14,Ana Li,Ana Wu\n2012-03-02 10:00,Bo Li,Ana Li\n")
#define TABBED "2012-03-01 09:14\tAna Li\tAna Wu\n2012-03-02 10:00\tBo Li\tAna Li\n"

TEST(a_file_of_tabs_is_never_split_at_spaces)
{
    assert_refused(EVENTS_OF("Time\tSender Name\tRecipient Name\n" TABBED),
                   "among 'Time', 'Sender Name', 'Recipient Name'");
    assert_refused(EVENTS_OF("A title\n\nDate Sent\tFrom whom\tTo whom\n\n" TABBED),
                   "among 'Date Sent', 'From whom', 'To whom'");
    assert_same_log(
        CLEAN,
        EVENTS_OF("Date Sent\tSender Name\tRecipient Name\n" TABBED,
                  .keys = "sender_column = Sender Name\nreceiver_column = Recipient Name"),
        "tab");
    assert_refused(EVENTS_OF("time,from,to\n2012-03-01,Ana,Bo;Cy\n",
                             .nodes = "Name of person\tAge\nAna Li\t30\nBo Li\t40\nCy Wu\t50\n"),
                   "among 'Name of person', 'Age'");
}

TEST(spaces_and_tabs_may_still_align_columns)
{
    assert_same_log(EVENTS_OF("time,from,to\n2012-03-01,a,b\n2012-03-02,b,c\n"),
                    EVENTS_OF("time from\tto\n2012-03-01 a\tb\n2012-03-02 b\tc\n"), "space");
}

TEST(aligned_names_of_two_words_are_refused)
{
    assert_refused(EVENTS_OF("Time        Sender Name  Recipient Name\n"
                             "2012-03-01  Ana Li       Ana Wu\n2012-03-02  Bo Li        Cy Wu\n"),
                   "'Sender Name' would be two");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_of_tabs_is_never_split_at_spaces),
        cmocka_unit_test(spaces_and_tabs_may_still_align_columns),
        cmocka_unit_test(aligned_names_of_two_words_are_refused),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
