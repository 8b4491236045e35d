#include "support/reading.h"

#define EVENTS "time,sender,receivers\n2012-03-01,e2,e10;e1\n"
#define NODES "id,age,sex\ne10,1.5,F\ne2,1200,M\ne1,,F\n"
#define CHANGES "time,node,attribute,value\n"
#define WITH(...)                     \
    (input_files)                     \
    {                                 \
        .events = EVENTS, __VA_ARGS__ \
    }

TEST(the_population_is_canonical)
{
    hem_log log;
    const input_files files =
        WITH(.nodes = NODES, .dyads = "from,to,w\ne10,e1,2\ne1,e1,3\n",
             .changes = CHANGES "2012-04-01,e2,SEX,f\n2012-04-01,*,rain,1\n2012-01-01,*,rain,0\n");
    assert_int_equal(read_input(files, &log).status, HEM_OK);
    const hem_population *p = &log.population;
    assert_string_equal(p->ids[2], "e10");
    assert_memory_equal(p->levels, ((int32_t[]){HEM_MISSING, 1, 0, 0, 0, 0, 0, 1, 0}),
                        9 * sizeof(int32_t));
    assert_string_equal(p->attributes[0].first_missing, "nodes.csv, line 4");
    assert_string_equal(p->attributes[2].first_text, "nodes.csv, line 2: 'F'");
    assert_int_equal(hem_attribute_find(p->attributes, 3, "Sex"), 2);
    assert_int_equal(hem_level_find(&p->attributes[0], "1.50"), 0);
    assert_true(p->n_changes == 3 && p->changes[1].node == HEM_ALL_NODES &&
                p->changes[1].level == 1);
    assert_true(p->changes[2].node == 1 && p->changes[2].attribute == 2 &&
                p->changes[2].level == 0);
    assert_true(p->n_dyad_changes == 1 && p->dyad_changes[0].sender == 2 &&
                isinf(p->dyad_changes[0].time));
    hem_log_free(&log);
}

TEST(spellings_of_numbers_agree)
{
    assert_same_log(WITH(.nodes = NODES),
                    WITH(.nodes = ";Sex;ID;AGE\n1;F;e1;NA\n2;M;e2;1.200\n3;F;e10;1,50"),
                    "is read as 1200");
    assert_same_log(WITH(.nodes = NODES),
                    WITH(.nodes = "name,sex,age\ne1,F\ne2,M,1200.0\ne10,F,1.5"), "short rows");
    hem_log log;
    assert_int_equal(read_input(WITH(.nodes = "id,pay\ne1,\"1,200\"\ne2,3\ne10,4"), &log).status,
                     HEM_OK);
    assert_contains(log.population.attributes[0].first_text, "data.decimal");
    hem_log_free(&log);
}

TEST(contradictions_are_refused)
{
    const char *keys = "joined=in\nleft=out";
    assert_int_equal(
        read_input(WITH(.nodes = "id,in,out\ne1,2012-03-01,2012-03-01\ne2,,\ne10,,", .keys = keys),
                   NULL)
            .status,
        HEM_OK);
    assert_refused(WITH(.nodes = "id,in,out\ne1,2012-03-02,\ne2,,\ne10,,", .keys = keys),
                   "events.csv, line 2: 'e1' is absent");
    assert_refused(WITH(.nodes = "id,in,out\ne1,,\ne2,,2012-02-01\ne10,,", .keys = keys),
                   "'e2' is absent");
    assert_refused(WITH(.nodes = "id,in,out\ne1,2012-03-02,2012-01-01\ne2,,\ne10,,", .keys = keys),
                   "nodes.csv, line 2: 'e1' left");
    assert_refused(WITH(.nodes = NODES "Total,1201.5,"), "line 5: 'Total' looks like a row of");
    assert_refused(WITH(.nodes = NODES "e2,1,M"), "line 5: the node 'e2' is listed twice");
    assert_refused(WITH(.nodes = NODES, .changes = CHANGES "2012-04-01,e3,age,1"),
                   "changes.csv, line 2: unknown node 'e3'");
    assert_refused(WITH(.nodes = NODES, .changes = CHANGES "2012-04-01,e1,aeg,1"),
                   "'aeg' is not a column");
    assert_refused(WITH(.dyads = "from,to,w\ne1,e2,1\ne1,e2,2"),
                   "dyads.csv, line 3: 'w' is '2' here");
    assert_refused(WITH(.dyads = "from,to,time,w\ne1,e2,5,1", .keys = "time_unit=days"),
                   "data.origin");
}

TEST(a_matrix_may_have_names)
{
    static const char *const forms[] = {"2,-0.5\n1,3", ",a,b\na,2,-.5\nb,1,3\n", "a;b\n2;-0,5\n1;3",
                                        "  2  -5e-1\n  1   3\n",
                                        "\"\",\"V1\",\"V2\"\n\"1\",2,-0.5\n\"2\",1,3"};
    hem_arena arena = {0};
    hem_error error;
    size_t n_rows, n_columns;
    double *values;
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++) {
        put_text("m.csv", forms[i]);
        assert_ok(hem_matrix_read("m.csv", &arena, &n_rows, &n_columns, &values, &error));
        assert_true(n_rows == 2 && n_columns == 2);
        assert_memory_equal(values, ((double[]){2, -0.5, 1, 3}), 4 * sizeof(double));
    }
    put_text("m.csv", "1,inf\n0,1");
    assert_true(hem_matrix_read("m.csv", &arena, &n_rows, &n_columns, &values, &error));
    assert_contains(error.message, "line 1: 'inf'");
    hem_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_population_is_canonical),
        cmocka_unit_test(spellings_of_numbers_agree),
        cmocka_unit_test(contradictions_are_refused),
        cmocka_unit_test(a_matrix_may_have_names),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
