"""The coin-flip table of docs/guides/trust.md: how often a meaningless attribute is significant."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from bench.measure import DATA, FOLDER, has_data, hem, show

FLIPS = int(os.environ.get("FLIPS", "100"))
LOG = DATA / "enron-legal"

# The default terms, after the intercept and the coin's own.
MODEL = """
[data]
events = {log}/events.csv
nodes = coins.csv
[selection]
terms = intercept, sender(coin=heads), receiver(coin=heads), same(coin),
        outdegree, indegree, hyperedge_size, outdegree*hyperedge_size,
        send, receive, two_send, two_receive, sibling, cosibling{selection}
intercept_variance = {intercept_variance}
[timing]
terms = intercept, node(coin=heads), outdegree, indegree, weekend, pm{timing}
intercept_variance = {intercept_variance}
[sampler]
chains = 1
warmup = 100
draws = 500
"""

# Each of the coin's terms: its most false alarms with random terms, in percent.
TARGETS = {"sender": 10, "receiver": 10, "same": 15, "node": 10}


@dataclass
class Model:
    has_random_terms: bool
    intercept_variance: float = 2

    def write(self) -> Path:
        selection = ",\n        random(sender), random(receiver), random(dyad)"
        text = MODEL.format(
            log=LOG,
            selection=selection if self.has_random_terms else "",
            timing=", random(node)" if self.has_random_terms else "",
            intercept_variance=self.intercept_variance,
        )
        (FOLDER / "coins.ini").write_text(text)
        return FOLDER / "coins.ini"


def node_ids() -> list[str]:
    with (LOG / "nodes.csv").open() as file:
        return [row["id"] for row in csv.DictReader(file)]


def write_coins(heads: NDArray[np.bool_]) -> None:
    rows = (
        f"{id_},{'heads' if up else 'tails'}\n" for id_, up in zip(node_ids(), heads, strict=True)
    )
    (FOLDER / "coins.csv").write_text("id,coin\n" + "".join(rows))


def fit_flip(config: Path, flip: int) -> NDArray[np.float64]:
    """The draws of the coin's four coefficients."""
    write_coins(np.random.default_rng(flip).random(len(node_ids())) < 0.5)
    hem("fit", config, "-o", "coins.h5", "--overwrite", "--seed", flip, "--threads", 1)
    with h5py.File(FOLDER / "coins.h5") as file:
        return np.column_stack([file["posterior/b"][0, :, 1:4], file["posterior/eta"][0, :, 1]])


def show_rates(model: Model, rates: NDArray[np.float64], z: NDArray[np.float64]) -> None:
    for (term, most), rate, own in zip(TARGETS.items(), rates, z.T, strict=True):
        what = f"  {term} (z has mean {own.mean():+.2f} and sd {own.std():.2f})"
        show(what, round(100 * rate, 6), "%", most=most if model.has_random_terms else None)


def by_fits(model: Model) -> None:
    print(f"  {FLIPS} full fits: the 95% interval excludes 0")
    config = model.write()
    draws = np.array([fit_flip(config, flip) for flip in range(FLIPS)])
    low, high = np.quantile(draws, [0.025, 0.975], axis=1)
    show_rates(model, ((low > 0) | (high < 0)).mean(axis=0), draws.mean(axis=1) / draws.std(axis=1))


def by_placebo(model: Model) -> None:
    print(f"  hem placebo, {FLIPS} deals of as many heads as tails: the false-alarm rate")
    write_coins(np.arange(len(node_ids())) % 2 == 0)
    options = ("--attribute", "coin", "--permutations", FLIPS, "--seed", 1, "--threads", 1)
    hem("placebo", model.write(), "-o", "coins.h5", "--overwrite", *options)
    with h5py.File(FOLDER / "coins.h5") as file:
        show_rates(model, file["placebo/false_alarm_rate"][:], file["placebo/permuted_z"][:])


def measure(model: Model) -> None:
    if not has_data():
        return
    by_fits(model)
    by_placebo(model)


def coins() -> None:
    """a coin flip as an attribute on enron-legal, without random terms"""
    measure(Model(has_random_terms=False))


def coins_effects() -> None:
    """the same, with random terms for senders, receivers, dyads and leaders"""
    measure(Model(has_random_terms=True))


def coins_wide() -> None:
    """the same, with those random terms and a prior variance of 100 for the intercepts"""
    measure(Model(has_random_terms=True, intercept_variance=100))
