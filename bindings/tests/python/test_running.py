"""Finding, launching, following and stopping the program."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hem
from program import ROOT, TIMEOUT
from runs import FIT, assert_same_draws, draws_made, wait_until

pytestmark = pytest.mark.filterwarnings("ignore::hem.HemWarning")
SMALL = {"config": "model.ini", "chains": 2, "seed": 7}
SLOW = {"sampler.thin": 50, "output.checkpoint": "0s"}


def start_python(arguments: str) -> subprocess.Popen:
    code = f"import hem; hem.fit(**{SMALL}, settings={SLOW}, draws=50000, {arguments})"
    return subprocess.Popen(
        [sys.executable, "-c", code],
        env={**os.environ, "PYTHONPATH": str(ROOT / "bindings/python"), "TMPDIR": os.getcwd()},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def assert_resumes(shell, path: Path) -> None:
    n_draws = draws_made(path)
    fit = hem.fit(**SMALL, settings=SLOW, draws=50000, output=path, resume=True, time_limit="1s")
    assert len(fit.draws()) > 2 * n_draws
    shell(*FIT, "--set", "sampler.thin=50", "--draws", n_draws + 1, "-o", "whole.h5")
    assert_same_draws(path, Path("whole.h5"), n_draws + 1)


@pytest.mark.parametrize("ranks", [None, 2])
def test_ctrl_c_leaves_a_file_that_resumes(shell, ranks):
    process = start_python(f"output='fit.h5', ranks={ranks}")
    wait_until(lambda: draws_made(Path("fit.h5")) > 0, process)
    os.killpg(process.pid, signal.SIGINT)
    last = process.communicate(timeout=TIMEOUT)[1].splitlines()[-1]
    assert re.match(r"KeyboardInterrupt: .*saved .*fit.h5.*resume=True", last)
    assert_resumes(shell, Path("fit.h5"))


def test_a_long_fit_shows_progress_and_a_notebooks_interrupt_keeps_its_file(shell):
    process = start_python("")
    assert any(re.search(r": \d+%", line) for line in process.stderr)
    process.send_signal(signal.SIGINT)
    message = process.communicate(timeout=TIMEOUT)[1].splitlines()[-1]
    assert_resumes(shell, Path(re.search("output='(.*)'", message)[1]))


def test_a_time_limit_gives_an_unfinished_fit(shell):
    settings = {"sampler.warmup": 10**8}
    with pytest.warns(hem.HemWarning, match="time limit.*resume=True"):
        fit = hem.fit(**SMALL, settings=settings, output="fit.h5", time_limit="1s")
    assert not fit.converged
    assert fit.summary()["mean"].isna().all()
    assert "0 draws" in repr(fit)


def test_ranks_give_the_same_draws_and_no_shell_reads_the_arguments(shell):
    odd = "$(touch harmed); 'fit'.h5"
    alone = hem.fit(**SMALL, draws=20)
    assert_same_draws(hem.fit(**SMALL, draws=20, ranks=2, output=odd).path, alone.path)
    assert Path(odd).exists()
    assert not Path("harmed").exists()
    with pytest.raises(hem.InputError, match=r"exists; .*overwrite=True.*another name$"):
        hem.fit(**SMALL, ranks=2, output=odd)


def test_a_missing_program_comes_with_a_remedy(shell, monkeypatch):
    monkeypatch.setenv("PATH", os.getcwd())
    with pytest.raises(hem.HemError, match="needs mpirun"):
        hem.fit(**SMALL, ranks=2)
    monkeypatch.setenv("HEM", "absent")
    with pytest.raises(hem.HemError, match="HEM is 'absent'"):
        hem.fit(**SMALL)
    monkeypatch.delenv("HEM")
    with pytest.raises(hem.HemError, match="install hem's wheel"):
        hem.fit(**SMALL)
