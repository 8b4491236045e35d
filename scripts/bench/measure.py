"""Running programs for their time and memory, and printing figures beside their targets."""

import functools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("HEM_BUILD", "build")
DATA = Path(os.environ.get("HEM_DATA", ROOT.parent / "shared" / "data"))
HAS_DATA = (DATA / "enron-legal").is_dir()

# Without the real logs, the simulated example of the same size stands in for enron-legal.
SMALL = DATA / "enron-legal/model.ini" if HAS_DATA else ROOT / "configs/example.ini"
EMAIL, RECOMMENDED = ROOT / "configs/email.ini", ROOT / "configs/recommended.ini"
FACTORY = (f"data.events={DATA}/factory/events.csv", f"data.nodes={DATA}/factory/nodes.csv")
IN_ROUNDS = "sampler.until_converged=true"

AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
SCRATCH = tempfile.TemporaryDirectory(prefix="hem-bench-")
FOLDER = Path(SCRATCH.name)


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    def least(self, key: str) -> float:
        """The smallest of a summary's figures over the parameters."""
        return float(min(parameter[key] for parameter in self.json["parameters"]))


def run(command: Sequence[object]) -> Run:
    """The whole process: its wall time, and the peak memory of its largest part."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=messages,
            cwd=FOLDER,
            env={**os.environ, **AS_ROOT},
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.seek(0)
        if process.returncode != 0:
            sys.exit(f"{command} failed:\n{messages.read()}")
        return Run(seconds, usage.ru_maxrss * 1024 / 1e6, output.read())


def hem(*arguments: object, ranks: int = 0, repeats: int = 1) -> Run:
    """The fastest of some runs."""
    launcher = ["mpirun", "-n", ranks, "--bind-to", "none"] if ranks else []
    runs = [run([*launcher, BUILD / "hem", *arguments]) for _ in range(repeats)]
    return min(runs, key=lambda done: done.seconds)


def sample(
    command: str,
    config: Path,
    *settings: str,
    threads: int = 1,
    ranks: int = 0,
    shards: int = 0,
    repeats: int = 1,
    output: str = "out.h5",
) -> Run:
    """A seeded run of fit or gir."""
    options = ["-o", output, "--overwrite", "--seed", 1, "--threads", threads, "--format", "json"]
    options += ["--shards", shards] if shards else []
    changes = [word for setting in settings for word in ("--set", setting)]
    return hem(command, config, *options, *changes, ranks=ranks, repeats=repeats)


def best_of(results: list[Any], key: str = "") -> Any:
    if isinstance(results[0], dict):
        return {key: best_of([result[key] for result in results], key) for key in results[0]}
    return max(results) if key == "hertz" else min(results)


@functools.cache
def likelihood(config: Path) -> Any:
    """The output of likelihood.c, with the best of each figure over some runs."""
    return best_of(
        [run([BUILD / "likelihood", config]).json for _ in range(6 if config == SMALL else 2)]
    )


def plain_seconds(config: Path = SMALL) -> float:
    """One plain scalar log-likelihood: the unit of the targets. It is the fastest that was seen,
    so that a noisy machine counts against hem and never for it."""
    return float(sum(likelihood(config)[part]["plain"] for part in ("selection", "timing")))


def show(
    what: str, value: float, unit: str = "", least: float | None = None, most: float | None = None
) -> None:
    target = ""
    if least is not None:
        target = f"at least {least:g}: {'met' if value >= least else 'MISSED'}"
    if most is not None:
        target = f"at most {most:g}: {'met' if value <= most else 'MISSED'}"
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"  {what:<58} {figure:>8} {unit:<6} {target}".rstrip(), flush=True)


def has_data() -> bool:
    """It says that a benchmark is skipped, if the real logs are absent."""
    if not HAS_DATA:
        print(f"  skipped: there are no real logs in {DATA}")
    return HAS_DATA


def show_convergence(fit: Run) -> None:
    show("converged (1 is yes)", fit.json["converged"], least=1)
