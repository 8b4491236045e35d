"""Whole fits of auto's kind of model are calibrated: tuning, warm-up, sampling and stopping."""

import h5py
import numpy as np
import pytest

from calibration import Trial, assert_calibrated
from program import settings

MODEL = """
[data]
nodes = nodes.csv
lead_in = 0s
[selection]
sets = size_first
clock = continuous
terms = same(team), log1p(send(half_life=1d)), reply, any(same_set(window=all)),
        random(receiver), random(dyad)
prior_variance = 0.25
sd_prior = 0.7
[timing]
family = exponential
clock = continuous
terms = intercept, weekend, any(indegree(window=1h)), random(node), random(hour)
prior_mean = 2, 0, 0
prior_variance = 0.25
sd_prior = 0.5
[size]
terms = single, log_size, log_size*random(node)
prior_variance = 0.25
sd_prior = 0.5
[simulate]
n_events = 150
"""


def trial(hem, seed: int) -> Trial:
    random = np.random.default_rng(seed)
    truth = {
        "b": random.normal(0, 0.5, 4),
        "eta": random.normal([2, 0, 0], 0.5),
        "zeta": random.normal(0, 0.5, 2),
        "sd": np.abs(random.normal(0, [0.7, 0.7, 0.5, 0.5, 0.5])),
    }
    values = {name: ", ".join(map(str, value)) for name, value in truth.items()}
    common = ("model.ini", "--seed", seed, "--overwrite")
    hem("simulate", *common, "-o", "log.csv", *settings(simulate=values))
    hem("fit", *common, "--events", "log.csv", "-o", "fit.h5", "--threads", 1, "--until-converged")
    with h5py.File(hem.folder / "fit.h5") as file:
        draws = np.column_stack([np.concatenate(file["posterior"][name]) for name in truth])
    return Trial(np.concatenate(list(truth.values())), draws)


@pytest.mark.parametrize("n_logs", [20, pytest.param(500, marks=pytest.mark.long)])
def test_a_fit_that_runs_until_converged_is_calibrated(hem, folder, n_logs):
    (folder / "model.ini").write_text(MODEL)
    assert_calibrated([trial(hem, seed) for seed in range(n_logs)])
