/* Every term against a recount from the definitions, which scans the whole past for each value. */
#include "support/unit.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

#include "support/study.h"
#include "terms/history_private.h"

typedef struct {
    const hem_log *log;
    size_t step;
    double window, half_life; /* in hours */
} recount;

static double before(const recount *r)
{
    return r->log->events.steps.at[r->step - 1].time;
}

static bool is_member(const recount *r, size_t e, int32_t node)
{
    const hem_event *event = r->log->events.events.at + e;
    for (size_t i = 0; i < (size_t)event->n_members; i++)
        if (r->log->events.members.at[event->first_member + i] == node)
            return true;
    return false;
}

static bool is_leader(const recount *r, size_t e, int32_t node)
{
    return r->log->events.events.at[e].leader == node;
}

static bool is_sender(const recount *r, size_t e, int32_t node)
{
    return (r->log->direction == HEM_TO_RECEIVERS ? is_leader : is_member)(r, e, node);
}

static bool is_receiver(const recount *r, size_t e, int32_t node)
{
    return (r->log->direction == HEM_TO_RECEIVERS ? is_member : is_leader)(r, e, node);
}

static bool anyone(const recount *r, size_t e, int32_t node)
{
    (void)r, (void)e, (void)node;
    return true;
}

typedef bool (*role)(const recount *, size_t, int32_t);

static double weight(const recount *r, size_t step)
{
    const double age = (before(r) - r->log->events.steps.at[step].time) / HEM_HOUR;
    return r->half_life > 0 ? pow(2, -age / r->half_life) : age < r->window;
}

static double in_step(const recount *r, size_t step, role first, int32_t a, role second, int32_t b)
{
    const hem_step *at = r->log->events.steps.at + step;
    double n = 0;
    for (size_t e = at->first_event; e < at->first_event + at->n_events; e++)
        n += first(r, e, a) && second(r, e, b);
    return n;
}

static double count(const recount *r, role first, int32_t a, role second, int32_t b)
{
    double sum = 0;
    for (size_t step = 0; step < r->step; step++) {
        const double found = in_step(r, step, first, a, second, b);
        sum += found > 0 ? found * weight(r, step) : 0;
    }
    return sum;
}

static double n(const recount *r, int32_t i, int32_t j)
{
    return count(r, is_sender, i, is_receiver, j);
}

static double latest(const recount *r, role first, int32_t leader, role second, int32_t candidate)
{
    for (size_t step = r->step; step-- > 0;)
        if (in_step(r, step, first, leader, anyone, 0) > 0)
            return weight(r, step) * (in_step(r, step, first, leader, second, candidate) > 0);
    return 0;
}

static int32_t level(const recount *r, int32_t attribute, int32_t node)
{
    const hem_population *p = &r->log->population;
    int32_t found = p->levels[(size_t)attribute * p->n_nodes + (size_t)node];
    for (const hem_node_change *c = p->changes; c < p->changes + p->n_changes; c++)
        if (c->time <= before(r) && c->attribute == attribute &&
            (c->node == node || c->node == HEM_ALL_NODES))
            found = c->level;
    return found;
}

static double age(const recount *r, int32_t node)
{
    return r->log->population.attributes[0].numbers[level(r, 0, node)];
}

static double distance(const recount *r, int32_t i, int32_t j)
{
    const hem_population *p = &r->log->population;
    double found = 0;
    for (const hem_dyad_change *c = p->dyad_changes; c < p->dyad_changes + p->n_dyad_changes; c++)
        if (c->time <= before(r) && c->sender == i && c->receiver == j)
            found = p->dyad_attributes[0].numbers[c->level];
    return found;
}

#define SELECTION_TERMS                                                                     \
    "outdegree@, indegree@, hyperedge_size@, send@, receive@, two_send@, two_receive@, "    \
    "sibling@, cosibling@, together@, log1p(outdegree@ * log1p(send@))*indegree@, reply#, " \
    "reply_all#, repeat#, intercept, sender(age), receiver(team=red), same(team), "         \
    "same(team=blue), absdiff(age), dyad(distance), dyad(distance=3), sender(age)*receiver(age)"
#define TIMING_TERMS                                                                            \
    "intercept, node(age), node(team=green), outdegree@, indegree@, just_sent, just_received, " \
    "weekend, pm, hour(22-3), hour(9), day(Sun-Mon), day(friday), log1p(indegree@)*pm"
enum { N_SELECTION = 23, N_TIMING = 14 };

static void expect_selection(const recount *r, int32_t leader, int32_t candidate, double *x)
{
    const bool sends = r->log->direction == HEM_TO_RECEIVERS;
    const int32_t i = sends ? leader : candidate, j = sends ? candidate : leader;
    memset(x, 0, N_SELECTION * sizeof *x);
    x[0] = count(r, is_sender, i, anyone, 0);
    x[1] = count(r, is_receiver, j, anyone, 0);
    x[3] = n(r, i, j);
    x[4] = n(r, j, i);
    for (int32_t h = 0; h < (int32_t)r->log->population.n_nodes; h++) {
        const double ih = n(r, i, h), hi = n(r, h, i), jh = n(r, j, h), hj = n(r, h, j);
        x[2] += count(r, is_leader, leader, is_member, h);
        x[5] += ih * hj;
        x[6] += hi * jh;
        x[7] += hi * hj;
        x[8] += ih * jh;
    }
    x[9] = count(r, is_member, leader, is_member, candidate);
    x[10] = log1p(x[0] * log1p(x[3])) * x[1];
    const recount windowed = {r->log, r->step, r->window, 0};
    x[11] = latest(&windowed, is_member, leader, is_leader, candidate);
    x[12] = latest(&windowed, is_member, leader, is_member, candidate);
    x[13] = latest(&windowed, is_leader, leader, is_member, candidate);
    x[14] = 1;
    x[15] = age(r, i);
    x[16] = level(r, 1, j) == 2;
    x[17] = level(r, 1, i) == level(r, 1, j);
    x[18] = (level(r, 1, i) == 0) == (level(r, 1, j) == 0);
    x[19] = fabs(age(r, i) - age(r, j));
    x[20] = distance(r, i, j);
    x[21] = x[20] == 3;
    x[22] = age(r, i) * age(r, j);
}

static void expect_timing(const recount *r, int32_t node, double *y)
{
    /* The tests' zone is Asia/Kolkata, which is always 5:30 ahead. */
    const time_t local = (time_t)(before(r) / HEM_SECOND) + 19800;
    struct tm t;
    gmtime_r(&local, &t);
    const double received = count(r, is_receiver, node, anyone, 0);
    const double values[N_TIMING] = {1,
                                     age(r, node),
                                     level(r, 1, node) == 1,
                                     count(r, is_sender, node, anyone, 0),
                                     received,
                                     in_step(r, r->step - 1, is_sender, node, anyone, 0) > 0,
                                     in_step(r, r->step - 1, is_receiver, node, anyone, 0) > 0,
                                     t.tm_wday == 0 || t.tm_wday == 6,
                                     t.tm_hour >= 12,
                                     t.tm_hour >= 22 || t.tm_hour < 3,
                                     t.tm_hour == 9,
                                     t.tm_wday <= 1,
                                     t.tm_wday == 5,
                                     log1p(received) * (t.tm_hour >= 12)};
    memcpy(y, values, sizeof values);
}

static void assert_row(const hem_terms *terms, const hem_rows *rows, int32_t row,
                       const double *wanted_row)
{
    assert_in_range(row, 0, rows->n - 1);
    for (size_t column = 0; column < terms->terms.n; column++) {
        const size_t term = terms->term_of_column[column],
                     shared = terms->sections[HEM_SHARED].n_terms;
        const double value = column < shared
                                 ? rows->shared[column]
                                 : rows->values[(size_t)row * rows->width + column - shared];
        if (!(fabs(value - wanted_row[term]) <= 1e-12 * (1 + fabs(wanted_row[term]))))
            fail_msg("%s is %.17g, not %.17g", terms->terms.at[term].label, value,
                     wanted_row[term]);
    }
}

/* The terms of `r->step`, with those present at `time`. Each row's count must be its nodes'. */
static void check_step(const study *s, hem_histories *histories, const recount *r, int32_t leader,
                       double time)
{
    const hem_population *p = &s->log.population;
    hem_error error;
    hem_rows rows[HEM_N_SCORED_PARTS];
    double values[N_SELECTION];
    uint32_t counts[HEM_N_SCORED_PARTS][64] = {{0}};
    assert_ok(
        hem_history_candidates(histories->of[HEM_SELECTION], leader, rows + HEM_SELECTION, &error));
    assert_ok(hem_history_nodes(histories->of[HEM_TIMING], rows + HEM_TIMING, &error));
    for (int32_t node = 0; node < (int32_t)p->n_nodes; node++) {
        const bool present = p->joined[node] <= time && time <= p->left[node];
        int32_t row = hem_history_row_of(histories->of[HEM_TIMING], node);
        expect_timing(r, node, values);
        assert_row(s->model.terms + HEM_TIMING, rows + HEM_TIMING, row, values);
        counts[HEM_TIMING][row] += present;
        row = hem_history_row_of(histories->of[HEM_SELECTION], node);
        assert_int_equal(row >= 0, present && node != leader);
        if (row < 0)
            continue;
        expect_selection(r, leader, node, values);
        assert_row(s->model.terms + HEM_SELECTION, rows + HEM_SELECTION, row, values);
        counts[HEM_SELECTION][row]++;
    }
    for (int part = 0; part < HEM_N_SCORED_PARTS; part++)
        assert_memory_equal(counts[part], rows[part].counts, rows[part].n * sizeof(uint32_t));
}

/* In the terms, @ stands for a count's memory, and # for a window. */
static void init(study *s, study_shape shape, const char *memory, const char *window)
{
    const char *pattern =
        "[data]\nwindow = 12h\ntimezone = Asia/Kolkata\n[selection]\nterms = " SELECTION_TERMS
        "\n[timing]\nterms = " TIMING_TERMS "\n";
    char ini[2048];
    size_t used = 0;
    for (const char *c = pattern; *c; c++) {
        const char letter[] = {*c, '\0'};
        used += (size_t)snprintf(ini + used, sizeof ini - used, "%s",
                                 *c == '@'   ? memory
                                 : *c == '#' ? window
                                             : letter);
    }
    study_init(s, shape, ini);
}

static const struct {
    const char *memory, *window_text;
    double window, half_life;
} memories[] = {
    {"", "", 12, 0},
    {"(window=3h)", "(window = 3h)", 3, 0},
    {"(window=all)", "(window=all)", INFINITY, 0},
    {"(half_life=10h)", "", 12, 10},
    {"(half_life=30m)", "(window=1h)", 1, 0.5}, /* these fade away within the log */
};
enum { N_MEMORIES = sizeof memories / sizeof *memories };

TEST(every_term_agrees_with_a_recount)
{
    for (uint64_t seed = 0; seed < 4 * N_MEMORIES; seed++) {
        const size_t m = seed / 4;
        study s;
        hem_error error;
        hem_histories histories;
        init(&s,
             (study_shape){seed, 5 + seed % 7, 70, (hem_direction)(seed % 2), seed / 2 % 2, false},
             memories[m].memory, memories[m].window_text);
        assert_ok(hem_histories_init(&histories, &s.model, &s.log.events, &error));
        /* The second pass follows a reset, and skips steps. */
        for (size_t stride = 1; stride < 10; stride += 8, hem_histories_reset(&histories))
            for (size_t step = 1; step < s.log.events.steps.n; step += stride) {
                const hem_step *at = s.log.events.steps.at + step;
                const recount r = {&s.log, step, memories[m].window, memories[m].half_life};
                assert_ok(hem_histories_seek(&histories, step, &error));
                check_step(&s, &histories, &r, s.log.events.events.at[at->first_event].leader,
                           at->time);
            }
        hem_histories_free(&histories);
        study_free(&s);
    }
}

/* The history is given a log that stops before the step, and then any time at all for it. */
TEST(no_term_depends_on_its_own_step)
{
    for (size_t m = 0; m < N_MEMORIES; m++) {
        study s;
        init(&s, (study_shape){100 + m, 7, 40, (hem_direction)(m % 2), false, false},
             memories[m].memory, memories[m].window_text);
        for (size_t step = 1; step < s.log.events.steps.n; step += 3) {
            hem_events past = s.log.events;
            hem_step steps[41];
            memcpy(steps, past.steps.at, step * sizeof *steps);
            steps[step] = (hem_step){steps[step - 1].time + (double)step * 17 * HEM_HOUR, NAN,
                                     SIZE_MAX, SIZE_MAX};
            past.steps.at = steps;
            hem_error error;
            hem_histories histories;
            assert_ok(hem_histories_init(&histories, &s.model, &past, &error));
            assert_ok(hem_histories_seek(&histories, step, &error));
            const recount r = {&s.log, step, memories[m].window, memories[m].half_life};
            check_step(&s, &histories, &r, (int32_t)(step % 7), steps[step].time);
            hem_histories_free(&histories);
        }
        study_free(&s);
    }
}

TEST(faded_pairs_and_empty_classes_are_dropped)
{
    study s;
    study_init(&s, (study_shape){1, 200, 4000, HEM_TO_RECEIVERS, false, false},
               "[selection]\nterms = send(half_life=1h), indegree(half_life=1h)\n");
    hem_error error;
    hem_histories histories;
    assert_ok(hem_histories_init(&histories, &s.model, &s.log.events, &error));
    hem_history *history = histories.of[HEM_SELECTION];
    hem_rows rows;
    for (size_t step = 1; step < s.log.events.steps.n; step++) {
        assert_ok(hem_histories_seek(&histories, step, &error));
        assert_ok(hem_history_candidates(history, 0, &rows, &error));
    }
    /* A pair outlives its last event by at most 50 half-lives, one rebase and the log of its count.
     */
    size_t kept = 0, recent = 0;
    for (size_t node = 0; node < 200; node++)
        kept += history->tallies[0].neighbours[HEM_HOP_OUT][node].n;
    for (const hem_step *at = s.log.events.steps.at + 3999; history->now - at->time < 64 * HEM_HOUR;
         at--)
        for (size_t e = at->first_event; e < at->first_event + at->n_events; e++)
            recent += (size_t)s.log.events.events.at[e].n_members;
    assert_in_range(kept, 1, recent);
    assert_in_range(history->partition.classes.n, 1, 5 * 200 + 256);
    hem_histories_free(&histories);
    study_free(&s);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_term_agrees_with_a_recount),
        cmocka_unit_test(no_term_depends_on_its_own_step),
        cmocka_unit_test(faded_pairs_and_empty_classes_are_dropped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
