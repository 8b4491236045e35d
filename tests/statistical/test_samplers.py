"""The samplers against each other, against quadrature, and on hard posteriors."""

import math

import h5py
import numpy as np
import pytest
from scipy import special

from getting_it_right import UNDIVIDED, changed_hem
from program import ROOT, settings

EXAMPLE = ROOT / "configs/example.ini"


def fit(hem, config, *arguments, **sections):
    words = ("--seed", 1, "--threads", 1, "--overwrite", *arguments, *settings(**sections))
    return hem.json("fit", config, "-o", "fit.h5", *words)


def kernels(summary):
    return [block["kernel"] for block in summary["blocks"]]


def assert_agree(first, second, scales=None):
    """Means within 4.5 Monte Carlo errors, and sds within 4.5 of theirs, which is sd / sqrt(2 ESS)
    for a normal; the tail ESS stands for that of the squares."""
    for a, b in zip(first["parameters"], second["parameters"], strict=True):
        scale = (scales or {}).get(b["name"], 1)
        error = math.hypot(a["mcse_mean"], scale * b["mcse_mean"])
        assert abs(a["mean"] - scale * b["mean"]) <= 4.5 * error, (a, b)
        error = math.sqrt(0.5 / a["ess_tail"] + 0.5 / b["ess_tail"])
        assert abs(math.log(scale * b["sd"] / a["sd"])) <= 4.5 * error, (a, b)


@pytest.mark.parametrize(
    ("family", "link", "header"),
    [
        ("lognormal", "log", "time,sender,receivers"),
        ("exponential", "inverse", "time,receiver,senders"),
        ("weibull", "identity", "time,sender,receivers"),
        ("gamma", "log", "time,receiver,senders"),
    ],
)
def test_the_samplers_agree(hem, folder, family, link, header):
    events = folder / "events.csv"
    events.write_text(events.read_text().replace("time,sender,receivers", header))
    timing = {"family": family, "link": link}
    collapsed = fit(hem, "model.ini", timing=timing, sampler={"kernel": "independence"})
    assert kernels(collapsed) == ["independence", "independence"]
    nuts = fit(hem, "model.ini", "--draws", 1000, timing=timing, sampler={"kernel": "nuts"})
    assert kernels(nuts) == ["nuts", "nuts"]
    augmented = fit(
        hem,
        "model.ini",
        "--chains",
        2,
        "--draws",
        3000,
        timing=timing,
        sampler={"method": "augmented"},
    )
    assert_agree(collapsed, nuts)
    assert_agree(collapsed, augmented)


def test_a_full_prior_covariance_gives_the_posterior_by_quadrature(hem, folder):
    mean, covariance = np.array([-1, 0.5]), np.array([[0.02, -0.012], [-0.012, 0.01]])
    np.savetxt(folder / "prior.csv", covariance, delimiter=",")
    selection = {
        "terms": "intercept, same(team)",
        "prior_mean": "-1, 0.5",
        "prior_covariance": "prior.csv",
    }
    summary = fit(hem, "model.ini", selection=selection)
    rows = hem.json("features", "model.ini", "--part", "selection", *settings(selection=selection))[
        "rows"
    ]
    x = np.array([[row["intercept"], row["same(team)"]] for row in rows]).reshape(-1, 5, 2)
    chosen = np.array([row["chosen"] for row in rows]).reshape(-1, 5, 1)

    grid = np.stack(np.meshgrid(*[np.linspace(-2, 2, 161)] * 2), axis=-1).reshape(-1, 2)
    log_z = np.log(np.expm1(np.logaddexp(0, x @ grid.T).sum(axis=1))).sum(axis=0)
    square = np.einsum("ij,jk,ik->i", grid - mean, np.linalg.inv(covariance), grid - mean)
    exact = special.softmax(grid @ (x * chosen).sum(axis=(0, 1)) - log_z - square / 2) @ grid
    for found, expected in zip(summary["parameters"], exact, strict=False):
        assert abs(found["mean"] - expected) <= 4.5 * found["mcse_mean"]


def test_a_covariate_in_the_millions_fits_as_its_twin(hem, folder):
    nodes = (folder / "nodes.csv").read_text().splitlines()[1:]
    rows = [f"{node},{3 + i},{3 + i}e6" for i, node in enumerate(nodes)]
    (folder / "nodes.csv").write_text("\n".join(["id,team,small,large", *rows]))

    def with_covariate(name, variance):
        prior = f"2, {variance}"
        return fit(
            hem,
            "model.ini",
            selection={"terms": f"intercept, receiver({name})", "prior_variance": prior},
            timing={"terms": f"intercept, node({name})", "prior_variance": prior},
        )

    small, large = with_covariate("small", 2e12), with_covariate("large", 2)
    assert large["converged"]
    assert kernels(large) == kernels(small)
    assert_agree(small, large, {"b[receiver(large)]": 1e6, "eta[node(large)]": 1e6})


@pytest.mark.parametrize("family", ["lognormal", "exponential", "weibull", "gamma"])
def test_thirty_events_with_the_papers_terms_converge(hem, tmp_path, family):
    lines = (ROOT / "configs/example/events.csv").read_text().splitlines()
    (tmp_path / "few.csv").write_text("\n".join(lines[:32]))
    summary = fit(
        hem, EXAMPLE, "--events", "few.csv", data={"lead_in": "0s"}, timing={"family": family}
    )
    assert summary["converged"], summary["verdict"]


def test_a_term_that_separates_the_data_converges(hem, folder):
    with (folder / "nodes.csv").open("a") as nodes:
        nodes.write("gus,z\nhal,z\n")
    summary = fit(
        hem,
        "model.ini",
        selection={"terms": "intercept, receiver(team=z), send"},
        timing={"terms": "intercept, node(team=z)"},
    )
    assert summary["converged"], summary["verdict"]
    means = {found["name"]: found["mean"] for found in summary["parameters"]}
    assert means["b[receiver(team=z)]"] < -3 < 2 < means["eta[node(team=z)]"]


@pytest.mark.long
def test_a_hundred_terms_converge(hem):
    counts = ("indegree", "send", "receive", "two_send", "two_receive", "sibling", "cosibling")
    windows = ("6h", "1d", "2d", "4d", "7d", "14d", "28d")
    plain = [f"{count}(window={window})" for count in counts for window in windows]
    terms = ["intercept", "outdegree", *plain, *(f"log1p({term})" for term in plain)]
    assert len(terms) == 100
    summary = fit(hem, EXAMPLE, selection={"terms": ", ".join(terms)})
    assert summary["converged"], summary["verdict"]


def test_divergences_are_recorded_by_block(folder):
    sampler = {"timing_kernel": "nuts", "target_accept": 0.01}
    undivided = changed_hem(folder, [UNDIVIDED])
    summary = fit(undivided, "model.ini", timing={"family": "weibull"}, sampler=sampler)
    with h5py.File(folder / "fit.h5") as file:
        flagged = file["sample_stats/diverging"][:].sum()
    assert [block["divergences"] for block in summary["blocks"]] == [0, flagged]
    assert flagged > 0
    assert not summary["converged"]


@pytest.mark.long
def test_the_papers_schedule_agrees_with_the_collapsed_sampler(hem, shared_data, monkeypatch):
    monkeypatch.setattr("program.TIMEOUT", 3600)
    data = shared_data / "enron-legal"
    collapsed = fit(hem, data / "model.ini")
    terms = [found["name"][4:-1] for found in collapsed["parameters"] if "eta[" in found["name"]]
    changes = settings(
        data={"events": data / "events.csv", "nodes": data / "nodes.csv"},
        timing={"terms": ", ".join(terms)},
        sampler={"seed": 1, "chains": 2},
    )
    paper = hem.json("fit", ROOT / "configs/paper.ini", "-o", "paper.h5", *changes, ranks=2)
    assert_agree(collapsed, paper)
