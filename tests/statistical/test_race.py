"""The bounds that make a race among many nodes quick to simulate and to score."""

import csv
import math
import re

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

from program import ROOT, settings

N_NODES, N_EVENTS = 48, 40000
SLOWNESS = np.linspace(-2, 3, N_NODES)
LAWS = {
    "lognormal": ({"sigma2": 2.25}, lambda mean: stats.lognorm(1.5, scale=mean)),
    "exponential": ({}, lambda mean: stats.expon(scale=mean)),
    "weibull": (
        {"shape": 0.7},
        lambda mean: stats.weibull_min(0.7, scale=mean / special.gamma(1 + 1 / 0.7)),
    ),
}


@pytest.mark.parametrize("family", LAWS)
def test_who_wins_and_when(hem, tmp_path, family):
    # A node that will leave, however late, draws a waiting time of its own.
    rows = [f"{i},{x},{'' if i % 5 else '9000-01-01'}" for i, x in enumerate(SLOWNESS)]
    (tmp_path / "nodes.csv").write_text("\n".join(["id,x,left", *rows]))
    extra, law_of = LAWS[family]
    model = settings(
        data={"nodes": "nodes.csv", "left": "left"},
        selection={"terms": "intercept"},
        timing={"terms": "intercept, node(x)", "family": family},
        simulate={"n_events": N_EVENTS + 1, "b": -5, "eta": "5, 1", **extra},
    )
    hem("simulate", *model, "--seed", 1, "-o", "log.csv")
    with (tmp_path / "log.csv").open() as file:
        events = list(csv.DictReader(file))
    times = np.array([event["time"].rstrip("Z") for event in events], dtype="datetime64[us]")
    hours = np.diff(times).astype(float) / 3.6e9
    law = law_of(np.exp(5 + SLOWNESS))

    def density_of_winning(log_time):
        time = np.exp(log_time)
        return time * np.exp(law.logpdf(time) - law.logsf(time) + law.logsf(time).sum())

    chances = integrate.quad_vec(density_of_winning, -30, 8)[0]
    wins = np.bincount([int(event["sender"]) for event in events[1:]], minlength=N_NODES)
    # The slowest nodes seldom win, so they count as one.
    edges = np.arange(N_NODES // 2 + 1)
    expected = N_EVENTS * np.add.reduceat(chances / chances.sum(), edges)
    # The six tests together fail a correct simulator in under 1% of seeds.
    assert stats.chisquare(np.add.reduceat(wins, edges), expected).pvalue > 0.0015
    assert stats.kstest(-law.logsf(hours[:, None]).sum(axis=1), "expon").pvalue > 0.0015


def test_the_bound_on_the_expansion_of_log_survival_holds_at_every_z():
    """It is on the seventh Taylor coefficient, which dies away in both tails."""
    source = (ROOT / "src/model/likelihoods/race/expansion.h").read_text()
    bound = float(re.search(r"largest_left_out = (.*);", source)[1])
    with mpmath.workdps(30):
        sizes = [
            abs(mpmath.diff(lambda z: mpmath.log(mpmath.ncdf(-z)), z, 7)) / math.factorial(7)
            for z in [*np.linspace(-1.5, -1.3, 21), *np.linspace(-8, 12, 101)]
        ]
    assert 0.99 * bound < max(sizes) < bound
