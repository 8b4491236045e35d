"""Sampling until the chains have converged."""

import re
import resource
import signal

import h5py
import pytest

from program import ROOT, settings
from runs import MODEL, assert_same_draws, draws_made, outputs, wait_until

FIT = ("fit", "model.ini", "--seed", 7, "--threads", 1)
ROUNDS = (*FIT, "--until-converged")
TARGET = settings(sampler={"target_ess": 3000})


@pytest.fixture(autouse=True)
def no_warmup_is_set(folder):
    (folder / "model.ini").write_text(MODEL.replace("warmup = 100", ""))


def lengths(path):
    """Of the warm-up, and of the draws."""
    with h5py.File(path) as file:
        return int(file["run/warmup"][0]), len(file["posterior/draw"])


def least_ess(summary):
    return min(min(row["ess_bulk"], row["ess_tail"]) for row in summary["parameters"])


def test_it_stops_early_with_the_verdict(hem, folder):
    assert hem.json(*ROUNDS, "-o", "fit.h5")["converged"]
    assert lengths(folder / "fit.h5")[1] < 2000
    hem(*FIT, "-o", "usual.h5")
    assert lengths(folder / "usual.h5") == (500, 2000)


@pytest.mark.parametrize(
    ("sampler", "warmup"),
    [
        ({"kernel": "nuts"}, 250),
        ({"kernel": "independence"}, 500),
        ({"method": "augmented", "draws": 20}, 500),
        ({"warmup": 33}, 33),
    ],
)
def test_the_warmup_follows_the_kernel_unless_it_is_set(hem, folder, sampler, warmup):
    hem(*ROUNDS, *settings(sampler=sampler), "-o", "fit.h5")
    assert lengths(folder / "fit.h5")[0] == warmup


def test_independence_proposals_need_little_warmup(hem, folder):
    fit = hem.json(
        "fit", ROOT / "configs/example.ini", "--seed", 1, "--until-converged", "-o", "fit.h5"
    )
    assert {block["kernel"] for block in fit["blocks"]} == {"independence"}
    assert lengths(folder / "fit.h5")[0] == 15


def test_a_target_takes_rounds_that_add_to_one_run(hem, folder):
    result = hem(*FIT, *TARGET, "-o", "fit.h5", "--format", "json")
    assert "going on to" in result.stderr
    assert "resuming" not in result.stderr
    assert result.json["converged"]
    assert 3000 <= least_ess(result.json) < 6000
    n_draws = lengths(folder / "fit.h5")[1]
    hem(*FIT, "--draws", n_draws, "--set", "sampler.warmup=auto", "-o", "fixed.h5")
    assert_same_draws(folder / "fit.h5", folder / "fixed.h5")


def test_it_ends_alike_on_any_ranks_and_after_any_stops(hem, folder):
    run = (
        *FIT,
        *TARGET,
        *settings(sampler={"timing_kernel": "nuts"}, output={"log_likelihood": "true"}),
    )
    hem(*run, "-o", "alone.h5")
    hem(*run, "-o", "ranks.h5", ranks=3)
    assert_same_draws(folder / "alone.h5", folder / "ranks.h5")
    for limit in ("0.001s", "0.1s", "0.2s"):
        hem(*run, "-o", "stopped.h5", "--resume", "--time-limit", limit, status=None)
    hem(*run, "-o", "stopped.h5", "--resume")
    assert_same_draws(folder / "alone.h5", folder / "stopped.h5")


def test_a_resume_keeps_to_the_rounds_unless_it_asks_for_draws(hem, folder):
    hem(*FIT, *TARGET, "-o", "whole.h5")
    hem(*FIT, *TARGET, "-o", "fit.h5", "--time-limit", "0.001s", status=75)
    hem(*FIT, "-o", "fit.h5", "--resume")
    assert_same_draws(folder / "whole.h5", folder / "fit.h5")
    hem(*FIT, "-o", "fit.h5", "--resume", "--draws", 3000)
    assert lengths(folder / "fit.h5")[1] == 3000


def test_the_cap_ends_in_not_converged_and_its_advice_works(hem, folder):
    result = hem(*ROUNDS, "--draws", 40, "-o", "fit.h5")
    assert "Not converged" in result.stdout
    assert "not converged at the cap of 40 draws" in " ".join(result.stderr.split())
    assert lengths(folder / "fit.h5")[1] == 40
    assert hem.json(*ROUNDS, "--draws", 4000, "--resume", "-o", "fit.h5")["converged"]


def test_a_target_that_the_cap_cuts_short_is_warned_of(hem):
    result = hem(*FIT, *settings(sampler={"target_ess": 1e5}), "--draws", 1500, "-o", "fit.h5")
    assert "short of sampler.target_ess" in result.stderr


def test_auto_gives_way_to_a_number_of_draws(hem, folder):
    auto = settings(sampler={"until_converged": "auto"})
    hem(*FIT, *auto, "-o", "rounds.h5")
    hem(*FIT, *auto, "--draws", 1700, "-o", "fixed.h5")
    assert lengths(folder / "rounds.h5")[1] < 1700
    assert lengths(folder / "fixed.h5") == (500, 1700)


def test_a_stored_config_repeats_the_rounds_unless_draws_are_asked_for(hem, folder):
    hem(*ROUNDS, "-o", "fit.h5")
    (folder / "stored.ini").write_text(hem("config", "fit.h5").stdout)
    hem("fit", "stored.ini", "-o", "again.h5")
    assert_same_draws(folder / "fit.h5", folder / "again.h5")
    hem("fit", "stored.ini", "--draws", 1700, "-o", "longer.h5")
    assert lengths(folder / "longer.h5")[1] == 1700


def test_a_run_of_fixed_length_can_go_on_in_rounds(hem, folder):
    hem(*FIT, "--draws", 30, "-o", "fit.h5")
    assert hem.json(*ROUNDS, "--resume", "-o", "fit.h5")["converged"]
    assert lengths(folder / "fit.h5")[0] == 500


@pytest.mark.parametrize(
    ("sampler", "remedy"),
    [
        ({"until_converged": "soon"}, "true, false or auto"),
        ({"target_ess": 0}, "1 or more"),
        ({"target_ess": 500, "until_converged": "false"}, "remove one"),
    ],
)
def test_bad_settings_are_refused(hem, sampler, remedy):
    assert remedy in hem(*FIT, *settings(sampler=sampler), "-o", "fit.h5", status=2).error
    assert remedy in hem("check", "model.ini", *settings(sampler=sampler), status=2).error


def test_the_overwritten_fit_is_kept_until_the_last_round(hem, folder):
    hem(*FIT, "--draws", 10, "-o", "fit.h5")
    old = (folder / "fit.h5").read_bytes()
    endless = settings(sampler={"target_ess": 1e6, "thin": 20})
    process = hem.start(*ROUNDS, *endless, "--chains", 1, "-o", "fit.h5", "--overwrite")
    wait_until(lambda: draws_made(folder / "fit.h5") > 250, process)
    process.send_signal(signal.SIGTERM)
    assert "fit.h5.hem-old" in hem.finish(process, status=75).stderr
    assert (folder / "fit.h5.hem-old").read_bytes() == old
    hem(*ROUNDS, "-o", "fit.h5", "--overwrite")
    assert outputs(folder) == {"fit.h5"}


@pytest.fixture
def many_effects(folder):
    """A model with 4,005 effects, whose default draws are thinned."""
    nodes = ["ana", "bo", "cy", "dée", "ed", "flo", *range(84)]
    (folder / "nodes.csv").write_text("id\n" + "".join(f"{node}\n" for node in nodes))
    return settings(
        selection={"terms": "intercept, random(dyad)"},
        sampler={"warmup": 2, "chains": 1, "max_depth": 2},
    )


@pytest.mark.parametrize("begin", [ROUNDS, FIT])
def test_a_resume_keeps_the_thinning_that_given_draws_left(hem, folder, many_effects, begin):
    hem(*begin, *many_effects, "--draws", 8, "-o", "fit.h5")
    hem(*FIT, *many_effects, "-o", "fit.h5", "--resume")
    assert lengths(folder / "fit.h5") == (2, 8)


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_memory_limit_trims_a_cap_that_nobody_set(hem, folder, ranks):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    huge = settings(sampler={"target_ess": 1e8, "chains": 2})
    words = (*ROUNDS, *huge, "-o", "fit.h5", "--time-limit", "0.1s")
    hem(*words, ranks=ranks, preexec_fn=limit, status=75)
    with h5py.File(folder / "fit.h5") as file:
        config = file.attrs["config"]
    cap = int(re.search(r"^draws = (\d+)", config, re.MULTILINE)[1])
    assert 10**5 < cap < 2 * 10**9 / 2 / 8 / 20
