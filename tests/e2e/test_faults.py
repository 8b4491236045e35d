"""Second writers, full disks, killed ranks, damaged files and broken launches."""

import os
import resource
import signal

import h5py
import pytest

from runs import (
    ENDLESS,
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


@pytest.mark.parametrize("locks", [True, False])
def test_a_second_writer_is_refused_and_a_dead_one_is_not_in_the_way(hem, folder, faulty, locks):
    environment = {} if locks else faulty(NO_LOCKS=1)
    with running(hem, env=environment) as process:
        refusal = hem(*ENDLESS, "-o", "fit.h5", "--overwrite", env=environment, status=2)
        assert f"another run is writing fit.h5 (process {process.pid}" in refusal.error
        process.kill()
        hem.finish(process, status=-signal.SIGKILL)
    assert outputs(folder) == {"fit.h5", "fit.h5.hem-lock"}
    hem(*ENDLESS, *RESUME, "--time-limit", "0s", env=environment, status=75)
    assert outputs(folder) == {"fit.h5"}


@pytest.mark.long
def test_a_silent_lock_from_another_host_is_taken_over(hem, folder):
    (folder / "fit.h5.hem-lock").write_text("elsewhere another-boot 1234 5\n")
    assert "process 1234 on elsewhere" in hem(*FIT, "--draws", 10, *RESUME).stderr
    assert outputs(folder) == {"fit.h5"}


def test_a_running_fit_is_read_where_the_site_turns_on_the_locks_of_hdf5(hem, folder):
    locking = {"HDF5_USE_FILE_LOCKING": "TRUE"}
    with running(hem, env=locking, draws=5):
        assert hem.json("summary", "fit.h5", env=locking)["draws"] >= 5
        hem("report", "fit.h5", "-o", "page.html", env=locking)


def limit_file_size():
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))


@pytest.mark.parametrize(("fault", "ranks"), [("disk", None), ("disk", 2), ("ulimit", None)])
@pytest.mark.parametrize("how", ["--resume", "--overwrite"])
def test_no_room_for_a_new_file_leaves_the_old_one(hem, folder, faulty, fault, ranks, how):
    hem(*FIT, "--draws", 10, "-o", "fit.h5")
    before = (folder / "fit.h5").read_bytes()
    options, cause = {
        "disk": ({"env": faulty(FREE_BYTES=100_000)}, "No space left"),
        "ulimit": ({"preexec_fn": limit_file_size}, "ulimit -f"),
    }[fault]
    assert cause in hem(*FIT, "-o", "fit.h5", how, ranks=ranks, status=1, **options).error
    assert (folder / "fit.h5").read_bytes() == before
    assert outputs(folder) == {"fit.h5"}


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_disk_that_fills_during_the_run_keeps_earlier_draws(hem, folder, faulty, ranks):
    with running(hem, draws=5):
        pass
    earlier = draws_made(folder / "fit.h5")
    result = hem(*ENDLESS, *RESUME, ranks=ranks, env=faulty(GOOD_SYNCS=3), status=1)
    assert "No space left" in result.error
    made = draws_made(folder / "fit.h5")
    assert made >= earlier
    hem(*FIT, *THIN, "--draws", made, "-o", "whole.h5")
    assert_same_draws(folder / "fit.h5", folder / "whole.h5", made)
    hem(*ENDLESS, *RESUME, "--time-limit", "0s", status=75)


def test_ranks_that_cannot_share_memory_say_so_and_keep_their_own_designs(hem, folder, faulty):
    assert "cannot share" not in hem(*FIT, "--draws", 30, "-o", "shared.h5", ranks=2).stderr
    apart = hem(*FIT, "--draws", 30, "-o", "apart.h5", ranks=2, env=faulty(NO_SHARING=1))
    assert apart.stderr.count("cannot share memory") == 1
    assert_same_draws(folder / "shared.h5", folder / "apart.h5")


def test_a_killed_rank_ends_the_run_and_its_draws_stay(hem, folder):
    with running(hem, ranks=2, draws=5) as process:
        os.kill(children(process)[1], signal.SIGKILL)
        reap_launcher(process)
        assert hem.finish(process, status=None).status != 0
    assert hem.json("summary", "fit.h5")["draws"] >= 5


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def make_foreign(path):
    with h5py.File(path, "w") as file:
        file["x"] = [1, 2, 3]


def edit(change):
    def spoil(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (truncate, "truncated"),
        (make_foreign, "not one of hem's"),
        (lambda path: path.write_text("time,sender\n"), "not an HDF5 file"),
        (lambda path: path.write_text(""), "empty"),
        (edit(lambda file: file.attrs.modify("kind", "gir")), "a gir file, not a fit file"),
        (edit(lambda file: file.attrs.modify("hem_format", 99)), "format 99"),
        (edit(lambda file: file.pop("run/iterations")), "damaged"),
    ],
)
def test_a_file_that_is_not_a_whole_fit_is_named_and_kept(hem, folder, spoil, named):
    hem(*FIT, "--draws", 10, "-o", "fit.h5")
    spoil(folder / "fit.h5")
    before = (folder / "fit.h5").read_bytes()
    for command in [("summary", "fit.h5"), ("pool", "fit.h5", "-o", "all.h5"), (*FIT, *RESUME)]:
        error = hem(*command, status=2).error
        assert "fit.h5" in error
        assert named in error
    assert (folder / "fit.h5").read_bytes() == before
    assert outputs(folder) == {"fit.h5"}


def test_tasks_without_mpi_get_advice_once_and_write_nothing(hem, folder):
    tasks = [{"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": str(task)} for task in range(2)]
    first, second = (hem(*FIT, "-o", "fit.h5", env=task, status=2) for task in tasks)
    assert "--mpi=pmix" in first.error
    assert second.stderr == ""
    assert outputs(folder) == set()
    hem(*FIT, "--draws", 10, "-o", "fit.h5", env={**tasks[1], "HEM_MPI": "off"})
