/* Who is at risk: spells of presence, and kinds of node. */
#include "data/presence.h"
#include "support/reading.h"

#define EVENTS "time,sender,receivers\n1,ana,x\n3,bo,x;y\n9,bo,y\n"
#define OTHERS "ana,,\nx,,\ny,,\n"
#define BOUNDS "time_unit=days\njoined=in\nleft=out"
#define PRESENT "id,here\nana,TRUE\nbo,TRUE\nx,TRUE\ny,TRUE\nzed,FALSE\n"
#define CHANGES "time,node,attribute,value\n"
#define KINDS "id,kind\nana,user\nbo,user\nx,article\ny,article\n"
#define ROLES "time_unit=days\nleaders=kind=user\nmembers=kind=article"
#define WITH(...)                     \
    (input_files)                     \
    {                                 \
        .events = EVENTS, __VA_ARGS__ \
    }

enum { ANA, BO, X, Y, ZED };

static void assert_present_on(const hem_log *log, int32_t node, const char *days)
{
    for (int day = 0; days[day]; day++)
        assert_int_equal(hem_is_present(&log->population, node, day * HEM_DAY), days[day] == '#');
}

TEST(repeated_rows_are_spells)
{
    hem_log log;
    const input_files files = WITH(.nodes = "id,in,out\nbo,8,\n" OTHERS "bo,2,4\n", .keys = BOUNDS);
    assert_int_equal(read_input(files, &log).status, HEM_OK);
    assert_present_on(&log, BO, "..###...####");
    assert_present_on(&log, ANA, "############");
    hem_log_free(&log);
    assert_same_log(
        files, WITH(.nodes = "id,joined,left\nbo,2,4\nbo,8,\n" OTHERS, .keys = "time_unit=days"),
        "are read as their spells");
    assert_same_log(WITH(.nodes = "id,in,out\nbo,2,9\n" OTHERS, .keys = BOUNDS),
                    WITH(.nodes = "id,in,out\nbo,2,4\nbo,4,9\n" OTHERS, .keys = BOUNDS),
                    "5 of 4 nodes");
}

TEST(spells_that_contradict_are_refused)
{
    assert_refused(WITH(.nodes = "id,in,out\nbo,2,5\nbo,4,\n" OTHERS, .keys = BOUNDS),
                   "overlaps that of line 2");
    assert_refused(WITH(.nodes = "id,in,out\nbo,,2\nbo,4,\n" OTHERS, .keys = BOUNDS),
                   "line 3: 'bo' is absent at 3, since it left, and came back at 4");
    assert_refused(WITH(.nodes = "id,in,out,age\nbo,,4,30\nbo,8,,31\n" OTHERS, .keys = BOUNDS),
                   "put later values in data.changes");
}

TEST(an_attribute_says_who_is_present)
{
    hem_log log;
    const char *keys = "time_unit=days\npresence=here";
    const input_files files =
        WITH(.nodes = PRESENT, .changes = CHANGES "5,bo,here,FALSE\n8,bo,here,TRUE\n",
             .keys = keys);
    assert_int_equal(read_input(files, &log).status, HEM_OK);
    assert_present_on(&log, BO, "#####...####");
    assert_present_on(&log, ZED, "............");
    hem_log_free(&log);
    assert_refused(WITH(.nodes = PRESENT, .changes = CHANGES "3,bo,here,FALSE\n", .keys = keys),
                   "its attribute 'here' is false then");
    assert_refused(WITH(.nodes = PRESENT "cy,maybe\n", .keys = keys), "neither true nor false");
    assert_refused(WITH(.nodes = PRESENT "cy,\n", .keys = keys), "line 7 has no value of here");
    assert_refused(WITH(.nodes = PRESENT, .keys = "time_unit=days\npresence=hera"),
                   "did you mean here?");
}

TEST(kinds_say_who_may_have_each_role)
{
    hem_log log;
    assert_int_equal(read_input(WITH(.nodes = KINDS, .keys = ROLES), &log).status, HEM_OK);
    assert_memory_equal(log.population.may_lead, ((bool[]){true, true, false, false}), 4);
    assert_memory_equal(log.population.may_be_member, ((bool[]){false, false, true, true}), 4);
    hem_log_free(&log);
    assert_same_log(WITH(.nodes = KINDS, .keys = "time_unit=days"),
                    WITH(.nodes = KINDS, .keys = "time_unit=days\nleaders=kind=user, Kind=ARTICLE"),
                    "4 of 4");
    assert_refused((input_files){EVENTS "10,x,y\n", KINDS, .keys = ROLES},
                   "line 5: the sender 'x' may not lead");
    assert_refused((input_files){EVENTS "10,ana,bo\n", KINDS, .keys = ROLES},
                   "line 5: the receiver 'bo' may not be a member");
    assert_refused(WITH(.nodes = KINDS, .keys = "time_unit=days\nleaders=kind=person"),
                   "use one of its levels: article, user");
    assert_refused(WITH(.nodes = KINDS, .keys = "time_unit=days\nleaders=user"), "as in kind=user");
    assert_refused(WITH(.nodes = KINDS, .changes = CHANGES "5,ana,kind,article\n", .keys = ROLES),
                   "a node keeps its kind");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(repeated_rows_are_spells),
        cmocka_unit_test(spells_that_contradict_are_refused),
        cmocka_unit_test(an_attribute_says_who_is_present),
        cmocka_unit_test(kinds_say_who_may_have_each_role),
    };
    return cmocka_run_group_tests(tests, folder_enter, folder_leave);
}
