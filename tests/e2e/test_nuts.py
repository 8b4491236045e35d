"""What NUTS records, and what every command that samples says of it."""

import arviz
import h5py
import numpy as np
import pytest

from getting_it_right import UNDIVIDED, changed_hem
from program import settings
from runs import FIT, THIN, read_draws

SHALLOW = settings(sampler={"kernel": "nuts", "max_depth": 1})
RECKLESS = settings(sampler={"kernel": "nuts", "target_accept": 0.05})


def test_arviz_finds_the_statistics(hem, folder):
    hem(*FIT, "-o", "fit.h5", "--draws", 300, *settings(sampler={"timing_kernel": "nuts"}))
    fit = arviz.from_netcdf(folder / "fit.h5")
    stats = fit.sample_stats
    assert "selection_energy" not in stats
    np.testing.assert_array_equal(stats.energy, stats.timing_energy)
    assert (
        (2 ** (stats.tree_depth - 1) <= stats.n_steps) & (stats.n_steps < 2**stats.tree_depth)
    ).all()
    assert (stats.step_size == stats.step_size[:, 0]).all()
    assert not stats.reached_max_treedepth.any()
    assert (arviz.bfmi(fit) > 0.5).all()


def test_the_summary_names_the_key_that_cut_trajectories_short(hem, folder):
    summary = hem.json(*FIT, "-o", "fit.h5", "--draws", 200, *SHALLOW)
    hits = read_draws(folder / "fit.h5")["/sample_stats/reached_max_treedepth"].sum()
    assert summary["max_depth_hits"] == hits > 0
    assert "sampler.max_depth" in summary["verdict"]


@pytest.mark.parametrize(
    "command",
    [
        ("predict", "--draws", 60),
        ("predict", "--draws", 60, "--set", "predict.split=forecast"),
    ],
    ids=["random", "forecast"],
)
def test_predict_tells_of_divergences_and_depth(hem, folder, command):
    words = (command[0], "model.ini", *command[1:], "--seed", 1, "--format", "json", "-o")
    reckless = changed_hem(folder, [UNDIVIDED])(*words, "a.h5", *RECKLESS)
    assert f"diverged in {reckless.json['divergences']} draws" in reckless.stderr
    with h5py.File(folder / "a.h5") as file:
        assert file.attrs["divergences"] == reckless.json["divergences"]
    assert "sampler.max_depth" in hem(*words, "b.h5", *SHALLOW).stderr


def test_gir_tells_of_depth(hem):
    size = settings(gir={"samples": 500, "replicates": 50, "n_events": 5})
    result = hem("gir", "-o", "gir.h5", "--seed", 1, "--format", "json", *size, *SHALLOW)
    assert f"in {result.json['max_depth_hits']} draws" in result.stderr


def test_a_resume_keeps_the_tuning_of_its_file(hem, folder):
    words = (*FIT, *THIN, "--draws", 200, "-o", "fit.h5")
    hem(*words, "--time-limit", "0.001s", status=75)
    with h5py.File(folder / "fit.h5", "r+") as file:
        assert "selection.point" in file["run/field"].asstr()[:]
        file["tuning/selection_precision_factor"][:] /= 3
    blocks = hem.json(*words, "--resume")["blocks"]
    assert blocks[0]["acceptance"] < 0.4 < 0.8 < blocks[1]["acceptance"]
