"""Simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman, 2018).

If the truth comes from the prior and the log from the model, then the truth is one more draw from
the posterior. So its rank among a fit's draws is uniform, for any function of the parameters.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

# A correct sampler fails one call of assert_calibrated with at most this probability.
LEVEL = 0.002


@dataclass
class Trial:
    """One simulated log's true values, and a row of `draws` for each draw of its fit."""

    truth: np.ndarray
    draws: np.ndarray

    def widened(self, factor: float) -> "Trial":
        mean = self.draws.mean(axis=0)
        return Trial(self.truth, mean + factor * (self.draws - mean))

    def scores(self) -> np.ndarray:
        """Normal scores of the truth's ranks: in each parameter, and in Mahalanobis distance."""
        points = np.vstack([self.truth, self.draws])
        centred = points - points.mean(axis=0)
        distances = np.sum(centred * np.linalg.solve(np.cov(points.T), centred.T).T, axis=1)
        ranks = stats.rankdata(np.column_stack([points, distances]), axis=0)[0]
        return stats.norm.ppf((ranks - 0.5) / len(points))


def smallest_p(trials: list[Trial]) -> float:
    """Logs are independent, so each score has a normal sum, and a chi-squared sum of squares.

    Both are tested on both sides, with Bonferroni's correction. A parameter's sum finds its bias,
    and its squares a wrong width. The distances' sum finds a small error in the widths of all.
    """
    scores, n = np.array([trial.scores() for trial in trials]), len(trials)
    sums = stats.norm.cdf(scores.sum(axis=0) / np.sqrt(n))
    below = np.concatenate([sums, stats.chi2.cdf((scores**2).sum(axis=0), n)])
    return min(1, 2 * np.minimum(below, 1 - below).min() * len(below))


def coverage(trials: list[Trial]) -> np.ndarray:
    """For each parameter, the number of logs whose 90% interval covers it."""
    scores = np.array([trial.scores()[:-1] for trial in trials])
    return np.sum(np.abs(scores) < stats.norm.ppf(0.95), axis=0)


def assert_calibrated(trials: list[Trial]) -> None:
    """Also shows that these trials would have found intervals too wide or narrow by a half."""
    p = smallest_p(trials)
    print(f"adjusted p = {p:.2g}; 90% intervals cover {coverage(trials).mean() / len(trials):.3f}")
    assert p > LEVEL
    for factor in 1.5, 1 / 1.5:
        assert smallest_p([trial.widened(factor) for trial in trials]) < LEVEL
