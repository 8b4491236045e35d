"""Threads, ranks and checkpoints. These need two idle cores."""

import statistics
from concurrent.futures import ThreadPoolExecutor

from bench.measure import ROOT, SMALL, Run, plain_seconds, sample, show

GIR = ROOT / "configs/gir.ini"
METHODS = ("collapsed", "augmented")

# Each takes some seconds, so that starting MPI counts for little.
ITERATIONS = {"collapsed": 200000, "augmented": 1500}


def chains(
    method: str, n: int, length: int, threads: int = 1, ranks: int = 0, output: str = "out.h5"
) -> Run:
    settings = (
        f"sampler.method={method}",
        f"sampler.chains={n}",
        f"sampler.warmup={length // 5}",
        "sampler.draws=400",
        f"sampler.thin={length // 500}",
    )
    return sample("fit", SMALL, *settings, threads=threads, ranks=ranks, output=output)


def side_by_side(method: str, length: int) -> float:
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda name: chains(method, 1, length, output=name), ("a.h5", "b.h5"))
        return max(done.seconds for done in runs)


def threads() -> None:
    """throughput, as a share of that of two independent processes: the median of five"""
    for method, length in ITERATIONS.items():
        # They take turns, so that a slow spell of the machine falls on all three.
        rounds = [
            (
                side_by_side(method, length),
                chains(method, 1, 2 * length, threads=2).seconds,
                chains(method, 2, length, ranks=2).seconds,
            )
            for _ in range(5)
        ]
        for way, name in ((1, "two threads in one chain"), (2, "two ranks")):
            share = statistics.median(100 * seconds[0] / seconds[way] for seconds in rounds)
            show(f"{method}: {name}", share, "%", least=85)


def gir() -> None:
    """Getting it Right in the paper's setting, on two ranks"""
    seconds = {}
    for method in METHODS:
        seconds[method] = sample("gir", GIR, f"sampler.method={method}", ranks=2).seconds
        show(method, seconds[method], "s")
        show("  in plain log-likelihoods", seconds[method] / plain_seconds(), most=80000)
    alone = sample("gir", GIR).seconds
    show("collapsed: two ranks are faster than one by", alone / seconds["collapsed"], "times")


def checkpoints() -> None:
    """the augmented sampler, whose state is the largest"""
    size = ("sampler.method=augmented", "sampler.warmup=100", "sampler.draws=200")
    never, always = (
        sample("fit", SMALL, *size, f"output.checkpoint={interval}", repeats=3).seconds
        for interval in ("1d", "0s")
    )
    # A slice lasts a tenth of a second, and the default interval is 600 of them.
    show("a checkpoint after every slice costs", 100 * (always / never - 1), "%")
    show("so one a minute costs", max(100 * (always / never - 1) / 600, 0), "%", most=2)
