"""Every command keeps to the kinds of the nodes, and to their spells of presence."""

import csv
import io
import shutil

import h5py
import numpy as np
import pytest

from program import settings
from study import SPRING, TwoKinds, WithSpells, arguments_for, events_in, fit

CLOCKS = {
    "step": {"terms": "intercept"},
    "continuous": {"terms": "intercept", "clock": "continuous", "family": "exponential"},
}
SELECTION = {"terms": "intercept, any(send)"}
both_studies = pytest.mark.parametrize("kind", [TwoKinds, WithSpells])


@both_studies
@pytest.mark.parametrize("clock", CLOCKS)
def test_a_pooled_fit_simulates_only_those_at_risk(hem, kind, clock):
    study = kind(SPRING)
    fit(hem, study, selection=SELECTION, timing=CLOCKS[clock])
    shutil.move(hem.folder / "fit.h5", hem.folder / "first.h5")
    fit(hem, study, selection=SELECTION, timing=CLOCKS[clock], sampler={"seed": 2})
    for path in hem.folder.glob("*.csv"):
        path.unlink()
    hem("pool", "first.h5", "fit.h5", "-o", "pooled.h5")
    hem("simulate", "pooled.h5", "-o", "made.csv", "--seed", 1, "--set", "simulate.n_events=300")
    made = events_in(hem.folder / "made.csv")
    for event in made:
        assert event.leader in study.leaders & set(study.present(event.time))
        assert event.members <= study.candidates(event)
    assert {event.leader for event in made} >= study.leaders - {2, 5}
    assert set().union(*(event.members for event in made)) == study.members


@pytest.mark.parametrize("past", ["simulated", "observed"])
def test_replicates_keep_to_the_kinds(hem, past):
    study = TwoKinds(SPRING)
    fit(hem, study, selection=SELECTION, timing=CLOCKS["step"])
    hem("ppc", "fit.h5", "-o", "ppc.h5", "--seed", 1, "--replicates", 20, "--history", past)
    with h5py.File(hem.folder / "ppc.h5") as file:
        names = list(file["checks/check"].asstr())
        for name, nodes in (("outdegree", study.leaders), ("indegree", study.members)):
            totals = file["posterior_predictive"][name][0].sum(axis=0)
            assert set(np.flatnonzero(totals)) == nodes
            sd = file["observed_data"][name][()][sorted(nodes)].std(ddof=1)
            assert file["checks/observed"][names.index(f"{name}_sd")] == pytest.approx(sd)


@both_studies
def test_fits_with_other_risk_sets_are_not_ranked(hem, kind):
    study = kind(SPRING)
    for name, terms in (("a", "intercept"), ("b", "intercept, any(send)")):
        fit(hem, study, selection={"terms": terms}, timing=CLOCKS["step"], sampler={"draws": 50})
        shutil.move(hem.folder / "fit.h5", hem.folder / f"{name}.h5")
    assert hem.json("compare", "a.h5", "b.h5")["comparable"]
    study.keys = {}
    study.spells = {i: [(spells[0][0], spells[-1][1])] for i, spells in study.spells.items()}
    fit(hem, study, selection=SELECTION, timing=CLOCKS["step"], sampler={"draws": 50})
    result = hem("compare", "b.h5", "fit.h5", "--format", "json")
    assert not result.json["comparable"]
    assert f"different risk sets: {7 if kind is TwoKinds else 3} of 8 nodes" in result.stderr


def configured(hem, study):
    return arguments_for(hem, study, selection=SELECTION, timing=CLOCKS["step"])


@both_studies
def test_features_list_those_at_risk(hem, kind):
    study = kind(SPRING)
    selection, timing = (
        list(csv.DictReader(io.StringIO(hem("features", *words, "--part", part).stdout)))
        for words in [configured(hem, study)]
        for part in ("selection", "timing")
    )
    steps = [step for _, step in study.steps()]
    pairs = [(f"n{e.leader}", f"n{j}") for step in steps for e in step for j in study.candidates(e)]
    assert sorted((row["sender"], row["receiver"]) for row in selection) == sorted(pairs)
    assert [(row["node"], row["present"] == "1") for row in timing] == [
        (f"n{i}", i in study.present(step[0].time)) for step in steps for i in sorted(study.leaders)
    ]


@both_studies
def test_predictions_hide_and_guess_among_those_at_risk(hem, kind):
    study = kind(SPRING)
    short = settings(predict={"share": 0.4}, sampler={"warmup": 10, "draws": 10, "chains": 1})
    hem("predict", *configured(hem, study), *short, "-o", "predict.h5", "--seed", 1)
    times = sorted({event.time for event in study.events})
    with h5py.File(hem.folder / "predict.h5") as file:
        leaders, members = file["leaders"], file["members"]
        counts = [len(study.leaders & set(study.present(times[m]))) for m in leaders["step"]]
        np.testing.assert_allclose(1 / leaders["chance"][()], counts)
        assert len(counts) > 5 < len(members["node"])
        for step, node in zip(members["step"], members["node"], strict=True):
            assert node in study.members & set(study.present(times[step]))


def test_a_placebo_deals_within_each_kind(hem):
    words = [*configured(hem, TwoKinds(SPRING)), "--set", "selection.terms=sender(kind=bot)"]
    result = hem("placebo", *words, "--attribute", "kind", "-o", "placebo.h5", status=2)
    assert "the same for all nodes of a kind" in result.error
