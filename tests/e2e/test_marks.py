"""Every command keeps to the events' types and weights, and to the types that are modelled."""

import csv
import io
import shutil
from collections import Counter

import h5py
import numpy as np
import pytest
from scipy import stats

from definitions import Event
from program import settings
from study import HOUR, SPRING, Marked, Study, arguments_for, events_in, fit

CONTINUOUS = {"clock": "continuous", "family": "exponential"}
OF_CALLS = {
    "selection": {"terms": "intercept, send(type=call)", "clock": "continuous"},
    "timing": {"terms": "intercept, any(indegree(type=call, window=2h))", **CONTINUOUS},
}
OF_ALL = {
    "selection": {"terms": "intercept, log1p(send(weighted))", "clock": "continuous"},
    "timing": {"terms": "intercept, any(indegree(type=sms, window=2h))", **CONTINUOUS},
}
DRAWS = {"draws": 50}


def only_calls():
    study = Marked(SPRING)
    study.events = [event for event in study.events if event.type == "call"]
    return study


def keep(hem, name):
    shutil.move(hem.folder / "fit.h5", hem.folder / name)


def test_a_weight_leaves_no_trace_once_it_is_out_of_the_window(hem):
    study = Marked(SPRING, weights=(1e9 / 7, 0.1, -0.3, 1 / 3))
    terms = {"terms": "outdegree(weighted, window=3h)"}
    listed = hem("features", *arguments_for(hem, study, timing=terms), "--part", "timing").stdout
    found = [float(row[terms["terms"]]) for row in csv.DictReader(io.StringIO(listed))]
    assert found == [
        study.past(step[0].time, before).sent(i, weighted=True, window=3 * HOUR)
        for before, step in study.steps()
        for i in study.nodes
    ]


def test_types_that_no_term_reads_change_nothing(hem):
    alone, among_others = (fit(hem, s, **OF_CALLS) for s in (only_calls(), Marked(SPRING, "call")))
    np.testing.assert_allclose(among_others["step"], alone["step"], rtol=1e-6)


def test_compare_needs_the_same_modelled_events(hem):
    fit(hem, only_calls(), sampler=DRAWS, **OF_CALLS)
    keep(hem, "alone.h5")
    fit(hem, Marked(SPRING, "call"), sampler=DRAWS, **OF_ALL)
    keep(hem, "calls.h5")
    fit(hem, Marked(SPRING), sampler=DRAWS, **OF_ALL)
    assert hem.json("compare", "alone.h5", "calls.h5")["comparable"]
    assert "data.types" in hem("compare", "fit.h5", "calls.h5", status=2).error


def test_a_pooled_fit_draws_marks_and_replays_the_other_types(hem):
    study = Marked(SPRING, "call, fax")
    fit(hem, study, **OF_ALL)
    keep(hem, "first.h5")
    fit(hem, study, sampler={"seed": 2}, **OF_ALL)
    for path in hem.folder.glob("*.csv"):
        path.unlink()
    hem("pool", "first.h5", "fit.h5", "-o", "pooled.h5")
    words = ("-o", "made.csv", "--seed", 1, "--set", "simulate.n_events=2000")
    assert "there are none after" in hem("simulate", "pooled.h5", *words).stderr
    made = events_in(hem.folder / "made.csv")
    texts = [Counter(e for e in events if e.type == "sms") for events in (made, study.events)]
    assert texts[0] == texts[1]

    observed, drawn = (
        Counter((e.type, e.weight) for e in [e for e in events if e.type != "sms"][cut])
        for events, cut in ((study.events, slice(None)), (made, slice(-2000, None)))
    )
    assert drawn.keys() == observed.keys()
    expected = [2000 * n / observed.total() for n in observed.values()]
    assert stats.chisquare([drawn[mark] for mark in observed], expected).pvalue > 0.001

    again = arguments_for(hem, study, data={"events": "made.csv"}, **OF_ALL)
    assert hem.json("check", *again)["modelled_events"] == 2000


@pytest.mark.parametrize("past", ["simulated", "observed"])
def test_replicates_answer_the_events_of_other_types(hem, past):
    """Only n0 ever gets an sms, and nobody leads unless an sms has come."""
    study = Marked(SPRING, "call")
    study.events = [e for e in study.events if e.type != "sms" or e.members == {0}]
    study.events.insert(0, Event(0, 3, frozenset({0}), "sms"))
    timing = {
        **CONTINUOUS,
        "terms": "intercept, any(indegree(type=sms, window=all)), activity(type=fax, window=1h)",
        "prior_mean": "30, -30, 0.1",
        "prior_variance": 1e-9,
    }
    fit(hem, study, selection=OF_ALL["selection"], timing=timing)
    hem("ppc", "fit.h5", "-o", "ppc.h5", "--seed", 1, "--replicates", 20, "--history", past)
    n_calls = sum(len(step) for _, step in study.steps())
    with h5py.File(hem.folder / "ppc.h5") as file:
        assert file["observed_data/outdegree"][()].sum() == n_calls
        assert (file["posterior_predictive/outdegree"][0] == [n_calls] + [0] * 7).all()


def test_a_forecast_and_a_placebo_use_the_modelled_events(hem):
    study = Marked(SPRING, "call")
    short = {"sampler": {"warmup": 10, "draws": 10, "chains": 1, "seed": 1}, **OF_ALL}
    words = arguments_for(hem, study, predict={"split": "forecast", "share": 0.5}, **short)
    hem("predict", *words, "-o", "predict.h5")
    with h5py.File(hem.folder / "predict.h5") as file:
        sizes = list(file["forecast/n_events"])
    assert sizes == [len(step) for _, step in study.steps()][-len(sizes) :]

    terms = settings(selection={"terms": "intercept, send(type=sms), receiver(away)"})
    options = ("--attribute", "away", "--permutations", 19, "-o", "placebo.h5")
    assert len(hem.json("placebo", *words, *terms, *options)["terms"]) == 1


@pytest.mark.parametrize(
    ("study", "term", "advice"),
    [
        (Study(SPRING), "send(type=call)", "data.type_column"),
        (Study(SPRING), "send(weighted)", "data.weight_column"),
        (Marked(SPRING), "send(type=visit)", "use one of call, fax, sms"),
        (Marked(SPRING), "send(type=call, type=sms)", "a term for each type"),
        (Marked(SPRING), "send(weighted, distinct)", "drop one of the two"),
        (Marked(SPRING), "reply(type=call)", "like this: (window=1d)"),
        (Marked(SPRING, "call"), "send", "set selection.clock = continuous, timing.clock"),
    ],
)
def test_what_cannot_be_counted_is_refused(hem, study, term, advice):
    words = arguments_for(hem, study, selection={"terms": term})
    assert advice in hem("check", *words, status=2).error
