"""The model of docs/model/model.md in NumPy and SciPy, from `hem features` and a fit's draws.

It shares no arithmetic with hem. It is for small logs in which every node is always present.
"""

import csv
import io
import itertools
from pathlib import Path

import h5py
import numpy as np
from scipy import special, stats

SYMBOLS = {"selection": "b", "timing": "eta", "size": "zeta"}


def features(hem, part: str, *config) -> dict[str, np.ndarray]:
    """Each column as text."""
    header, *rows = csv.reader(io.StringIO(hem("features", *config, "--part", part).stdout))
    return dict(zip(header, np.array(rows).T, strict=True))


class Posterior:
    """A fit's variables, with all chains' draws on the first axis."""

    def __init__(self, path: Path):
        with h5py.File(path) as file:
            group = file["posterior"]
            listed = [word.partition(":")[0] for word in group.attrs["variables"].split()]
            self.draws = {
                name.strip("*"): np.concatenate(group[name.strip("*")]) for name in listed
            }
            self.labels = {n: list(v.asstr()[:]) for n, v in group.items() if v.dtype == object}
            self.stats = {n: v[:].ravel() for n, v in file["sample_stats"].items() if v.ndim == 2}
        effects = [name[1:] for name in listed if name[0] == "*"]
        self.effects = dict(zip(self.labels.get("random_term", []), effects, strict=True))

    def predictor(self, part: str, table: dict[str, np.ndarray]) -> np.ndarray:
        """[draw, row]"""
        terms = np.array([table[term] for term in self.labels[f"{part}_term"]], dtype=float)
        total = self.draws[SYMBOLS[part]] @ terms
        for label, variable in self.effects.items():
            if (term := label.removeprefix(f"{part}: ")) != label:
                places = list(map(self.labels[f"{variable}_level"].index, table[term]))
                slope = np.asarray(table.get(f"slope of {term}", 1), dtype=float)
                total += self.draws[variable][:, places] * slope
        return total

    def log_prior(self, sd_priors=1) -> np.ndarray:
        """With the default priors, but for the sds' scales."""
        coefficients = np.hstack([self.draws[s] for s in SYMBOLS.values() if s in self.draws])
        total = stats.norm.logpdf(coefficients, scale=np.sqrt(2)).sum(axis=1)
        for name, law in {"sigma2": stats.invgamma(2), "shape": stats.gamma(2)}.items():
            total += law.logpdf(self.draws[name]) if name in self.draws else 0
        total += stats.halfnorm.logpdf(self.draws["sd"], scale=sd_priors).sum(axis=1)
        for sd, variable in zip(self.draws["sd"].T, self.effects.values(), strict=True):
            total += stats.norm.logpdf(self.draws[variable], scale=sd[:, None]).sum(axis=1)
        return total


def by_event(posterior: Posterior, part: str, table) -> tuple[np.ndarray, np.ndarray]:
    """The predictor [draw, event, candidate], and which candidates were chosen."""
    chosen = (table["chosen"] == "1").reshape(len(set(table["event"])), -1)
    return posterior.predictor(part, table).reshape(-1, *chosen.shape), chosen


def selection_loglik(posterior: Posterior, table, given_size=False) -> np.ndarray:
    """[draw, event], by listing every set that could have been chosen."""
    log_odds, chosen = by_event(posterior, "selection", table)
    sets = np.array(list(itertools.product([0, 1], repeat=chosen.shape[1]))[1:])
    allowed = sets.sum(axis=1) == chosen.sum(axis=1)[:, None] if given_size else True
    weights = np.where(allowed, log_odds @ sets.T, -np.inf)
    return (log_odds * chosen).sum(axis=2) - special.logsumexp(weights, axis=2)


def size_loglik(posterior: Posterior, table) -> np.ndarray:
    log_odds, chosen = by_event(posterior, "size", table)
    return special.log_softmax(log_odds, axis=2)[:, chosen]


def waiting_law(family: str, m: np.ndarray, draws: dict[str, np.ndarray]):
    if family == "exponential":
        return stats.expon(scale=m)
    if family == "lognormal":
        return stats.lognorm(np.sqrt(draws["sigma2"])[:, None], scale=m)
    shape = draws["shape"][:, None]
    if family == "weibull":
        return stats.weibull_min(shape, scale=m / special.gamma(1 + 1 / shape))
    return stats.gamma(shape, scale=m / shape)


def timing_loglik(posterior: Posterior, table, family: str) -> np.ndarray:
    """[draw, step]"""
    law = waiting_law(family, np.exp(posterior.predictor("timing", table)), posterior.draws)
    led, increment = table["events"].astype(int), table["increment"].astype(float)
    cells = np.where(led > 0, led * law.logpdf(increment), law.logsf(increment))
    return cells.reshape(len(cells), len(set(table["step"])), -1).sum(axis=2)
