#include "support/unit.h"

#include "base/text.h"

TEST(the_nearest_name_wins)
{
    hem_nearest nearest = {.word = "Outdgree"};
    hem_nearest_offer(&nearest, "indegree");
    hem_nearest_offer(&nearest, "outdegree");
    hem_nearest_offer(&nearest, "send");
    assert_string_equal(nearest.name, "outdegree");
}

TEST(quantities_read_well)
{
    assert_string_equal(hem_bytes_text(1.5e9).text, "1.5 GB");
    assert_string_equal(hem_seconds_text(720).text, "12 min");
    assert_string_equal(hem_number_text(0.1).text, "0.1");
    assert_string_equal(hem_number_text(0.1 + 0.2).text, "0.30000000000000004");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_nearest_name_wins),
        cmocka_unit_test(quantities_read_well),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
