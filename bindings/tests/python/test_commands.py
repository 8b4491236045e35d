"""Each function gives what its command gives."""

import copy
import gc
import multiprocessing
import os
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import awkward_log
import hem
from program import ROOT
from runs import FIT, assert_same_draws

pytestmark = pytest.mark.filterwarnings("ignore::hem.HemWarning")
SMALL = {"config": "model.ini", "chains": 2, "draws": 60, "seed": 7}


@pytest.fixture
def fit(shell) -> hem.Fit:
    """From a frame and a config. shell.h5 is the same fit."""
    shell(*FIT, "--draws", 60, "-o", "shell.h5")
    return hem.fit(pd.read_csv("events.csv"), **SMALL)


def test_the_summary_and_the_draws(shell, fit):
    expected = shell.json("summary", "shell.h5")
    for one in (fit, hem.load("shell.h5")):
        assert one.summary()["mean"].to_dict() == {
            row["name"]: row["mean"] for row in expected["parameters"]
        }
        assert one.converged == expected["converged"]
    with h5py.File("shell.h5") as file:
        np.testing.assert_array_equal(fit.draws()["b[same(team)]"][1], file["posterior/b"][1, :, 1])
    for text in (repr(fit), fit._repr_html_()):
        assert "b[same(team)]" in text
        assert "resume=True draws=" in text


def test_a_temporary_file_goes_with_its_fit_and_arviz_keeps_the_draws(shell):
    fit = hem.fit(**SMALL)
    path, mean, data = fit.path, fit.summary().loc["sigma2", "mean"], fit.to_arviz()
    del fit
    gc.collect()
    assert not path.parent.exists()
    assert float(data.posterior.sigma2.mean()) == pytest.approx(mean, rel=1e-12)


def test_a_fit_never_gives_the_draws_of_the_one_that_replaced_it(shell):
    old = hem.fit(**SMALL, output="fit.h5")
    ppc = old.ppc(replicates=5, output="ppc.h5")
    os.utime("fit.h5", (0, 0))  # as a copy would
    assert old.draws()["sigma2"].mean() == pytest.approx(old.summary().loc["sigma2", "mean"])
    settings = {"selection.prior_variance": 0.01}
    new = hem.fit(**SMALL, settings=settings, output="fit.h5", overwrite=True)
    for use in (old.draws, old.to_arviz, old.ppc, old.simulate, lambda: hem.compare([old])):
        with pytest.raises(hem.InputError, match=r"overwritten .*hem\.load"):
            use()
    new.ppc(replicates=5, output="ppc.h5", overwrite=True)
    with pytest.raises(hem.InputError, match="has changed since this result"):
        new.report("report.html", ppc)


def test_an_unfinished_fit_whose_run_went_on_says_so(shell):
    endless = {**SMALL, "draws": 10**5, "settings": {"sampler.thin": 50}, "output": "fit.h5"}
    early = hem.fit(**endless, time_limit="0.3s")
    hem.fit(**endless, time_limit="0.3s", resume=True)
    with pytest.warns(hem.HemWarning, match="has more draws"):
        early.draws()


def test_fits_and_results_survive_a_pool_and_a_pickle(shell, fit):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pooled = pool.submit(hem.fit, pd.read_csv("events.csv"), **SMALL).result()
    stored = pickle.dumps((hem.fit(pd.read_csv("events.csv"), **SMALL), fit.ppc(replicates=5)))
    gc.collect()
    unpickled, ppc = pickle.loads(stored)
    for one in (pooled, unpickled, copy.deepcopy(unpickled), copy.copy(unpickled)):
        pd.testing.assert_frame_equal(one.draws(), fit.draws())
        assert list(one.placebo("team", permutations=10)["terms"].index) == ["b[same(team)]"]
    assert ppc.plot().axes


def test_sizes_and_random_terms(shell):
    fit = hem.fit(
        **SMALL,
        selection=["same(team)", "random(receiver)"],
        size=["single", "size"],
        settings={"selection.sets": "size_first"},
    )
    assert "zeta[single]" in fit.summary().index
    assert "selection_receiver[dée]" in fit.summary(effects=True).index
    assert list(fit.draws(effects=True)) == list(fit.summary(effects=True).index)


def test_ppc_placebo_and_the_report(shell, fit):
    ppc = fit.ppc(replicates=20, history="observed", seed=1)
    options = ("--replicates", 20, "--history", "observed", "--seed", 1)
    expected = shell.json("ppc", "shell.h5", *options, "-o", "ppc.h5")
    tails = np.array([row["p"] for row in expected["checks"]], dtype=float)
    np.testing.assert_array_equal(ppc["checks"]["p"], tails)
    assert "outdegree_sd" in ppc._repr_html_()
    figure = ppc.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert any("dée" in t.get_text() for panel in figure.axes for t in panel.get_xticklabels())

    options = ("--attribute", "team", "--permutations", 10, "--seed", 7)
    (expected,) = shell.json("placebo", "model.ini", *options, "-o", "placebo.h5")["terms"]
    placebo = fit.placebo("team", permutations=10)
    assert placebo["terms"].loc["b[same(team)]", "inflation"] == expected["inflation"]

    assert "b[same(team)]" in fit.report("-a page.html", ppc, placebo).read_text("utf-8")
    with pytest.raises(hem.InputError, match="overwrite=True"):
        fit.report("-a page.html")


def test_compare_names_the_fits(shell, fit):
    other = hem.fit(**SMALL, settings={"timing.family": "exponential"})
    with pytest.warns(hem.HemWarning, match="^plain has not converged"):
        result = hem.compare({"plain": other, "skewed": fit})
    expected = shell.json("compare", other.path, "shell.h5")["models"]
    assert result["models"]["elpd_loo"].tolist() == [model["elpd_loo"] for model in expected]
    assert result["models"].index[0] == result["verdict"]["best"] == "skewed"
    assert "/" not in repr(result)


def test_predict_gir_and_simulate(shell):
    predicted = hem.predict(config="model.ini", seed=1, draws=20)
    expected = shell.json("predict", "model.ini", "--seed", 1, "--draws", 20, "-o", "p.h5")
    assert predicted["leaders"] == expected["leaders"]
    assert predicted.plot().axes

    gir = hem.gir(seed=1, settings={"gir.samples": 500, "gir.replicates": 50, "gir.n_events": 10})
    assert gir["samples"] == 500
    assert "size_mean" in gir["statistics"].index
    assert gir.plot().axes

    values = {"n_nodes": 4, "n_events": 30, "b": [-1, 0.1], "eta": 0, "sigma2": 1}
    settings = {f"simulate.{key}": value for key, value in values.items()}
    log = hem.simulate(selection="intercept, send", timing="intercept", settings=settings, seed=1)
    assert list(log) == ["time", "sender", "receivers"]
    assert len(log) == 30


@pytest.mark.parametrize("terms", ["., same(team)", [".", "same(team)"]])
def test_auto_chooses_what_the_program_does(shell, terms):
    data = ("--events", "events.csv", "--nodes", "nodes.csv", "--seed", 7, "--draws", 30)
    shell("fit", "auto", *data, "--set", "selection.terms=., same(team)", "-o", "shell.h5")
    model = {"nodes": pd.read_csv("nodes.csv"), "config": "auto", "selection": terms}
    fit = hem.fit(pd.read_csv("events.csv"), **model, seed=7, draws=30)
    assert_same_draws(Path("shell.h5"), fit.path)
    assert "b[same(team)]" in fit.placebo("team", permutations=10)["terms"].index
    shell("fit", fit.write_job("job"), "-o", "job.h5")
    assert_same_draws(Path("job.h5"), fit.path)


@pytest.mark.parametrize("config", ["auto", "email"])
def test_check_and_predict_take_a_named_config(shell, config):
    events, words = pd.read_csv("events.csv"), (config, "--events", "events.csv", "--seed", 1)
    expected = [term["term"] for term in shell.json("check", *words)["terms"]]
    assert list(hem.check(events, config=config)["terms"].reset_index()["term"]) == expected
    expected = shell.json("predict", *words, "--draws", 20, "-o", "p.h5")["leaders"]
    assert hem.predict(events, config=config, seed=1, draws=20)["leaders"] == expected


def test_a_named_config_serves_or_is_explained(shell):
    size = {"gir.samples": 500, "gir.replicates": 50, "gir.n_events": 5}
    assert hem.gir(config="email", seed=1, settings=size)["samples"] == 500
    with pytest.raises(hem.InputError, match="`hem config auto --events FILE`"):
        hem.gir("events.csv", config="auto")
    with pytest.raises(hem.InputError, match="one of the names auto, "):
        hem.check("events.csv", config="atuo")
    with pytest.raises(hem.InputError, match="auto chooses the model from a log"):
        hem.simulate(config="auto")
    Path("model.ini").rename("auto")
    assert "b[same(team)]" in hem.fit(**SMALL | {"config": "auto"}).summary().index


def test_a_job_repeats_the_fit_from_any_place(shell, fit):
    fit.write_job("job").parent.rename("moved")
    for name in ("events.csv", "nodes.csv"):
        Path(name).unlink()
    shell("fit", "moved/model.ini", "-o", "job.h5")
    assert_same_draws(Path("job.h5"), fit.path)
    with pytest.raises(hem.InputError, match="nodes.csv has changed"):
        fit.placebo("team")
    with pytest.raises(hem.InputError, match="resume=True"):
        hem.load("job.h5").write_job("other")


def test_the_guide_runs(tmp_path):
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    code = f"import sys; sys.path.insert(0, {str(ROOT / 'bindings/python')!r})\n"
    code += awkward_log.code_of("python.md", "python")
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert "The chains have converged." in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "job/model.ini").exists()
