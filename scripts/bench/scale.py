"""How time and memory grow with the log."""

import random
import statistics
from pathlib import Path

from bench.measure import BUILD, FOLDER, IN_ROUNDS, Run, hem, run, sample, show, show_convergence

# The default terms, with values that give some thousands of events a week.
MODEL = """
[data]
events = {name}.csv
[simulate]
n_nodes = {n_nodes}
n_events = {n_events}
b = {intercept}, -0.05, 0.03, 0.02, 0, 1, 0.7, 0.1, 0.05, 0.05, 0.05
eta = {wait}, -0.02, -0.01, 0.8, 0.3
sigma2 = 2
"""


def simulated(n_nodes: int, n_events: int, intercept: float, wait: float) -> Path:
    name = f"log-{n_nodes}-{n_events}"
    config = FOLDER / f"{name}.ini"
    config.write_text(
        MODEL.format(name=name, n_nodes=n_nodes, n_events=n_events, intercept=intercept, wait=wait)
    )
    if not (FOLDER / f"{name}.csv").exists():
        hem("simulate", config, "--set", "data.events=", "--seed", 1, "-o", f"{name}.csv")
    return config


def show_growth(small: Run, large: Run) -> None:
    show("the larger takes", large.seconds, "s")
    show("  and", large.megabytes, "MB")
    show("ten times the events: times the time", large.seconds / small.seconds, most=12)
    show("ten times the events: times the memory", large.megabytes / small.megabytes, most=12)


def large() -> None:
    """a default fit of a simulated log: 100,000 events among 1,000 nodes, on two threads"""
    done = sample("fit", simulated(1000, 100000, -8, 2), threads=2)
    show("time", done.seconds, "s")
    show("memory", done.megabytes, "MB", most=2000)
    show_convergence(done)


def million() -> None:
    """until it has converged: 1,000,000 simulated events among 5,000 nodes, on two threads"""
    config = simulated(5000, 1000000, -9.6, 2)
    done = sample("fit", config, IN_ROUNDS, threads=2)
    show("time", done.seconds, "s")
    show("memory", done.megabytes, "MB", most=4000)
    show("draws a chain", done.json["draws"])
    show_convergence(done)
    one, two = (sample("fit", config, IN_ROUNDS, ranks=n, shards=n, repeats=2) for n in (1, 2))
    # A second shard halves what shards share, and leaves the rest.
    for unit, whole, half in ("s", one.seconds, two.seconds), ("MB", one.megabytes, two.megabytes):
        show("on one thread: what shards share", 2 * (whole - half), unit)
        show("  and what each repeats", 2 * half - whole, unit)


# Between them, every factor.
FACTORS = {
    "independent members, and a race": (),
    "members, sizes and a hazard": (
        "selection.sets=size_first",
        "selection.terms=indegree, send, log1p(receive(half_life=1d)), any(same_set)",
        "size.terms=single, log_size, log1p(same_size)",
        "timing.clock=continuous",
        "timing.family=exponential",
    ),
}


def growth() -> None:
    """one chain of 500 + 500 iterations on 10,000 and 100,000 events among 100 nodes"""
    # A lead-in would take a larger share of the shorter log.
    size = ("sampler.chains=1", "sampler.draws=500", "data.lead_in=0s")
    logs = [simulated(100, n_events, -6, 3.3) for n_events in (10000, 100000)]
    for name, model in FACTORS.items():
        print(f"  {name}")
        show_growth(*(sample("fit", config, *size, *model, repeats=2) for config in logs))


def reading() -> None:
    """reading 100,000 and 1,000,000 events, in no order"""
    generator, runs = random.Random(1), []
    for n_events in (100000, 1000000):
        with (FOLDER / "rows.csv").open("w") as file:
            file.write("time,sender,receivers\n")
            for _ in range(n_events):
                sender, *receivers = (f"n{i}" for i in generator.sample(range(500), 3))
                day, second = generator.randrange(28), generator.randrange(86400)
                year, month = generator.randrange(2000, 2020), generator.randrange(12)
                date = f"{year}-{month + 1:02}-{day + 1:02}"
                clock = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
                file.write(f"{date} {clock},{sender},{';'.join(receivers)}\n")
        # Both are timed over a million rows, or the shorter would more often fit in a fast spell.
        command = [BUILD / "likelihood", "--read", "data.events=rows.csv"]
        rounds = [[run(command) for _ in range(1000000 // n_events)] for _ in range(5)]
        seconds = min(statistics.mean(done.seconds for done in tries) for tries in rounds)
        runs.append(Run(seconds, rounds[0][0].megabytes, ""))
    show_growth(*runs)
