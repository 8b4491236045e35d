"""Speed on one core, mostly on a log the size of the paper's."""

import csv
from pathlib import Path

from bench.measure import (
    DATA,
    SMALL,
    has_data,
    likelihood,
    plain_seconds,
    sample,
    show,
    show_convergence,
)

# Vector multiplications, fused or not, in the kernels' source. A core starts two a cycle.
EXP, NORMAL_CELL, ENTRY, MULTIPLIERS = 14, 36, 2, 2


def fit() -> None:
    """a default fit on one thread, the whole process"""
    done = sample("fit", SMALL, repeats=5)
    rate = done.least("ess_bulk") / done.seconds
    show("one plain scalar log-likelihood", 1e6 * plain_seconds(), "us")
    show("the fit", done.seconds, "s")
    show("smallest bulk ESS a second", rate)
    show("effective draws in one plain log-likelihood", rate * plain_seconds(), least=7)


def families() -> None:
    """the other families, by the smallest bulk ESS a second"""
    rates = {}
    for family in ("lognormal", "exponential", "weibull", "gamma"):
        done = sample("fit", SMALL, f"timing.family={family}", repeats=3)
        rates[family] = done.least("ess_bulk") / done.seconds
        if family != "lognormal":
            show(
                f"{family}: times slower than the log-normal",
                rates["lognormal"] / rates[family],
                most=4,
            )


def show_cells(config: Path) -> None:
    found = likelihood(config)
    for part in ("selection", "timing"):
        sizes = found[part]
        if part == "selection":
            work = sizes["rows"] * (sizes["columns"] + EXP) + sizes["groups"] * EXP
            work += sizes["entries"] * ENTRY
        else:
            work = sizes["rows"] * sizes["columns"] + sizes["entries"] * NORMAL_CELL
        scale = 1e9 / sizes["cells"]
        show(f"{part}: cells", sizes["cells"])
        show("  stored rows", sizes["rows"])
        show("  stored entries", sizes["entries"])
        show("  plain scalar, a cell", scale * sizes["plain"], "ns")
        for level, times in sizes["levels"].items():
            limit = work / (MULTIPLIERS * times["lanes"] * found["hertz"])
            show(f"  {level}, a cell", scale * times["value"], "ns")
            show(f"  {level}, the core's limit", scale * limit, "ns")
            show(f"  {level}, with the gradient", scale * times["gradient"], "ns")


def kernels() -> None:
    """each SIMD level of this processor"""
    show("clock", likelihood(SMALL)["hertz"] / 1e9, "GHz")
    show_cells(SMALL)


def augmented() -> None:
    """an iteration of the paper's sampler on one thread"""
    size = ("sampler.chains=1", "sampler.warmup=500", "sampler.draws=1000")
    seconds = sample("fit", SMALL, "sampler.method=augmented", *size).seconds / 1500
    show("plain log-likelihoods an iteration", seconds / plain_seconds(), most=25)
    show("so the paper's 55,000 iterations would take", 55000 * seconds / 60, "min", most=15)


def enron() -> None:
    """all of Enron's email: 21,635 events among 156 nodes"""
    if not has_data():
        return
    config = DATA / "enron/model.ini"
    show_cells(config)
    best = [
        list(likelihood(config)[part]["levels"].values())[-1] for part in ("selection", "timing")
    ]
    tuned = sum(times["value"] for times in best)
    show("a log-likelihood: times faster than plain", plain_seconds(config) / tuned, least=50)
    short = sample("fit", config, "sampler.draws=500", threads=2)
    show("4 x (500 + 500) iterations on two threads", short.seconds, "s")
    show("  in plain log-likelihoods of enron-legal", short.seconds / plain_seconds(), most=30000)

    done = sample("fit", config, threads=2)
    show("a default fit on two threads", done.seconds, "s")
    show("memory", done.megabytes, "MB", most=300)
    show_convergence(done)
    with (DATA / "enron/posterior-lognormal.csv").open() as file:
        means = {row["name"]: float(row["mean"]) for row in csv.DictReader(file)}
    errors = [abs(p["mean"] - means[p["name"]]) / p["sd"] for p in done.json["parameters"]]
    show("largest distance of a mean from the reference", max(errors), "sd")
