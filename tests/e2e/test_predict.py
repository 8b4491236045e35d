"""hem predict, and what it has in common with ppc and compare."""

import arviz
import h5py
import numpy as np
import pytest
from scipy.special import logsumexp

from program import ROOT, settings
from runs import FIT, outputs

PREDICT = ("predict", "model.ini", "--seed", 3, "--draws", 100, "--threads", 1)
FORECAST = ("--set", "predict.split=forecast")


def contents(path):
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: found.update({name: item[:]} if hasattr(item, "shape") else {})
        )
        return {**found, **file.attrs}


def test_models_face_the_same_split_and_the_scores_add_up(hem, folder):
    result = hem.json(*PREDICT, "-o", "a.h5")
    plain = settings(timing={"terms": "intercept", "family": "gamma"}, selection={"terms": "send"})
    other = hem.json(*PREDICT, "-o", "b.h5", *plain)
    hem(*PREDICT, "-o", "c.h5", "--seed", 4)
    a, b, c = (contents(folder / name) for name in ("a.h5", "b.h5", "c.h5"))
    for name in ("leaders/event", "members/event", "members/node", "increments/step"):
        np.testing.assert_array_equal(a[name], b[name])
        assert not np.array_equal(a[name], c[name])
    assert a["split_id"] == b["split_id"] != c["split_id"]
    assert not set(a["leaders/event"]) & set(a["members/event"])

    data = arviz.from_netcdf(folder / "a.h5")
    assert result["leaders"]["probability"] == pytest.approx(a["leaders/probability"].mean())
    assert result["members"] == pytest.approx(
        {"n": len(a["members/node"]), "f1": a["members/f1"].mean()}
    )
    median = float(data.scores.band.sel(score="mdape", quantile=0.5))
    assert result["increments"]["median_mdape"] == median
    assert median == pytest.approx(np.median(a["increments/mdape"]))
    # With an intercept alone, timing says nothing of who leads.
    assert other["leaders"]["probability_timing_only"] == pytest.approx(1 / 6)
    assert other["leaders"]["chance"] == pytest.approx(1 / 6)


def test_forecast_log_scores_are_those_of_a_fit_of_the_first_events(hem, folder):
    # A prior this tight fixes the parameters, so a fit of the whole log has the same ones.
    fixed = settings(
        selection={"prior_mean": "-0.5, 0.2, 0.1", "prior_variance": 1e-12},
        timing={"prior_mean": "2, 0.3", "prior_variance": 1e-12, "family": "exponential"},
    )
    start = ("--set", "predict.from=2020-01-12")
    result = hem.json(*PREDICT, *FORECAST, *start, *fixed, "-o", "p.h5")["forecast"]
    hem(*FIT, *fixed, "--draws", 10, "--set", "output.log_likelihood=true", "-o", "fit.h5")
    scores, fit = contents(folder / "p.h5"), contents(folder / "fit.h5")
    n = (fit["observed_data/time"] >= np.datetime64("2020-01-12", "us").astype(float)).sum()
    expected = logsumexp(fit["log_likelihood/step"][..., -n:], axis=(0, 1)) - np.log(20)
    assert result["n"] == n
    both = scores["forecast/selection"] + scores["forecast/timing"]
    np.testing.assert_allclose(both, expected, atol=1e-4)
    assert result["timing_log_score"] == pytest.approx(scores["forecast/timing"].mean())


def test_a_forecast_does_not_see_the_future(hem, folder):
    words = (*PREDICT, *FORECAST, "--set", "predict.from=2020-01-12")
    hem(*words, "-o", "all.h5")
    lines = (folder / "events.csv").read_bytes().splitlines(keepends=True)
    (folder / "events.csv").write_bytes(b"".join(lines[:-20]))
    hem(*words, "-o", "fewer.h5")
    whole, fewer = contents(folder / "all.h5"), contents(folder / "fewer.h5")
    for name in ("forecast/selection", "forecast/timing", "leaders/probability"):
        assert len(fewer[name]) > 0
        np.testing.assert_array_equal(whole[name][:-20], fewer[name])


def test_a_log_without_dates_takes_a_number_to_start_from(hem, folder):
    rows = [f"{day},{'ana,bo' if day % 3 else 'bo,cy'}" for day in range(40)]
    (folder / "events.csv").write_text("\n".join(["time,sender,receivers", *rows]))
    words = settings(
        data={"time_unit": "days"}, timing={"terms": "intercept"}, predict={"from": 33}
    )
    assert hem.json(*PREDICT, *FORECAST, *words, "-o", "p.h5")["forecast"]["n"] == 7


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"share": 1}, "between 0 and 1"),
        ({"share": 1e-9}, "hides nothing"),
        ({"from": "2020-01-12"}, "set predict.split = forecast"),
        ({"split": "forecast", "from": "2021-01-01"}, "none is left to score"),
        ({"split": "forecast", "from": "2019-01-01"}, "no event to fit"),
        ({"split": "forecast", "from": "soon"}, "predict.from"),
    ],
)
def test_a_bad_split_is_refused(hem, folder, values, said):
    assert said in hem(*PREDICT, "-o", "p.h5", *settings(predict=values), status=2).error
    assert outputs(folder) == set()


def test_the_email_specification_needs_only_events(hem, folder):
    words = ("--events", "events.csv", "--set", "data.lead_in=1d", "--seed", 1, "--threads", 1)
    hem("fit", ROOT / "configs/email.ini", *words, "--draws", 100, "-o", "fit.h5")
    assert (
        hem.json("ppc", "fit.h5", "-o", "ppc.h5", "--replicates", 20, "--seed", 1)["ran_away"] == 0
    )


RICH = """
[data]
events = log.csv
nodes = staff.csv
changes = changes.csv
joined = joined
left = left
lead_in = 6h
[selection]
terms = intercept, same(team), log1p(send(half_life=1d)), reply, reply_all, repeat
[timing]
terms = intercept, log1p(outdegree(half_life=1d)), just_received
family = {family}
link = {link}
[sampler]
warmup = 30
[simulate]
direction = {direction}
n_events = 150
b = -2, 1, 0.5, 2, 0.5, 0.5
eta = {eta}
sigma2 = 1
shape = 1.3
"""

STAFF = """id,team,joined,left
a,x,,
b,y,,
c,x,,
d,y,,
e,x,2024-01-02,
f,y,,2024-01-03
g,x,2024-01-02 12:00,2024-01-04
"""


@pytest.mark.parametrize(
    ("direction", "family", "link", "eta"),
    [
        ("senders", "weibull", "log", "1.5, -0.2, -0.5"),
        pytest.param("receivers", "gamma", "identity", "4, 0.5, 1", marks=pytest.mark.long),
        pytest.param("senders", "lognormal", "inverse", "0.2, 0.05, 0.1", marks=pytest.mark.long),
    ],
)
def test_a_rich_model_gives_one_result_on_any_ranks_and_threads(
    hem, tmp_path, direction, family, link, eta
):
    model = RICH.format(direction=direction, family=family, link=link, eta=eta)
    (tmp_path / "model.ini").write_text(model)
    (tmp_path / "staff.csv").write_text(STAFF)
    (tmp_path / "changes.csv").write_text("time,node,attribute,value\n2024-01-03,a,team,y\n")
    hem("simulate", "model.ini", "--set", "data.events=", "--seed", 1, "-o", "log.csv")
    hem(*FIT, "--draws", 100, "-o", "fit.h5")

    assert hem.json("compare", "fit.h5", "--threads", 1) == hem.json(
        "compare", "fit.h5", "--threads", 2, ranks=2
    )
    ppc = ("ppc", "fit.h5", "--seed", 1, "--replicates", 20, "--threads", 1)
    predict = (*PREDICT, "--draws", 30, "--chains", 3, "--set", "predict.share=0.2")
    for words in (ppc, (*ppc, "--history", "observed"), predict, (*predict, *FORECAST)):
        alone = hem.json(*words, "-o", "a.h5", "--overwrite")
        assert hem.json(*words, "-o", "b.h5", "--overwrite", "--threads", 2, ranks=2) == alone
        np.testing.assert_equal(contents(tmp_path / "a.h5"), contents(tmp_path / "b.h5"))
        if words[0] == "predict":
            assert alone["leaders"]["probability"] > alone["leaders"]["chance"]
        else:
            # Node g is present for a day and a half of about five.
            degrees = {row["node"]: row["q50"] for row in alone["outdegree"]}
            assert 0 < degrees["g"] < degrees["a"]
