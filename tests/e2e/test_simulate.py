"""hem simulate, and the public C API's example."""

import csv
import subprocess

import h5py
import numpy as np
import pytest

from program import ENVIRONMENT, ROOT, build_in, settings
from runs import FIT, outputs

EXAMPLE = ROOT / "configs/example.ini"
PLAIN = {
    "selection": {"terms": "intercept"},
    "timing": {"terms": "intercept, outdegree", "family": "exponential"},
}


def simulate(hem, *arguments, status=0, timing=None, data=None, **values):
    values = {"n_nodes": 5, "n_events": 300, "b": -1, "eta": "2, 0", **values}
    sections = {**PLAIN, "timing": {**PLAIN["timing"], **(timing or {})}, "data": data or {}}
    words = settings(**sections, simulate=values)
    return hem("simulate", "-o", "log.csv", "--seed", 1, *words, *arguments, status=status)


def rows(path):
    with path.open() as file:
        return list(csv.reader(file))


def test_the_example_is_what_its_recorded_command_makes(hem, tmp_path):
    hem("simulate", EXAMPLE, "--set", "data.events=", "--seed", 1, "-o", "log.csv")
    made, kept = rows(tmp_path / "log.csv"), rows(ROOT / "configs/example/events.csv")
    # Another libm may round a time to the next microsecond.
    assert [(row[0][:16], *row[1:]) for row in made] == [(row[0][:16], *row[1:]) for row in kept]


@pytest.mark.parametrize("direction", ["receivers", "senders"])
def test_a_simulated_log_is_read_back(hem, direction):
    simulate(hem, direction=direction)
    found = hem.json("check", "--events", "log.csv")
    assert (found["events"], found["steps"], found["direction"]) == (300, 300, direction)


def test_from_a_fit_it_continues_the_lead_in(hem, folder):
    hem(*FIT, "-o", "fit.h5")
    observed = hem.json("check", "model.ini")
    (folder / "events.csv").rename(folder / "observed.csv")
    hem("simulate", "fit.h5", "-o", "events.csv", "--seed", 3, "--draw", 17)
    made = hem.json("check", "model.ini")
    assert (made["events"], made["first_time"]) == (observed["events"], observed["first_time"])
    n = 1 + observed["events"] - observed["modelled_events"]
    senders = [[row[1] for row in rows(folder / name)] for name in ("observed.csv", "events.csv")]
    assert senders[0][:n] == senders[1][:n]
    assert senders[0] != senders[1]
    refused = hem("simulate", "fit.h5", "-o", "x.csv", "--set", "timing.family=gamma", status=2)
    assert "has no effect" in refused.error


def test_a_run_away_is_reported_and_completed(hem):
    result = simulate(hem, eta="2, -3")
    assert "ran away" in result.stderr
    assert "try log1p(outdegree)" in result.stderr
    assert "were raised to one" in result.stderr
    assert hem.json("check", "--events", "log.csv", "--set", "data.lead_in=0s")["steps"] == 300


def test_log1p_is_not_advised_where_it_is_in_use(hem):
    result = simulate(hem, eta="2, -20", timing={"terms": "intercept, log1p(outdegree)"})
    assert "No timing term is a raw count" in result.stderr


def test_waits_that_grow_without_bound_end_the_log(hem, tmp_path):
    result = simulate(hem, eta="0, 50", data={"window": "all"})
    assert "ran away" in result.stderr
    assert len(rows(tmp_path / "log.csv")) == 1 + 5


def test_absent_nodes_take_no_part_and_the_log_ends_with_them(hem, tmp_path):
    (tmp_path / "nodes.csv").write_text(
        "id,from,to\na,,2024-01-09\nb,,2024-01-09\nc,2024-01-03,2024-01-09\nd,,2024-01-05\n"
    )
    data = {"nodes": "nodes.csv", "joined": "from", "left": "to", "lead_in": "0s"}
    assert "nobody is left to send" in simulate(hem, data=data).stderr
    found = hem.json("check", "--events", "log.csv", *settings(data=data))
    assert 20 < found["events"] < 300
    assert found["silent_nodes"] == 0


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"b": "1, 2"}, "it has 2 values, and the model needs 1"),
        ({"n_nodes": ""}, "simulate.n_nodes"),
        ({"timing": {"family": "gamma"}}, "simulate.shape is not set"),
        ({"timing": {"family": "gamma"}, "shape": 0}, "shape = 0"),
        ({"timing": {"link": "identity"}, "eta": "2, -3"}, "at simulated step 2"),
    ],
)
def test_bad_values_are_named_and_leave_no_file(hem, tmp_path, changes, named):
    assert named in simulate(hem, status=2, **changes).error
    assert not outputs(tmp_path)


def test_the_api_example_gives_what_the_program_does(hem, tmp_path):
    example = build_in(tmp_path, "example")
    run = {
        "capture_output": True,
        "text": True,
        "cwd": tmp_path,
        "env": ENVIRONMENT,
        "check": False,
    }
    *lines, last = subprocess.run([example, EXAMPLE, "log.csv"], **run).stdout.splitlines()
    options = ("--seed", 1, "--chains", 1, "--draws", 1000, "--set", "sampler.warmup=200")
    parameters = hem.json("fit", EXAMPLE, "-o", "fit.h5", *options)["parameters"]
    names, means, slopes, robust_sds = zip(*map(str.split, lines), strict=True)
    assert list(names) == [found["name"] for found in parameters]
    assert list(map(float, means)) == pytest.approx([found["mean"] for found in parameters])
    assert list(map(float, robust_sds)) == pytest.approx([row["robust_sd"] for row in parameters])

    # The posterior is nearly normal, so its mean is near its peak, 22 / 2 above the mean of lp.
    with h5py.File(tmp_path / "fit.h5") as file:
        assert float(last.split()[-1]) == pytest.approx(
            file["sample_stats/lp"][:].mean() + 11, abs=1
        )
    assert np.isfinite(list(map(float, slopes))).all()
    assert len(rows(tmp_path / "log.csv")) == 1 + 680

    missing = subprocess.run([example, "nothing.ini", "log.csv"], **run)
    assert missing.returncode == 2
    assert "nothing.ini" in missing.stderr
