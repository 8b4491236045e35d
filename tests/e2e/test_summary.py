"""hem summary against ArviZ, and over several files; hem pool."""

import csv
import shutil

import arviz
import h5py
import numpy as np
import pytest
from scipy.signal import lfilter

from runs import FIT, assert_same_draws, outputs, read_draws


def plant(hem, columns):
    """Makes fit.h5 with these [chain, draw] arrays as its first coefficients."""
    chains, draws = columns[0].shape
    hem(*FIT, "--chains", chains, "--draws", draws, "-o", "fit.h5")
    with h5py.File(hem.folder / "fit.h5", "r+") as file:
        for i, column in enumerate(columns):
            file["posterior/b"][:, :, i] = column


def autoregressive(random, shape, correlation):
    return lfilter([1], [1, -correlation], random.normal(size=shape))


def geweke(chain):
    early, late = chain[: len(chain) // 10], chain[-(len(chain) // 2) :]
    variance = sum(x.var(ddof=1) / arviz.ess(x, method="identity") for x in (early, late))
    return (early.mean() - late.mean()) / np.sqrt(variance)


@pytest.mark.parametrize("shape", [(4, 2000), (3, 501), (2, 45)])
def test_diagnostics_agree_with_arviz(hem, folder, shape):
    random = np.random.default_rng(2)
    slow = autoregressive(random, shape, 0.995) + np.arange(shape[0])[:, None]
    antithetic = 1e6 + autoregressive(random, shape, -0.7)
    heavy_and_tied = np.round(4 * random.standard_cauchy(shape))
    plant(hem, [slow, antithetic, heavy_and_tied])
    draws = read_draws(folder / "fit.h5")
    columns = np.dstack([draws[f"/posterior/{name}"] for name in ("b", "eta", "sigma2")])
    parameters = hem.json("summary", "fit.h5")["parameters"]
    for row, x in zip(parameters, np.moveaxis(columns, 2, 0), strict=True):
        # ArviZ's own tail ESS can round a quantile to just below a run of tied draws.
        tails = [arviz.ess(1.0 * (x <= np.quantile(x, p)), method="mean") for p in (0.05, 0.95)]
        expected = {
            "mean": x.mean(),
            "sd": x.std(ddof=1),
            **{f"q{p}": np.quantile(x, p / 100) for p in (2.5, 50, 97.5)},
            "mcse_mean": np.asarray(arviz.mcse(x, method="mean")).item(),
            "ess_bulk": arviz.ess(x, method="bulk"),
            "ess_tail": min(tails),
            "r_hat": arviz.rhat(x),
        }
        assert {key: row[key] for key in expected} == pytest.approx(expected, rel=1e-8)
        assert row["geweke_z"] == pytest.approx([geweke(chain) for chain in x], abs=1e-6)
    assert parameters[0]["ess_tail"] == pytest.approx(arviz.ess(slow, method="tail"), rel=1e-8)


def test_a_good_fit_converges_and_its_formats_agree(hem, folder):
    table = hem(*FIT, "-o", "fit.h5").stdout
    assert "Converged" in table
    assert table == hem("summary", "fit.h5", "--strict").stdout
    summary = hem.json("summary", "fit.h5")
    assert (summary["chains"], summary["draws"], summary["converged"]) == (2, 2000, True)
    assert [block["block"] for block in summary["blocks"]] == ["selection", "timing"]
    rows = list(csv.DictReader(hem("summary", "fit.h5", "--format", "csv").stdout.splitlines()))
    assert [(row["name"], float(row["mean"])) for row in rows] == [
        (row["name"], row["mean"]) for row in summary["parameters"]
    ]


@pytest.mark.parametrize(
    ("where", "value", "verdict"),
    [
        (("posterior/b", np.s_[:, :, 0]), 0.1, "stuck"),
        (("posterior/b", np.s_[1, :, 0]), 0.1, "stuck"),
        (("sample_stats/diverging", np.s_[0, 3]), 1, "diverged in 1 draw"),
    ],
)
def test_a_stuck_or_divergent_chain_has_not_converged(hem, folder, where, value, verdict):
    assert hem.json(*FIT, "-o", "fit.h5")["converged"]
    with h5py.File(folder / "fit.h5", "r+") as file:
        file[where[0]][where[1]] = value
    summary = hem.json("summary", "fit.h5", "--strict", status=3)
    assert not summary["converged"]
    assert verdict in summary["verdict"]


@pytest.mark.parametrize("draws", [1, 3])
def test_undefined_numbers_are_null(hem, folder, draws):
    summary = hem.json(*FIT, "--draws", draws, "-o", "fit.h5")
    assert not summary["converged"]
    assert {row["r_hat"] for row in summary["parameters"]} == {None}


def test_pool_joins_chains_of_both_samplers_without_the_csv_files(hem, folder):
    fit = (*FIT, "--draws", 40, "--set", "output.log_likelihood=true")
    hem(*fit, "-o", "a.h5")
    hem(*fit, "-o", "b.h5", "--set", "sampler.first_chain=2")
    hem(*fit, "-o", "c.h5", "--set", "sampler.method=augmented")
    hem(*fit, "-o", "whole.h5", "--chains", 4)
    (folder / "events.csv").unlink()
    hem("pool", "a.h5", "b.h5", "-o", "ab.h5")
    assert_same_draws(folder / "ab.h5", folder / "whole.h5")
    hem("pool", "ab.h5", "c.h5", "-o", "all.h5")
    assert list(arviz.from_netcdf(folder / "all.h5").posterior.chain) == list(range(6))
    joint = hem.json("summary", "a.h5", "b.h5", "c.h5")
    assert hem.json("summary", "all.h5")["parameters"] == joint["parameters"]
    assert "pooled" in hem(*FIT, "-o", "all.h5", "--resume", status=2).error


def test_unequal_and_unfinished_chains_are_cut_and_told_of(hem, folder):
    hem(*FIT, "--draws", 100, "-o", "a.h5")
    hem(*FIT, "--draws", 60, "--seed", 8, "-o", "b.h5")
    hem(*FIT, "--seed", 9, "-o", "c.h5", "--time-limit", "0s", status=75)
    files = ("a.h5", "b.h5", "c.h5")
    summary = hem.json("summary", *files)
    assert (summary["chains"], summary["draws"]) == (4, 60)
    assert [chain["used"] for chain in summary["progress"]] == [60, 60, 60, 60, 0, 0]
    assert "left out 2 chains" in summary["left_out"]
    assert "80 draws" in summary["left_out"]
    assert summary["left_out"] in " ".join(hem("summary", *files).stdout.split())
    assert summary["left_out"] in hem("pool", *files, "-o", "all.h5").stderr
    assert hem.json("summary", "all.h5")["parameters"] == summary["parameters"]
    assert "no draws yet" in hem("summary", "c.h5").stdout
    hem("pool", "c.h5", "-o", "none.h5", status=2)


def test_other_models_and_repeated_chains_are_refused(hem, folder):
    hem(*FIT, "--draws", 10, "-o", "a.h5")
    hem(*FIT, "--draws", 10, "-o", "other.h5", "--seed", 8, "--set", "data.window=2d")
    hem(*FIT, "--draws", 20, "-o", "longer.h5")
    shutil.copy(folder / "a.h5", folder / "copy.h5")
    before = outputs(folder)
    for name, named in [("other", "window"), ("copy", "same chain"), ("longer", "same chain")]:
        for command in [("summary",), ("pool", "-o", "all.h5")]:
            assert named in hem(*command, "a.h5", f"{name}.h5", status=2).error
    assert outputs(folder) == before
