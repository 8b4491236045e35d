"""hem placebo."""

import itertools

import h5py
import numpy as np
import pytest
import xarray
from scipy import stats

from program import settings
from runs import FIT, outputs

PLACEBO = ("placebo", "model.ini", "--attribute", "team", "--seed", 1, "--threads", 1)
ATTRIBUTES = settings(
    selection={"terms": "intercept, sender(team=x), log1p(send), same(team)*reply"},
    timing={"terms": "intercept, node(team=x)"},
)
NODES = ["ana", "bo", "cy", "dée", "ed", "flo"]


def permuted_z(path) -> np.ndarray:
    with h5py.File(path) as file:
        return file["placebo/permuted_z"][:]


def write_teams(folder, teams) -> None:
    rows = (f"{node},{team}\n" for node, team in zip(NODES, teams, strict=True))
    (folder / "nodes.csv").write_text("id,team\n" + "".join(rows), encoding="utf-8")


def real_z(hem, *model) -> list[float]:
    result = hem.json(*PLACEBO, *model, "--permutations", 1, "-o", "one.h5", "--overwrite")
    return [term["z"] for term in result["terms"]]


def assert_deals_are_among(found: np.ndarray, possible: list[list[float]]) -> None:
    """And that every possible one came."""
    gaps = np.abs(found[:, None] - np.array(possible)).max(axis=2)
    assert gaps.min(axis=1).max() < 1e-3
    assert gaps.min(axis=0).max() < 1e-3


def test_the_figures_follow_from_the_file(hem, folder):
    result = hem.json(*PLACEBO, *ATTRIBUTES, "--permutations", 50, "-o", "placebo.h5")
    stored = xarray.load_dataset(folder / "placebo.h5", group="placebo", engine="h5netcdf")
    names = ["b[sender(team=x)]", "b[same(team)*reply]", "eta[node(team=x)]"]
    assert [term["name"] for term in result["terms"]] == list(stored.term.values) == names
    for kind in ("", "robust_"):
        z, real = stored[f"{kind}permuted_z"], stored.estimate / stored[f"{kind}sd"]
        assert z.shape == (50, 3)
        expected = {
            "z": real,
            "false_alarm_rate": (abs(z) > 1.96).mean("permutation"),
            "inflation": np.sqrt((z**2).mean("permutation")),
            "mean_z": z.mean("permutation"),
            "p": (1 + (abs(z) > abs(real) - 1e-6).sum("permutation")) / 51,
        }
        for key, values in expected.items():
            np.testing.assert_allclose(stored[kind + key], values, err_msg=key)
            found = [term[kind + key] for term in result["terms"]]
            np.testing.assert_allclose(found, values, err_msg=key)
    with h5py.File(folder / "placebo.h5") as file:
        assert (file.attrs["kind"], file.attrs["verdict"]) == ("placebo", result["verdict"])


def test_a_quick_fit_has_the_robust_sds_of_a_full_one(hem, folder):
    """The 4,000 draws give an sd to 1.5%."""
    quick = hem.json(*PLACEBO, *ATTRIBUTES, "--permutations", 1, "-o", "placebo.h5")["terms"]
    full = {p["name"]: p for p in hem.json(*FIT, *ATTRIBUTES, "-o", "fit.h5")["parameters"]}
    for term in quick:
        assert term["robust_sd"] == pytest.approx(full[term["name"]]["robust_sd"], rel=0.06)
    assert any(term["robust_sd"] > 1.2 * term["sd"] for term in quick)


def outcome(z: np.ndarray) -> str:
    """As docs/guides/trust.md defines it."""
    n, alarms, squares = len(z), (abs(z) > 1.96).sum(), (z**2).sum()
    if (alarms > 0.1 * n and stats.binom.sf(alarms - 1, n, 0.05) < 0.01) or (
        squares > 1.19**2 * n and stats.chi2.sf(squares, n) < 0.01
    ):
        return "failed"
    good = alarms <= 0.1 * n and stats.chi2.cdf(squares / 1.19**2, n) < 0.05
    return "passed" if good and n >= 29 else "undecided"


def test_few_deals_decide_nothing_and_inflation_alone_can_fail(hem, tmp_path):
    """Half of the people lead 5 events and half 15. That is 2.5 times a Poisson variance, so the
    posterior's z are inflated by about 1.6."""
    rows = (f"n{i},{'xy'[i % 2]}\n" for i in range(30))
    (tmp_path / "nodes.csv").write_text("id,team\n" + "".join(rows))
    leaders = np.random.default_rng(1).permutation(np.repeat(range(30), [5] * 15 + [15] * 15))
    times = np.datetime64("2020-01-06T00:00") + 60 * np.arange(300)
    rows = (f"{time},n{i},n{(i + 1) % 30}\n" for time, i in zip(times, leaders, strict=True))
    (tmp_path / "events.csv").write_text("time,sender,receivers\n" + "".join(rows))
    (tmp_path / "model.ini").write_text(
        "[data]\nevents = events.csv\nnodes = nodes.csv\nlead_in = 0s\n[selection]\n"
        "terms = intercept\n[timing]\nterms = intercept, node(team=x)\nfamily = exponential\n"
    )
    results = {}
    for n in (3, 10, 20, 30, 50, 400):
        result = results[n] = hem.json(*PLACEBO, "--permutations", n, "-o", f"{n}.h5")
        with h5py.File(tmp_path / f"{n}.h5") as file:
            for kind in ("", "robust_"):
                expected = outcome(file[f"placebo/{kind}permuted_z"][:, 0])
                assert result[f"{kind}outcome"] == file.attrs[f"{kind}outcome"] == expected
        assert result["trusted"] == (result["outcome"] == "passed")
    assert "3 tries are too few to tell" in results[3]["verdict"]
    assert "Run this again with --permutations 200" in results[3]["verdict"]
    assert (results[400]["outcome"], results[400]["robust_outcome"]) == ("failed", "passed")
    assert "Publish the robust ones" in results[400]["verdict"]
    alarms = {n: round(n * r["terms"][0]["false_alarm_rate"]) for n, r in results.items()}
    by_chance = [n for n in results if stats.binom.sf(alarms[n] - 1, n, 0.05) > 0.01]
    assert any(results[n]["outcome"] == "failed" for n in by_chance)


@pytest.mark.parametrize("random_terms", ["", ", random(node)"])
def test_one_seed_gives_one_result_on_any_ranks_and_threads(hem, folder, random_terms):
    timing = settings(timing={"terms": f"intercept, node(team=x){random_terms}"})
    command = (*PLACEBO, *timing, "--permutations", 6)
    alone = hem.json(*command, "-o", "alone.h5")
    assert hem.json(*command, "--threads", 2, "-o", "many.h5", ranks=3) == alone
    np.testing.assert_array_equal(permuted_z(folder / "many.h5"), permuted_z(folder / "alone.h5"))
    assert hem.json(*command, "--seed", 2, "-o", "other.h5") != alone


def test_a_deal_gives_the_same_levels_to_other_nodes(hem, folder):
    possible = []
    for pair in itertools.combinations(range(6), 2):
        write_teams(folder, ["x" if node in pair else "y" for node in range(6)])
        possible.append(real_z(hem, *ATTRIBUTES))
    hem(*PLACEBO, *ATTRIBUTES, "--permutations", 150, "-o", "placebo.h5")
    assert_deals_are_among(permuted_z(folder / "placebo.h5"), possible)


def test_changes_are_dealt_with_their_node_and_other_attributes_stay(hem, folder):
    """One node starts in x and leaves it, so there are six deals. Another's rank changes."""
    model = settings(
        data={"changes": "changes.csv"},
        timing={"terms": "intercept, node(team=x), node(rank)"},
        selection={"terms": "intercept, receiver(team=x), receiver(rank)"},
    )
    possible = []
    for mover in NODES:
        rows = (f"{node},{'yx'[node == mover]},{i % 3}\n" for i, node in enumerate(NODES))
        (folder / "nodes.csv").write_text("id,team,rank\n" + "".join(rows), encoding="utf-8")
        changes = f"time,id,team,rank\n2020-01-11,{mover},y,\n2020-01-09,bo,,5\n"
        (folder / "changes.csv").write_text(changes, encoding="utf-8")
        possible.append(real_z(hem, *model))
    hem(*PLACEBO, *model, "--permutations", 60, "-o", "placebo.h5")
    assert_deals_are_among(permuted_z(folder / "placebo.h5"), possible)


@pytest.mark.long
def test_the_verdict_leads_from_false_alarms_to_honest_intervals(hem, tmp_path):
    """People differ, and wait about exp(12) hours each, far from the prior of the intercept."""
    rows = (f"n{i},{'xy'[i % 2]}\n" for i in range(16))
    (tmp_path / "nodes.csv").write_text("id,team\n" + "".join(rows))
    (tmp_path / "model.ini").write_text(
        "[data]\nnodes = nodes.csv\nlead_in = 0s\n[selection]\nterms = intercept\n"
        "[timing]\nterms = intercept, random(node)\nfamily = exponential\n"
        "[simulate]\nn_events = 300\nb = -3\neta = 12\nsd = 1.2\n"
    )
    hem("simulate", "model.ini", "--seed", 1, "-o", "events.csv")

    def test(**timing):
        model = ("--events", "events.csv", *settings(timing=timing))
        return hem.json(*PLACEBO, *model, "--permutations", 200, "-o", "p.h5", "--overwrite")

    bare = test(terms="intercept, node(team=x)")
    assert (bare["trusted"], bare["terms"][0]["inflation"] > 3) == (False, True)
    assert "add random(node) to timing.terms" in bare["verdict"]
    pulled = test(terms="intercept, node(team=x), random(node)")
    assert (pulled["trusted"], pulled["terms"][0]["mean_z"] > 1) == (False, True)
    assert "timing.intercept_variance = 100" in pulled["verdict"]
    honest = test(terms="intercept, node(team=x), random(node)", intercept_variance=100)
    assert honest["trusted"]
    assert honest["verdict"].startswith("No sign that the posterior intervals are too narrow")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([], "as in --attribute gender"),
        (["--attribute", "teem"], "did you mean --attribute team?"),
        (["--attribute", "team", "--permutations", 0], "--permutations"),
        (["--attribute", "team", "--set", "selection.terms=intercept"], "such as same(team)"),
        (["--attribute", "team", "--set", "selection.terms=send, random(sender(team))"], "no term"),
        (
            ["--attribute", "team", *settings(data={"nodes": ""}, selection={"terms": "send"})],
            "set data.nodes",
        ),
    ],
)
def test_a_test_of_nothing_is_refused(hem, folder, words, said):
    assert said in hem("placebo", "model.ini", "-o", "p.h5", *words, status=2).error
    assert outputs(folder) == set()


def test_an_attribute_that_all_share_and_an_existing_file_are_refused(hem, folder):
    (folder / "p.h5").write_text("mine")
    assert "--overwrite" in hem(*PLACEBO, "-o", "p.h5", status=2).error
    write_teams(folder, "xxxxxx")
    assert "the same for all nodes" in hem(*PLACEBO, "-o", "p.h5", "--overwrite", status=2).error
    assert (folder / "p.h5").read_text() == "mine"
