"""The time from a command to its answer, on the real logs."""

from pathlib import Path

from bench.measure import (
    DATA,
    EMAIL,
    FACTORY,
    IN_ROUNDS,
    RECOMMENDED,
    Run,
    has_data,
    hem,
    plain_seconds,
    sample,
    show,
    show_convergence,
)


def show_answer(name: str, done: Run, most: float, megabytes: float | None = None) -> None:
    show(name, done.seconds, "s")
    show("  in plain log-likelihoods", done.seconds / plain_seconds(), most=most)
    show("  draws a chain", done.json["draws"])
    show("  memory", done.megabytes, "MB", most=megabytes)
    show_convergence(done)


def converged() -> None:
    """from the command to "converged", with --until-converged"""
    if not has_data():
        return
    show("one plain scalar log-likelihood", 1e6 * plain_seconds(), "us")
    show("starting the program", hem("--version", repeats=9).seconds / plain_seconds(), "plain")
    small = sample("fit", DATA / "enron-legal/model.ini", IN_ROUNDS, repeats=9)
    show_answer("enron-legal, one thread", small, 60)
    enron = sample("fit", DATA / "enron/model.ini", IN_ROUNDS, repeats=3)
    show_answer("enron, one thread", enron, 2500)
    email = sample("fit", EMAIL, *FACTORY, IN_ROUNDS, repeats=2)
    show_answer("factory with email.ini, one thread", email, 12000, 250)
    recommended = sample("fit", RECOMMENDED, *FACTORY, threads=2)
    show_answer("factory with recommended.ini, two threads", recommended, 600000, 1000)


def setup() -> None:
    """factory with email.ini: reading, building the designs and tuning"""
    if not has_data():
        return
    size = ("sampler.chains=1", "sampler.warmup=0", "sampler.draws=1")
    for threads in (1, 2):
        seconds = sample("fit", EMAIL, *FACTORY, *size, threads=threads).seconds
        show(f"with --threads {threads}", seconds / plain_seconds(), "plain")


def shards() -> None:
    """factory with email.ini until it has converged, on one rank and on two shards"""
    if not has_data():
        return
    pairs = [
        [sample("fit", EMAIL, *FACTORY, IN_ROUNDS, ranks=n, shards=n) for n in (0, 2)]
        for _ in range(2)
    ]
    one, two = (min(runs, key=lambda done: done.seconds) for runs in zip(*pairs, strict=True))
    show("a shard's memory", two.megabytes, "MB")
    show("  as a share of one rank's", 100 * two.megabytes / one.megabytes, "%", most=65)
    show("two shards are faster than one rank by", one.seconds / two.seconds, "times", least=1.6)


def seconds_a_replicate(config: Path) -> float:
    """As a difference, which leaves out reading the fit."""
    size = ("sampler.chains=1", "sampler.warmup=0", "sampler.draws=15")
    sample("fit", config, *FACTORY, *size, threads=2, output="checked.h5")
    command = ("ppc", "checked.h5", "-o", "ppc.h5", "--overwrite", "--threads", 1, "--seed", 1)
    few, more = (hem(*command, "--replicates", n, repeats=2).seconds for n in (1, 4))
    return (more - few) / 3


def ppc() -> None:
    """a replicate of factory with email.ini, on one thread"""
    if has_data():
        seconds = seconds_a_replicate(EMAIL)
        show("a replicate", seconds, "s")
        show("  in plain log-likelihoods", seconds / plain_seconds())


def inverse() -> None:
    """a default fit of enron-legal with the inverse link, on one thread"""
    if has_data():
        done = sample("fit", DATA / "enron-legal/model.ini", "timing.link=inverse")
        show("the fit", done.seconds / plain_seconds(), "plain")
        show("smallest ESS", min(done.least("ess_bulk"), done.least("ess_tail")))
        show_convergence(done)
