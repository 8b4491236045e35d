"""Size-first sets and the continuous clock in every command, and on awkward input."""

import csv
import io
import math
from collections import Counter
from datetime import datetime
from itertools import combinations

import arviz
import numpy as np
import pytest

from program import ROOT, settings
from runs import FIT, assert_same_draws

SETS = {"sets": "size_first", "terms": "same(team), log1p(send), any(same_set)"}
CLOCK = {
    "clock": "continuous",
    "family": "exponential",
    "terms": "intercept, pm, any(indegree(window=1h))",
}
BOTH = settings(selection={**SETS, "clock": "continuous"}, timing=CLOCK)
PPC = ("ppc", "fit.h5", "-o", "ppc.h5", "--seed", 1, "--replicates", 40)


def write_events(folder, rows):
    (folder / "events.csv").write_text("\n".join(["time,sender,receivers", *rows]) + "\n")


def read_events(path):
    rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))[1:]
    return [(datetime.fromisoformat(t), leader, set(s.split(";"))) for t, leader, s in rows]


def test_the_draws_are_the_same_on_any_ranks_and_after_a_resume(hem, folder):
    hem(*FIT, *BOTH, "--draws", 60, "-o", "fit.h5")
    hem(*FIT, *BOTH, "--draws", 20, "-o", "other.h5", "--threads", 2, ranks=2)
    hem(*FIT, *BOTH, "--draws", 60, "-o", "other.h5", "--resume")
    assert_same_draws(folder / "fit.h5", folder / "other.h5")
    zeta = arviz.from_netcdf(folder / "fit.h5").posterior.zeta
    assert list(zeta.size_term) == ["single", "log_size", "size"]


def test_the_two_laws_and_clocks_can_be_ranked_and_forecast(hem, folder):
    hem(*FIT, "--draws", 300, "-o", "paper.h5")
    hem(*FIT, *BOTH, "--draws", 300, "-o", "fit.h5")
    compared = hem.json("compare", "paper.h5", "fit.h5")
    assert compared["comparable"]
    assert all(math.isfinite(model["elpd_loo"]) for model in compared["models"])
    words = ("predict", "model.ini", *BOTH, "--seed", 1, "--draws", 50, "-o", "forecast.h5")
    assert "predict.split = forecast" in hem(*words, status=2).error
    forecast = hem.json(*words, "--set", "predict.split=forecast")["forecast"]
    assert -math.log(31) - 1 < forecast["selection_log_score"] < 0
    placebo = ("placebo", "model.ini", *BOTH, "--attribute", "team", "--permutations", 20)
    assert len(hem.json(*placebo, "--seed", 1, "-o", "placebo.h5")["terms"]) == 1


def test_features_list_every_size(hem, folder):
    text = hem("features", "model.ini", *BOTH, "--part", "size").stdout
    rows = list(csv.DictReader(io.StringIO(text)))
    events = read_events(folder / "events.csv")
    assert [row["members"] for row in rows[:5]] == ["1", "2", "3", "4", "5"]
    for row in rows:
        size = int(row["members"])
        assert (row["chosen"] == "1") == (len(events[int(row["event"])][2]) == size)
        assert float(row["log_size"]) == pytest.approx(math.log(size))


def test_the_network_checks_match_a_recount(hem, folder):
    hem(*FIT, *BOTH, "--set", "data.lead_in=5d", "--draws", 50, "-o", "fit.h5")
    found = {check["name"]: check["observed"] for check in hem.json(*PPC)["checks"]}
    events = read_events(folder / "events.csv")
    events = [event for event in events if (event[0] - events[0][0]).days >= 5]
    pairs = {(leader, member) for _, leader, members in events for member in members}
    ties = {frozenset(pair) for pair in pairs}
    sets = [(leader, frozenset(members)) for _, leader, members in events if len(members) > 1]
    waits, unanswered = [], {}
    for time, leader, members in events:
        for member in members:
            unanswered[leader, member] = time
            if (member, leader) in unanswered:
                waits.append((time - unanswered.pop((member, leader))).total_seconds() / 3600)
    assert found["distinct_pairs"] == len(pairs)
    assert found["reciprocity"] == pytest.approx(np.mean([(j, i) in pairs for i, j in pairs]))
    assert found["closed_triads"] == sum(
        all(frozenset(pair) in ties for pair in combinations(triple, 2))
        for triple in combinations(set().union(*ties), 3)
    )
    assert found["repeated_set_share"] == pytest.approx(1 - len(set(sets)) / len(sets))
    assert found["time_to_reply"] == pytest.approx(np.median(waits))
    hours = Counter(24 * time.weekday() + time.hour for time, _, _ in events)
    stored = arviz.from_netcdf(folder / "ppc.h5").observed_data.hour_of_week
    np.testing.assert_array_equal(stored, [hours[hour] for hour in range(168)])


def test_the_rescaled_gaps_of_a_true_model_are_exponential(hem, folder):
    truth = {"n_events": 2000, "b": "0.5, 0.2, 1", "eta": "2, -1, -1.5", "zeta": "1, 0, -0.5"}
    hem("simulate", "model.ini", *BOTH, *settings(simulate=truth), "--seed", 1, "-o", "made.csv")
    distances = []
    for terms in (CLOCK["terms"], "intercept"):
        model = (*BOTH, "--set", f"timing.terms={terms}", "--events", "made.csv", "--overwrite")
        hem(*FIT, *model, "--draws", 50, "-o", "fit.h5")
        hem(*PPC, "--replicates", 2, "--overwrite")
        distances.append(arviz.from_netcdf(folder / "ppc.h5").rescaled_gaps.attrs["distance"])
    # Kolmogorov's distribution exceeds 1.95 with probability 0.001.
    assert distances[0] < 1.95 / math.sqrt(1900) < distances[1]


def test_simulated_days_are_rounded_and_tied(hem, folder):
    model = settings(
        data={"resolution": "1d"},
        timing={**CLOCK, "terms": "intercept"},
        simulate={"n_events": 300, "b": "0, 0, 0", "eta": 3},
    )
    hem("simulate", "model.ini", *model, "--seed", 1, "-o", "made.csv")
    times = [time for time, _, _ in read_events(folder / "made.csv")]
    assert {(time.hour, time.minute, time.second) for time in times} == {(0, 0, 0)}
    expected = ((times[-1] - times[0]).days + 1) * 6 * 24 / math.exp(3)
    assert abs(len(times) - expected) < 4 * math.sqrt(expected)


@pytest.mark.parametrize(
    ("sections", "advice"),
    [
        ({"selection": {**SETS, "terms": "intercept, send"}}, "write size in size.terms"),
        ({"selection": {**SETS, "terms": "outdegree, send"}}, "log_size*outdegree"),
        ({"selection": {**SETS, "terms": "send, random(sender)"}}, "log_size*random(node)"),
        ({"selection": {"terms": "same_set"}}, "selection.sets = size_first"),
        ({"selection": {**SETS, "terms": "same_set*send"}}, "by a term of the leader"),
        ({"selection": SETS, "size": {"terms": "indegree"}}, "log_size*indegree"),
        ({"selection": SETS, "sampler": {"method": "augmented"}}, "collapsed"),
        ({"timing": {**CLOCK, "family": "gamma"}}, "exponential"),
        ({"timing": {**CLOCK, "link": "inverse"}}, "log"),
        ({"timing": {**CLOCK, "terms": "outdegree(half_life=1h)"}}, "outdegree(window=2h)"),
        ({"timing": {**CLOCK, "terms": "just_received"}}, "any(indegree(window=10m))"),
        ({"data": {"resolution": "1h"}}, "timing.clock = continuous"),
        ({"data": {"resolution": "1d"}, "timing": CLOCK}, "have no hour"),
        (
            {"data": {"resolution": "1d"}, "timing": {**CLOCK, "terms": "indegree(window=30h)"}},
            "indegree(window=2d)",
        ),
    ],
)
def test_a_refusal_says_what_to_write(hem, folder, sections, advice):
    assert advice in hem("fit", "model.ini", "-o", "fit.h5", *settings(**sections), status=2).error
    assert not (folder / "fit.h5").exists()


def test_a_log_of_single_members_has_no_size_part(hem, folder):
    pairs = ["ana,bo", "bo,cy", "ana,cy", "cy,ana"]
    write_events(folder, [f"2020-01-{1 + i:02} 09:{i:02},{pairs[i % 4]}" for i in range(28)])
    model = ("--set", "selection.terms=log1p(send)")
    names = [p["name"] for p in hem.json(*FIT, *BOTH, *model, "-o", "fit.h5")["parameters"]]
    assert not any(name.startswith("zeta") for name in names)
    hem("simulate", "fit.h5", "-o", "made.csv", "--seed", 1)
    assert {len(members) for _, _, members in read_events(folder / "made.csv")} == {1}


@pytest.mark.parametrize(
    ("times", "terms", "hours"),
    [
        (["1920-01-01", "2020-01-01", "2020-01-02"], "intercept, pm, weekend", 36526 * 24),
        (["2020-01-01", "2020-01-01 00:00:01", "2020-01-03"], "intercept, indegree(window=1s)", 48),
        (["2020-01-01"] * 20 + ["2020-01-02"] * 20, "intercept, any(activity(window=1h))", 24),
    ],
    ids=["a century", "a second", "two days"],
)
def test_awkward_times_have_the_right_exposure(hem, folder, times, terms, hours):
    write_events(folder, [f"{time},ana,bo" for time in times])
    timing = {**CLOCK, "terms": terms, "prior_variance": 1e-24}
    model = settings(data={"lead_in": "0s"}, timing=timing)
    hem(*FIT, *model, "--draws", 10, "-o", "fit.h5")
    likelihood = arviz.from_netcdf(folder / "fit.h5").sample_stats.timing_loglik
    np.testing.assert_allclose(likelihood, -6 * hours, rtol=1e-9)


def test_the_recommended_model_fits_a_log_without_attributes(hem, folder):
    config = ROOT / "configs/recommended.ini"
    short = ("--chains", 1, "--draws", 20, "--set", "sampler.warmup=20", "--set", "data.lead_in=1d")
    summary = hem.json("fit", config, "--events", "events.csv", "--seed", 1, *short, "-o", "fit.h5")
    kinds = Counter(parameter["name"].partition("[")[0] for parameter in summary["parameters"])
    assert kinds == {"b": 23, "eta": 13, "zeta": 5, "sd": 3}
