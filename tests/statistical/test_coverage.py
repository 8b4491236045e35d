"""With parameters drawn from the prior, a 90% interval covers the truth in exactly 90% of logs."""

import h5py
import numpy as np
import pytest
from scipy import stats

from calibration import Trial, assert_calibrated, coverage
from program import settings

MODEL = """
[data]
nodes = nodes.csv
window = 12h
lead_in = 0s
[selection]
terms = intercept, same(team), log1p(send), reply
prior_mean = -1.5, 0, 0, 0
prior_variance = 0.25
[timing]
terms = intercept, node(team=x), log1p(outdegree(half_life=6h))
prior_mean = 1, 0, 0
prior_variance = 0.25, 0.25, 0.04
sigma2_prior = 10, 9
shape_prior = 20, 20
[sampler]
chains = 1
warmup = 100
draws = 1000
[simulate]
n_events = 120
"""


def trial(hem, family, seed, *options) -> Trial:
    random = np.random.default_rng([seed, len(family)])
    b, eta = random.normal([-1.5, 0, 0, 0], 0.5), random.normal([1, 0, 0], [0.5, 0.5, 0.2])
    extra = {"lognormal": {"sigma2": 9 / random.gamma(10)}, "exponential": {}}.get(
        family, {"shape": random.gamma(20) / 20}
    )
    values = {"b": ", ".join(map(str, b)), "eta": ", ".join(map(str, eta)), **extra}
    direction = ("receivers", "senders")[seed % 2]
    common = ("model.ini", "--seed", seed, "--overwrite", *settings(timing={"family": family}))
    hem(
        "simulate", *common, "-o", "log.csv", *settings(simulate={**values, "direction": direction})
    )
    hem("fit", *common, "--events", "log.csv", "-o", "fit.h5", "--threads", 1, *options)
    with h5py.File(hem.folder / "fit.h5") as file:
        draws = np.column_stack(
            [np.concatenate(file["posterior"][name]) for name in ("b", "eta", *extra)]
        )
    return Trial(np.array([*b, *eta, *extra.values()]), draws)


def assert_covered(trials: list[Trial]) -> None:
    """Each count is binomial. The 47 of this file leave these bounds in under 1.5% of runs. Few
    logs put the upper one at 100%, so it is the ranks that find intervals too wide."""
    hits = coverage(trials)
    least, most = stats.binom.interval(1 - 3e-4, len(trials), 0.9)
    assert ((least <= hits) & (hits <= most)).all(), hits
    assert_calibrated(trials)


@pytest.mark.parametrize("n_logs", [20, pytest.param(500, marks=pytest.mark.long)])
@pytest.mark.parametrize("family", ["lognormal", "exponential", "weibull", "gamma"])
def test_intervals_cover_the_truth(hem, folder, family, n_logs):
    (folder / "model.ini").write_text(MODEL)
    assert_covered([trial(hem, family, seed) for seed in range(n_logs)])


@pytest.mark.parametrize("n_logs", [20, pytest.param(500, marks=pytest.mark.long)])
@pytest.mark.parametrize("kernel", ["auto", "nuts"])
def test_stopping_at_the_verdict_keeps_the_coverage(hem, folder, kernel, n_logs):
    (folder / "model.ini").write_text(MODEL.replace("warmup = 100\ndraws = 1000\n", ""))
    options = ("--until-converged", "--chains", 4, *settings(sampler={"kernel": kernel}))
    assert_covered([trial(hem, "lognormal", seed, *options) for seed in range(n_logs)])
