"""Random terms: the posterior that is sampled, and the files that hold it."""

import arviz
import h5py
import numpy as np
import pytest
from scipy import stats

from numpy_model import Posterior, features, selection_loglik, size_loglik, timing_loglik
from program import settings
from runs import FIT, assert_same_draws, draws_made

EVERY_GROUP = {
    "selection": {
        "terms": "intercept, same(team), log1p(send), random(sender), random(receiver), "
        "random(dyad), random(pair), random(sender(team)), random(receiver(team)), "
        "random(sender)*reply, random(receiver)*log1p(outdegree), random(dyad)*log1p(send)"
    },
    "timing": {
        "terms": "intercept, pm, random(node), random(hour), random(day), random(node(team)), "
        "random(node)*log1p(outdegree), random(day)*just_received"
    },
}
USUAL = {
    "selection": {"terms": "intercept, same(team), random(sender), random(dyad)"},
    "timing": {"terms": "intercept, pm, random(node)"},
}
SIZE_FIRST = {
    "selection": {
        "sets": "size_first",
        "terms": "same(team), random(receiver), random(pair), random(sender)*log1p(send)",
    },
    "size": {"terms": "single, size, random(node)*log_size"},
    "timing": USUAL["timing"],
}
BRIEF = ("--draws", 6, *settings(sampler={"warmup": 6, "max_depth": 4}))
LOG_LIKELIHOOD = settings(output={"log_likelihood": "true"})


def turn_round(folder):
    """Makes each event one of a receiver and several senders."""
    text = (folder / "events.csv").read_bytes()
    (folder / "events.csv").write_bytes(text.replace(b"sender,receivers", b"receiver,senders"))


def change_teams(folder) -> list[str]:
    (folder / "changes.csv").write_text("time,id,team\n2020-01-10,ana,y\n2020-01-12,bo,z\n")
    return settings(data={"changes": "changes.csv"})


@pytest.mark.parametrize("direction", ["receivers", "senders"])
@pytest.mark.parametrize("family", ["lognormal", "exponential", "weibull", "gamma"])
def test_the_density_of_every_group_agrees_with_numpy(hem, folder, family, direction):
    if direction == "senders":
        turn_round(folder)
    scales = [0.5, 1, 1.5, 2, 0.25, 0.75]
    timing = {"family": family, "sd_prior": ", ".join(map(str, scales))}
    model = (*settings(**EVERY_GROUP), *settings(timing=timing), *change_teams(folder))
    hem(*FIT, *model, *BRIEF, *LOG_LIKELIHOOD, "-o", "fit.h5")
    fit = Posterior(folder / "fit.h5")
    assert len(fit.effects) == 15
    selection = selection_loglik(fit, features(hem, "selection", "model.ini", *model))
    timing = timing_loglik(fit, features(hem, "timing", "model.ini", *model), family)
    lp = (selection + timing).sum(axis=1) + fit.log_prior([1] * 9 + scales)
    np.testing.assert_allclose(fit.stats["selection_loglik"], selection.sum(axis=1), rtol=1e-9)
    np.testing.assert_allclose(fit.stats["timing_loglik"], timing.sum(axis=1), rtol=1e-9)
    np.testing.assert_allclose(fit.stats["lp"], lp, rtol=1e-9)
    steps = arviz.from_netcdf(folder / "fit.h5").log_likelihood.step.values
    np.testing.assert_allclose(np.concatenate(steps), selection + timing, rtol=1e-8)


@pytest.mark.parametrize("simd", ["", "portable"])
def test_the_density_of_size_first_sets_agrees_with_numpy(hem, folder, simd):
    model = settings(**SIZE_FIRST)
    hem(*FIT, *model, *BRIEF, "-o", "fit.h5", env={"HEM_SIMD": simd} if simd else None)
    fit = Posterior(folder / "fit.h5")
    tables = {part: features(hem, part, "model.ini", *model) for part in SIZE_FIRST}
    size = size_loglik(fit, tables["size"]).sum(axis=1)
    whole_set = size + selection_loglik(fit, tables["selection"], given_size=True).sum(axis=1)
    timing = timing_loglik(fit, tables["timing"], "lognormal").sum(axis=1)
    np.testing.assert_allclose(fit.stats["size_loglik"], size, rtol=1e-9)
    np.testing.assert_allclose(fit.stats["selection_loglik"], whole_set, rtol=1e-9)
    np.testing.assert_allclose(fit.stats["lp"], whole_set + timing + fit.log_prior(), rtol=1e-9)


@pytest.mark.parametrize("direction", ["receivers", "senders"])
def test_features_give_each_row_its_level(hem, folder, direction):
    if direction == "senders":
        turn_round(folder)
    teams = dict(zip(["ana", "bo", "cy", "dée", "ed", "flo"], "xyxyxy", strict=True))
    rows = features(hem, "selection", "model.ini", *settings(**EVERY_GROUP))
    pairs = list(zip(rows["sender"], rows["receiver"], strict=True))
    for role in ("sender", "receiver"):
        assert list(rows[f"random({role})"]) == list(rows[role])
        assert list(rows[f"random({role}(team))"]) == [teams[node] for node in rows[role]]
    assert list(rows["random(pair)"]) == [" -> ".join(pair) for pair in pairs]
    assert list(rows["random(dyad)"]) == [" & ".join(sorted(pair)) for pair in pairs]
    assert list(rows["slope of random(dyad)*log1p(send)"]) == list(rows["log1p(send)"])

    # Like every term, the clock's groups are read at the previous step.
    rows = features(hem, "timing", "model.ini", *settings(**EVERY_GROUP), *change_teams(folder))
    before = np.array([time[:-1] for time in rows["time"][:-6]], dtype="datetime64[s]").tolist()
    assert list(rows["random(node)"]) == list(rows["node"])
    assert list(rows["random(hour)"][6:]) == [time.strftime("%H:00") for time in before]
    assert list(rows["random(day)"][6:]) == [time.strftime("%a") for time in before]
    of_ana = rows["random(node(team))"][6::6]
    assert list(of_ana) == ["xy"[time.day >= 10] for time in before[::6]]


@pytest.mark.parametrize("model", [USUAL, SIZE_FIRST], ids=["independent", "size-first"])
def test_draws_are_the_same_on_any_ranks_and_threads_and_after_a_resume(hem, folder, model):
    fit = (*FIT, *settings(**model), *LOG_LIKELIHOOD, "--set", "sampler.warmup=60")
    hem(*fit, "--draws", 30, "-o", "whole.h5")
    hem(*fit, "--draws", 30, "--threads", 2, "-o", "ranks.h5", ranks=2)
    assert_same_draws(folder / "whole.h5", folder / "ranks.h5")

    resume = (*fit, "-o", "cut.h5", "--resume")
    hem(*resume, "--draws", 10, "--time-limit", "0s", status=75)
    assert draws_made(folder / "cut.h5") == 0
    hem(*resume, "--draws", 10, "--threads", 3)
    hem(*resume, "--draws", 30)
    assert_same_draws(folder / "whole.h5", folder / "cut.h5")
    assert "sd_prior" in hem(*resume, "--set", "timing.sd_prior=2", status=2).error


def test_pooled_chains_are_those_of_one_fit(hem, folder):
    fit = (*FIT, *settings(**USUAL), *BRIEF)
    hem(*fit, "-o", "whole.h5")
    for chain in range(2):
        hem(*fit, "--chains", 1, "--set", f"sampler.first_chain={chain}", "-o", f"{chain}.h5")
    hem("pool", "0.h5", "1.h5", "-o", "pooled.h5")
    assert_same_draws(folder / "whole.h5", folder / "pooled.h5")
    assert Posterior(folder / "pooled.h5").labels == Posterior(folder / "whole.h5").labels
    hem(*fit, "--set", "timing.terms=intercept, pm, random(day)", "-o", "other.h5")
    assert "random" in hem("pool", "0.h5", "other.h5", "-o", "mixed.h5", status=2).error


def test_the_summary_lists_the_sds_and_on_request_the_effects(hem, folder):
    rows = hem.json(*FIT, *settings(**USUAL), "--draws", 100, "-o", "fit.h5")["parameters"]
    terms = ["selection: random(sender)", "selection: random(dyad)", "timing: random(node)"]
    assert [row["name"] for row in rows[4:]] == ["sigma2", *(f"sd[{term}]" for term in terms)]

    posterior = arviz.from_netcdf(folder / "fit.h5").posterior
    assert list(posterior.random_term.values) == terms
    assert posterior.b.shape == (2, 100, 2)
    assert posterior.selection_dyad.sel(selection_dyad_level="bo & dée").shape == (2, 100)
    summary = hem.json("summary", "fit.h5", "--effects")
    assert summary["parameters"][: len(rows)] == rows
    found = {row["name"]: row for row in summary["parameters"][len(rows) :]}
    expected = arviz.summary(posterior, ["selection_", "timing_"], "like", round_to="none")
    assert list(found) == list(expected.index)
    assert len(found) == 6 + 15 + 6
    for key in ("mean", "sd", "r_hat", "ess_bulk"):
        np.testing.assert_allclose([row[key] for row in found.values()], expected[key], rtol=1e-6)


def test_an_sd_near_zero_samples_well_and_the_verdict_covers_the_effects(hem, folder):
    """The small log's people are all alike, so its posterior has a funnel for each sd."""
    summary = hem.json(*FIT, *settings(**USUAL), "--draws", 1000, "-o", "fit.h5")
    assert (summary["converged"], summary["divergences"]) == (True, 0)
    for sd in summary["parameters"][-3:]:
        assert sd["q2.5"] < 0.03, sd
        assert min(sd["ess_bulk"], sd["ess_tail"]) > 400, sd

    with h5py.File(folder / "fit.h5", "r+") as file:
        file["posterior/timing_node"][0, :, 2] += 1
    spoiled = hem("summary", "fit.h5", "--strict", status=3)
    assert "timing_node[cy]" in spoiled.stdout


def test_an_sd_of_which_the_data_say_nothing_keeps_its_prior(hem, folder):
    """Nothing happens on a weekend before 11 January, so that slope is always 0."""
    model = settings(
        data={"until": "2020-01-10"},
        timing={"terms": "intercept, random(node)*weekend", "sd_prior": 0.5},
    )
    sd = hem.json(*FIT, *model, "--draws", 1000, "-o", "fit.h5")["parameters"][-1]
    prior = stats.halfnorm(scale=0.5)
    assert abs(sd["mean"] - prior.mean()) < 4 * sd["mcse_mean"]
    for key, share in {"q2.5": 0.025, "q97.5": 0.975}.items():
        assert abs(prior.cdf(sd[key]) - share) < 4 * np.sqrt(0.025 * 0.975 / sd["ess_tail"])
