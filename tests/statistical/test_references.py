"""Real logs against posteriors from an independent implementation."""

import csv
import math

import pytest

from program import settings

# The references' own error, in posterior standard deviations.
REFERENCE_ERROR = 0.03


def assert_matches(summary, reference):
    with reference.open() as file:
        expected = {row["name"]: row for row in csv.DictReader(file)}
    assert summary["converged"]
    assert [found["name"] for found in summary["parameters"]] == list(expected)
    for found in summary["parameters"]:
        mean, sd = (float(expected[found["name"]][key]) for key in ("mean", "sd"))
        error = math.hypot(found["mcse_mean"], REFERENCE_ERROR * sd)
        assert abs(found["mean"] - mean) <= 4 * error, found
        assert found["sd"] == pytest.approx(sd, rel=0.1), found


@pytest.mark.parametrize(
    ("log", "family", "kernel"),
    [
        ("enron-legal", "lognormal", "auto"),
        ("enron-legal", "exponential", "auto"),
        ("enron-legal", "weibull", "auto"),
        ("enron-legal", "gamma", "auto"),
        ("senate-108", "lognormal", "auto"),
        pytest.param("enron-legal", "gamma", "nuts", marks=pytest.mark.long),
        pytest.param("enron", "lognormal", "auto", marks=pytest.mark.long),
    ],
)
def test_a_default_fit_matches_its_reference(hem, shared_data, log, family, kernel):
    changes = settings(timing={"family": family}, sampler={"kernel": kernel, "seed": 1})
    summary = hem.json("fit", shared_data / log / "model.ini", "-o", "fit.h5", *changes)
    assert_matches(summary, shared_data / log / f"posterior-{family}.csv")


@pytest.mark.parametrize(("log", "model"), [("enron-legal", "sets"), ("senate-108", "daily")])
def test_size_first_sets_and_days_match_their_references(hem, shared_data, log, model):
    summary = hem.json("fit", shared_data / log / f"{model}.ini", "-o", "fit.h5", "--seed", 1)
    if model == "daily":
        summary["parameters"] = [p for p in summary["parameters"] if p["name"].startswith("eta")]
    assert_matches(summary, shared_data / log / f"posterior-{model}.csv")
