"""With random terms the sampler is exact, intervals cover, and a placebo's refits are fits."""

import csv
import math

import numpy as np
import pytest
from scipy import special, stats

from getting_it_right import FAMILIES, changed_hem, gir
from numpy_model import Posterior
from program import settings

EFFECTS = {
    "selection": {"terms": "intercept, random(sender), random(receiver), random(dyad)"},
    "timing": {"terms": "intercept, random(node)"},
}
FEW = {"samples": 1000, "replicates": 100, "n_events": 10, "n_nodes": 4}
SLOPES = {
    "selection": {
        "terms": "intercept, reply, random(pair), random(receiver)*reply",
        "sd_prior": "1, 0.5",
    },
    "timing": {"terms": "intercept, random(day), random(node)*just_received", "family": "weibull"},
    "gir": {**FEW, "covariates": "history", "direction": "senders", "absent_nodes": 1},
}
GUIDED = {
    "timing": EFFECTS["timing"],
    "gir": {**FEW, "n_events": 300, "n_selection_terms": 1, "n_timing_terms": 2},
}


@pytest.mark.long
def test_enron_legal_matches_its_reference(hem, shared_data):
    log = shared_data / "enron-legal"
    summary = hem.json("fit", log / "effects.ini", "-o", "fit.h5", "--seed", 1, "--threads", 1)
    assert (summary["converged"], summary["divergences"]) == (True, 0)
    with (log / "posterior-effects.csv").open() as file:
        expected = {row["name"]: row for row in csv.DictReader(file)}
    assert {found["name"] for found in summary["parameters"]} == set(expected)
    for found in summary["parameters"]:
        mean, sd, ess = (float(expected[found["name"]][key]) for key in ("mean", "sd", "ess"))
        assert abs(found["mean"] - mean) < 4 * math.hypot(found["mcse_mean"], sd / ess**0.5), found
        error_of_log_sd = math.sqrt(1 / (2 * ess) + 1 / (2 * found["ess_tail"]))
        assert abs(math.log(found["sd"] / sd)) < 4 * error_of_log_sd, found


@pytest.mark.parametrize("sections", [{**EFFECTS, "gir": FEW}, SLOPES], ids=["usual", "slopes"])
def test_a_short_gir_passes(hem, sections):
    assert gir(hem, **sections).json["verdict"] == "pass"


def test_gir_passes_where_nuts_follows_its_guide(hem, tmp_path):
    sections = {**GUIDED, "sampler": {"kernel": "nuts"}}
    assert gir(hem, **sections).json["verdict"] == "pass"
    call = "    target->guide(target->context, phase->at.point, phase->guide_force);"
    trapped = changed_hem(tmp_path, [("mcmc/integrator.c", call, "__builtin_exit(42);")])
    gir(trapped, output="trapped.h5", status=42, **sections)


def test_gir_passes_where_one_guided_step_is_the_whole_trajectory(tmp_path):
    """GiR does not tune, so the step must start that long. A longer trajectory exits."""
    long_step = ("mcmc/transitions.c", "? 0.7 : free_step", "? 1.4 : free_step")
    end = "const hem_position *sample = &whole->sample;"
    trap = f"if (nuts->target->guide && nuts->n_steps > 1) __builtin_exit(42); {end}"
    changed = changed_hem(tmp_path, [long_step, ("mcmc/nuts.c", end, trap)])
    assert gir(changed, **GUIDED, sampler={"kernel": "nuts"}).json["verdict"] == "pass"


PROPOSING = {"timing": EFFECTS["timing"], "gir": FEW, "sampler": {"timing_kernel": "guided"}}


def test_gir_passes_with_guided_proposals_and_fails_without_their_kinetic_energy(hem, tmp_path):
    assert gir(hem, **PROPOSING).json["verdict"] == "pass"
    broken = changed_hem(tmp_path, [("mcmc/guided.c", "log_jacobian - rise", "log_jacobian")])
    assert gir(broken, output="broken.h5", status=3, **PROPOSING).json["verdict"] == "fail"


def test_a_rotation_that_loses_volume_fails(tmp_path):
    line = "phase->at.point[i] = cosine * point[i] + sine * phase->momentum[i];"
    broken = changed_hem(
        tmp_path, [("mcmc/integrator.c", line, f"{line} phase->at.point[i] *= 0.9;")]
    )
    result = gir(broken, status=3, timing=EFFECTS["timing"], gir=FEW, sampler={"kernel": "nuts"})
    assert result.json["verdict"] == "fail"


@pytest.mark.long
@pytest.mark.parametrize(("n_nodes", "samples"), [(5, 10**5), (20, 10**4)])
def test_gir_passes_with_a_different_transition_in_each_block(hem, monkeypatch, n_nodes, samples):
    """Selection rotates and divides its steps, timing is guided, and the size often repeats its
    independence proposals. From 20 nodes on, the coordinates are sheared."""
    monkeypatch.setattr("program.TIMEOUT", 3600)
    result = gir(
        hem,
        selection={"sets": "size_first", "terms": "intercept, random(receiver)"},
        timing={**EFFECTS["timing"], "clock": "continuous", "family": "exponential"},
        sampler={"selection_kernel": "nuts", "timing_kernel": "guided"},
        gir={"samples": samples, "replicates": 1000, "n_events": 15, "n_nodes": n_nodes},
    ).json
    smallest = min(test["adjusted_p"] for test in result["statistics"])
    print(f"{n_nodes} nodes: the smallest adjusted p-value is {smallest:.2g}")
    assert result["verdict"] == "pass"


@pytest.mark.long
@pytest.mark.parametrize("family", FAMILIES)
def test_gir_passes_for_each_family(hem, family, monkeypatch):
    """The log-normal's first tenth alone is a false alarm, which the other nine tenths refute."""
    monkeypatch.setattr("program.TIMEOUT", 3600)
    samples, replicates = (10**6, 10**4) if family == "lognormal" else (10**4, 10**3)
    size = {"samples": samples, "replicates": replicates}
    timing = {**EFFECTS["timing"], "family": family}
    result = gir(hem, selection=EFFECTS["selection"], timing=timing, gir=size).json
    tests = {test["name"]: test["adjusted_p"] for test in result["statistics"]}
    print(f"{family}: the smallest of {len(tests)} adjusted p-values is {min(tests.values()):.2g}")
    assert (result["verdict"], result["samples"]) == ("pass", size["samples"])
    assert {"sd[1]", "sd[4]", "selection_dyad[10]", "timing_node[5]"} <= set(tests)


def test_a_sampler_without_the_jacobian_of_an_sd_fails(tmp_path):
    line = "sum += log_jacobian(row, point, gradient);"
    all_but_sds = f"if (row->prior.law != &hem_half_normal_law) {line}"
    broken = changed_hem(tmp_path, [("model/spec/parameters.c", line, all_but_sds)])
    result = gir(broken, status=3, timing=EFFECTS["timing"], gir=FEW).json
    p = {test["name"]: test["adjusted_p"] for test in result["statistics"]}
    assert p["sd[1]"] < 0.01 < p["sigma2"]


N_NODES = 6
NODES = "id,team\n" + "".join(f"n{i},{'xy'[i % 2]}\n" for i in range(N_NODES))
COVERAGE = """
[data]
nodes = nodes.csv
lead_in = 0s
[selection]
terms = intercept, same(team), random(sender), random(receiver), random(dyad)
prior_mean = -1, 0
prior_variance = 0.25
sd_prior = 0.7
[timing]
terms = intercept, node(team=x), random(node)
prior_variance = 0.25
family = exponential
[sampler]
chains = 1
warmup = 100
draws = 399
"""


def draw_truth(random: np.random.Generator) -> dict[str, np.ndarray]:
    sd = np.abs(random.normal(0, [0.7, 0.7, 0.7, 1]))
    sizes = {"selection_sender": 6, "selection_receiver": 6, "selection_dyad": 15, "timing_node": 6}
    effects = {name: random.normal(0, s, n) for (name, n), s in zip(sizes.items(), sd, strict=True)}
    return {"b": random.normal([-1, 0], 0.5), "eta": random.normal(0, 0.5, 2), "sd": sd, **effects}


def simulate(truth: dict[str, np.ndarray], random: np.random.Generator, n_events: int) -> str:
    """The events file of the model above. NumPy makes it, so the true effects are known."""
    in_x = np.arange(N_NODES) % 2 == 0
    dyads = np.zeros((N_NODES, N_NODES))
    dyads[np.triu_indices(N_NODES, 1)] = truth["selection_dyad"]
    log_odds = truth["b"][0] + truth["b"][1] * (in_x[:, None] == in_x) + dyads + dyads.T
    log_odds += truth["selection_sender"][:, None] + truth["selection_receiver"]
    chances = special.expit(log_odds) * (1 - np.eye(N_NODES))
    means = np.exp(truth["eta"][0] + truth["eta"][1] * in_x + truth["timing_node"])
    now, rows = np.datetime64("2020-01-01", "us"), ["time,sender,receivers"]
    for _ in range(n_events):
        waits = random.exponential(means)
        now += np.timedelta64(1 + int(3.6e9 * waits.min()), "us")
        members = []
        while len(members) == 0:
            members = np.flatnonzero(random.random(N_NODES) < chances[waits.argmin()])
        rows.append(f"{now},n{waits.argmin()},{';'.join(f'n{j}' for j in members)}")
    return "\n".join(rows) + "\n"


def covered(hem, seed: int) -> dict[str, np.ndarray]:
    random = np.random.default_rng(seed)
    truth = draw_truth(random)
    (hem.folder / "log.csv").write_text(simulate(truth, random, 60))
    options = ("--seed", seed, "--threads", 1, "--overwrite")
    hem("fit", "model.ini", "--events", "log.csv", "-o", "fit.h5", *options)
    draws = Posterior(hem.folder / "fit.h5").draws
    # Among 399 draws the truth's rank is uniform on 0 to 399, and 360 of those are inside.
    ranks = {name: (draws[name] < value).sum(axis=0) for name, value in truth.items()}
    return {name: (rank >= 20) & (rank < 380) for name, rank in ranks.items()}


@pytest.mark.long
def test_intervals_cover_coefficients_sds_and_effects(hem, tmp_path):
    n_logs = 300
    (tmp_path / "model.ini").write_text(COVERAGE)
    (tmp_path / "nodes.csv").write_text(NODES)
    logs = [covered(hem, seed) for seed in range(n_logs)]
    hits = {name: np.sum([log[name] for log in logs], axis=0) for name in logs[0]}
    print({name: round(counts.mean() / n_logs, 3) for name, counts in hits.items()})
    # Each count is binomial; together the 41 of them leave these bounds in under 1% of runs.
    least, most = stats.binom.interval(1 - 0.01 / 41, n_logs, 0.9)
    assert all(((least <= counts) & (counts <= most)).all() for counts in hits.values()), hits


def assert_placebo_agrees_with_a_fit(hem, *config, attribute: str) -> None:
    """A refit's 200 draws count as 100 independent ones, for its mean and for its sd."""
    options = ("--seed", 1, "--threads", 1, "--overwrite")
    fit = hem.json("fit", *config, "--chains", 1, "--draws", 1000, "-o", "fit.h5", *options)
    rows = {row["name"]: row for row in fit["parameters"]}
    test = ("--attribute", attribute, "--permutations", 1, "-o", "placebo.h5")
    terms = hem.json("placebo", *config, *test, *options)["terms"]
    assert len(terms) == 4
    for term in terms:
        row = rows[term["name"]]
        z, noise = row["mean"] / row["sd"], 1 / 100 + 1 / row["ess_tail"]
        print(f"{term['name']}: z is {z:.2f} by the fit, and {term['z']:.2f} by placebo")
        assert abs(term["z"] - z) < 3.5 * math.sqrt(noise * (1 + z * z / 2)), (term, row)
        assert abs(math.log(term["sd"] / row["sd"])) < 3.5 * math.sqrt(noise / 2), (term, row)


@pytest.mark.parametrize("has_random_terms", [False, True])
def test_placebos_z_is_a_full_fits(hem, folder, has_random_terms):
    random = np.random.default_rng(1)
    (folder / "events.csv").write_text(simulate(draw_truth(random), random, 200))
    (folder / "nodes.csv").write_text(NODES)
    selection = "intercept, sender(team=x), receiver(team=x), same(team)"
    timing = "intercept, node(team=x)"
    if has_random_terms:
        selection += ", random(sender), random(receiver), random(dyad)"
        timing += ", random(node)"
    model = settings(
        data={"lead_in": "0s"}, selection={"terms": selection}, timing={"terms": timing}
    )
    assert_placebo_agrees_with_a_fit(hem, "model.ini", *model, attribute="team")


@pytest.mark.long
@pytest.mark.parametrize("config", ["model.ini", "effects.ini"])
def test_placebos_z_is_a_full_fits_on_enron_legal(hem, shared_data, config):
    assert_placebo_agrees_with_a_fit(hem, shared_data / "enron-legal" / config, attribute="gender")
