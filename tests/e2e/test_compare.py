"""hem compare."""

import arviz
import numpy as np
import pytest

from program import settings
from runs import FIT


def fit(hem, name, *arguments):
    hem(*FIT, "--draws", 301, "-o", name, *arguments)


@pytest.mark.filterwarnings("ignore:::arviz")
def test_it_agrees_with_arviz_and_names_a_step_that_sways_the_fit(hem, folder):
    with (folder / "events.csv").open("a") as events:
        events.write("2020-03-01 00:00:00,ana,bo;cy;ed\n")
    references = {}
    for family in ("lognormal", "exponential"):
        words = settings(timing={"family": family}, output={"log_likelihood": "true"})
        fit(hem, f"{family}.h5", *words)
        references[f"{family}.h5"] = arviz.from_netcdf(folder / f"{family}.h5")
    result = hem("compare", "exponential.h5", "lognormal.h5", "--format", "json")
    models = result.json["models"]
    ranking = arviz.compare(references)
    assert [model["file"] for model in models] == list(ranking.index)
    for model in models:
        data, rank = references[model["file"]], ranking.loc[model["file"]]
        loo, waic = arviz.loo(data, pointwise=True), arviz.waic(data)
        expected = {
            **{name: loo[name] for name in ("elpd_loo", "se", "p_loo")},
            **{name: waic[name] for name in ("elpd_waic", "p_waic")},
            "se_waic": waic.se,
            "elpd_diff": -rank.elpd_diff,
            "se_diff": rank.dse,
            "max_pareto_k": float(loo.pareto_k.max()),
        }
        assert {name: model[name] for name in expected} == pytest.approx(expected, rel=1e-8)
        high = loo.pareto_k.step_id[loo.pareto_k > loo.good_k]
        assert sorted(step["step"] for step in model["high_k_steps"]) == list(high)
    worst = models[1]["high_k_steps"][0]
    assert (worst["time"], worst["leader"], worst["members"]) == ("2020-03-01T00:00:00Z", "ana", 3)
    assert "exponential.h5: Pareto k is above" in result.stderr
    table = hem("compare", "exponential.h5", "lognormal.h5").stdout
    assert "2020-03-01T00:00:00Z" in table
    assert "lognormal.h5 predicts best" in table


def test_a_change_to_one_part_shows_in_that_part(hem, folder):
    fit(hem, "a.h5")
    fit(hem, "b.h5", *settings(selection={"terms": "same(team)"}))
    best, other = hem.json("compare", "b.h5", "a.h5")["models"]
    assert (best["file"], best["timing"]["elpd_loo"]) == ("a.h5", other["timing"]["elpd_loo"])
    assert other["selection"]["elpd_diff"] < 0
    parts = best["selection"]["elpd_loo"] + best["timing"]["elpd_loo"]
    assert parts == pytest.approx(best["elpd_loo"], abs=0.5)
    lines = hem("compare", "a.h5", "b.h5", "--format", "csv").stdout.splitlines()
    assert [line.split(",")[0] for line in lines[1::2]] == ["both", "selection", "timing"]


@pytest.mark.parametrize(
    ("family", "extra"),
    [
        ("lognormal", {"sigma2": 2}),
        ("weibull", {"shape": 2.5}),
        ("gamma", {"shape": 4}),
    ],
)
def test_it_picks_the_family_that_made_the_data(hem, family, extra):
    model = {"selection": {"terms": "intercept"}, "data": {"lead_in": "0s"}}
    values = {"n_nodes": 3, "n_events": 1500, "b": -1, "eta": 1, **extra}
    timing = {"terms": "intercept", "family": family}
    words = settings(**model, timing=timing, simulate=values)
    hem("simulate", "-o", "log.csv", "--seed", 1, *words)
    families = ["exponential", "gamma", "lognormal", "weibull"]
    for name in families:
        words = settings(**model, timing={**timing, "family": name}, sampler={"warmup": 50})
        sizes = ("--chains", 1, "--draws", 100, "--threads", 1)
        hem("fit", "--events", "log.csv", "-o", name, "--seed", 1, *sizes, *words)
    models = hem.json("compare", *families, "--threads", 1)["models"]
    assert models[0]["file"] == family
    assert np.all(np.diff([model["elpd_loo"] for model in models]) < 0)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("data.unit=days", "data.unit is hours in a.h5 and days in b.h5"),
        ("data.lead_in=2d", "data.lead_in is 1d in a.h5 and 2d in b.h5"),
        ("data.events=fewer.csv", "a.h5 and b.h5 are fits of different events"),
        ("sampler.draws=10", "b.h5 has too few draws"),
    ],
)
def test_unlike_or_tiny_fits_are_refused(hem, folder, change, said):
    lines = (folder / "events.csv").read_bytes().splitlines(keepends=True)
    (folder / "fewer.csv").write_bytes(b"".join(lines[:-1]))
    fit(hem, "a.h5")
    fit(hem, "b.h5", "--set", change)
    assert said in hem("compare", "a.h5", "b.h5", status=2).error


def fit_with_bound(hem, folder, key, time):
    """b.h5, in which a node that is in no event has one bound, and a.h5, in which it has none."""
    header, *rows = (folder / "nodes.csv").read_text(encoding="utf-8").splitlines()
    lines = [f"{header},bound", *(f"{row}," for row in rows), f"gus,x,{time}"]
    (folder / "nodes.csv").write_text("\n".join(lines), encoding="utf-8")
    fit(hem, "a.h5")
    fit(hem, "b.h5", "--set", f"data.{key}=bound")


@pytest.mark.parametrize("key", ["joined", "left"])
def test_fits_with_different_risk_sets_get_no_verdict(hem, folder, key):
    fit_with_bound(hem, folder, key, "2020-01-10 00:00:00")
    table = hem("compare", "a.h5", "b.h5")
    assert "different risk sets: 1 of 7 nodes, such as 'gus'" in table.stderr
    assert "There is no verdict" in table.stdout
    assert "predicts best" not in table.stdout
    result = hem.json("compare", "a.h5", "b.h5")
    assert (result["comparable"], result["verdict"]) == (False, None)
    a, b = result["models"]
    assert (a["file"], b["file"]) == ("a.h5", "b.h5")
    assert a["elpd_loo"] < b["elpd_loo"]
    for rating in (a, b, a["selection"], b["timing"]):
        assert (rating["elpd_diff"], rating["se_diff"]) == (None, None)


@pytest.mark.parametrize(
    ("key", "time"), [("joined", "2020-01-06 12:00:00"), ("left", "2021-01-01 00:00:00")]
)
def test_a_bound_outside_the_modelled_steps_changes_no_risk_set(hem, folder, key, time):
    fit_with_bound(hem, folder, key, time)
    result = hem("compare", "a.h5", "b.h5", "--format", "json")
    assert "risk sets" not in result.stderr
    assert result.json["comparable"]
    assert result.json["verdict"] == {"best": result.json["models"][0]["file"], "clear": False}
