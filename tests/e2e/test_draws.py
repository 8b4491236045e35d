"""hem draws."""

import csv
import io

import h5py
import numpy as np

from program import settings
from runs import FIT


def table(result) -> tuple[list[str], np.ndarray]:
    header, *rows = csv.reader(io.StringIO(result.stdout))
    return header, np.array(rows, dtype=float)


def test_every_digit_is_printed_under_the_summarys_names(hem, folder):
    model = settings(selection={"terms": "intercept, send(window=1d), random(sender)"})
    hem(*FIT, *model, "--draws", 20, "--set", "sampler.first_chain=3", "-o", "fit.h5")
    for options in ([], ["--effects"]):
        header, values = table(hem("draws", "fit.h5", *options))
        names = [row["name"] for row in hem.json("summary", "fit.h5", *options)["parameters"]]
        assert header == ["chain", "draw", *names]
    assert values[:, :2].tolist() == [[chain, draw] for chain in (3, 4) for draw in range(20)]
    with h5py.File(folder / "fit.h5") as file:
        variables = ("b", "eta", "sigma2", "sd", "selection_sender")
        stored = np.hstack([file["posterior"][name][:].reshape(40, -1) for name in variables])
    np.testing.assert_array_equal(values[:, 2:], stored)


def test_chains_that_share_a_number_are_numbered_afresh(hem, folder):
    for seed in (1, 2):
        hem(*FIT, "--draws", 5, "--seed", seed, "-o", f"{seed}.h5")
    _, values = table(hem("draws", "1.h5", "2.h5"))
    assert values[::5, 0].tolist() == [0, 1, 2, 3]
    np.testing.assert_array_equal(values[10:, 2:], table(hem("draws", "2.h5"))[1][:, 2:])
    assert "hem pool" in hem("draws", "1.h5", "2.h5", "--log-likelihood", status=2).error


def test_the_log_likelihood_is_the_one_that_a_fit_stores(hem, folder):
    hem(*FIT, "--draws", 20, "--set", "output.log_likelihood=true", "-o", "fit.h5")
    header, values = table(hem("draws", "fit.h5", "--log-likelihood"))
    with h5py.File(folder / "fit.h5") as file:
        assert header[2:] == [f"step[{step}]" for step in file["log_likelihood/step_id"]]
        stored = file["log_likelihood/step"][:].reshape(40, -1)
    np.testing.assert_allclose(values[:, 2:], stored, rtol=1e-12)


def test_a_fit_that_is_still_warming_up_is_refused(hem, folder):
    endless = ("--set", "sampler.warmup=100000000", "--time-limit", "1s")
    hem(*FIT, *endless, "-o", "fit.h5", status=75)
    assert "no draws yet" in hem("draws", "fit.h5", status=2).error


def test_posterior_gets_its_own_columns_and_no_commas(hem, folder):
    model = settings(selection={"terms": "intercept, send(window=1d, distinct)"})
    hem(*FIT, *model, "--draws", 3, "--set", "sampler.first_chain=3", "-o", "fit.h5")
    names, plain = table(hem("draws", "fit.h5"))
    header, values = table(hem("draws", "fit.h5", "--posterior"))
    assert header == [".chain", ".iteration", ".draw", *(n.replace(",", ";") for n in names[2:])]
    assert values[:, :3].tolist() == [[1 + i // 3, 1 + i % 3, 1 + i] for i in range(6)]
    np.testing.assert_array_equal(values[:, 3:], plain[:, 2:])
