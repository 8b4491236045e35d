"""Each step's stored log-likelihood against a recount from the definitions."""

import math
from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from definitions import (
    LogNormal,
    Past,
    log_race_factor,
    log_set_probability,
    log_size_probability,
)
from study import (
    AUTUMN,
    DAY,
    GRID,
    HOUR,
    SPRING,
    Marked,
    Study,
    TwoKinds,
    WithSpells,
    fit,
    predictor,
)

MEMBER_TERMS = {
    "any(send(window=2h))": lambda p, i, j: p.sent(i, j, window=2 * HOUR) > 0,
    "log1p(receive(half_life=3h))": lambda p, i, j: math.log1p(p.sent(j, i, half_life=3 * HOUR)),
    "two_send(window=5h, distinct)": lambda p, i, j: sum(
        p.sent(i, h, window=5 * HOUR) > 0 and p.sent(h, j, window=5 * HOUR) > 0 for h in range(8)
    ),
    "dyad(kin, reverse)": lambda p, i, j: i == j + 1,
}
SET_TERMS = {
    "any(same_set(window=all))": lambda p, i, s: p.same_set(i, s) > 0,
    "log1p(same_group(half_life=5h))": lambda p, i, s: math.log1p(
        p.same_group(i, s, half_life=5 * HOUR)
    ),
    "same_set(window=8h)*any(same_group(window=3h))": lambda p, i, s: (
        p.same_set(i, s, window=8 * HOUR) * (p.same_group(i, s, window=3 * HOUR) > 0)
    ),
}
SIZE_TERMS = {
    "single": lambda p, i, k, n: k == 1,
    "everyone": lambda p, i, k, n: k == n,
    "size": lambda p, i, k, n: k,
    "log_size*any(indegree(window=1h))": lambda p, i, k, n: (
        math.log(k) * (p.sent(None, i, window=HOUR) > 0)
    ),
    "same_size(half_life=2h)": lambda p, i, k, n: p.same_size(i, k, half_life=2 * HOUR),
    "reply_size(window=4h)": lambda p, i, k, n: any(
        len(e.members) == k for e in p.latest_received(i, 4 * HOUR)
    ),
}
TIMING_TERMS = {
    "intercept": lambda p, i, t: 1,
    "weekend": lambda p, i, t: t.weekday() >= 5,
    "hour(2)": lambda p, i, t: t.hour == 2,
    "any(activity(window=40m))": lambda p, i, t: p.sent(None, window=40) > 0,
    "log1p(indegree(window=1h))*pm": lambda p, i, t: (
        math.log1p(p.sent(None, i, window=HOUR)) * (t.hour >= 12)
    ),
    "outdegree(window=3h, distinct)": lambda p, i, t: sum(
        p.sent(i, j, window=3 * HOUR) > 0 for j in range(8)
    ),
    "node(away)": lambda p, i, t: i == 0 and p.now >= 700,
}
DAILY_TERMS = {
    "intercept": lambda p, i, t: 1,
    "weekend": lambda p, i, t: t.weekday() >= 5,
    "activity(window=1d)": lambda p, i, t: p.sent(None, window=DAY),
    "log1p(outdegree(window=3d))": lambda p, i, t: math.log1p(p.sent(i, window=3 * DAY)),
}


def selection_scores(study, draw, event, past):
    """The log probabilities of the event's size, and of its members given that."""
    i, size, n_own = event.leader, len(event.members), len(MEMBER_TERMS)
    candidates = study.candidates(event)
    n = len(candidates)
    sizes = [predictor(SIZE_TERMS, draw["zeta"], past, i, k, n) for k in range(1, n + 1)]
    lambdas = {
        j: predictor(
            MEMBER_TERMS, draw["b"][:n_own], past, *((i, j) if study.leaders_send else (j, i))
        )
        for j in candidates
    }
    sets = {(e.members | {e.leader}) - {i} for e in past.events if i in e.members | {e.leader}}
    known = {
        s: predictor(SET_TERMS, draw["b"][n_own:], past, i, s)
        for s in sets
        if len(s) == size > 1 and s <= candidates
    }
    return log_size_probability(sizes, size), log_set_probability(lambdas, known, event.members)


def check_sets(hem, study, clock, simd=None, b=None, zeta=None):
    def pinned(values):
        return {"prior_mean": ", ".join(map(str, values)), "prior_variance": 1e-9} if values else {}

    terms = ", ".join([*MEMBER_TERMS, *SET_TERMS])
    draw = fit(
        hem,
        study,
        simd,
        selection={"sets": "size_first", "clock": clock, "terms": terms, **pinned(b)},
        size={"terms": ", ".join(SIZE_TERMS), **pinned(zeta)},
        timing={"terms": "intercept", "clock": clock, "family": "exponential"},
    )
    scores = [
        selection_scores(study, draw, e, study.past(e.time, before if clock == "step" else e.time))
        for before, step in study.steps()
        for e in step
    ]
    assert draw["size_loglik"] == pytest.approx(np.sum(scores, axis=0)[0], rel=1e-10)
    assert draw["selection_loglik"] == pytest.approx(np.sum(scores), rel=1e-10)


@pytest.mark.parametrize("clock", ["step", "continuous"])
@pytest.mark.parametrize("leaders_send", [True, False])
def test_sets_match_a_recount(hem, clock, leaders_send):
    check_sets(hem, Study(SPRING, leaders_send=leaders_send), clock)


@pytest.mark.parametrize("kind", [TwoKinds, WithSpells])
def test_sets_match_a_recount_of_those_at_risk(hem, kind):
    check_sets(hem, kind(SPRING), "continuous")


@pytest.mark.parametrize("simd", [None, "portable"])
@pytest.mark.parametrize("signs", ["+++++++", "-------", "+-+--+-", "-+-++-+"])
def test_coefficients_of_thirty_give_the_right_values(hem, signs, simd):
    values = [f"{sign}30" for sign in signs]
    check_sets(hem, Study(SPRING), "continuous", simd, b=values, zeta=values[:-1])


def test_large_sets_match_too(hem, monkeypatch):
    monkeypatch.delitem(MEMBER_TERMS, "two_send(window=5h, distinct)")
    check_sets(hem, Study(SPRING, n_nodes=40, n_steps=40), "continuous")


def log_rate(study, draw, node, time):
    local, past = study.local(time), study.past(time, time)
    effects = draw["timing_node"][node] + draw["timing_hour"][local.hour]
    return -predictor(TIMING_TERMS, draw["eta"], past, node, local) - effects


def check_rates(hem, study):
    terms = ", ".join([*TIMING_TERMS, "random(node)", "random(hour)"])
    timing = {"terms": terms, "clock": "continuous", "family": "exponential"}
    draw = fit(hem, study, selection={"clock": "continuous"}, timing=timing)
    expected = 0
    for before, step in study.steps():
        now = step[0].time
        expected += sum(log_rate(study, draw, event.leader, now) for event in step)
        expected -= sum(
            math.exp(log_rate(study, draw, node, time)) * GRID / HOUR
            for time in range(before + GRID // 2, now, GRID)
            for node in study.present(time)
            if node in study.leaders
        )
    assert draw["timing_loglik"] == pytest.approx(expected, rel=1e-10)
    assert draw["step"].sum() == pytest.approx(expected + draw["selection_loglik"], rel=1e-10)


@pytest.mark.parametrize("start", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize("leaders_send", [True, False])
def test_the_continuous_clock_matches_a_brute_force_integral(hem, start, leaders_send):
    study = Study(start, leaders_send=leaders_send)
    assert study.local(0).utcoffset() != study.local(study.events[-1].time).utcoffset()
    check_rates(hem, study)


@pytest.mark.parametrize("kind", [TwoKinds, WithSpells])
def test_the_integral_covers_only_those_at_risk(hem, kind):
    check_rates(hem, kind(SPRING))


PLAIN_TERMS = {"intercept": lambda p, i, j: 1, **MEMBER_TERMS}
RACE_TERMS = {
    "intercept": lambda p, i: 1,
    "log1p(outdegree(window=3h))": lambda p, i: math.log1p(p.sent(i, window=3 * HOUR)),
}


@pytest.mark.parametrize("method", ["collapsed", "augmented"])
@pytest.mark.parametrize("kind", [TwoKinds, WithSpells])
@pytest.mark.parametrize("leaders_send", [True, False])
def test_the_papers_model_matches_a_plain_likelihood_of_those_at_risk(
    hem, kind, leaders_send, method
):
    study = kind(SPRING, leaders_send=leaders_send)
    draw = fit(
        hem,
        study,
        selection={"terms": ", ".join(PLAIN_TERMS)},
        timing={"terms": ", ".join(RACE_TERMS)},
        sampler={"method": method},
    )
    expected = []
    for before, step in study.steps():
        past, now = study.past(step[0].time, before), step[0].time
        score = sum(study.set_score(PLAIN_TERMS, draw["b"], past, event) for event in step)
        for i in study.leaders:
            wait = LogNormal(predictor(RACE_TERMS, draw["eta"], past, i), draw["sigma2"])
            n_led = sum(event.leader == i for event in step)
            spells = [((a - before) / HOUR, (z - before) / HOUR) for a, z in study.spells_of(i)]
            score += log_race_factor(wait, spells, (now - before) / HOUR, n_led)
        expected.append(score)
    np.testing.assert_allclose(draw["step"], expected, rtol=1e-10)


def check_days(hem, study):
    timing = {"terms": ", ".join(DAILY_TERMS), "clock": "continuous", "family": "exponential"}
    draw = fit(hem, study, data={"resolution": "1d"}, timing=timing)
    days = [study.local(event.time).date().toordinal() for event in study.events]
    at_ends = [replace(e, time=(d + 1) * DAY) for d, e in zip(days, study.events, strict=True)]
    modelled = [event for event in at_ends if study.is_modelled(event)]
    assert len(set(days)) < days[-1] - days[0]
    expected = 0
    for day in range(modelled[0].time // DAY, modelled[-1].time // DAY):
        past = Past([event for event in at_ends if event.time <= day * DAY], day * DAY)
        counts = Counter(event.leader for event in modelled if event.time == (day + 1) * DAY)
        for node in study.nodes:
            wait = predictor(DAILY_TERMS, draw["eta"], past, node, datetime.fromordinal(day))
            mean = 24 * math.exp(-wait)
            expected += counts[node] * math.log(mean) - mean - math.lgamma(counts[node] + 1)
    assert draw["timing_loglik"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("start", [SPRING, AUTUMN], ids=["spring", "autumn"])
def test_counts_in_days_are_poisson(hem, start):
    check_days(hem, Study(start - timedelta(days=9), longest_gap=120))


def test_days_of_other_types_feed_the_counts(hem, monkeypatch):
    monkeypatch.setitem(
        DAILY_TERMS,
        "indegree(type=sms, weighted, window=2d)",
        lambda p, i, t: p.sent(None, i, type="sms", weighted=True, window=2 * DAY),
    )
    check_days(hem, Marked(SPRING - timedelta(days=9), "call, fax", longest_gap=120))


MARKED_TERMS = [
    (
        MEMBER_TERMS,
        "send(type=call, window=6h)",
        lambda p, i, j: p.sent(i, j, type="call", window=6 * HOUR),
    ),
    (
        MEMBER_TERMS,
        "receive(weighted, half_life=2h)",
        lambda p, i, j: p.sent(j, i, weighted=True, half_life=2 * HOUR),
    ),
    (
        MEMBER_TERMS,
        "log1p(sibling(window=9h, weighted, type=sms))",
        lambda p, i, j: math.log1p(
            sum(
                math.prod(p.sent(h, k, window=9 * HOUR, weighted=True, type="sms") for k in (i, j))
                for h in range(8)
            )
        ),
    ),
    (
        SET_TERMS,
        "same_group(weighted, window=12h)",
        lambda p, i, s: p.same_group(i, s, weighted=True, window=12 * HOUR),
    ),
    (SIZE_TERMS, "same_size(type=fax)", lambda p, i, k, n: p.same_size(i, k, type="fax")),
    (
        TIMING_TERMS,
        "activity(weighted, window=1h)",
        lambda p, i, t: p.sent(None, weighted=True, window=HOUR),
    ),
    (
        TIMING_TERMS,
        "any(outdegree(type=sms, weighted, window=2h))",
        lambda p, i, t: p.sent(i, type="sms", weighted=True, window=2 * HOUR) > 0,
    ),
    (
        TIMING_TERMS,
        "indegree(type=fax, distinct, window=5h)",
        lambda p, i, t: sum(p.sent(j, i, type="fax", window=5 * HOUR) > 0 for j in range(8)),
    ),
]


@pytest.mark.parametrize("types", [None, "call"])
@pytest.mark.parametrize("leaders_send", [True, False])
def test_types_and_weights_match_a_recount(hem, monkeypatch, types, leaders_send):
    for terms, name, value in MARKED_TERMS:
        monkeypatch.setitem(terms, name, value)
    study = Marked(SPRING, types, leaders_send=leaders_send)
    calls, others = ({e.time for e in study.events if (e.type == "call") == c} for c in (1, 0))
    assert calls & others
    check_sets(hem, study, "continuous" if types else "step")
    check_rates(hem, study)


def test_the_clocks_agree_where_no_term_changes_between_events(hem):
    study = Study(SPRING)
    terms = "intercept, log1p(outdegree(window=all)), any(indegree(window=all))"
    timing = {"terms": terms, "family": "exponential", "prior_mean": 0.5, "prior_variance": 1e-24}
    step, continuous = (
        fit(hem, study, selection={"prior_variance": 1e-24}, timing={**timing, "clock": clock})
        for clock in ("step", "continuous")
    )
    # The paper's clock gives a node that leads two tied events its wait twice.
    once = np.array([len({e.leader for e in events}) == len(events) for _, events in study.steps()])
    np.testing.assert_allclose(continuous["step"][once], step["step"][once], rtol=1e-8)
    assert all(continuous["step"][~once] > step["step"][~once])
