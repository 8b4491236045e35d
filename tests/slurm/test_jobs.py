"""Every job script, on a real SLURM. `make test-slurm` runs these."""

import os
import re
import shutil

import h5py
import numpy as np
import pytest

from building import make_here
from program import PROGRAM, ROOT
from runs import ENDLESS, FIT, THIN, assert_same_draws, draws_made, read_draws
from slurm_cluster import CORES, running_cluster

pytestmark = pytest.mark.slurm

SCRIPTS = ROOT / "slurm"
AWKWARD = "it's a $fit *"
SEEDED = ("--seed", 7, "--chains", 2)
UNENDING = (*SEEDED, *ENDLESS[len(FIT) :])


@pytest.fixture(scope="module")
def cluster():
    if not os.environ.get("HEM_ISOLATED"):
        pytest.skip("SLURM needs a network of its own: run `make test-slurm` as root")
    with running_cluster() as started:
        yield started


@pytest.fixture
def slurm(cluster, folder):
    yield cluster
    cluster.cancel_all()
    print(logs(folder))


def logs(folder) -> str:
    return "".join(path.read_text() for path in sorted(folder.glob("slurm-*.out")))


def wrapped(folder, line: str) -> str:
    """A program that runs a line of shell on each task, and then hem."""
    path = folder / "wrapped-hem"
    path.write_text(f'#!/bin/sh\n{line}\nexec "{PROGRAM}" "$@"\n')
    path.chmod(0o755)
    return str(path)


def cut_once(folder, later="true") -> str:
    """A hem that is out of time in a job's first run, however fast the machine. Each later run
    starts with a line of shell."""
    first_run = '[ "$2" = --resume ] && [ "${SLURM_RESTART_COUNT:-0}" = 0 ]'
    cut = 'set -- "$@" --time-limit 0.001s'
    return wrapped(folder, f"if {first_run}; then {cut}; else {later}; fi")


def test_a_hybrid_fit_continues_after_a_signal_and_not_after_scancel(slurm, hem, folder):
    output = folder / f"{AWKWARD}.h5"
    shape = ("--nodes=2", "--ntasks=2", f"--cpus-per-task={CORES}")
    job = slurm.submit(folder, *shape, SCRIPTS / "fit.sbatch", "model.ini", output.name, *UNENDING)
    slurm.follow(lambda: draws_made(output) > 0)
    slurm.run("scancel", "--signal=USR1", job)
    slurm.follow(lambda: "requeueing" in logs(folder))
    saved = draws_made(output)
    slurm.follow(lambda: draws_made(output) > saved)
    slurm.run("scancel", job)
    slurm.drain()

    state = slurm.show(job)
    assert (state["JobState"], state["Restarts"]) == ("CANCELLED", "1")
    with h5py.File(output) as file:
        assert (file["run"].attrs["ranks"], file["run"].attrs["threads"]) == (2, CORES)
    assert "will share" not in logs(folder)
    hem(*FIT, *THIN, "--draws", saved + 1, "-o", "whole.h5")
    assert_same_draws(output, folder / "whole.h5", saved + 1)


def test_shards_on_two_nodes_give_the_draws_of_one_process(slurm, hem, long_log):
    arguments = ("-N2", "-n2", "-c1", SCRIPTS / "fit.sbatch", "model.ini", "fit.h5", *SEEDED)
    job = slurm.submit(long_log, *arguments, "--shards", "2", "--until-converged")
    slurm.drain()

    assert slurm.show(job)["JobState"] == "COMPLETED"
    assert "stand idle" not in logs(long_log)
    hem(*FIT, "--until-converged", "-o", "whole.h5")
    assert_same_draws(long_log / "fit.h5", long_log / "whole.h5")


def test_a_fit_saves_before_its_time_limit(slurm, folder):
    arguments = ("-n1", "-c1", "--time=10", SCRIPTS / "fit.sbatch", "model.ini", "fit.h5")
    job = slurm.submit(folder, *arguments, *UNENDING, HEM_MARGIN="598")
    slurm.follow(lambda: slurm.show(job)["Restarts"] != "0")
    assert "time limit, and saved fit.h5" in logs(folder)


@pytest.mark.skipif(CORES < 2, reason="needs two cores")
def test_installed_scripts_find_hem_and_bind_ranks_apart(slurm, hem, folder):
    prefix = folder / "prefix"
    make_here("install", f"PREFIX={prefix}")
    shutil.copy(prefix / "share/hem/slurm/fit.sbatch", folder)
    shutil.copy(wrapped(folder, "grep Cpus_allowed_list /proc/self/status"), prefix / "bin/hem")
    arguments = ("-N1", "-n2", "-c1", "fit.sbatch", "model.ini", "fit.h5", *SEEDED)
    job = slurm.submit(folder, *arguments, HEM="")
    slurm.drain()

    assert slurm.show(job)["JobState"] == "COMPLETED"
    assert len(set(re.findall(r"Cpus_allowed_list:\s+(\d+)$", logs(folder), re.MULTILINE))) == 2
    hem(*FIT, "-o", "whole.h5")
    assert_same_draws(folder / "fit.h5", folder / "whole.h5")


def test_a_requeued_gir_equals_an_uninterrupted_one(slurm, hem, folder):
    config = ROOT / "configs/gir.ini"
    small = ("--seed", 1, "--set", "gir.samples=4000", "--set", "gir.replicates=200")
    arguments = ("-N2", "-n2", SCRIPTS / "gir.sbatch", config, "gir.h5", *small)
    job = slurm.submit(folder, *arguments, HEM=cut_once(folder))
    slurm.drain()

    state = slurm.show(job)
    assert (state["JobState"], state["Restarts"]) == ("COMPLETED", "1")
    hem("gir", config, "-o", "whole.h5", *small)
    with h5py.File(folder / "gir.h5") as cut, h5py.File(folder / "whole.h5") as whole:
        for name in ("forward/statistics", "backward/statistics", "comparison/adjusted_p"):
            np.testing.assert_array_equal(cut[name], whole[name])


def test_a_requeued_array_is_pooled_once_when_all_tasks_have_finished(slurm, hem, folder):
    arguments = ("--array=0-2", "-c1", SCRIPTS / "array.sbatch", "model.ini", f"{AWKWARD}.h5")
    job = slurm.submit(folder, *arguments, *SEEDED, HEM=cut_once(folder))
    slurm.drain()

    assert [slurm.show(f"{job}_{task}")["Restarts"] for task in range(3)] == ["1"] * 3
    pooling = slurm.run("squeue", "-h", "--states=all", f"--name=hem-pool-{job}", "-o", "%T")
    assert pooling.split() == ["COMPLETED"]
    assert "6 chains of 2000 draws" in logs(folder)
    pooled = read_draws(folder / f"{AWKWARD}.h5")["/posterior/b"]
    for task in range(3):
        hem(*FIT, "--set", f"sampler.first_chain={1000 * task}", "-o", f"{task}.h5")
        whole = read_draws(folder / f"{task}.h5")["/posterior/b"]
        np.testing.assert_array_equal(pooled[2 * task : 2 * task + 2], whole)


def test_bad_input_fails_the_job_and_harms_nothing(slurm, hem, folder):
    (folder / "taken.h5").write_text("precious")
    (folder / "some.tasks").mkdir()
    hem(*FIT, "-o", "some.tasks/0.h5")
    cases = [
        (("fit.sbatch", "model.ini"), 2, "give a config and an output"),
        (("fit.sbatch", "absent.ini", "fit.h5"), 2, "absent.ini"),
        (("array.sbatch", "model.ini", "taken.h5"), 2, "taken.h5 exists"),
        (("pool.sbatch", "taken.h5"), 2, "there is no fit in taken.tasks"),
        (("pool.sbatch", "some.h5", 2), 3, "only 1 of 2 tasks"),
    ]
    jobs = [
        slurm.submit(folder, "-n1", "-c1", "--array=0", SCRIPTS / script, *rest)
        for (script, *rest), _, _ in cases
    ]
    slurm.drain()
    for job, (_, status, message) in zip(jobs, cases, strict=True):
        state = slurm.show(job)
        assert (state["ExitCode"], state["Restarts"]) == (f"{status}:0", "0")
        assert message in (folder / f"slurm-{job}_0.out").read_text()
    assert (folder / "taken.h5").read_text() == "precious"


def ranks_of(path) -> int:
    with h5py.File(path) as file:
        return file["run"].attrs["ranks"]


SHORT_FIT = '"$HEM" fit model.ini --draws 50 --threads 1 -o'


@pytest.mark.parametrize(("plugin", "tasks"), [("none", 2), ("pmi2", 1), ("pmi2", 2), ("pmix", 2)])
def test_an_interactive_shell_is_alone_and_the_jobs_it_submits_have_ranks(
    slurm, folder, plugin, tasks
):
    lines = f"""
        "$HEM" --version
        {SHORT_FIT} shell.h5
        sbatch -N2 -n2 -c1 {SCRIPTS}/fit.sbatch model.ini script.h5 --draws 50
        sbatch -N2 -n2 --wrap '{SHORT_FIT} batch.h5
            srun --mpi=pmix --cpu-bind=none {SHORT_FIT} step.h5'
    """
    said = slurm.interact(folder, lines, "srun", f"--mpi={plugin}", f"-n{tasks}", "--pty")
    assert said.count("Submitted") == 2, said
    slurm.drain()
    ranks = {path.stem: ranks_of(path) for path in folder.glob("*.h5")}
    assert ranks == {"shell": 1, "script": 2, "batch": 1, "step": 2}


def test_srun_has_ranks_inside_the_interactive_step_of_salloc(slurm, folder):
    lines = f"{SHORT_FIT} shell.h5\nsrun --mpi=pmix {SHORT_FIT} step.h5"
    said = slurm.interact(folder, lines, "salloc", "-N2", "-n2")
    assert "error" not in said
    assert (ranks_of(folder / "shell.h5"), ranks_of(folder / "step.h5")) == (1, 2)


def test_a_step_checks_and_then_fits(slurm, folder):
    both = f'"$HEM" check model.ini && {SHORT_FIT} fit.h5'
    said = slurm.run("srun", "--mpi=pmix", "-N2", "-n2", "bash", "-c", both, cwd=folder)
    assert said.count("memory") == 1
    assert ranks_of(folder / "fit.h5") == 2


def test_a_job_that_saves_nothing_new_is_not_requeued(slurm, folder):
    stuck = cut_once(folder, '[ "$2" = --resume ] && exit 75')
    arguments = ("-n1", "-c1", SCRIPTS / "fit.sbatch", "model.ini", "fit.h5")
    job = slurm.submit(folder, *arguments, HEM=stuck)
    slurm.follow(lambda: not slurm.queue() or slurm.show(job)["Restarts"] == "2")
    state = slurm.show(job)
    assert (state["JobState"], state["Restarts"]) == ("FAILED", "1")
    assert "saved nothing new" in logs(folder)
