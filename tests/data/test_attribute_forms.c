/* Nodes, changes and dyads files as other programs write them. */
#include "support/reading.h"

#define WITH(...) EVENTS_OF("time,from,to\n2012-03-01,a,b;c\n", __VA_ARGS__)

TEST(missing_values_and_spaces_make_no_level)
{
    assert_same_log(WITH("id,x\na,Law\nb,\nc,\nd,"), WITH("id,x\na,Law\nb,.\nc,nan\nd,.a"), "");
    assert_same_log(WITH("id,x\na,p q\nb,p q\nc,p q"),
                    WITH("id,x\na,p\xC2\xA0q\nb,p q\nc,p\xE2\x80\xAFq"), "merged");
    assert_said(WITH("id,x\na,Law\nb,None\nc,Law"), "line 3: 'None' is read as a value");
}

TEST(levels_that_look_mistyped_are_warned_of)
{
    assert_said(WITH("id,x\na,Law\nb,Law.\nc,Ops"), "'Law' and 'Law.' are read as two levels");
    assert_said(WITH("id,x\na,Law\nb,Ｌａｗ\nc,Ops"), "are read as two levels of 'x'");
    assert_said(WITH("id,x\na,1\nb,2\nc,３\nd,4"), "line 4: '３' is the only value of 'x'");
}

TEST(missing_values_can_be_filled_in)
{
    const char *nodes = "id,age,team\na,1,x\nb,1,\nc,,x\nd,5.5,y\ne,NA,y";
    assert_same_log(WITH("id,age,team\na,1,x\nb,1,\nc,2.5,x\nd,5.5,y\ne,2.5,y"),
                    WITH(nodes, .keys = "missing=mean"), "filled in with '2.5': 2");
    assert_same_log(WITH("id,age,team\na,1,x\nb,1,missing\nc,missing,x\nd,5.5,y\ne,missing,y"),
                    WITH(nodes, .keys = "missing=level"), "'team', filled in with 'missing': 1");
    assert_same_log(WITH(.dyads = "from,to,w\na,b,2\nb,a,2"),
                    WITH(.dyads = "from,to,w\na,b,2\nb,a,", .keys = "missing=mean"), "");
    hem_log log;
    assert_int_equal(read_input(WITH(nodes, .keys = "missing=mean"), &log).status, HEM_OK);
    assert_null(log.population.attributes[0].first_missing);
    assert_null(log.population.attributes[0].first_text);
    assert_string_equal(log.population.attributes[1].first_missing, "nodes.csv, line 3");
    hem_log_free(&log);
}

TEST(a_note_under_the_table_is_no_node)
{
    assert_refused(WITH("id\na\nb\nc\nSource: staff list"),
                   "line 5: 'Source: staff list' looks like a note");
    assert_refused(WITH("id,x\na,1\nb,1\nc,1\n,\nAs of May,\nConfidential,"),
                   "line 6: 'As of May'");
    assert_refused(WITH("id\na\nb\nc\n-----"), "looks like a note");
    assert_said(WITH("id,x\na,1\nb,1\nc,1\nDi Wu,"), "(4 rows)");
}

TEST(presence_is_not_silently_an_attribute)
{
    assert_said(WITH("label,present\na,TRUE\nb,TRUE\nc,TRUE\nz,FALSE"), "data.presence");
    assert_said(WITH("id,active\na,1\nb,1\nc,1", .changes = "time,node,active\n2012-04-01,a,0"),
                "data.presence");
}

TEST(changes_may_be_wide)
{
    assert_same_log(WITH(.changes = "time,node,attribute,value\n2012-01-01,*,age,3\n2012-01-01,*,"
                                    "level,x\n2012-04-01,a,age,4"),
                    WITH(.changes = "name,time,age,level\n*,2012-01-01,3,x\na,2012-04-01,4,"), "");
    assert_refused(WITH(.changes = "time,node,replace\n2012-01-01,a,1"), "no attribute column");
    assert_refused(WITH(.changes = "time,node,attribute\n2012-01-01,a,x"), "no value column");
}

TEST(dyads_may_be_a_matrix)
{
    static const char *const forms[] = {
        ",a,b,c\na,0,1,0\nb,0,0,2\nc,0,0,9", "id;c;a;b\nb;2;0;NA\na;0,0;;1",
        "\"a\" \"b\" \"c\"\n\"a\" 0 1 0\n\"b\" 0 0 2\n\"c\" 0 0 0", "a,b,c\n0,1,0\n0,0,2\n0,0,0"};
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        assert_same_log(WITH(.dyads = "from,to,dyads\na,b,1\nb,c,2"), WITH(.dyads = forms[i]),
                        "a matrix");
    assert_same_log(WITH(.dyads = "from,to,kin\na,b,1"), WITH(.dyads = "kin,a,b\na,0,1"), "'kin'");
    assert_refused(WITH(.dyads = ",a,b,c\na,0,1"), "line 2: the row does not fit");
    assert_refused(WITH(.dyads = ",a,b,z\na,0,1,1"), "unknown node 'z'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(missing_values_and_spaces_make_no_level),
        cmocka_unit_test(levels_that_look_mistyped_are_warned_of),
        cmocka_unit_test(missing_values_can_be_filled_in),
        cmocka_unit_test(a_note_under_the_table_is_no_node),
        cmocka_unit_test(presence_is_not_silently_an_attribute),
        cmocka_unit_test(changes_may_be_wide),
        cmocka_unit_test(dyads_may_be_a_matrix),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
