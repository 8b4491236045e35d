"""Finding the hem program, and running it."""

from __future__ import annotations

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

from ._launch import BUNDLED, environment
from ._messages import HemError, InputError, Wording, warn

DONE, BAD_INPUT, CHECK_FAILED, STOPPED = 0, 2, 3, 75


def candidates() -> Iterator[str]:
    if chosen := os.environ.get("HEM"):
        if not (found := shutil.which(chosen)):
            raise HemError(f"HEM is '{chosen}', which is no program; correct it, or unset it")
        yield found
        return
    if BUNDLED.exists():
        yield str(BUNDLED)
    for folder in os.get_exec_path():
        if found := shutil.which("hem", path=folder):
            yield found


def has_mpi(program: str) -> bool:
    alone = {**os.environ, "HEM_MPI": "off"}
    version = subprocess.run([program, "--version"], env=alone, capture_output=True, check=False)
    return version.returncode == DONE and b"no MPI" not in version.stdout


def launcher(ranks: int | None) -> list[str]:
    if ranks is None:
        if program := next(candidates(), None):
            return [program]
        raise HemError("there is no hem program; install hem's wheel, or set HEM to the program")
    if ranks < 1:
        raise InputError(f"ranks is {ranks}; give 1 or more, or leave it out")
    program = next(filter(has_mpi, candidates()), None)
    if not program or not shutil.which("mpirun"):
        raise HemError(
            "ranks= needs mpirun and a hem that was built with MPI; build one with `make install` "
            "and set HEM to it, or use threads= instead"
        )
    return ["mpirun", "-n", str(ranks), "--bind-to", "none", program]


def options(**values: object) -> list[str]:
    """options(seed=1, resume=True, draws=None) -> ["--seed", "1", "--resume"]"""
    words = []
    for name, value in values.items():
        if value is not None and value is not False:
            words += ["--" + name.replace("_", "-"), *([] if value is True else [str(value)])]
    return words


@dataclass
class Outcome:
    """What a run said. `last` is its last note, which for a stopped run tells how to resume."""

    status: int = DONE
    output: bytes = b""
    last: str = ""
    failure: list[str] = field(default_factory=list)
    foreign: list[str] = field(default_factory=list)  # from mpirun, or from the system

    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.output))

    def hear(self, line: str, quiet: bool) -> None:
        if line.startswith("hem: error: "):
            self.failure.append(line.removeprefix("hem: error: "))
        elif line.startswith("hem: warning: "):
            warn(line.removeprefix("hem: warning: "))
        elif line.startswith("hem: "):
            self.last = line.removeprefix("hem: ")
            if not quiet:
                print(line, file=sys.stderr, flush=True)
        else:
            self.foreign.append(line)


def listen(stream: IO[bytes], outcome: Outcome, wording: Wording, quiet: bool) -> None:
    for line in stream:
        outcome.hear(wording(line.decode(errors="replace").rstrip()), quiet)


def follow(process: subprocess.Popen[bytes], wording: Wording, quiet: bool) -> Outcome:
    """An interrupt asks for a checkpoint, by the signal that mpirun passes on, and waits for it."""
    assert process.stderr
    outcome = Outcome()
    try:
        listen(process.stderr, outcome, wording, quiet)
    except KeyboardInterrupt:
        process.send_signal(signal.SIGUSR1)
        listen(process.stderr, outcome, wording, quiet=True)
        raise KeyboardInterrupt(outcome.last if process.wait() == STOPPED else "") from None
    outcome.status = process.wait()
    return outcome


def complain(outcome: Outcome, ranks: int | None) -> None:
    if outcome.status in (CHECK_FAILED, STOPPED) and outcome.last:
        warn(outcome.last)
    elif outcome.status != DONE:
        reason = "\n".join(outcome.failure + ([] if outcome.failure and ranks else outcome.foreign))
        if outcome.status == BAD_INPUT:
            raise InputError(reason)
        raise HemError(reason or f"hem ended with status {outcome.status}, and gave no reason")


def run(
    *words: object, wording: Wording | None = None, ranks: int | None = None, quiet: bool = False
) -> Outcome:
    with (
        tempfile.TemporaryFile() as output,
        subprocess.Popen(
            [*launcher(ranks), *map(str, words)],
            env={**environment(), **({} if ranks else {"HEM_MPI": "off"})},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            # At the terminal's Ctrl-C, mpirun would end the ranks before they had saved.
            start_new_session=bool(ranks),
        ) as process,
    ):
        try:
            outcome = follow(process, wording or Wording(), quiet)
        finally:
            process.terminate()
        output.seek(0)
        outcome.output = output.read()
    complain(outcome, ranks)
    return outcome
