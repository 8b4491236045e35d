#include <sys/stat.h>

#include "config/config.h"
#include "support/folder.h"

static void assert_value(const char *text, const char *key, const char *value)
{
    hem_config *config = hem_config_new();
    hem_error error;
    assert_ok(hem_config_read_text(config, text, "a.ini", &error));
    assert_string_equal(hem_config_text(config, key), value);
    hem_config_free(config);
}

TEST(values_are_read_as_written)
{
    assert_value("", "data.window", "7d");
    assert_value("[data]\nwindow = ; none", "data.window", "7d");
    assert_value("\xEF\xBB\xBF[Data] ; x\r\n  Window: 3d # y\r\n  unit = days", "data.window",
                 "3d");
    assert_value("[data]\nevents = a#1;b c.csv", "data.events", "a#1;b c.csv");
    assert_value("[data]\nevents = \"C:\\new ; \"\"x\"\"\" ; y", "data.events", "C:\\new ; \"x\"");
    assert_value("[timing]\nterms = a, ; x\n\n  b(w=1d)\n  c *\n  node(n=O'Neil) ; it's",
                 "timing.terms", "a, b(w=1d), c * node(n=O'Neil)");
}

TEST(mistakes_are_named)
{
    static const char *const cases[][2] = {
        {"[smapler]", "a.ini, line 1: unknown section [smapler]; did you mean [sampler]?"},
        {"[data]\nwindw = 1d", "line 2: unknown key 'data.windw'; did you mean data.window?"},
        {"[data]\nseed = 1", "did you mean sampler.seed?"},
        {"[data]\nunit = days\nunit = days", "line 3: data.unit is given twice, first on line 2"},
        {"[timing]\nterms = a,\nb", "line 3: cannot read 'b'"},
        {"events = x", "no [section]"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        hem_config *config = hem_config_new();
        hem_error error;
        assert_int_equal(hem_config_read_text(config, cases[i][0], "a.ini", &error), HEM_BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
        hem_config_free(config);
    }
}

TEST(a_file_may_be_utf16_and_its_paths_are_beside_it)
{
    assert_int_equal(mkdir("my study", 0700), 0);
    put_encoded("my study/a.ini", "[data]\r\nevents = é.csv\r\nnodes = /n.csv\r\n", "UTF-16", 0);
    hem_config *config = hem_config_new();
    hem_error error;
    assert_ok(hem_config_read_file(config, "my study/a.ini", &error));
    assert_string_equal(hem_config_text(config, "data.events"), "my study/é.csv");
    assert_string_equal(hem_config_text(config, "data.nodes"), "/n.csv");
    hem_config_free(config);
}

TEST(numbers_are_finite_and_decimal)
{
    static const char *const bad[] = {"0x10", "inf", "nan", "1e999", "1,5", "1e", ".", "-"};
    hem_config *config = hem_config_new();
    hem_error error;
    double number;
    uint64_t whole;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        assert_ok(hem_config_set(config, "predict.share", bad[i], &error));
        assert_int_equal(hem_config_number(config, "predict.share", &number, &error),
                         HEM_BAD_INPUT);
    }
    assert_ok(hem_config_set(config, "sampler.seed", "18446744073709551615", &error));
    assert_ok(hem_config_unsigned(config, "sampler.seed", 0, UINT64_MAX, &whole, &error));
    assert_true(whole == UINT64_MAX);
    assert_ok(hem_config_set(config, "sampler.seed", "18446744073709551616", &error));
    assert_true(hem_config_unsigned(config, "sampler.seed", 0, UINT64_MAX, &whole, &error));
    assert_true(hem_parse_duration("1.5 h", &number) && number == 5400e6);
    assert_true(hem_parse_duration("all", &number) && isinf(number));
    assert_false(hem_parse_duration("7", &number) || hem_parse_duration("-1d", &number));
    hem_config_free(config);
}

TEST(an_item_is_blamed_on_its_own_line)
{
    hem_config *config = hem_config_new();
    hem_arena arena = {0};
    hem_error error;
    size_t n;
    double *values;
    assert_ok(hem_config_read_text(
        config, "[simulate]\nb = 1, -2.5e-1,\n 3,\n f(4, 5)\neta = .5, 2,", "a.ini", &error));
    assert_true(hem_config_numbers(config, "simulate.b", &arena, &n, &values, &error));
    assert_contains(error.message, "a.ini, line 4: simulate.b: 'f(4, 5)'");
    assert_ok(hem_config_numbers(config, "simulate.eta", &arena, &n, &values, &error));
    assert_true(n == 2 && values[0] == 0.5 && values[1] == 2);
    hem_arena_free(&arena);
    hem_config_free(config);
}

TEST(any_value_survives_being_resolved)
{
    static const char alphabet[] = "ae \t\n\r\"'\\;#=,()[\xC2\xA0\xFF";
    static char value[5000];
    uint32_t seed = 1;
    for (size_t trial = 0; trial < 3000; trial++) {
        const size_t length = trial == 2999 ? sizeof value - 1 : 1 + trial % 7;
        for (size_t i = 0; i < length; i++)
            value[i] = alphabet[((seed = seed * 1664525 + 1013904223) >> 16) % strlen(alphabet)];
        value[length] = '\0';
        hem_config *config = hem_config_new();
        hem_arena arena = {0};
        hem_error error;
        assert_ok(hem_config_set(config, "data.events", value, &error));
        assert_value(hem_config_resolved(config, &arena), "data.events", value);
        hem_arena_free(&arena);
        hem_config_free(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_read_as_written),
        cmocka_unit_test(mistakes_are_named),
        cmocka_unit_test(a_file_may_be_utf16_and_its_paths_are_beside_it),
        cmocka_unit_test(numbers_are_finite_and_decimal),
        cmocka_unit_test(an_item_is_blamed_on_its_own_line),
        cmocka_unit_test(any_value_survives_being_resolved),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
