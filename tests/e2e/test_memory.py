"""The ranks of a host hold one copy of a large design between them."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

from isolation import needs_namespaces
from program import PROGRAM, Hem, settings
from runs import children, running

# Fading counts make nearly every row distinct.
TERMS = ", ".join(f"indegree(half_life={days}d)" for days in range(1, 13))
LARGE = settings(
    data={"nodes": ""},
    selection={"terms": f"intercept, {TERMS}"},
    sampler={"warmup": 0, "thin": 1},
)


@pytest.fixture
def large(folder):
    random = np.random.default_rng(1)
    times = np.datetime64("2020-01-01T00:00") + 10 * np.arange(8000)
    rows = [f"{time},{random.integers(100)},{random.integers(100, 200)}" for time in times]
    (folder / "events.csv").write_text("\n".join(["time,sender,receivers", *rows]))


def held(pid: int, field: str) -> int:
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(re.search(rf"{field}:\s+(\d+)", status)[1])


def test_the_first_rank_never_holds_the_design_twice(hem, large):
    with running(hem, *LARGE, ranks=2) as process:
        ranks = children(process)
        design = min(held(rank, "RssShmem") for rank in ranks)
        assert design > 60e6
        for rank in ranks:
            assert held(rank, "VmHWM") - held(rank, "VmRSS") < design / 4


def test_a_small_dev_shm_does_not_keep_ranks_from_sharing(folder, large):
    needs_namespaces("--mount")
    script = 'mount -t tmpfs -o size=32m tmpfs /dev/shm && exec "$@"'

    class Confined(Hem):
        def start(self, *arguments, **options) -> subprocess.Popen:
            launcher = ("mpirun", "-n", 2, "--oversubscribe", "--bind-to", "none", PROGRAM)
            words = ("--mount", "sh", "-c", script, "sh", *launcher, *arguments)
            return super().start(*words, **options)

    with running(Confined(folder, Path("unshare")), *LARGE) as process:
        assert [held(rank, "RssShmem") > 60e6 for rank in children(process)] == [True, True]
