"""hem fit: its file, its independence of ranks and threads, and its care for outputs."""

import os
import signal

import arviz
import h5py
import numpy as np
import pytest
import xarray

from program import PROGRAM
from runs import FIT, assert_same_draws, outputs, read_draws, running

LOG_LIKELIHOOD = ("--set", "output.log_likelihood=true")


def test_arviz_and_xarray_open_a_fit(hem, folder):
    hem(*FIT, "--draws", 300, "-o", "fit.h5", *LOG_LIKELIHOOD)
    fit = arviz.from_netcdf(folder / "fit.h5")
    assert fit.posterior.b.dims == ("chain", "draw", "selection_term")
    assert list(fit.posterior.selection_term.values) == ["intercept", "same(team)", "log1p(send)"]
    assert fit.posterior.sigma2.shape == (2, 300)
    assert fit.sample_stats.diverging.dtype == bool
    assert "dée" in fit.observed_data.node.values
    stats = fit.sample_stats
    np.testing.assert_allclose(
        fit.log_likelihood.step.sum("step_id"),
        stats.selection_loglik + stats.timing_loglik,
        rtol=1e-10,
    )
    for group in ("posterior", "sample_stats", "log_likelihood", "observed_data", "run"):
        first, second = (
            xarray.load_dataset(folder / "fit.h5", group=group, engine=engine)
            for engine in ("h5netcdf", "netcdf4")
        )
        assert len(first.data_vars) > 0
        xarray.testing.assert_equal(first, second)
    with h5py.File(folder / "fit.h5") as file:
        assert (file.attrs["hem_format"], file.attrs["kind"]) == (2, "fit")
        assert "seed = 7" in file.attrs["config"]


@pytest.mark.parametrize("method", ["collapsed", "augmented"])
def test_draws_are_the_same_on_any_ranks_and_threads(hem, folder, method):
    fit = (*FIT, "--chains", 3, "--draws", 60, "--set", f"sampler.method={method}", *LOG_LIKELIHOOD)
    alone = hem.json(*fit, "-o", "alone.h5")
    for ranks, threads in [(None, 3), (2, 2), (4, 1)]:
        name = f"{ranks}x{threads}.h5"
        summary = hem.json(*fit, "--threads", threads, "-o", name, ranks=ranks)
        assert_same_draws(folder / "alone.h5", folder / name)
        assert summary["parameters"] == alone["parameters"]


def test_unlike_ranks_use_the_lowest_simd_level_and_fail_together(hem, folder):
    fit = (*FIT, "--draws", 30, "-o", "ranks.h5")
    two_ranks = (*fit, ":", "-n", 1, "env", "HEM_SIMD=portable", PROGRAM, *fit)
    assert "absent.csv" in hem(*two_ranks, "--events", "absent.csv", ranks=1, status=2).error
    assert "different" in hem(*two_ranks, "--seed", 8, ranks=1, status=2).error
    assert outputs(folder) == set()
    hem(*two_ranks, ranks=1)
    hem(*fit, "-o", "alone.h5", env={"HEM_SIMD": "portable"})
    assert_same_draws(folder / "alone.h5", folder / "ranks.h5")


def test_a_chain_depends_on_its_number_alone(hem, folder):
    hem(*FIT, "--draws", 50, "-o", "both.h5")
    hem(*FIT, "--draws", 20, "--chains", 1, "--set", "sampler.first_chain=1", "-o", "second.h5")
    both, second = (read_draws(folder / name)["/posterior/b"] for name in ("both.h5", "second.h5"))
    np.testing.assert_array_equal(both[1, :20], second[0])
    assert (both[0] != both[1]).all()


def test_chains_rise_to_the_ranks_and_a_drawn_seed_is_told(hem, folder):
    result = hem("fit", "model.ini", "--draws", 10, "-o", "a.h5", "--format", "json", ranks=5)
    assert result.json["chains"] == 5
    seed = result.json["progress"][0]["seed"]
    assert result.stderr.count(f"--seed {seed}") == 1
    hem("fit", "model.ini", "--draws", 10, "-o", "b.h5", "--chains", 5, "--seed", seed)
    assert_same_draws(folder / "a.h5", folder / "b.h5")


@pytest.mark.parametrize("ranks", [None, 3])
@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--events", "absent.csv"], "absent.csv"),
        (["--set", "sampler.drawz=5"], "sampler.draws"),
        (["--set", "selection.terms=intercept, sned"], "sned"),
        (["--set", "data.lead_in=900d"], "lead"),
        (["--draws", 10**9, "--chains", 10**5], "memory"),
        (["--chians", 2], "--chains"),
        (["-o", "nowhere/fit.h5"], "nowhere/fit.h5"),
    ],
)
def test_bad_input_gives_one_message_and_no_output(hem, folder, ranks, arguments, named):
    result = hem(*FIT, "-o", "fit.h5", *arguments, ranks=ranks, status=2)
    assert named in result.error
    assert result.stdout == ""
    assert outputs(folder) == set()


def test_an_output_is_replaced_only_on_request(hem, folder):
    hem(*FIT, "--draws", 10, "-o", "fit.h5")
    before = (folder / "fit.h5").read_bytes()
    assert "--overwrite" in hem(*FIT, "-o", "fit.h5", status=2).error
    hem(*FIT, "-o", "fit.h5", "--overwrite", "--events", "absent.csv", status=2)
    assert (folder / "fit.h5").read_bytes() == before

    hem(*FIT, "--draws", 20, "-o", "fit.h5", "--overwrite", "--time-limit", "0s", status=75)
    assert (folder / "fit.h5.hem-old").read_bytes() == before
    assert hem.json(*FIT, "--draws", 20, "-o", "fit.h5", "--resume")["draws"] == 20
    assert outputs(folder) == {"fit.h5"}


@pytest.mark.parametrize("name", ["events.csv", "model.ini"])
def test_an_input_is_never_the_output(hem, folder, name):
    before = (folder / name).read_bytes()
    assert "also an input" in hem(*FIT, "-o", name, "--overwrite", status=2).error
    assert (folder / name).read_bytes() == before


@pytest.mark.parametrize(
    ("name", "library"),
    [("12:30 é.h5", "^ompio"), ("n" * 250 + ".h5", "ompio")],
    ids=["colon", "long"],
)
def test_names_that_trouble_mpi_io(hem, folder, name, library):
    environment = {"OMPI_MCA_io": library}
    assert hem.json(*FIT, "--draws", 10, "-o", name, ranks=2, env=environment)["draws"] == 10
    assert outputs(folder) == {name}


def test_a_file_is_read_while_it_is_written(hem, folder):
    with running(hem, ranks=2, draws=5) as process, h5py.File(folder / "fit.h5") as file:
        summary = hem.json("summary", "fit.h5")
        assert summary["draws"] >= 5
        assert [chain["state"] for chain in summary["progress"]] == ["unfinished"] * 2
        assert np.isfinite(file["posterior/b"][:, :5]).all()
        assert np.isnan(file["posterior/b"][:, -1]).all()
        process.send_signal(signal.SIGUSR1)
        hem.finish(process, status=75)


def test_threads_that_outnumber_cores_are_warned_of(hem, folder):
    core = min(os.sched_getaffinity(0))
    bound = {"preexec_fn": lambda: os.sched_setaffinity(0, {core}), "env": {"OMP_NUM_THREADS": ""}}
    fit = ("fit", "model.ini", "--draws", 10, "--overwrite", "-o", "fit.h5")
    assert "2 threads will share 1 core" in hem(*fit, "--threads", 2, **bound).stderr
    assert "threads" not in hem(*fit, **bound).stderr
    bound["env"] = {"OMP_NUM_THREADS": "8"}
    assert "OMP_NUM_THREADS is 8" in hem(*fit, **bound).stderr
    with h5py.File(folder / "fit.h5") as file:
        assert file["run"].attrs["threads"] == 1


def test_an_intercepts_own_variance_is_that_of_the_list(hem, folder):
    short = (*FIT, "--draws", 20)
    hem(*short, "-o", "key.h5", "--set", "selection.intercept_variance=100")
    hem(*short, "-o", "list.h5", "--set", "selection.prior_variance=100, 2, 2")
    assert_same_draws(folder / "key.h5", folder / "list.h5")
    zero = hem("check", "model.ini", "--set", "timing.intercept_variance=0", status=2)
    assert "timing.intercept_variance: a variance must be above 0" in zero.error
