#include "support/study.h"

#include <stdlib.h>

#include "support/unit.h"

/* A Friday, so that a log of a few days has a weekend. */
static const double start = 1704412800 * HEM_SECOND;

static int32_t below(hem_random *random, size_t n)
{
    return (int32_t)(hem_uniform(random) * (double)n);
}

static hem_attribute attribute(hem_arena *arena, const char *name, const char *const levels[3])
{
    hem_attribute made = {.name = hem_arena_format(arena, "%s", name),
                          .n_levels = 3,
                          .levels = hem_new(arena, 3, char *),
                          .numbers = hem_new(arena, 3, double)};
    for (size_t i = 0; i < 3; i++) {
        char *end;
        made.levels[i] = hem_arena_format(arena, "%s", levels[i]);
        made.numbers[i] = strtod(levels[i], &end);
        if (*end) {
            made.numbers[i] = NAN;
            made.first_text = hem_arena_format(arena, "nodes.csv, line 2: '%s'", levels[0]);
        }
    }
    return made;
}

static void add_attributes(hem_population *p, study_shape shape, hem_random *random)
{
    const size_t n = p->n_nodes;
    p->n_attributes = 2;
    p->attributes = hem_new(&p->arena, 2, hem_attribute);
    p->attributes[0] = attribute(&p->arena, "age", (const char *[]){"-0.5", "0.25", "2"});
    p->attributes[1] = attribute(&p->arena, "team", (const char *[]){"blue", "green", "red"});
    p->levels = hem_new(&p->arena, 2 * n, int32_t);
    for (size_t i = 0; i < 2 * n; i++)
        p->levels[i] = below(random, 3);
    p->n_changes = shape.n_steps / 8;
    p->changes = hem_new(&p->arena, p->n_changes, hem_node_change);
    for (size_t i = 0; i < p->n_changes; i++)
        p->changes[i] =
            (hem_node_change){start + 16 * (double)i * HEM_HOUR, below(random, n + 1) - 1,
                              below(random, 2), below(random, 3)};

    p->n_dyad_attributes = 1;
    p->dyad_attributes = hem_new(&p->arena, 1, hem_attribute);
    p->dyad_attributes[0] = attribute(&p->arena, "distance", (const char *[]){"0", "0.5", "3"});
    p->n_dyad_changes = 4 * n;
    p->dyad_changes = hem_new(&p->arena, p->n_dyad_changes, hem_dyad_change);
    for (size_t i = 0; i < p->n_dyad_changes; i++) {
        const int32_t sender = below(random, n);
        p->dyad_changes[i] = (hem_dyad_change){
            i < 2 * n ? -INFINITY : start + (double)(i - 2 * n) * 3 * HEM_HOUR, sender,
            (sender + 1 + below(random, n - 1)) % (int32_t)n, 0, below(random, 3)};
    }
}

/* Half hours put some of these inside a step, and some at its ends. */
static void add_absences(hem_population *p, study_shape shape, hem_random *random)
{
    for (size_t node = 3; node < p->n_nodes; node++) {
        const double joined = start + below(random, 2 * shape.n_steps) * HEM_HOUR / 2;
        const double stay = below(random, node % 4 == 0 ? 4 : 3 * shape.n_steps) * HEM_HOUR / 2;
        p->joined[node] = node % 3 == 2 ? -INFINITY : joined;
        p->left[node] = node % 3 == 0 ? INFINITY : joined + stay;
    }
}

static void add_step(hem_log *log, study_shape shape, double time, hem_random *random,
                     int32_t *members)
{
    const hem_population *p = &log->population;
    const size_t n_events = hem_uniform(random) < 0.25 ? 3 : 1;
    int32_t leader = below(random, p->n_nodes);
    for (size_t e = 0; e < n_events && leader < (int32_t)p->n_nodes;
         e++, leader += below(random, 3)) {
        const double mean_size =
            shape.large_sets ? 1 + 1.2 * hem_uniform(random) * (double)p->n_nodes : 2;
        size_t n_members = 0;
        while (n_members == 0)
            for (int32_t node = 0; node < (int32_t)p->n_nodes; node++)
                if (node != leader && p->joined[node] <= time && time <= p->left[node] &&
                    hem_uniform(random) * (double)p->n_nodes < mean_size)
                    members[n_members++] = node;
        if (p->joined[leader] > time || time > p->left[leader])
            continue;
        const size_t n = log->events.steps.n;
        const double before = n > 0 ? log->events.steps.at[n - 1].time : -INFINITY;
        if (before < time)
            assert_true(hem_events_add_step(&log->events, time,
                                            n > 0 ? log2(time - before) * M_LN2 : -INFINITY));
        assert_true(hem_events_add(&log->events, leader, members, n_members));
    }
}

void study_log(hem_log *log, study_shape shape)
{
    hem_error error;
    hem_random random;
    hem_random_init(&random, (hem_stream){.seed = shape.seed});
    *log = (hem_log){.direction = shape.direction, .has_calendar = true};
    assert_ok(hem_population_numbered(&log->population, shape.n_nodes, &error));
    add_attributes(&log->population, shape, &random);
    if (shape.absences)
        add_absences(&log->population, shape, &random);
    int32_t *members = hem_new(&log->population.arena, shape.n_nodes, int32_t);
    for (long hour = 0; log->events.steps.n < shape.n_steps; hour += 1 + below(&random, 3))
        add_step(log, shape, start + (double)hour * HEM_HOUR, &random, members);
}

void study_init(study *s, study_shape shape, const char *ini)
{
    hem_error error;
    study_log(&s->log, shape);
    s->config = hem_config_new();
    assert_ok(hem_config_read_text(s->config, ini, "test.ini", &error));
    assert_ok(hem_model_init(&s->model, s->config, &s->log, &error));
}

void study_free(study *s)
{
    hem_model_free(&s->model);
    hem_log_free(&s->log);
    hem_config_free(s->config);
}
