"""Robust sds: their definition, where they are kept, and what the summary says of them."""

import csv
import gzip

import h5py
import numpy as np
import pytest
import xarray
from scipy import special

from numpy_model import features
from program import ROOT, settings
from runs import FIT

SHORT = (*FIT, "--draws", 200)
NO_ROBUST = ("--set", "output.robust=false")


def stored(path) -> xarray.Dataset:
    return xarray.load_dataset(path, group="robust", engine="h5netcdf")


def by_name(summary) -> dict[str, dict]:
    return {row["name"]: row for row in summary["parameters"]}


def write_tastes(folder, n_nodes=14, n_events=900) -> None:
    """Single receivers. Half of the senders keep to their team, and the others shun it."""
    random = np.random.default_rng(3)
    teams, rows = np.arange(n_nodes) % 2, ["time,sender,receivers"]
    for hour in range(n_events):
        sender = random.integers(n_nodes)
        odds = np.exp((teams == teams[sender]) * (2.0 if sender < n_nodes / 2 else -1.5))
        odds[sender] = 0
        time = np.datetime64("2020-01-06T00:30:00") + np.timedelta64(hour, "h")
        rows.append(f"{time},n{sender},n{random.choice(n_nodes, p=odds / odds.sum())}")
    (folder / "events.csv").write_text("\n".join(rows) + "\n")
    nodes = (f"n{i},{'xy'[team]},{int(i == 3)}\n" for i, team in enumerate(teams))
    (folder / "nodes.csv").write_text("id,team,boss\n" + "".join(nodes))


def test_the_variances_follow_their_definition(hem, folder):
    """In a conditional logit, from dense arrays over events and candidates."""
    write_tastes(folder)
    terms = ["same(team)", "log1p(send)", "reply"]
    model = settings(selection={"sets": "size_first", "terms": ", ".join(terms)})
    centre = [row["mean"] for row in hem.json(*SHORT, *model, "-o", "fit.h5")["parameters"][:3]]
    columns = features(hem, "selection", "model.ini", *model)
    table = {name: column.reshape(-1, 13) for name, column in columns.items()}
    x = np.stack([table[term].astype(float) for term in terms], axis=2)
    chosen, p = table["chosen"] == "1", special.softmax(x @ centre, axis=1)
    gaps = x - np.einsum("ej,eja->ea", p, x)[:, None]
    contrasts = gaps / (1 - p)[..., None]
    event_scores, scores = gaps[chosen], (chosen - p)[..., None] * contrasts
    event_informations = np.einsum("ej,eja,ejb->eab", p, gaps, gaps)
    informations = np.einsum("ej,eja,ejb->ejab", p * (1 - p), contrasts, contrasts)
    whole = event_informations.sum(axis=0) + np.eye(3) / 2
    covariance = np.linalg.inv(whole)
    step = covariance @ (event_scores.sum(axis=0) - np.array(centre) / 2)

    def jackknife(units) -> np.ndarray:
        shifts = []
        for events, cells in units:
            score = event_scores[events].sum(axis=0) + scores[cells].sum(axis=0)
            taken = event_informations[events].sum(axis=0) + informations[cells].sum(axis=0)
            shifts.append(np.linalg.solve(whole - taken, score - taken @ step))
        return (1 - 1 / len(shifts)) * np.square(shifts).sum(axis=0)

    senders, receivers, days = table["sender"], table["receiver"], table["time"].astype("U10")
    by_nodes = jackknife((senders[:, 0] == v, receivers == v) for v in np.unique(senders))
    by_days = jackknife((days[:, 0] == day, days == "") for day in np.unique(days))
    pairs = np.char.add(*np.sort([senders, receivers], axis=0))
    share = sum(np.square(covariance @ scores[pairs == v].sum(axis=0)) for v in np.unique(pairs))
    expected = np.diag(covariance @ informations.sum(axis=(0, 1)) @ covariance)
    least = share * np.minimum(1, np.diag(covariance) / expected)
    found = stored(folder / "fit.h5")
    np.testing.assert_allclose(found.node_sd[:3] ** 2, np.maximum(by_nodes - share, least), 1e-6)
    np.testing.assert_allclose(found.period_sd[:3] ** 2, by_days, 1e-6)


def test_the_summary_stretches_the_intervals_and_names_the_widest(hem, folder):
    write_tastes(folder)
    model = settings(timing={"terms": "intercept, pm, random(node)"})
    summary = hem.json(*SHORT, *model, "-o", "fit.h5")
    rows, found = by_name(summary), stored(folder / "fit.h5")
    assert list(found.parameter.values) == list(rows)
    assert rows.pop("sd[timing: random(node)]")["robust_sd"] is None
    for name, row in rows.items():
        own = found.sel(parameter=name)
        assert row["robust_sd"] == max(row["sd"], own.node_sd, own.period_sd)
        assert row["robust_sd"] == pytest.approx(float(own.sd))
        scale = np.log if name == "sigma2" else np.asarray
        for bound in ("q2.5", "q97.5"):
            wide, plain = (scale(row[k]) - scale(row["q50"]) for k in (f"robust_{bound}", bound))
            assert wide == pytest.approx(plain * row["robust_sd"] / row["sd"])
    ratio = rows["b[same(team)]"]["robust_sd"] / rows["b[same(team)]"]["sd"]
    assert ratio > 2
    assert f"b[same(team)] ({ratio:.1f})" in summary["intervals"]
    assert summary["cautions"] == []
    page = hem("summary", "fit.h5").stdout
    assert summary["intervals"] in " ".join(page.split())
    assert max(map(len, page.splitlines())) <= 100
    table = csv.DictReader(hem("summary", "fit.h5", "--format", "csv").stdout.splitlines())
    assert float(next(table)["robust_q97.5"]) == rows["b[intercept]"]["robust_q97.5"]


def test_a_node_or_a_period_that_carries_a_term_is_named(hem, folder):
    write_tastes(folder)
    days = {"2020-01-01": 0, "2020-01-20T02:00": 1, "2020-01-20T20:00": 0}
    changes = "".join(f"{time},*,fair,{value}\n" for time, value in days.items())
    (folder / "changes.csv").write_text("time,node,attribute,value\n" + changes)
    model = settings(
        data={"changes": "changes.csv"},
        selection={"terms": "intercept, receiver(boss), send"},
        timing={"terms": "intercept, node(fair), pm", "family": "exponential"},
    )
    (caution,) = hem.json(*SHORT, *model, "-o", "fit.h5")["cautions"]
    period = "the events of 2020-01-20T00:30:00Z to 2020-01-20T23:30:00Z"
    assert f": b[receiver(boss)] from n3, eta[node(fair)] from {period}. " in caution


def test_an_attribute_of_a_few_busy_writers_still_needs_its_random_term(hem, folder):
    write_tastes(folder)
    terms = "intercept, pm, node(team=x)"
    even = hem.json(*SHORT, "--set", f"timing.terms={terms}", "-o", "even.h5")
    assert even["cautions"] == []
    # Each of four nodes' events now comes five times.
    header, *rows = (folder / "events.csv").read_text().splitlines()
    busy = [row for row in rows if row.split(",")[1] in ("n0", "n1", "n2", "n3")]
    rows += [row.replace(":30:", f":3{minute}:") for row in busy for minute in range(1, 5)]
    (folder / "events.csv").write_text("\n".join([header, *sorted(rows), ""]))
    busy = ("--set", "timing.family=exponential", "--set", "selection.terms=intercept")
    (caution,) = hem.json(*SHORT, *busy, "--set", f"timing.terms={terms}", "-o", "a.h5")["cautions"]
    assert "even the robust interval of node(team=x) may be" in caution
    assert "Add random(node) to timing.terms" in caution
    mended = hem.json(*SHORT, *busy, "--set", f"timing.terms={terms}, random(node)", "-o", "b.h5")
    assert mended["cautions"] == []


@pytest.mark.parametrize("link", ["identity", "inverse"])
def test_a_posterior_against_the_edge_of_its_support_has_robust_sds(hem, shared_data, link):
    model = (shared_data / "enron-legal/model.ini", "--set", f"timing.link={link}")
    rows = hem.json("fit", *model, *SHORT[2:], "-o", "fit.h5")["parameters"]
    assert all(1 <= row["robust_sd"] / row["sd"] < 30 for row in rows)


def test_ranks_shards_and_threads_give_the_same_bits(hem, long_log):
    model = settings(
        selection={"sets": "size_first", "terms": "send, log1p(same_set), random(sender)*reply"},
        timing={"terms": "intercept, pm, random(node)"},
        sampler={"warmup": 10},
    )
    fit = (*FIT, *model, "--draws", 10)
    hem(*fit, "-o", "alone.h5")
    hem(*fit, "-o", "shards.h5", "--shards", 2, "--threads", 2, ranks=2)
    hem(*fit, "-o", "ranks.h5", ranks=3)
    alone = stored(long_log / "alone.h5")
    assert alone.sd.notnull().sum() == len(alone.sd) - 2
    assert alone.equals(stored(long_log / "shards.h5"))
    assert alone.equals(stored(long_log / "ranks.h5"))


def test_they_follow_the_draws_through_pooling_and_resuming(hem, folder):
    hem(*SHORT, "--chains", 4, "-o", "whole.h5")
    hem(*SHORT, "-o", "a.h5")
    hem(*SHORT, "-o", "b.h5", "--set", "sampler.first_chain=2")
    hem("pool", "a.h5", "b.h5", "-o", "pooled.h5")
    whole = stored(folder / "whole.h5")
    assert not whole.equals(stored(folder / "a.h5"))
    hem(*SHORT, "--chains", 4, "-o", "a.h5", "--resume")
    assert whole.equals(stored(folder / "a.h5"))
    assert whole.equals(stored(folder / "pooled.h5"))


def test_they_can_be_skipped_and_added_later(hem, folder):
    without = hem.json(*SHORT, *NO_ROBUST, "-o", "fit.h5")
    assert {row["robust_sd"] for row in without["parameters"]} == {None}
    assert without["intervals"] is None
    assert "Add random(dyad) to selection.terms" in without["cautions"][0]
    assert "robust" not in hem("summary", "fit.h5").stdout
    added = hem.json(*SHORT, "-o", "fit.h5", "--resume")
    assert added["parameters"] == hem.json(*SHORT, "-o", "fresh.h5")["parameters"]
    assert [caution[:17] for caution in added["cautions"]] == ["With only 6 nodes"]


def test_a_summary_computes_them_where_a_file_has_none(hem, folder):
    fresh = hem.json(*SHORT, "-o", "fit.h5")["parameters"]
    with h5py.File(folder / "fit.h5", "r+") as file:
        del file["robust"]
    assert hem.json("summary", "fit.h5")["parameters"] == fresh
    for packed in ("format-1/fit.h5.gz", "format-2/rich.h5.gz"):
        old = gzip.decompress((ROOT / "tests/fixtures" / packed).read_bytes())
        (folder / "old.h5").write_bytes(old)
        rows = by_name(hem.json("summary", "old.h5"))
        assert all(row["robust_sd"] >= row["sd"] for n, row in rows.items() if n[:3] != "sd[")
        assert (folder / "old.h5").read_bytes() == old


def test_a_true_model_of_many_nodes_has_about_its_own_variance(hem, tmp_path):
    """Beyond 256 nodes, a sample stands for the pairs that never met. A pair here has about one
    event, so those pairs have a third of the share that is taken off."""
    rows = (f"n{i},{'xy'[i % 2]}\n" for i in range(600))
    (tmp_path / "nodes.csv").write_text("id,team\n" + "".join(rows))
    (tmp_path / "model.ini").write_text(
        "[data]\nnodes = nodes.csv\nlead_in = 0s\n[selection]\nterms = intercept, same(team)\n"
        "[timing]\nterms = intercept\nfamily = exponential\n"
        "[simulate]\nn_events = 5000\nb = -2.8, 0.1\neta = 5\n"
    )
    hem("simulate", "model.ini", "--seed", 1, "-o", "events.csv")
    summary = hem.json(*FIT, "--events", "events.csv", "--draws", 4000, "-o", "fit.h5")
    variance = stored(tmp_path / "fit.h5").node_sd.values[1] ** 2
    # The nodes' sum is twice the variance, with the error of 600 squares; the draws add 2%.
    error = np.hypot(2 * np.sqrt(2 / 600), 0.02)
    assert variance / summary["parameters"][1]["sd"] ** 2 == pytest.approx(1, abs=2.5 * error)
