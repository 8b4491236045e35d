"""The tutorial's commands run, and show what it says they show."""

import csv
import math
import re
import shutil
import sys

import pytest

from building import run
from program import PROGRAM, ROOT

pytestmark = pytest.mark.long

TUTORIAL = (ROOT / "docs/start/tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    script = ROOT / "scripts/follow_tutorial.sh"
    return folder, run(script, PROGRAM.parent, folder, OMP_NUM_THREADS="1")


def block(language: str) -> str:
    (code,) = re.findall(rf"```{language}\n(.*?)```", TUTORIAL, re.DOTALL)
    return code


def test_the_commands_choose_the_true_family_and_draw_every_figure(followed):
    folder, output = followed
    assert "lognormal.h5 predicts best" in output
    of_final_model = output.partition("hem fit final.ini")[2].partition("hem report final.h5")[0]
    assert "Converged" in of_final_model
    assert "No replicate ran away" in of_final_model
    assert "too narrow" not in of_final_model
    figures = re.findall(r"\((figures/\w+\.png)\)", TUTORIAL)
    assert len(figures) == 4
    for place in folder, ROOT / "docs/start":
        assert all((place / name).exists() for name in figures)


def test_the_quoted_ratios_are_those_of_the_fit(followed):
    with (followed[0] / "estimates.csv").open() as file:
        estimates = {row["name"]: row for row in csv.DictReader(file)}
    quoted = re.findall(r"^\| `(.+?)` \| (\d\.(\d+)) \(", TUTORIAL, re.MULTILINE)
    assert len(quoted) == 4
    for name, ratio, decimals in quoted:
        median, error = float(estimates[name]["q50"]), float(estimates[name]["mcse_mean"])
        # Rounding, and five standard errors of the difference between two runs' medians.
        allowed = 0.5 * 10 ** -len(decimals) + 5 * math.sqrt(math.pi) * error * float(ratio)
        assert math.exp(median) == pytest.approx(float(ratio), abs=allowed)


def test_python_and_r_read_the_same_draws(followed):
    folder, _ = followed
    in_python = float(run(sys.executable, "-c", block("python"), cwd=folder).split()[-1])
    assert 0.95 < in_python < 1
    probe = 'cat(requireNamespace("hdf5r", quietly = TRUE))'
    if not shutil.which("Rscript") or run("Rscript", "-e", probe) != "TRUE":
        pytest.skip("the rest needs R with hdf5r")
    (folder / "load.R").write_text(block("r"))
    assert float(run("Rscript", "load.R", cwd=folder).split()[-1]) == pytest.approx(in_python)
