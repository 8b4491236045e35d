"""The config auto: its time, forecasts and replicates, on real logs and among many nodes."""

import functools
from pathlib import Path

import numpy as np

from bench.answers import show_answer
from bench.measure import DATA, FOLDER, Run, has_data, hem, sample, show

AUTO = Path("auto")
LOGS = (
    *("lesson", "calls", "enron-legal", "baboons", "senate-108", "ants", "apollo", "fights"),
    *("wiki-talk", "enron", "factory", "college"),
)


def events_of(log: str) -> str:
    return f"data.events={DATA / log}/events.csv"


@functools.cache
def fitted(log: str) -> Run:
    return sample("fit", AUTO, events_of(log), output=f"{log}.h5")


def auto() -> None:
    """auto on each real log, on one thread: from the command to "converged", and `hem check`"""
    for log in LOGS if has_data() else ():
        done = fitted(log)
        check = hem("check", AUTO, "--set", events_of(log), "--threads", 1, "--format", "json")
        show_answer(log, done, 5000 + check.json["events"], 1000)
        show("  divergences", done.json["divergences"], most=0)
        show("  check", check.seconds, "s", most=round(max(2, done.seconds / 10), 2))
        ratio = check.json["estimated_seconds"] / done.seconds
        show("  its forecast is off by a factor of", max(ratio, 1 / ratio), most=2)


def auto_replicates() -> None:
    """the observed checks of each real log, and the median of 10 replicates of its fit"""
    for log in LOGS if has_data() else ():
        fitted(log)
        options = ("--replicates", 10, "--seed", 1, "--overwrite", "--format", "json")
        result = hem("ppc", f"{log}.h5", "-o", "ppc.h5", *options).json
        print(f"  {log}")
        for row in result["checks"]:
            print(f"    {row['name']:<22} {row['observed'] or 0:>10.4g} {row['q50'] or 0:>10.4g}")


def auto_forecasts() -> None:
    """mean log scores of the later events, in hours"""
    cases = {
        "factory": (("predict.from=2010-07-01",), -3.08, -1.50),
        "enron": (("data.from=2000-05-01", "predict.from=2001-05-01"), -3.90, -4.65),
    }
    for log, (keys, selection, timing) in cases.items() if has_data() else ():
        nodes = f"data.nodes={DATA / log}/nodes.csv"
        size = ("predict.draws=100", "sampler.warmup=20", "data.unit=hours")
        scores = sample("predict", AUTO, events_of(log), nodes, *keys, *size, threads=2).json
        for part, least in ("selection", selection), ("timing", timing):
            show(f"{log}: {part}", scores["forecast"][f"{part}_log_score"], least=least)


def auto_dyads() -> None:
    """senate-108 under auto with random(sender) and random(dyad), on one thread"""
    if has_data():
        terms = "selection.terms=., random(sender), random(dyad)"
        show_answer("the fit", sample("fit", AUTO, events_of("senate-108"), terms), 200000)


def auto_receivers() -> None:
    """college under auto with random(receiver), on one thread"""
    if has_data():
        terms = "selection.terms=., random(receiver)"
        show_answer("the fit", sample("fit", AUTO, events_of("college"), terms), 200000)


def write_mail(n_events: int, n_nodes: int) -> str:
    """Two years of mail among people who differ, and who mostly write to some tens of others."""
    random = np.random.default_rng(1)
    activity = random.lognormal(size=n_nodes)
    senders = random.choice(n_nodes, n_events, p=activity / activity.sum())
    seconds = np.sort(random.integers(0, 730 * 86400, n_events))
    times = np.datetime64("2020-01-01T00:00:00") + seconds
    with (FOLDER / "mail.csv").open("w") as file:
        file.write("time,sender,receivers\n")
        for time, sender, size in zip(times, senders, random.geometric(0.8, n_events), strict=True):
            reach = random.geometric(0.2, size) * random.choice((-1, 1), size)
            receivers = ";".join(f"n{node}" for node in set((sender + reach) % n_nodes) - {sender})
            file.write(f"{time},n{sender},{receivers}\n" if receivers else "")
    return "data.events=mail.csv"


def auto_nodes() -> None:
    """auto on 40,000 simulated events among 300 and 3,000 nodes, on one thread"""
    few, many = (sample("fit", AUTO, write_mail(40000, n_nodes)) for n_nodes in (300, 3000))
    show("the larger takes", many.seconds, "s")
    show("ten times the nodes: times the time", many.seconds / few.seconds, most=3)
    show("ten times the nodes: times the memory", many.megabytes / few.megabytes, most=3)
    show("both converged (1 is yes)", few.json["converged"] and many.json["converged"], least=1)


def auto_million() -> None:
    """auto on 1,000,000 simulated events among 10,000 nodes, on two threads"""
    show_answer("the fit", sample("fit", AUTO, write_mail(10**6, 10**4), threads=2), 2e6, 12000)
