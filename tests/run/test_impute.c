/* Imputation against enumeration and quadrature of the likelihood, which is itself checked against
 * the plain one. Frequencies may be off by five standard errors. */
#include "support/unit.h"

#include <stdio.h>
#include <string.h>

#include "run/predict/imputing_chain.h"
#include "run/predict/split.h"
#include "support/plain.h"
#include "support/study.h"

enum { N_NODES = 6, N_SWEEPS = 1500 };

static const double b[] = {0.4, -1, 0.7, 0.3, -0.5}, eta[] = {1.1, 0.5, 0.4, 0.2, -0.3};

typedef struct {
    study study;
    hem_split split;
    hem_posterior posterior;
    hem_masked masked;
    hem_completion truth;
    hem_imputing_chain chain;
    double columns[5];
    hem_imputing_point point;
} fixture;

static void mask(fixture *f)
{
    hem_error error;
    const hem_model *model = &f->study.model;
    f->masked = (hem_masked){0};
    f->truth = (hem_completion){0};
    assert_ok(hem_split_read(&f->split, model, f->study.config, 1, &error));
    assert_ok(
        hem_posterior_init(&f->posterior, model, (hem_posterior_options){.threads = 1}, &error));
    assert_ok(hem_split_apply(&f->split, &f->posterior, &f->masked, &f->truth, &error));
    assert_ok(hem_imputing_chain_init(&f->chain, &f->posterior, &f->masked, true, &error));
    hem_impute_blindly(&f->chain.imputer, (hem_stream){0});
}

static void unmask(fixture *f)
{
    hem_imputing_chain_free(&f->chain);
    hem_posterior_free(&f->posterior);
    hem_masked_free(&f->masked);
    hem_completion_free(&f->truth);
}

/* The variants cover each family under each link, in both directions. */
enum { N_VARIANTS = 3 * HEM_N_FAMILIES };

static void open_fixture(fixture *f, size_t variant, bool with_history)
{
    const hem_link link = (hem_link)(variant / HEM_N_FAMILIES);
    char ini[512];
    snprintf(ini, sizeof ini,
             "[data]\nlead_in = 3h\n[predict]\nshare = 0.4\n[selection]\nterms = %s, intercept, "
             "same(team), sender(age), %s\n[timing]\nterms = intercept, node(team=red), %s, pm\n"
             "family = %s\nlink = %s\n",
             with_history ? "send(half_life=9h)" : "dyad(distance)",
             with_history ? "reply" : "receiver(age)",
             with_history ? "log1p(outdegree)" : "node(team=blue)",
             hem_families[variant % HEM_N_FAMILIES].name, hem_link_names[link]);
    study_init(&f->study,
               (study_shape){variant, N_NODES, 30, (hem_direction)(variant / 2 % 2), true, false},
               ini);
    const hem_model *model = &f->study.model;
    for (size_t column = 0; column < 5; column++)
        f->columns[column] = b[model->terms[HEM_SELECTION].term_of_column[column]];
    f->point = (hem_imputing_point){5, f->columns, eta, link, hem_model_waiting(model, eta)};
    mask(f);
}

static void close_fixture(fixture *f)
{
    unmask(f);
    study_free(&f->study);
}

static void sweep(fixture *f, uint64_t iteration)
{
    hem_impute(&f->chain.imputer, &f->point, (hem_stream){.seed = 5, .iteration = iteration});
}

/* Of the visible data and the imputer's guess. */
static double log_likelihood(fixture *f, hem_part part)
{
    hem_error error;
    double value;
    assert_ok(hem_imputing_chain_condition(&f->chain, &error));
    hem_density_log_likelihoods(f->posterior.densities + part, 1, part == HEM_SELECTION ? b : eta,
                                &value);
    return value;
}

static void assert_frequency(double count, double probability)
{
    assert_near(count, N_SWEEPS * probability,
                5 * sqrt(N_SWEEPS * probability * fmax(1 - probability, 0)) + 2);
}

TEST(guessing_the_truth_gives_the_likelihood_of_the_whole_log)
{
    for (size_t variant = 0; variant < N_VARIANTS; variant++) {
        fixture f;
        plain whole;
        hem_error error;
        open_fixture(&f, variant, true);
        assert_ok(plain_init(&whole, &f.study.model, f.split.fitted, &error));
        const hem_completion own = f.chain.imputer.guess;
        f.chain.imputer.guess = f.truth;
        assert_near(log_likelihood(&f, HEM_SELECTION),
                    plain_log_likelihood(&whole, HEM_SELECTION, b), 1e-8);
        assert_near(log_likelihood(&f, HEM_TIMING), plain_log_likelihood(&whole, HEM_TIMING, eta),
                    1e-8);
        f.chain.imputer.guess = own;
        plain_free(&whole);
        close_fixture(&f);
    }
}

static void check_leader(fixture *f, size_t number)
{
    hem_imputer *imputer = &f->chain.imputer;
    const hem_hidden_leader *leader = f->masked.leaders.at + number;
    const size_t first = leader->first_suspect, drawn = imputer->guess.leaders.at[number];
    const double timing = log_likelihood(f, HEM_TIMING),
                 selection = log_likelihood(f, HEM_SELECTION);
    double weights[N_NODES], total = 0;
    for (size_t i = 0; i < leader->n_suspects; i++) {
        imputer->guess.leaders.at[number] = first + i;
        const double gain = log_likelihood(f, HEM_TIMING) - timing;
        total += weights[i] = exp(gain + log_likelihood(f, HEM_SELECTION) - selection);
        assert_near(log(imputer->suspect_probability_by_timing[first + i] /
                        imputer->suspect_probability_by_timing[drawn]),
                    gain, 1e-8);
    }
    for (size_t i = 0; i < leader->n_suspects; i++)
        assert_near(imputer->suspect_probability[first + i], weights[i] / total, 1e-8);
}

/* A step's last leader is drawn given all else that the sweep leaves. */
TEST(a_leader_has_its_enumerated_probability)
{
    size_t n_tied = 0;
    for (size_t variant = 0; variant < N_VARIANTS; variant++) {
        fixture f;
        open_fixture(&f, variant, true);
        sweep(&f, 0);
        for (const hem_masked_step *s = f.masked.steps.at; s < f.masked.steps.at + f.masked.steps.n;
             s++) {
            if (s->n_hidden > 0)
                check_leader(&f, s->first_hidden + s->n_hidden - 1);
            n_tied += s->n_hidden > 1 || (s->n_hidden > 0 && s->n_visible > 0);
        }
        close_fixture(&f);
    }
    assert_true(n_tied > 10);
}

TEST(leaders_are_drawn_with_those_probabilities)
{
    fixture f;
    open_fixture(&f, 0, true);
    double counts[256] = {0}, expected[256] = {0};
    assert_in_range(f.masked.suspects.n, 20, 256);
    for (uint64_t i = 0; i < N_SWEEPS; i++) {
        sweep(&f, i);
        for (size_t leader = 0; leader < f.masked.leaders.n; leader++)
            counts[f.chain.imputer.guess.leaders.at[leader]]++;
        for (size_t suspect = 0; suspect < f.masked.suspects.n; suspect++)
            expected[suspect] += f.chain.imputer.suspect_probability[suspect] / N_SWEEPS;
    }
    for (size_t suspect = 0; suspect < f.masked.suspects.n; suspect++)
        assert_frequency(counts[suspect], expected[suspect]);
    close_fixture(&f);
}

/* A pattern has a bit for each of the set's hidden indicators. */
enum { N_PATTERNS = 1 << N_NODES, MOST_ITEMS = 64 };

static void check_set(fixture *f, const hem_masked_set *set, const double *counts)
{
    double weights[N_PATTERNS] = {0}, marginals[N_NODES] = {0}, total = 0;
    for (size_t pattern = !set->has_visible_member; pattern < 1U << set->n_hidden; pattern++) {
        for (size_t i = 0; i < set->n_hidden; i++)
            f->chain.imputer.guess.indicators.at[set->first_hidden + i] = pattern >> i & 1;
        total += weights[pattern] = exp(log_likelihood(f, HEM_SELECTION));
        for (size_t i = 0; i < set->n_hidden; i++)
            marginals[i] += (double)(pattern >> i & 1) * weights[pattern];
    }
    assert_true(set->has_visible_member || counts[0] == 0);
    for (size_t pattern = 0; pattern < N_PATTERNS; pattern++)
        assert_frequency(counts[pattern], weights[pattern] / total);
    for (size_t i = 0; i < set->n_hidden; i++)
        assert_near(f->chain.imputer.indicator_probability[set->first_hidden + i],
                    marginals[i] / total, 1e-8);
}

TEST(indicators_have_their_enumerated_law)
{
    size_t n_forced = 0;
    for (size_t variant = 0; variant < 3; variant++) {
        fixture f;
        open_fixture(&f, variant, true);
        const hem_masked_set *sets = f.masked.sets.at;
        double counts[MOST_ITEMS][N_PATTERNS] = {{0}};
        assert_in_range(f.masked.sets.n, 5, MOST_ITEMS);
        for (uint64_t i = 0; i < N_SWEEPS; i++) {
            sweep(&f, i);
            for (size_t s = 0; s < f.masked.sets.n; s++) {
                size_t pattern = 0;
                for (size_t j = 0; j < sets[s].n_hidden; j++)
                    pattern |= (size_t)f.chain.imputer.guess.indicators.at[sets[s].first_hidden + j]
                               << j;
                counts[s][pattern]++;
            }
        }
        for (size_t s = 0; s < f.masked.sets.n; s++) {
            check_set(&f, sets + s, counts[s]);
            n_forced += !sets[s].has_visible_member && sets[s].n_hidden > 1;
        }
        close_fixture(&f);
    }
    assert_true(n_forced > 3);
}

/* The midpoint rule over log tau, whose density is the likelihood times tau. */
static void check_increment(fixture *f, const hem_masked_step *step)
{
    enum { N_CELLS = 600 };
    const double lowest = -24, width = 0.05;
    double *log_tau = f->chain.imputer.guess.log_taus.at + step->increment;
    double counts[N_CELLS] = {0}, masses[N_CELLS], total = 0, count = 0, mass = 0;
    for (uint64_t i = 0; i < N_SWEEPS; i++) {
        sweep(f, i);
        counts[(size_t)fmin(fmax((*log_tau - lowest) / width, 0), N_CELLS - 1)]++;
    }
    const double base = log_likelihood(f, HEM_TIMING);
    for (size_t cell = 0; cell < N_CELLS; cell++) {
        *log_tau = lowest + ((double)cell + 0.5) * width;
        total += masses[cell] = exp(log_likelihood(f, HEM_TIMING) - base + *log_tau);
    }
    for (size_t cell = 0; cell < N_CELLS; cell++) {
        count += counts[cell];
        mass += masses[cell];
        assert_frequency(count, mass / total);
    }
}

TEST(an_increment_has_the_law_that_quadrature_gives)
{
    for (size_t variant = 0; variant < N_VARIANTS; variant++) {
        fixture f;
        open_fixture(&f, variant, true);
        size_t i = 0;
        while (i < f.masked.steps.n &&
               (!isnan(f.masked.steps.at[i].log_tau) || f.masked.steps.at[i].n_hidden > 0))
            i++;
        assert_true(i < f.masked.steps.n);
        check_increment(&f, f.masked.steps.at + i);
        close_fixture(&f);
    }
}

static void rewrite_event(const fixture *f, size_t number, hem_events *events)
{
    const hem_masked *masked = &f->masked;
    const hem_completion *guess = &f->chain.imputer.guess;
    const hem_event *event = f->study.log.events.events.at + number;
    bool chosen[N_NODES] = {0};
    int32_t leader = event->leader, members[N_NODES];
    for (int32_t i = 0; i < event->n_members; i++)
        chosen[f->study.log.events.members.at[event->first_member + (size_t)i]] = true;
    for (size_t i = 0; i < masked->leaders.n; i++)
        if (masked->leaders.at[i].event == number)
            leader = masked->suspects.at[guess->leaders.at[i]].node;
    for (const hem_masked_set *s = masked->sets.at; s < masked->sets.at + masked->sets.n; s++)
        for (size_t i = s->first_hidden; s->event == number && i < s->first_hidden + s->n_hidden;
             i++)
            chosen[masked->indicators.at[i].node] = guess->indicators.at[i];
    size_t n = 0;
    for (int32_t node = 0; node < N_NODES; node++)
        if (chosen[node])
            members[n++] = node;
    assert_true(hem_events_add(events, leader, members, n));
}

/* Replaces every hidden value of the log by the imputer's guess. */
static void rewrite_log(fixture *f)
{
    hem_events *old = &f->study.log.events, events = {0};
    for (const hem_masked_step *s = f->masked.steps.at; s < f->masked.steps.at + f->masked.steps.n;
         s++)
        if (isnan(s->log_tau))
            old->steps.at[s->step].log_increment =
                f->chain.imputer.guess.log_taus.at[s->increment] + log(f->study.model.unit);
    for (const hem_step *step = old->steps.at; step < old->steps.at + old->steps.n; step++) {
        assert_true(hem_events_add_step(&events, step->time, step->log_increment));
        for (size_t e = 0; e < step->n_events; e++)
            rewrite_event(f, step->first_event + e, &events);
    }
    hem_events_free(old);
    *old = events;
}

static void run_chain(fixture *f, double *parameters)
{
    hem_error error;
    hem_sampler_settings settings;
    assert_ok(hem_sampler_settings_read(&settings, f->study.config, &f->study.model, &error));
    assert_ok(hem_imputing_chain_tune(&f->chain, &settings, &error));
    assert_ok(hem_imputing_chain_start(&f->chain, 0, &error));
    for (int i = 0; i < 20; i++)
        assert_ok(hem_imputing_chain_advance(&f->chain, true, &error));
    memcpy(parameters, f->chain.parameters,
           f->study.model.parameters.n_values * sizeof *parameters);
}

/* These terms ignore the past, so the hidden values have no way in at all. */
TEST(other_hidden_values_give_the_same_chain)
{
    fixture f;
    double first[10], second[10];
    open_fixture(&f, 0, false);
    run_chain(&f, first);
    const hem_fingerprint before = hem_events_fingerprint(&f.study.log);
    const double true_log_tau = f.truth.log_taus.at[0];
    rewrite_log(&f);
    unmask(&f);
    mask(&f);
    assert_string_not_equal(before.text, hem_events_fingerprint(&f.study.log).text);
    assert_true(true_log_tau != f.truth.log_taus.at[0]);
    run_chain(&f, second);
    assert_memory_equal(first, second, sizeof first);
    close_fixture(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(guessing_the_truth_gives_the_likelihood_of_the_whole_log),
        cmocka_unit_test(a_leader_has_its_enumerated_probability),
        cmocka_unit_test(leaders_are_drawn_with_those_probabilities),
        cmocka_unit_test(indicators_have_their_enumerated_law),
        cmocka_unit_test(an_increment_has_the_law_that_quadrature_gives),
        cmocka_unit_test(other_hidden_values_give_the_same_chain)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
