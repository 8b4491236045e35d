"""Files that a release stored must open in every later one. Never remake these fixtures: a new
format gets a new folder."""

import gzip
import math
import shutil

import h5py
import numpy as np
import pytest

from program import ROOT, settings
from runs import read_draws

# The first two were stopped in warm-up.
STOPPED = {
    "collapsed": {},
    "augmented": {"method": "augmented"},
    "nuts": {"kernel": "nuts", "thin": 5},
}


@pytest.fixture(
    params=sorted((ROOT / "tests/fixtures").glob("format-*")), ids=lambda path: path.name
)
def stored(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    for packed in tmp_path.glob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return tmp_path


def assert_same_posterior(resumed, fresh):
    for ours, theirs in zip(resumed["parameters"], fresh["parameters"], strict=True):
        error = math.hypot(ours["mcse_mean"], theirs["mcse_mean"])
        assert abs(ours["mean"] - theirs["mean"]) <= 4 * error, ours


def test_a_stored_fit_serves_every_command(hem, stored):
    for name in ("fit.h5", "pooled.h5"):
        first = hem.json("summary", name)["parameters"][0]
        assert (first["name"], first["mean"]) == ("b[intercept]", pytest.approx(-0.562732687))
    with h5py.File(stored / "fit.h5") as file:
        assert hem.json("check", "model.ini")["fingerprint"] == file.attrs["fingerprint"]
        pointwise = file["log_likelihood/step"][:].reshape(80, -1)
    waic = np.log(np.exp(pointwise).mean(axis=0)).sum() - pointwise.var(axis=0).sum()
    assert hem.json("compare", "fit.h5")["models"][0]["elpd_waic"] == pytest.approx(waic)

    hem("fit", "model.ini", "-o", "new.h5", "--seed", 2)
    hem("pool", "fit.h5", "new.h5", "-o", "all.h5")
    assert hem.json("summary", "all.h5")["chains"] == 4
    hem("ppc", "fit.h5", "-o", "new-ppc.h5", "--replicates", 10)
    hem("simulate", "fit.h5", "-o", "new.csv")


@pytest.mark.parametrize("method", STOPPED)
def test_a_stored_checkpoint_resumes(hem, stored, method):
    name = f"stopped-{method}.h5"
    words = ("fit", "model.ini", *settings(sampler=STOPPED[method]), "--draws", 3000, "-o")
    made = [chain["draws"] for chain in hem.json("summary", name)["progress"]]
    before = read_draws(stored / name)
    assert (sum(made) > 0) == (method == "nuts")
    resumed = hem(*words, name, "--resume", "--format", "json")
    assert "resuming" in resumed.stderr
    after = read_draws(stored / name)
    for path, draws in before.items():
        for chain, n in enumerate(made):
            np.testing.assert_array_equal(after[path][chain, :n], draws[chain, :n])
    assert_same_posterior(resumed.json, hem.json(*words, "new.h5", "--seed", 2))


def test_a_stored_gir_is_judged_and_lengthened(hem, stored):
    words = ("gir", "model.ini", "-o", "gir.h5", "--resume")
    assert hem.json(*words)["verdict"] == "pass"
    assert hem.json(*words, "--set", "gir.samples=600")["samples"] == 600


def test_stored_files_of_every_kind_are_reported(hem, stored):
    names = ("fit.h5", "gir.h5", "ppc.h5", "predict.h5")
    hem("report", *names, "-o", "report.html")
    page = (stored / "report.html").read_text()
    assert all(name in page for name in names)


@pytest.mark.parametrize("stored", [ROOT / "tests/fixtures/format-2"], indirect=True)
def test_stored_files_of_a_model_beyond_the_papers_open_and_resume(hem, stored):
    names = ("rich.h5", "rich-ppc.h5", "rich-placebo.h5")
    hem("report", *names, "-o", "report.html")
    assert all(name in (stored / "report.html").read_text() for name in names)
    hem("ppc", "rich.h5", "-o", "new-ppc.h5", "--replicates", 10)

    made = hem.json("summary", "stopped-rich.h5")["progress"][0]["draws"]
    before = read_draws(stored / "stopped-rich.h5", made)
    words = ("fit", "rich.ini", "--draws", 3000, "--threads", 1, "-o")
    resumed = hem.json(*words, "stopped-rich.h5", "--resume")
    after = read_draws(stored / "stopped-rich.h5", made)
    assert made > 0
    for path, draws in before.items():
        np.testing.assert_array_equal(after[path][0], draws[0])
    assert_same_posterior(resumed, hem.json(*words, "new.h5", "--seed", 2))
