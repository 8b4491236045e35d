"""hem ppc."""

import csv
from collections import Counter
from datetime import datetime, timedelta

import arviz
import h5py
import numpy as np
import pytest

from program import settings
from runs import FIT, outputs

PPC = ("ppc", "fit.h5", "-o", "ppc.h5", "--seed", 1, "--threads", 1, "--replicates", 60)


def fit(hem, **sections):
    hem(*FIT, "--draws", 100, "-o", "fit.h5", *settings(**sections))


def write_events(folder, hours):
    """Two nodes write to each other after the given waits, and a third never does."""
    times = [datetime(2020, 1, 6) + timedelta(hours=float(hour)) for hour in np.cumsum(hours)]
    rows = [f"{time},{('ana,bo', 'bo,ana', 'ana,bo')[i % 3]}" for i, time in enumerate(times)]
    (folder / "events.csv").write_text("\n".join(["time,sender,receivers", *rows]))


@pytest.mark.parametrize("direction", ["receivers", "senders"])
def test_the_statistics_and_bands_match_a_recount(hem, folder, direction):
    text = (folder / "events.csv").read_text(encoding="utf-8")
    if direction == "senders":
        text = text.replace("sender,receivers", "receiver,senders")
        (folder / "events.csv").write_text(text, encoding="utf-8")
    fit(hem)
    result = hem.json(*PPC)
    rows = list(csv.reader(text.splitlines()))[1:]
    times = np.array([np.datetime64(row[0]) for row in rows])
    modelled = times >= times[0] + np.timedelta64(1, "D")
    rows = [row for row, kept in zip(rows, modelled, strict=True) if kept]
    led = Counter(row[1] for row in rows)
    joined = Counter(member for row in rows for member in row[2].split(";"))
    sent, received = (led, joined) if direction == "receivers" else (joined, led)
    sizes = Counter(row[2].count(";") + 1 for row in rows)
    assert {row["node"]: row["observed"] for row in result["outdegree"]} == sent
    assert {row["node"]: row["observed"] for row in result["indegree"]} == received
    assert [row["observed"] for row in result["set_size"]] == [sizes[n] for n in range(1, 6)]

    data = arviz.from_netcdf(folder / "ppc.h5")
    hours = np.diff(times)[modelled[1:]] / np.timedelta64(1, "h")
    percentiles = np.percentile(hours, np.arange(1, 100), method="inverted_cdf")
    np.testing.assert_allclose(data.observed_data.increment, percentiles)
    np.testing.assert_array_equal(data.posterior_predictive.set_size.sum("size"), len(rows))
    for name in ("outdegree", "indegree", "set_size", "increment_cdf", "increment"):
        made, seen = data.posterior_predictive[name].values[0], data.observed_data[name].values
        band = np.quantile(made, data.bands["quantile"].values, axis=0).T
        np.testing.assert_allclose(data.bands[name], band)
        tail = 1 + np.minimum((made <= seen).sum(0), (made >= seen).sum(0))
        np.testing.assert_allclose(data.bands[f"{name}_p"], np.minimum(2 * tail / 61, 1))


@pytest.mark.parametrize("kind", ["kde", "cumulative"])
def test_arviz_plots_every_statistic(hem, folder, kind):
    fit(hem)
    hem(*PPC)
    data = arviz.from_netcdf(folder / "ppc.h5")
    panels = arviz.plot_ppc(data, kind=kind, num_pp_samples=5).ravel()
    assert {panel.get_xlabel() for panel in panels} >= set(data.observed_data)
    # The observed median is above a replicate's just when half of its increments are below that.
    made, median = data.posterior_predictive.sel(point=50), data.observed_data.increment[49]
    np.testing.assert_array_equal(made.increment <= median, made.increment_cdf >= 0.5)


@pytest.mark.parametrize("history", ["simulated", "observed"])
def test_the_wrong_family_fails_where_the_right_one_passes(hem, folder, history):
    write_events(folder, np.random.default_rng(1).exponential(size=400) ** 3 + 0.001)
    smallest = {}
    for family in ("weibull", "exponential"):
        (folder / "fit.h5").unlink(missing_ok=True)
        fit(hem, timing={"terms": "intercept", "family": family})
        checks = hem.json(*PPC, "--history", history, "--replicates", 200, "--overwrite")["checks"]
        smallest[family] = next(c["p"] for c in checks if c["name"] == "increment_median")
    assert smallest["exponential"] == 2 / 201 < smallest["weibull"]


def fit_with_feedback(hem, strength):
    pinned = {"prior_mean": f"2, {-strength}", "prior_variance": 1e-9}
    fit(hem, timing={"terms": "intercept, outdegree", "family": "lognormal", **pinned})


def reported(hem) -> str:
    result = hem("report", "ppc.h5", "-o", "page.html")
    assert "Warning" not in result.stderr
    return (hem.folder / "page.html").read_text(encoding="utf-8")


def test_a_model_whose_replicates_all_run_away_fails_with_no_bands(hem, folder):
    fit_with_feedback(hem, 0.5)
    result = hem(*PPC, "--format", "json")
    assert [result.json[key] for key in ("ran_away", "used", "stable")] == [60, 0, False]
    assert {(check["q50"], check["p"]) for check in result.json["checks"]} == {(None, None)}
    assert "60 of 60 replicates ran away" in result.stderr
    assert "log1p(outdegree)" in result.stderr
    page = reported(hem)
    assert "Simulated logs run away." in page
    assert "resemble" not in page
    assert "fails as a process: 60 of 60" in hem(*PPC, "--overwrite").stdout
    stepwise = hem.json(*PPC, "--overwrite", "--history", "observed")
    assert [stepwise[key] for key in ("ran_away", "used", "stable")] == [0, 60, True]


def test_replicates_that_run_away_are_in_no_band(hem, folder):
    fit_with_feedback(hem, 0.16)
    result = hem(*PPC)
    with h5py.File(folder / "ppc.h5") as file:
        used = ~file["posterior_predictive/ran_away"][0].astype(bool)
        assert 0 < used.sum() == file.attrs["n_used"] < 40
        assert not file.attrs["stable"]
        made, seen = file["posterior_predictive/outdegree"][0], file["observed_data/outdegree"][:]
        assert not np.isnan(made).any()
        band = np.quantile(made[used], file["bands/quantile"][:], axis=0).T
        np.testing.assert_allclose(file["bands/outdegree"], band)
        spreads = made[used].std(axis=1, ddof=1)
        tail = 1 + min((spreads <= seen.std(ddof=1)).sum(), (spreads >= seen.std(ddof=1)).sum())
        assert file["checks/p"][0] == pytest.approx(min(2 * tail / (used.sum() + 1), 1))
    assert f"fails as a process: {60 - used.sum()} of 60" in result.stdout
    assert f"the bands hold {used.sum()} of the replicates" in result.stderr
    assert "tail probabilities leave them out" in reported(hem)


def test_replicates_with_no_positive_mean_are_left_out(hem, folder):
    pinned = {"prior_mean": "9, -0.26", "prior_variance": 1e-9}
    fit(hem, timing={"terms": "intercept, outdegree(window=all)", "link": "identity", **pinned})
    result = hem(*PPC, "--format", "json")
    with h5py.File(folder / "ppc.h5") as file:
        left_out = file["posterior_predictive/left_out"][0].astype(bool)
        missing = np.isnan(file["posterior_predictive/outdegree"][0]).all(axis=1)
    assert left_out.sum() == result.json["left_out"] > 0
    np.testing.assert_array_equal(left_out, missing)
    assert "replicates are left out" in result.stderr


def test_ties_are_warned_of(hem, folder):
    write_events(folder, [5, 0, 3, 4] * 20)
    fit(hem)
    assert "of the observed events are tied" in hem(*PPC).stderr


def test_bad_input_leaves_the_files_alone(hem, folder):
    fit(hem)
    hem(*PPC)
    kept = (folder / "ppc.h5").read_bytes()
    assert "--overwrite" in hem(*PPC, status=2).error
    assert "also an input" in hem(*PPC, "-o", "fit.h5", "--overwrite", status=2).error
    assert "ppc.h5" in hem("ppc", "ppc.h5", "-o", "x.h5", status=2).error
    for option in ("--history", "--replicates", "--seed"):
        assert "-1" in hem(*PPC, "--overwrite", option, "-1", status=2).error
    assert outputs(folder) == {"fit.h5", "ppc.h5"}
    assert (folder / "ppc.h5").read_bytes() == kept


def test_too_few_replicates_for_a_small_p_are_warned_of(hem, folder):
    hem("fit", "model.ini", "-o", "few.h5", "--seed", 1, "--draws", 50)
    for replicates in (39, 40):
        result = hem("ppc", "few.h5", "-o", f"{replicates}.h5", "--replicates", replicates)
        assert ("raise --replicates" in result.stderr) == (replicates == 39)


@pytest.mark.parametrize(("draws", "converged"), [(30, False), (2000, True)])
def test_what_is_computed_from_an_unconverged_fit_is_warned_of(hem, folder, draws, converged):
    hem("fit", "model.ini", "-o", "some.h5", "--seed", 1, "--draws", draws)
    checked = hem("ppc", "some.h5", "-o", "ppc.h5", "--replicates", 40)
    compared = hem("compare", "some.h5", "--format", "json")
    for result in (checked, compared):
        assert ("some.h5 has not converged" in result.stderr) != converged
    assert compared.json["models"][0]["converged"] == converged
    with h5py.File(folder / "ppc.h5") as file:
        assert file.attrs["fit_converged"] == converged
