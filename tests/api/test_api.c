/* The public API, with careless arguments. */
#include "support/unit.h"

#include <string.h>

#include "hem/hem.h"

#define EXAMPLE "configs/example.ini"

TEST(null_is_refused_and_a_null_error_is_allowed)
{
    hem_data *data;
    hem_analysis *analysis;
    hem_error error;
    double numbers[64] = {0};
    assert_int_equal(hem_data_load(&data, "no such file", NULL, NULL), HEM_BAD_INPUT);
    assert_int_equal(hem_data_load(NULL, EXAMPLE, NULL, &error), HEM_BAD_INPUT);
    assert_string_equal(error.message, "hem_data_load was given NULL for `data`");
    assert_int_equal(hem_analysis_new(&analysis, data, EXAMPLE, NULL, NULL), HEM_BAD_INPUT);
    assert_null(analysis);
    assert_int_equal(
        hem_data_node_count(NULL) + hem_data_event_count(NULL) + hem_parameter_count(NULL), 0);
    assert_null(hem_parameter_name(NULL, 0));
    assert_string_equal(hem_data_warnings(NULL), "");
    assert_string_equal(hem_analysis_warnings(NULL), "");

    assert_int_equal(hem_data_load(&data, EXAMPLE, NULL, NULL), HEM_OK);
    const char *const unknown[] = {"timing.family=none", NULL};
    assert_int_equal(hem_analysis_new(&analysis, data, EXAMPLE, unknown, NULL), HEM_BAD_INPUT);
    assert_int_equal(hem_analysis_new(&analysis, data, EXAMPLE, NULL, NULL), HEM_OK);
    assert_int_equal(hem_log_density(analysis, numbers, NULL, NULL, NULL), HEM_BAD_INPUT);
    assert_int_equal(hem_sample(analysis, 1, 0, 1, NULL, NULL), HEM_BAD_INPUT);
    assert_int_equal(hem_robust_sds(analysis, numbers, 2, NULL, NULL), HEM_BAD_INPUT);
    assert_int_equal(hem_robust_sds(analysis, numbers, 1, numbers, NULL), HEM_BAD_INPUT);
    assert_int_equal(hem_simulate(analysis, numbers, 1, 1, NULL, NULL), HEM_BAD_INPUT);
    assert_int_equal(hem_simulate(analysis, numbers, 1, 1, stdout, NULL), HEM_BAD_INPUT);
    assert_int_equal(hem_sample(analysis, 1, 0, 1, numbers, NULL), HEM_OK);
    hem_analysis_free(analysis);
    hem_data_free(data);
}

static void assert_warns(const char *loaded, const char *analysed, const char *text)
{
    hem_data *data;
    hem_analysis *analysis;
    hem_error error;
    assert_ok(hem_data_load(&data, EXAMPLE, (const char *[]){loaded, NULL}, &error));
    assert_ok(hem_analysis_new(&analysis, data, NULL, (const char *[]){analysed, NULL}, &error));
    if (text)
        assert_non_null(strstr(hem_analysis_warnings(analysis), text));
    else
        assert_string_equal(hem_analysis_warnings(analysis), "");
    hem_analysis_free(analysis);
    hem_data_free(data);
}

TEST(an_analysis_warns_of_settings_that_the_data_were_not_read_with)
{
    assert_warns("data.timezone=UTC", "data.window=1d", NULL);
    assert_warns("data.timezone=UTC", "data.events=other.csv", "data.events is 'other.csv' here");
    assert_warns("data.timezone=UTC", "data.cc=false", "loaded with 'true'");
    assert_warns("data.timezone=Asia/Tokyo", NULL, "data.timezone is 'UTC' here");
}

TEST(sampling_warns_of_trajectories_that_were_cut_short)
{
    hem_data *data;
    hem_analysis *analysis;
    hem_error error;
    double draws[5 * 64];
    const char *const settings[] = {"sampler.kernel=nuts", "sampler.max_depth=1",
                                    "sampler.warmup=20", NULL};
    assert_ok(hem_data_load(&data, EXAMPLE, NULL, &error));
    assert_ok(hem_analysis_new(&analysis, data, EXAMPLE, settings, &error));
    assert_ok(hem_sample(analysis, 1, 0, 5, draws, &error));
    assert_non_null(strstr(hem_analysis_warnings(analysis), "raise sampler.max_depth"));
    hem_analysis_free(analysis);
    hem_data_free(data);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(null_is_refused_and_a_null_error_is_allowed),
        cmocka_unit_test(an_analysis_warns_of_settings_that_the_data_were_not_read_with),
        cmocka_unit_test(sampling_warns_of_trajectories_that_were_cut_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
