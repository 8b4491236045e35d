/* The jackknife's one-step shifts against real refits, for each law. */
#include "support/unit.h"

#include <string.h>

#include "model/robust/jackknife.h"
#include "support/refit.h"
#include "support/study.h"

enum { MOST_PLACES = 128, MOST_FIXED = 8 };

#define INDEPENDENT "[selection]\nterms = intercept, send, any(indegree), sender(age), same(team)"
#define MEMBERS "[selection]\nsets = size_first\nterms = send, any(indegree), same(team), reply"
#define SETS MEMBERS ", any(same_set(window=all)), log1p(same_group(window=all))"
#define SIZES MEMBERS "\n[size]\nterms = single, log_size, same_size, log_size*node(age)"
#define RACE "[timing]\nterms = intercept, pm, any(outdegree), node(age)"
#define HAZARD                                                                         \
    "[timing]\nclock = continuous\nfamily = exponential\nterms = intercept, weekend, " \
    "log1p(indegree(window=5h)), node(age)*pm"

typedef struct {
    const char *name;
    const char *ini;
    hem_part part;
    /* Where theory makes the shift exactly one Newton step on what is left. */
    bool exact_for_nodes, exact_for_periods;
} law;

static const law laws[] = {
    {"independent", INDEPENDENT, HEM_SELECTION, false, true},
    {"independent, effects", INDEPENDENT ", random(sender), random(receiver), random(dyad)",
     HEM_SELECTION, false, false},
    {"members", MEMBERS, HEM_SELECTION, false, true},
    {"members, effects", MEMBERS ", random(receiver), random(sender)*reply", HEM_SELECTION, false,
     false},
    {"known sets", SETS, HEM_SELECTION, false, true},
    {"known sets, effects", SETS ", random(receiver), random(sender)*any(same_set(window=all))",
     HEM_SELECTION, false, false},
    {"sizes", SIZES, HEM_SIZE, true, true},
    {"sizes, effects", SIZES ", random(node)*single", HEM_SIZE, true, true},
    {"lognormal", RACE "\nfamily = lognormal", HEM_TIMING, true, true},
    {"weibull, effects", RACE ", random(node)\nfamily = weibull", HEM_TIMING, true, true},
    {"gamma", RACE "\nfamily = gamma", HEM_TIMING, true, true},
    {"identity link", RACE "\nfamily = weibull\nlink = identity", HEM_TIMING, true, true},
    {"inverse link", RACE "\nfamily = exponential\nlink = inverse", HEM_TIMING, true, true},
    {"hazard", HAZARD, HEM_TIMING, true, true},
    {"hazard, effects", HAZARD ", random(node)", HEM_TIMING, true, true},
    {"hazard, crossed effects", HAZARD ", random(node), random(day)", HEM_TIMING, false, false},
};

typedef struct {
    study study;
    refit *refit;
    size_t n, dimension;
    double mode[MOST_PLACES], covariance[MOST_FIXED * MOST_FIXED];
    hem_jackknife found;
    hem_arena arena;
} fixture;

static void jackknife(fixture *f, hem_part part, const double *centre, int threads,
                      hem_jackknife *found)
{
    hem_error error;
    assert_ok(hem_jackknife_part(found, &f->study.model, part, centre,
                                 &(hem_workers){.threads = threads}, &f->arena, &error));
}

static void open_study(fixture *f, const law *tested, study_shape shape)
{
    *f = (fixture){0};
    study_init(&f->study, shape,
               hem_arena_format(&f->arena, "[data]\nwindow = 9h\nlead_in = 5h\n%s\n", tested->ini));
    const hem_model *model = &f->study.model;
    f->n = hem_jackknife_size(model, tested->part);
    f->dimension = model->parameters.dimensions[tested->part];
    for (size_t t = 0; t < model->terms[tested->part].random.n; t++)
        f->mode[f->n + t] = log(0.4);
    if (tested->part == HEM_TIMING)
        f->mode[0] = model->link == HEM_INVERSE_LINK ? 0.1 : model->link == HEM_LOG_LINK ? 2 : 6;
}

static void open_fixture(fixture *f, const law *tested, size_t n_steps)
{
    open_study(f, tested,
               (study_shape){.seed = 1, .n_nodes = 9, .n_steps = n_steps, .absences = true});
    f->refit = refit_new(&f->study.model, tested->part);
    refit_mode(f->refit, (left_out){.node = -1}, 50, f->mode, f->n, f->covariance);
    jackknife(f, tested->part, f->mode, 1, &f->found);
}

static void close_fixture(fixture *f)
{
    if (f->refit)
        refit_free(f->refit);
    study_free(&f->study);
    hem_arena_free(&f->arena);
}

/* The root mean square of the shifts' errors over that of the shifts, both in posterior sds. */
static double relative_error(const fixture *f, bool of_nodes, int most_steps)
{
    const size_t n_units = of_nodes ? f->study.log.population.n_nodes : f->found.periods.n;
    const size_t *starts = f->found.periods.starts;
    double errors = 0, squares = 0;
    for (size_t unit = 0; unit < n_units; unit += of_nodes ? 1 : 4) {
        const left_out out = of_nodes ? (left_out){.node = (int32_t)unit}
                                      : (left_out){-1, {starts[unit], starts[unit + 1]}};
        const double *shift =
            (of_nodes ? f->found.node_shifts : f->found.period_shifts) + unit * f->n;
        double point[MOST_PLACES];
        memcpy(point, f->mode, sizeof point);
        refit_mode(f->refit, out, most_steps, point, 0, NULL);
        for (size_t i = 0; i < f->n; i++) {
            errors += pow(point[i] - f->mode[i] - shift[i], 2) / f->covariance[i * f->n + i];
            squares += pow(point[i] - f->mode[i], 2) / f->covariance[i * f->n + i];
        }
    }
    return sqrt(errors / squares);
}

static void assert_covariance(const fixture *f)
{
    for (size_t i = 0; i < f->n; i++)
        for (size_t j = 0; j < f->n; j++)
            assert_near(f->found.covariance[i * f->n + j], f->covariance[i * f->n + j],
                        1e-3 * sqrt(f->covariance[i * f->n + i] * f->covariance[j * f->n + j]));
}

/* One step errs by about the share of the information that goes, which is a ninth or two for a
 * node. The finite differences here are good to a thousandth. */
TEST(shifts_match_refits)
{
    for (const law *tested = laws; tested < laws + sizeof laws / sizeof *laws; tested++) {
        fixture f;
        open_fixture(&f, tested, 300);
        /* A known set has no terms without one of its members, so there is no such refit. */
        const bool has_sets = f.study.model.terms[tested->part].sections[HEM_WHOLE_SET].width > 0;
        const double of_nodes = has_sets ? 0 : relative_error(&f, true, 50);
        const double of_periods = relative_error(&f, false, 50);
        print_message("%-24s nodes %.3f, periods %.3f\n", tested->name, of_nodes, of_periods);
        assert_covariance(&f);
        assert_near(of_nodes, 0, 2.0 / 9);
        assert_near(of_periods, 0, 1.0 / 9);
        if (tested->exact_for_nodes)
            assert_near(relative_error(&f, true, 1), 0, 1e-3);
        if (tested->exact_for_periods)
            assert_near(relative_error(&f, false, 1), 0, 1e-3);
        close_fixture(&f);
    }
}

/* As the posterior mean is, by its skew and its Monte Carlo error. Each place moves by 0.01, so a
 * typical rate moves by under 5%, and the information with it. The scores would move far more. */
TEST(a_centre_beside_the_mode_gives_the_same_shifts)
{
    static const law tested = {"", HAZARD ", random(node)", HEM_TIMING, true, true};
    fixture f;
    open_fixture(&f, &tested, 2500);
    double centre[MOST_PLACES], errors = 0, squares = 0;
    memcpy(centre, f.mode, sizeof centre);
    for (size_t i = 0; i < f.dimension; i++)
        centre[i] += i == f.n ? 0 : 0.01;
    hem_jackknife beside;
    jackknife(&f, tested.part, centre, 1, &beside);
    for (size_t i = 0; i < f.found.periods.n * f.n; i++) {
        errors += pow(beside.period_shifts[i] - f.found.period_shifts[i], 2);
        squares += pow(f.found.period_shifts[i], 2);
    }
    assert_near(sqrt(errors / squares), 0, 0.05);
    close_fixture(&f);
}

TEST(threads_change_nothing)
{
    for (const law *tested = laws; tested < laws + sizeof laws / sizeof *laws; tested++) {
        fixture f;
        open_study(&f, tested,
                   (study_shape){.seed = 2, .n_nodes = 6, .n_steps = 5000, .absences = true});
        hem_jackknife one, three;
        jackknife(&f, tested->part, f.mode, 1, &one);
        jackknife(&f, tested->part, f.mode, 3, &three);
        assert_memory_equal(one.node_shifts, three.node_shifts, 6 * f.n * sizeof(double));
        assert_memory_equal(one.by_nodes, three.by_nodes, f.n * sizeof(hem_spread));
        assert_memory_equal(one.by_periods, three.by_periods, f.n * sizeof(hem_spread));
        assert_true(one.by_nodes->variance > 0 || f.study.model.link != HEM_LOG_LINK);
        close_fixture(&f);
    }
}

/* Steps are two hours apart on average. */
TEST(periods_are_weeks_or_days_or_shares_of_the_events)
{
    static const struct {
        size_t n_steps, days;
    } cases[] = {{12, 0}, {150, 0}, {600, 1}, {1400, 7}, {12000, 14}};
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        study s;
        study_init(&s, (study_shape){.seed = 3, .n_nodes = 5, .n_steps = cases[c].n_steps},
                   "[data]\nlead_in = 0s\ntimezone = Asia/Tokyo\n");
        const hem_periods periods = hem_periods_of(&s.model);
        assert_int_equal(periods.days, cases[c].days);
        assert_in_range(periods.n,
                        c == 0             ? 11
                        : periods.days < 7 ? 20
                                           : 10,
                        c == 0   ? 11
                        : c == 1 ? 20
                                 : 100);
        assert_true(periods.starts[0] == 1 && periods.starts[periods.n] == cases[c].n_steps);
        for (size_t p = 1; p < periods.n; p++) {
            const hem_step *first = s.log.events.steps.at + periods.starts[p];
            const hem_clock clock = hem_zone_clock(s.model.zone, first->time);
            assert_true(periods.starts[p - 1] < periods.starts[p]);
            assert_true(periods.days == 0 || clock.hour < 3);
            assert_true(periods.days < 7 || clock.weekday == 0);
        }
        study_free(&s);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shifts_match_refits),
        cmocka_unit_test(a_centre_beside_the_mode_gives_the_same_shifts),
        cmocka_unit_test(threads_change_nothing),
        cmocka_unit_test(periods_are_weeks_or_days_or_shares_of_the_events),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
