"""hem beside Stan, NumPyro and nutpie: one posterior, and one core each.

The peers get the collapsed likelihood in double precision, and coordinates that are whitened by
the posterior's own mean and covariance, which they are given free. They start at its mean.
That whitening is the best dense metric, so Stan and NumPyro tune only their step size.
"""

import csv
import io
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import arviz
import h5py
import numpy as np
from numpy.typing import NDArray

from bench.measure import FOLDER, SMALL, hem, run, sample, show

HERE = Path(__file__).parent
Array = NDArray[np.float64]


@dataclass
class Result:
    draws: Array  # [chain, draw, parameter]
    compiling: float
    warming_up: float
    sampling: float

    def figures(self, function: Any, **options: str) -> Array:
        return np.asarray(function(arviz.convert_to_dataset(self.draws), **options)["x"])

    @property
    def whole_rate(self) -> float:
        """The smallest bulk ESS a second of the whole process."""
        seconds = self.compiling + self.warming_up + self.sampling
        return float(self.figures(arviz.ess, method="bulk").min() / seconds)


def features(part: str, leading: int = 6) -> tuple[dict[str, Array], Array]:
    header, *rows = csv.reader(io.StringIO(hem("features", SMALL, "--part", part).output))
    table = np.array(rows)
    wanted = {"chosen", "event", "increment", "events"} & set(header[:leading])
    columns = {name: table[:, header.index(name)].astype(float) for name in wanted}
    return columns, table[:, leading:].astype(float)


def write_data(draws: Array) -> None:
    selection, x = features("selection")
    timing, y = features("timing")
    led, log_tau = timing["events"].astype(int), np.log(timing["increment"])
    points = draws.reshape(-1, draws.shape[-1]).copy()
    points[:, -1] = np.log(points[:, -1])
    n_events = len(set(selection["event"]))
    data = {
        "n_events": n_events,
        "n_candidates": len(x) // n_events,
        "n_silent": (led == 0).sum(),
        "n_b": x.shape[1],
        "n_eta": y.shape[1],
        "x": x,
        "members": selection["chosen"] @ x,
        "y_silent": y[led == 0],
        "log_tau_silent": log_tau[led == 0],
        "y_leader": y.repeat(led, axis=0),
        "log_tau_leader": log_tau.repeat(led),
        "centre": points.mean(axis=0),
        "root": np.linalg.cholesky(np.cov(points.T)),
    }
    text = json.dumps({name: np.asarray(value).tolist() for name, value in data.items()})
    (FOLDER / "data.json").write_text(text)


def timed_result(whole: float, variables: tuple[str, ...]) -> Result:
    """Of hem's last fit, which took `whole` seconds."""
    with h5py.File(FOLDER / "out.h5") as file:
        draws = np.dstack([file["posterior"][name][:] for name in variables])
        chains = file["run"]
        sampling = float(
            np.sum(chains["seconds"][:] * (1 - chains["warmup"][:] / chains["iterations"][:]))
        )
    return Result(draws, 0, whole - sampling, sampling)


def run_peer(*command: object) -> Result:
    """A peer reads data.json, and writes its white draws and its times to result.json."""
    run(command)
    data = json.loads((FOLDER / "data.json").read_text())
    result = json.loads((FOLDER / "result.json").read_text())
    draws = np.array(data["centre"]) + np.array(result.pop("white")) @ np.array(data["root"]).T
    draws[..., -1] = np.exp(draws[..., -1])
    return Result(draws, **result)


def report(name: str, result: Result) -> float:
    """Returns the smallest bulk ESS a second of the sampling phase."""
    print(f"\n{name}")
    spans = {
        "sampling alone": result.sampling,
        "with warm-up": result.sampling + result.warming_up,
        "with compilation too": result.sampling + result.warming_up + result.compiling,
    }
    sizes = {kind: result.figures(arviz.ess, method=kind).min() for kind in ("bulk", "tail")}
    for kind, size in sizes.items():
        for span, seconds in spans.items():
            show(f"smallest {kind} ESS a second, {span}", size / seconds)
    return float(sizes["bulk"] / result.sampling)


def show_agreement(ours: Result, theirs: Result) -> None:
    for what, statistic in (("mean", np.mean), ("sd", np.std)):
        gap = statistic(ours.draws, axis=(0, 1)) - statistic(theirs.draws, axis=(0, 1))
        error = np.hypot(*(result.figures(arviz.mcse, method=what) for result in (ours, theirs)))
        show(
            f"largest gap from hem's {what}s, in Monte Carlo errors", max(abs(gap) / error), most=4
        )


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    ours = timed_result(sample("fit", SMALL, repeats=5).seconds, ("b", "eta", "sigma2"))
    report(f"hem, on {SMALL}", ours)
    write_data(ours.draws)
    peers: dict[str, list[object]] = {
        "Stan": ["Rscript", HERE / "run_stan.R", HERE / "model.stan"],
        "NumPyro": [sys.executable, HERE / "run_jax.py", "numpyro"],
        "nutpie": [sys.executable, HERE / "run_jax.py", "nutpie"],
    }
    rates = []
    for name, command in peers.items():
        theirs = run_peer(*command)
        rates.append(report(name, theirs))
        show_agreement(ours, theirs)
    print()
    show(
        "hem's whole process over the fastest peer's sampling",
        ours.whole_rate / max(rates),
        "times",
        least=10,
    )


if __name__ == "__main__":
    main()
