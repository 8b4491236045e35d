#include "support/unit.h"

#include <stdio.h>
#include <string.h>

#include "support/study.h"
#include "terms/bind.h"
#include "terms/grammar.h"

static void assert_refused(hem_part part, const char *text, const char *message)
{
    hem_log log;
    study_log(&log, (study_shape){1, 5, 3, HEM_TO_RECEIVERS, false, false});
    hem_terms terms = {.part = part, .window = HEM_DAY};
    hem_error error;
    size_t culprit;
    int status = hem_terms_parse(&terms, text, &error);
    if (status == HEM_OK)
        status = hem_terms_bind(&terms, &log, &culprit, &error);
    assert_int_equal(status, HEM_BAD_INPUT);
    if (!strstr(error.message, message))
        fail_msg("'%s' lacks '%s'", error.message, message);
    hem_terms_free(&terms);
    hem_log_free(&log);
}

TEST(bad_terms_name_their_cause_and_remedy)
{
    static const char *const cases[][2] = {
        {"outdgree", "did you mean outdegree?"},
        {"weekend", "weekend is a timing term"},
        {"send*", "it ends where a term's name should follow"},
        {"send receive", "'receive' stands where a comma or * should"},
        {"log1p(send", "* or )"},
        {"send(window=1d", "never closed"},
        {"send(half_life=0d)", "half_life must be a positive duration"},
        {"send(half_life=-3d)", "not '-3d'"},
        {"send(half_life=all)", "half_life must be a positive duration"},
        {"send(window=1d, half_life=1d)", "one memory"},
        {"reply(half_life=1d)", "like this: (window=1d)"},
        {"intercept(age)", "takes no argument"},
        {"sender", "like this: (a), (a=LEVEL)"},
        {"sender(agee)", "did you mean age?"},
        {"sender(team=pink)", "blue, green, red"},
        {"receiver(team)", "receiver(team=blue), receiver(team=green), receiver(team=red)"},
        {"absdiff(team)", "same(team)"},
        {"dyad(age)", "the dyads file has no column 'age'"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(HEM_SELECTION, cases[i][0], cases[i][1]);
    assert_refused(HEM_TIMING, "hour(24)", "(9), (9-17)");
    assert_refused(HEM_TIMING, "hour(9-9)", "(9), (9-17)");
    assert_refused(HEM_TIMING, "day(Mo)", "(Mon), (Mon-Fri)");
    assert_refused(HEM_TIMING, "node(team)", "node(team=blue), node(team=green)");
}

static void nest(char *text, int depth)
{
    for (int i = 0; i < depth; i++)
        text += sprintf(text, "send*log1p(");
    text += sprintf(text, "send*send");
    memset(text, ')', (size_t)depth);
    text[depth] = '\0';
}

TEST(terms_nest_up_to_the_limit)
{
    char text[1024];
    nest(text, HEM_MAX_NESTING);
    hem_terms terms = {.part = HEM_SELECTION, .window = HEM_DAY};
    hem_error error;
    assert_ok(hem_terms_parse(&terms, text, &error));
    double twos[HEM_MAX_NESTING + 2], value = 4;
    for (int i = 0; i < HEM_MAX_NESTING + 2; i++)
        twos[i] = 2;
    for (int i = 0; i < HEM_MAX_NESTING; i++)
        value = 2 * log1p(value);
    assert_near(hem_term_value(&terms, terms.terms.at, twos), value, 0);
    hem_terms_free(&terms);
    nest(text, HEM_MAX_NESTING + 1);
    assert_refused(HEM_SELECTION, text, "at most 32 deep");
}

TEST(repeated_and_too_many_terms_are_refused)
{
    hem_terms terms = {.part = HEM_SELECTION, .window = HEM_DAY};
    hem_error error;
    char text[64];
    assert_ok(hem_terms_parse(&terms, "send", &error));
    assert_int_equal(hem_terms_parse(&terms, "send", &error), HEM_BAD_INPUT);
    assert_non_null(strstr(error.message, "listed twice"));
    for (int i = 1; i < HEM_MAX_TERMS; i++) {
        snprintf(text, sizeof text, "send(window=%dh)", i);
        assert_ok(hem_terms_parse(&terms, text, &error));
    }
    assert_int_equal(hem_terms_parse(&terms, "receive", &error), HEM_BAD_INPUT);
    assert_non_null(strstr(error.message, "at most 2000 terms"));
    hem_terms_free(&terms);
}

TEST(quotes_protect_a_level)
{
    hem_terms terms = {.part = HEM_SELECTION};
    hem_error error;
    assert_ok(hem_terms_parse(&terms, "same( home town = \"a) b, c\" )", &error));
    assert_string_equal(terms.atoms.at[0].attribute_name, "home town");
    assert_string_equal(terms.atoms.at[0].level_name, "a) b, c");
    hem_terms_free(&terms);
}

TEST(a_no_break_space_is_a_space)
{
    hem_terms terms = {.part = HEM_SELECTION};
    hem_error error;
    assert_ok(hem_terms_parse(
        &terms, "any(\u00a0send(type\u00a0=sms,\u00a0weighted))\u00a0*dyad(kin,\u00a0reverse)",
        &error));
    assert_string_equal(terms.atoms.at[0].type_name, "sms");
    assert_true(terms.atoms.at[0].weighted && terms.atoms.at[1].reverse);
    hem_terms_free(&terms);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_terms_name_their_cause_and_remedy),
        cmocka_unit_test(terms_nest_up_to_the_limit),
        cmocka_unit_test(repeated_and_too_many_terms_are_refused),
        cmocka_unit_test(quotes_protect_a_level),
        cmocka_unit_test(a_no_break_space_is_a_space),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
