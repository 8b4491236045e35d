"""However a run is cut, resuming it ends with the draws of an uninterrupted one."""

import contextlib
import os
import random
import signal
import time

import h5py
import pytest

from runs import (
    FIT,
    THIN,
    assert_same_draws,
    children,
    draws_made,
    outputs,
    reap_launcher,
    running,
)

RESUME = ("-o", "fit.h5", "--resume")


@pytest.mark.parametrize(
    "setting", ["sampler.kernel=independence", "sampler.kernel=nuts", "sampler.method=augmented"]
)
def test_resume_in_warm_up_on_other_ranks_and_then_for_more(hem, folder, setting):
    fit = (*FIT, "--set", setting, "--set", "output.log_likelihood=true", "--draws", 100)
    for _ in range(2):
        assert "--resume" in hem(*fit, *RESUME, "--time-limit", "0s", status=75).stderr
    assert hem.json("summary", "fit.h5")["progress"][0]["state"].startswith("warm-up")
    hem(*fit, *RESUME, "--threads", 2, ranks=2)
    hem(*fit, *RESUME, "--draws", 300, "--chains", 3)
    hem(*fit, "-o", "whole.h5", "--draws", 300, "--chains", 3)
    assert_same_draws(folder / "fit.h5", folder / "whole.h5")


def test_resume_adopts_seed_and_chains_and_leaves_a_finished_run_alone(hem, folder):
    hem(*FIT, "--draws", 30, *RESUME)
    before = (folder / "fit.h5").stat()
    for draws in (30, 10):
        summary = hem.json("fit", "model.ini", "--draws", draws, *RESUME)
        assert (summary["chains"], summary["draws"]) == (2, 30)
    after = (folder / "fit.h5").stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (["--seed", 8], "seed is '7' in the file but '8'"),
        (["--set", "timing.family=gamma"], "'lognormal' in the file but 'gamma'"),
        (["--set", "selection.prior_variance=3"], "selection.prior"),
        (["--set", "sampler.thin=2"], "sampler.thin"),
        (["--events", "fewer.csv"], "the data differ"),
        (["--chains", 1], "holds 2 chains"),
    ],
)
def test_resume_of_another_run_is_refused(hem, folder, change, named):
    rows = (folder / "events.csv").read_bytes().splitlines(keepends=True)
    (folder / "fewer.csv").write_bytes(b"".join(rows[:-1]))
    hem(*FIT, *RESUME, "--time-limit", "0s", status=75)
    before = (folder / "fit.h5").read_bytes()
    assert named in hem(*FIT, *RESUME, *change, status=2).error
    assert (folder / "fit.h5").read_bytes() == before


def test_resume_keeps_the_stored_simd_level_or_warns(hem, folder):
    portable = {"HEM_SIMD": "portable"}
    fit = (*FIT, "--draws", 50)
    hem(*fit, "-o", "whole.h5", env=portable)
    hem(*fit, *RESUME, "--time-limit", "0s", env=portable, status=75)
    assert "SIMD" not in hem(*fit, *RESUME).stderr
    assert_same_draws(folder / "fit.h5", folder / "whole.h5")

    with h5py.File(folder / "fit.h5", "r+") as file:
        file["run"].attrs["simd"] = "avx512"
    assert "SIMD" in hem(*fit, *RESUME, "--draws", 60, env=portable).stderr


@pytest.mark.parametrize(
    ("number", "ranks"),
    [(signal.SIGINT, None), (signal.SIGTERM, None), (signal.SIGUSR1, None), (signal.SIGTERM, 3)],
)
def test_a_signal_saves_the_run(hem, folder, number, ranks):
    """With ranks it goes to the last one alone, which has no chain."""
    made = 0
    for _ in range(2):
        seldom = ("--set", "output.checkpoint=1h")
        with running(hem, "--resume", *seldom, draws=made + 1, ranks=ranks) as process:
            os.kill(children(process)[-1] if ranks else process.pid, number)
            stderr = hem.finish(process, status=75).stderr
        assert stderr.count("saved fit.h5") == 1
        assert outputs(folder) == {"fit.h5"}
        made = draws_made(folder / "fit.h5")
        with h5py.File(folder / "fit.h5") as file:
            saved = file["run/checkpoint"][:, :, 16:24].copy().view("u8").max(axis=(1, 2))
            assert list(saved) == list(file["run/iterations_done"])
    hem(*FIT, *THIN, "--draws", made, "-o", "whole.h5")
    assert_same_draws(folder / "fit.h5", folder / "whole.h5", made)


@pytest.mark.parametrize("slots", [[0], [1], [0, 1]])
def test_a_torn_checkpoint_is_not_trusted(hem, folder, slots):
    hem(*FIT, "--draws", 200, "-o", "whole.h5")
    hem(*FIT, "--draws", 100, *RESUME, "--set", "output.checkpoint=0s")
    with h5py.File(folder / "fit.h5", "r+") as file:
        for slot in slots:
            file["run/checkpoint"][:, slot, 100:] = 0x55
    hem(*FIT, "--draws", 200, *RESUME)
    assert_same_draws(folder / "fit.h5", folder / "whole.h5")


def kill_at_random(process, ranks, longest, generator) -> None:
    """Kills a plain run, or some of the ranks of an mpirun."""
    time.sleep(generator.uniform(0, longest))
    if not ranks:
        process.kill()
        return
    alive = children(process)
    generator.shuffle(alive)
    for victim in alive[: generator.randint(1, ranks)]:
        with contextlib.suppress(ProcessLookupError):
            os.kill(victim, signal.SIGKILL)
    if alive:
        reap_launcher(process)


@pytest.mark.parametrize(
    ("ranks", "method", "n_kills"),
    [
        (None, "collapsed", 20),
        (None, "augmented", 15),
        (2, "collapsed", 15),
        pytest.param(None, "collapsed", 50, marks=pytest.mark.long),
        pytest.param(3, "augmented", 50, marks=pytest.mark.long),
    ],
)
def test_runs_killed_at_random_end_with_the_same_draws(hem, folder, ranks, method, n_kills):
    draws = {"collapsed": 10000, "augmented": 200}[method]
    fit = (*FIT, "--chains", 3, "--draws", draws, "--set", f"sampler.method={method}")
    fit += ("--set", "output.checkpoint=0.01s")
    started = time.monotonic()
    hem(*fit, "-o", "whole.h5", ranks=ranks)
    duration = time.monotonic() - started

    generator = random.Random(5)
    kills = 0
    while kills < n_kills:
        process = hem.start(*fit, *RESUME, ranks=ranks)
        kill_at_random(process, ranks, 0.8 * duration, generator)
        result = hem.finish(process, status=None)
        assert result.errors == []
        # With ranks, the status is whatever became of mpirun.
        assert ranks or result.status in (0, -signal.SIGKILL)
        kills += result.status != 0
        if result.status == 0:
            assert_same_draws(folder / "fit.h5", folder / "whole.h5")
            (folder / "fit.h5").unlink()
    hem(*fit, *RESUME)
    assert_same_draws(folder / "fit.h5", folder / "whole.h5")
    assert outputs(folder) == {"fit.h5", "whole.h5"}
