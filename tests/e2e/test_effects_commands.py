"""Random terms in the commands around a fit: checks, cautions, simulations and scores."""

import csv
from collections import Counter
from pathlib import Path

import arviz
import h5py
import numpy as np
import pytest
from scipy import special, stats

from numpy_model import Posterior, features, selection_loglik, timing_loglik
from program import Hem, settings
from runs import FIT, outputs

UNEQUAL = """
[data]
lead_in = 0s
[selection]
terms = intercept, random(receiver)
[timing]
terms = intercept, random(node)
family = exponential
[sampler]
warmup = 100
draws = 150
[simulate]
n_nodes = 7
n_events = 500
b = -2
eta = 1
sd = 1.5, 1
"""
EVENTS = ("--events", "events.csv")
ALIKE = settings(selection={"terms": "intercept"}, timing={"terms": "intercept"})


@pytest.fixture(scope="module")
def unequal(tmp_path_factory) -> Path:
    """A log of people who differ, with its fits with random terms and without."""
    hem = Hem(tmp_path_factory.mktemp("unequal"))
    (hem.folder / "model.ini").write_text(UNEQUAL)
    hem("simulate", "model.ini", "--seed", 1, "-o", "events.csv")
    hem(*FIT, *EVENTS, "-o", "effects.h5")
    hem(*FIT, *EVENTS, *ALIKE, "-o", "alike.h5")
    return hem.folder


def count_events(path: Path) -> tuple[Counter, Counter]:
    """That each node sent, and that it received."""
    with path.open() as file:
        rows = list(csv.DictReader(file))
    received = (node for row in rows for node in row["receivers"].split(";"))
    return Counter(row["sender"] for row in rows), Counter(received)


def test_simulated_effects_have_the_sds_that_were_asked_for(hem, tmp_path):
    """With few members a set, the log of a node's count is its effect, plus a constant."""
    (tmp_path / "model.ini").write_text(UNEQUAL)
    n, sds = 100, (0.8, 0.4)
    values = {"n_nodes": n, "n_events": 20000, "b": -6, "sd": "0.8, 0.4"}
    hem("simulate", "model.ini", "--seed", 1, "-o", "log.csv", *settings(simulate=values))
    sent, received = count_events(tmp_path / "log.csv")
    for counter, sd in zip((received, sent), sds, strict=True):
        counts = np.array(list(counter.values()))
        expected = sd**2 + np.mean(1 / counts)
        least, most = stats.chi2.interval(0.999, n - 1)
        assert least < (n - 1) * np.log(counts).var(ddof=1) / expected < most


def test_a_simulation_from_a_fit_uses_the_effects_of_its_draw(hem, unequal):
    n = 20000
    size = settings(simulate={"n_events": n})
    hem("simulate", unequal / "effects.h5", "--draw", 170, "--seed", 1, "-o", "log.csv", *size)
    fit = Posterior(unequal / "effects.h5")
    sent, received = count_events(hem.folder / "log.csv")
    nodes = fit.labels["timing_node_level"]
    shares = special.softmax(-fit.draws["timing_node"][170])
    counts = np.array([sent[node] for node in nodes])
    assert stats.chisquare(counts, shares * counts.sum()).pvalue > 0.001

    alone = special.expit(fit.draws["b"][170] + fit.draws["selection_receiver"][170])
    chances = alone * (1 - np.eye(len(nodes)))
    chances /= 1 - (1 - chances).prod(axis=1, keepdims=True)
    errors = np.array([received[node] for node in nodes]) - counts @ chances
    assert (np.abs(errors) < 4 * np.sqrt(counts @ (chances * (1 - chances))) + 1).all()


@pytest.mark.parametrize("history", ["simulated", "observed"])
def test_replicates_have_each_nodes_degrees_only_with_its_effects(hem, unequal, history):
    missed = {}
    for name in ("effects.h5", "alike.h5"):
        options = ("--replicates", 100, "--history", history, "--seed", 1, "--threads", 1)
        hem("ppc", unequal / name, "-o", name, *options)
        with h5py.File(hem.folder / name) as file:
            missed[name] = [(file[f"bands/{d}degree_p"][:] < 0.05).sum() for d in ("out", "in")]
    assert missed["effects.h5"] == [0, 0]
    assert min(missed["alike.h5"]) >= 4


@pytest.mark.filterwarnings("ignore:::arviz")
def test_compare_scores_each_step_with_the_effects(unequal):
    hem, fit = Hem(unequal), Posterior(unequal / "effects.h5")
    best, other = hem.json("compare", "alike.h5", "effects.h5", "--threads", 1)["models"]
    assert best["file"] == "effects.h5"
    assert other["elpd_diff"] < -5 * other["se_diff"]
    steps = selection_loglik(fit, features(hem, "selection", "model.ini", *EVENTS))
    steps += timing_loglik(fit, features(hem, "timing", "model.ini", *EVENTS), "exponential")
    waic = arviz.waic(arviz.from_dict(log_likelihood={"step": steps[None]}))
    assert best["elpd_waic"] == pytest.approx(waic.elpd_waic, rel=1e-8)


def test_the_forecast_uses_the_fitted_effects(hem, unequal):
    """Its scores are nearly those of the whole log's fit, and far from those without effects."""
    config = (unequal / "model.ini", "--events", unequal / "events.csv")
    options = ("--seed", 1, "--threads", 1, "--chains", 2, "--set", "predict.split=forecast")
    found = hem.json("predict", *config, *options, "-o", "effects.h5")["forecast"]
    alike = hem.json("predict", *config, *options, *ALIKE, "-o", "alike.h5")["forecast"]
    fit = Posterior(unequal / "effects.h5")
    steps = {
        "selection": selection_loglik(fit, features(hem, "selection", *config)),
        "timing": timing_loglik(fit, features(hem, "timing", *config), "exponential"),
    }
    for part, scores in steps.items():
        expected, key = scores[:, -found["n"] :].mean(), f"{part}_log_score"
        assert abs(found[key] - expected) < (expected - alike[key]) / 3


def test_check_lists_the_random_terms(hem, folder):
    model = settings(
        selection={"terms": "intercept, random(dyad), random(pair)*reply", "sd_prior": "2, 0.5"},
        timing={"terms": "intercept, random(node(team)), random(hour), random(day)"},
    )
    assert [
        tuple(row.values()) for row in hem.json("check", "model.ini", *model)["random_terms"]
    ] == [
        ("selection", "random(dyad)", 15, 2),
        ("selection", "random(pair)*reply", 30, 0.5),
        ("timing", "random(node(team))", 2, 1),
        ("timing", "random(hour)", 24, 1),
        ("timing", "random(day)", 7, 1),
    ]


@pytest.mark.parametrize("robust", [True, False])
def test_the_caution_gives_way_to_robust_intervals(hem, folder, robust):
    caution = "interval of same(team) is probably too narrow"
    for words in (("check", "model.ini"), (*FIT, "--draws", 20, "-o", "fit.h5")):
        (said,) = (
            line
            for line in hem(*words, "--set", f"output.robust={robust}").stderr.splitlines()
            if caution in line
        )
        assert "Add random(dyad) to selection.terms" in said
        assert ("warning" in said, "publish the robust one" in said) == (not robust, robust)
    assert (caution in " ".join(hem("summary", "fit.h5").stdout.split())) != robust
    assert (caution in hem.json("summary", "fit.h5")["cautions"][0]) != robust


@pytest.mark.parametrize(
    ("part", "terms", "wanted"),
    [
        ("selection", "log1p(send)", None),
        ("selection", "sender(team=x), receiver(team=x)", "random(sender), random(receiver)"),
        ("selection", "sender(team=x), receiver(team=x), random(sender)", "random(receiver)"),
        ("selection", "sender(team=x), random(sender(team))", "random(sender)"),
        ("selection", "sender(team=x), random(sender)*reply", "random(sender)"),
        ("selection", "same(team), random(pair)", None),
        ("selection", "same(team), random(sender), random(receiver)", "random(dyad)"),
        ("timing", "node(team=x)", "random(node)"),
        ("timing", "node(team=x), random(node)", None),
        (
            "timing",
            "node(team=x)*any(indegree(window=2h)), random(node)",
            "random(node)*any(indegree(window=2h))",
        ),
        ("timing", "node(team=x)*pm, random(node)*weekend", "random(node)*pm"),
        (
            "timing",
            "node(team=x)*outdegree(window=1d), random(node)*outdegree",
            "random(node)*outdegree(window=1d)",
        ),
        ("timing", "pm * node(team=x), pm*random(node)", None),
        ("timing", "node(team=x)*pm, node(team=x)", "random(node)*pm, random(node)"),
        ("timing", "log1p(node(team=x)*outdegree), random(node)", "random(node)*outdegree"),
        ("selection", "same(team)*reply, random(dyad)", "random(dyad)*reply"),
        (
            "selection",
            "sender(team=x)*send*reply, random(sender)*send",
            "random(sender)*send*reply",
        ),
        ("selection", "sender(team=x)*receiver(team=x), random(sender)", "random(dyad)"),
        ("selection", "sender(team=x), random(sender)*receiver(team=x)", "random(sender)"),
    ],
)
def test_the_caution_names_the_terms_that_are_lacking(hem, folder, part, terms, wanted):
    model = settings(
        **{"selection": {"terms": "intercept"}, part: {"terms": f"intercept, {terms}"}}
    )
    said = hem("check", "model.ini", *model).stderr
    assert f"Add {wanted} to {part}.terms" in said if wanted else "too narrow" not in said


def test_the_intercepts_default_prior_is_warned_of_beside_random_terms(hem, folder):
    words = ("check", "model.ini", "--set", "selection.terms=intercept, same(team), random(dyad)")
    assert "set selection.intercept_variance = 100" in hem(*words).stderr
    wide = hem(*words, "--set", "selection.intercept_variance=100")
    assert "intercept_variance" not in wide.stderr
    assert "set its intercept_variance to 100" in hem("check", "model.ini").stderr


SIZE_FIRST = {"sets": "size_first", "terms": "send"}
RANDOM_TIMING = {"terms": "intercept, random(node)"}


@pytest.mark.parametrize(
    ("sections", "cause", "remedy"),
    [
        ({"selection": {"terms": "send, random(node)"}}, "no group 'node'", "random(sender)"),
        ({"timing": {"terms": "pm, random(team)"}}, "no group 'team'", "random(node(a))"),
        ({"timing": {"terms": "pm, random(node(teem))"}}, "no column 'teem'", "mean team"),
        ({"timing": {"terms": "pm, random(node(firm))"}}, "one level", "drop the term"),
        ({"timing": {"terms": "random(node)"}}, "not random", "list one term"),
        ({"timing": {"terms": "pm, random(node)*random(day)"}}, "one random(...)", "as in"),
        ({"timing": {"terms": "pm, log1p(random(node))"}}, "outside all parentheses", "as in"),
        ({"timing": {"terms": "pm, random(node), random(node)"}}, "random(node)", "twice"),
        (
            {"selection": {**SIZE_FIRST, "terms": "send, random(sender)"}},
            "cancels",
            "log_size*random(node) in size.terms",
        ),
        (
            {"selection": SIZE_FIRST, "size": {"terms": "size, random(node)"}},
            "cancels",
            "log_size*random(node)",
        ),
        ({"timing": {**RANDOM_TIMING, "link": "identity"}}, "positive", "use the log link"),
        ({"timing": {**RANDOM_TIMING, "link": "inverse"}}, "positive", "use the log link"),
        ({"timing": RANDOM_TIMING, "sampler": {"method": "augmented"}}, "no random", "collapsed"),
        ({"timing": RANDOM_TIMING, "sampler": {"kernel": "independence"}}, "never", "or nuts"),
        ({"timing": {**RANDOM_TIMING, "sd_prior": 0}}, "timing.sd_prior", "give a scale"),
        ({"timing": {**RANDOM_TIMING, "sd_prior": "1, 2"}}, "timing.sd_prior", "one"),
    ],
)
def test_a_bad_random_term_is_refused_with_its_remedy(hem, folder, sections, cause, remedy):
    header, *rows = (folder / "nodes.csv").read_bytes().splitlines()
    (folder / "nodes.csv").write_bytes(b"\n".join([header + b",firm", *(r + b",a" for r in rows)]))
    error = hem(*FIT, "-o", "fit.h5", *settings(**sections), status=2).error
    assert cause in error
    assert remedy in error
    assert outputs(folder) == set()


def test_more_levels_than_the_memory_holds_are_refused(hem, folder):
    with (folder / "nodes.csv").open("a") as nodes:
        nodes.writelines(f"n{i},x\n" for i in range(29994))
    model = settings(selection={"terms": "intercept, random(pair)"})
    error = hem(*FIT, "-o", "fit.h5", *model, status=2).error
    assert f"{30000 * 29999} levels" in error
    assert "use effects of nodes" in error


@pytest.mark.parametrize(
    ("sd", "said"),
    [("", "simulate.sd"), ("1, 2, 3", "simulate.sd"), ("1, -1", "random(node)] = -1")],
)
def test_a_simulation_needs_an_sd_for_each_random_term(hem, tmp_path, sd, said):
    (tmp_path / "model.ini").write_text(UNEQUAL)
    command = ("simulate", "model.ini", "-o", "log.csv", *settings(simulate={"sd": sd}))
    assert said in hem(*command, status=2).error
    assert outputs(tmp_path) == set()


def test_the_random_split_points_to_the_forecast(hem, folder):
    command = ("predict", "model.ini", "-o", "p.h5", *settings(timing=RANDOM_TIMING))
    assert "predict.split = forecast" in hem(*command, status=2).error


def test_a_term_is_not_named_as_the_levels_of_another(hem, folder):
    nodes = (folder / "nodes.csv").read_text()
    (folder / "nodes.csv").write_text(nodes.replace("team", "level"))
    terms = "selection.terms=intercept, random(sender(level)), random(sender)"
    hem("fit", "model.ini", "--draws", 5, "--set", terms, "-o", "fit.h5")
    header = hem("draws", "fit.h5", "--effects").stdout.splitlines()[0]
    assert "selection_sender_level[x]" in header
    assert "selection_sender_2[ana]" in header


@pytest.mark.parametrize(("group", "joint"), [("dyad", " & "), ("pair", " -> ")])
def test_no_two_pairs_share_a_label(hem, folder, group, joint):
    ids = ["a", f"a{joint}b", f"b{joint}c", "c", f"a{joint.rstrip()}", f"{joint.lstrip()}c"]
    rows = [f"2020-01-{1 + i:02},{ids[i % 6]},{ids[(i + 1 + i // 6) % 6]}" for i in range(30)]
    (folder / "events.csv").write_text("\n".join(["time,sender,receivers", *rows]))
    model = settings(data={"nodes": ""}, selection={"terms": f"intercept, random({group})"})
    hem("fit", "model.ini", "--draws", 5, *model, "-o", "fit.h5")
    with h5py.File(folder / "fit.h5") as file:
        labels = list(file[f"posterior/selection_{group}_level"].asstr())
    assert len(set(labels)) == len(labels)
    assert f'"a{joint}b"{joint}c' in labels
