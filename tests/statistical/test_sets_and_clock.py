"""Size-first sets and the continuous clock against GiR, references, R and goldfish."""

import csv
import io
import shutil
import subprocess

import h5py
import numpy as np
import pytest

from getting_it_right import changed_hem, gir
from program import settings

PAST = {"covariates": "history", "n_nodes": 5, "absent_nodes": 1}
CONTINUOUS = {"clock": "continuous", "family": "exponential", "prior_variance": 0.3}
MODELS = {
    "set terms": {
        "selection": {
            "sets": "size_first",
            "terms": "log1p(send(half_life=5h)), any(same_set(window=all)), "
            "log1p(same_group(window=4h))",
            "prior_variance": 1,
        },
        "size": {"terms": "single, size, log1p(same_size), reply_size", "prior_variance": 0.3},
        "timing": {"terms": "intercept"},
        "gir": PAST,
    },
    "windows that run out": {
        "selection": {"clock": "continuous", "terms": "intercept, any(receive(window=20m))"},
        "timing": {
            "terms": "intercept, any(outdegree(window=20m)), any(activity(window=10m)), "
            "log1p(indegree(window=1h, distinct)), hour(1-3)",
            **CONTINUOUS,
        },
        "gir": {**PAST, "direction": "senders"},
    },
    "a resolution": {
        "data": {"resolution": "1h"},
        "selection": {"sets": "size_first", "terms": "any(send(window=2h)), any(same_set)"},
        "timing": {
            "terms": "intercept, any(outdegree(window=1h)), any(indegree(window=2h)), hour(2-5)",
            "prior_mean": "1, 0, 0, 0",
            **CONTINUOUS,
        },
        "gir": PAST,
    },
    "random terms": {
        "selection": {"sets": "size_first", "terms": "any(same_set), random(receiver)"},
        "size": {"terms": "size, random(node)*single"},
        "timing": {"terms": "intercept, any(indegree(window=30m)), random(node)", **CONTINUOUS},
        "gir": {**PAST, "n_nodes": 4, "samples": 1000, "replicates": 100, "n_events": 10},
    },
}


@pytest.mark.parametrize("model", MODELS)
def test_a_short_gir_passes(hem, model):
    assert gir(hem, **MODELS[model]).json["verdict"] == "pass"


@pytest.mark.long
@pytest.mark.parametrize("model", ["set terms", "windows that run out", "a resolution"])
def test_gir_passes_at_full_size(hem, model):
    size = {**MODELS[model]["gir"], "samples": 100000, "replicates": 1000}
    result = gir(hem, **{**MODELS[model], "gir": size}).json
    p_values = [test["adjusted_p"] for test in result["statistics"]]
    print(f"{model}: the smallest of {len(p_values)} adjusted p-values is {min(p_values):.2g}")
    assert (result["verdict"], result["samples"]) == ("pass", 100000)


def test_a_normaliser_that_forgets_the_known_sets_fails(tmp_path):
    forget = ("model/likelihoods/members/builder.c", "n_sets = (uint32_t)sets->n;", "n_sets = 0;")
    broken = changed_hem(tmp_path, [forget])

    result = gir(broken, status=3, **MODELS["set terms"])
    assert "b[2]" in result.stderr


# The estimates and standard errors of goldfish 1.7.0's vignette teaching1, with hem's signs.
GOLDFISH = [
    (4.298, 0.202),
    (-0.486, 0.232),
    (1.396, 0.361),
    (5.023, 0.739),
    (1.506, 0.272),
    (0.623, 0.250),
    (0.449, 0.198),
    (-0.210, 0.181),
    (6.342, 0.102),
    (-0.245, 0.071),
    (-0.365, 0.033),
    (-5.296, 0.139),
    (0.767, 0.117),
    (-0.084, 0.015),
]


def test_calls_give_goldfishs_estimates(hem, shared_data):
    summary = hem.json("fit", shared_data / "calls/model.ini", "-o", "fit.h5", "--seed", 1)
    assert summary["converged"]
    for found, (estimate, error) in zip(summary["parameters"], GOLDFISH, strict=True):
        assert abs(found["q50"] - estimate) < error / 2, found


CLOGIT = """
suppressMessages(library(survival))
rows <- read.csv("rows.csv")
fit <- clogit(chosen ~ x1 + x2 + x3 + strata(event), rows, method = "exact")
cat(sprintf("%.12g", c(coef(fit), fit$loglik[2])))
"""


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_mode_is_that_of_exact_conditional_logistic_regression(hem, folder):
    if subprocess.run(
        ["Rscript", "-e", "library(survival)"], capture_output=True, check=False
    ).returncode:
        pytest.skip("R lacks the package survival; Debian calls it r-cran-survival")
    terms = {"sets": "size_first", "terms": "same(team), log1p(send), reply"}
    words = ("--part", "selection", "--format", "csv", *settings(selection=terms))
    features = hem("features", "model.ini", *words).stdout
    rows = list(csv.DictReader(io.StringIO(features)))
    lines = [
        ",".join([row["event"], row["chosen"], *(row[t] for t in terms["terms"].split(", "))])
        for row in rows
    ]
    (folder / "rows.csv").write_text("\n".join(["event,chosen,x1,x2,x3", *lines]) + "\n")
    run = subprocess.run(["Rscript", "-e", CLOGIT], cwd=folder, capture_output=True, check=True)
    *expected, greatest = map(float, run.stdout.split())

    # hem has no optimiser, but stores the likelihood of each draw. A prior this tight keeps the
    # draws where the likelihood is quadratic, and its peak is the mode under a flat prior.
    near = {"prior_mean": ", ".join(f"{b:.3f}" for b in expected), "prior_variance": 1e-6}
    hem("fit", "model.ini", "-o", "fit.h5", "--seed", 1, *settings(selection={**terms, **near}))
    with h5py.File(folder / "fit.h5") as file:
        b, stats = file["posterior/b"][0], file["sample_stats"]
        likelihood = stats["selection_loglik"][0] - stats["size_loglik"][0]
    x = (b - b.mean(axis=0)) * 1000
    products = (x[:, :, None] * x[:, None, :]).reshape(-1, 9)
    c = np.linalg.lstsq(np.c_[np.ones(len(x)), x, products], likelihood, rcond=None)[0]
    peak = np.linalg.solve(-2 * c[4:].reshape(3, 3), c[1:4])
    np.testing.assert_allclose(b.mean(axis=0) + peak / 1000, expected, atol=1e-5)
    assert c[0] + c[1:4] @ peak / 2 == pytest.approx(greatest, abs=1e-6)
