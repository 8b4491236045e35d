"""A small model to fit, and ways to look into its files and its running processes."""

import contextlib
import subprocess
import time
from datetime import datetime, timedelta
from pathlib import Path

import h5py
import numpy as np

from program import TIMEOUT

MODEL = """
[data]
events = events.csv
nodes = nodes.csv
lead_in = 1d
[selection]
terms = intercept, same(team), log1p(send)
[timing]
terms = intercept, pm
[sampler]
warmup = 100
"""

FIT = ("fit", "model.ini", "--seed", 7, "--chains", 2, "--threads", 1)

# A run that no test waits to see the end of.
THIN = ("--set", "sampler.thin=50")
ENDLESS = (*FIT, *THIN, "--draws", 50000, "--set", "output.checkpoint=0s")


def write_model(folder: Path) -> None:
    """model.ini, with 150 events among 6 nodes."""
    random = np.random.default_rng(1)
    names = ["ana", "bo", "cy", "dée", "ed", "flo"]
    now, rows = datetime(2020, 1, 6), ["time,sender,receivers"]
    for _ in range(150):
        now += timedelta(seconds=1 + int(3600 * random.lognormal()))
        sender, *receivers = random.choice(names, size=random.integers(2, 5), replace=False)
        rows.append(f"{now},{sender},{';'.join(receivers)}")
    nodes = ["id,team", *(f"{name},{'xy'[i % 2]}" for i, name in enumerate(names))]
    (folder / "events.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    (folder / "nodes.csv").write_text("\n".join(nodes) + "\n", encoding="utf-8")
    (folder / "model.ini").write_text(MODEL)


def write_long_log(folder: Path) -> None:
    """In the place of its events: 9,000, of which the 8,500 of type mail make four pieces."""
    random = np.random.default_rng(2)
    names = ["ana", "bo", "cy", "dée", "ed", "flo"]
    seconds = np.cumsum(1 + (3600 * random.lognormal(size=9000)).astype(int))
    rows = ["time,sender,receivers,type"]
    for i, moment in enumerate(np.datetime64("2020-01-06T00:00:00") + seconds):
        sender, *receivers = random.choice(names, size=random.integers(2, 5), replace=False)
        rows.append(f"{moment},{sender},{';'.join(receivers)},{'mail' if i % 18 else 'call'}")
    (folder / "events.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")


def outputs(folder: Path) -> set[str]:
    """The files in a folder, but for the model's."""
    return {path.name for path in folder.iterdir()} - {"events.csv", "nodes.csv", "model.ini"}


def read_draws(path: Path, n_draws: int | None = None) -> dict[str, np.ndarray]:
    """Every variable that has a value for each chain and draw."""
    with h5py.File(path) as file:
        return {
            variable.name: variable[:, :n_draws]
            for group in ("posterior", "sample_stats", "log_likelihood")
            for variable in file.get(group, {}).values()
            if variable.ndim >= 2
        }


def assert_same_draws(first: Path, second: Path, n_draws: int | None = None) -> None:
    a, b = read_draws(first, n_draws), read_draws(second, n_draws)
    assert a.keys() == b.keys()
    for name in a:
        assert a[name].size > 0
        assert not np.isnan(a[name]).any(), name
        np.testing.assert_array_equal(a[name], b[name], err_msg=name)


def draws_made(path: Path) -> int:
    """By the chain that is furthest behind."""
    if not path.exists():
        return 0
    with h5py.File(path) as file:
        run = file["run"]
        return max(0, int(((run["iterations_done"][:] - run["warmup"]) // run["thin"]).min()))


def wait_until(condition, process) -> None:
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_alive(pid: int) -> bool:
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def children(process) -> list[int]:
    """The living ranks of an mpirun."""
    found = []
    for thread in Path(f"/proc/{process.pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):
            found += map(int, thread.read_text().split())
    return sorted(filter(is_alive, found))


def reap_launcher(process) -> None:
    """Waits for all ranks to end. Open MPI 4.1's mpirun can then hang, if one was killed."""
    wait_until(lambda: not children(process), None)
    try:
        process.wait(timeout=3)
    except subprocess.TimeoutExpired:
        process.kill()


@contextlib.contextmanager
def running(hem, *arguments, draws=1, **options):
    """An endless fit that has written `draws` draws to fit.h5. It is ended with the block."""
    process = hem.start(*ENDLESS, "-o", "fit.h5", *arguments, **options)
    try:
        wait_until(lambda: draws_made(hem.folder / "fit.h5") >= draws, process)
        yield process
    finally:
        if process.returncode is None:
            process.terminate()
            hem.finish(process, status=None)
