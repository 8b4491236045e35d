"""Frames reach the program unharmed, and its messages come back in their terms."""

import warnings
from datetime import timedelta, timezone

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pytest

import awkward_log
import hem
from runs import assert_same_draws

pytestmark = pytest.mark.filterwarnings("ignore::hem.HemWarning")
MODEL = {
    "selection": awkward_log.SELECTION,
    "timing": awkward_log.TIMING,
    "settings": awkward_log.SETTINGS,
}
PLAIN = {**MODEL, "selection": awkward_log.SELECTION[:-1], "timing": awkward_log.TIMING[:-1]}


@pytest.fixture
def events() -> pd.DataFrame:
    frame = pd.DataFrame(awkward_log.rows(), columns=["time", "sender", "receivers"])
    return frame.assign(time=frame.time.dt.tz_convert(awkward_log.ZONE))


@pytest.fixture
def nodes() -> pd.DataFrame:
    return pd.DataFrame(awkward_log.nodes()).astype({"team": "category"})


FORMS = {
    "pandas": lambda frame: frame,
    "arrow": lambda frame: pl.from_pandas(frame).to_pandas(use_pyarrow_extension_array=True),
    "arrays": lambda frame: pl.from_pandas(frame).to_pandas(),
    "indexed": lambda frame: frame.set_index(frame.columns[0]),
    "polars": pl.from_pandas,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_one_seed_gives_the_shells_draws(shell, events, nodes, form):
    fit = hem.fit(form(events), nodes=form(nodes), **MODEL, **awkward_log.SMALL)
    assert_same_draws(fit.path, awkward_log.fit_in_shell(shell))


def test_ids_survive_without_a_nodes_table_and_come_back(shell, events):
    fit = hem.fit(events, **PLAIN, **awkward_log.SMALL)
    assert_same_draws(fit.path, awkward_log.fit_in_shell(shell, with_nodes=False))
    with h5py.File(fit.path) as file:
        assert sorted(file["observed_data/node"].asstr()) == sorted(awkward_log.IDS)
    log = fit.simulate(seed=1, n_events=200)
    assert set(log.sender) == set(log.receivers.explode()) == set(awkward_log.IDS)
    assert str(log.time.dt.tz) == awkward_log.ZONE
    assert log.time[:5].tolist() == events.time[:5].tolist()
    assert hem.check(log, **PLAIN)["nodes"] == len(awkward_log.IDS)


def test_a_row_for_each_receiver_is_the_same_log(events, nodes):
    pairs = hem.check(events.explode("receivers"), nodes=nodes, **MODEL)
    assert pairs["fingerprint"] == hem.check(events, nodes=nodes, **MODEL)["fingerprint"]


def test_missing_values_are_no_ids_and_whole_numbers_have_no_point(events):
    number = {name: i for i, name in enumerate(awkward_log.IDS)}
    events["sender"] = events.sender.map(number)
    clean = events.assign(receivers=[[number[i] for i in ids] for ids in events.receivers])
    holed = clean.assign(receivers=[np.array([*ids, np.nan]) for ids in clean.receivers], cc=pd.NA)
    assert hem.check(holed, **PLAIN)["fingerprint"] == hem.check(clean, **PLAIN)["fingerprint"]


def message_of(events, **model) -> str:
    with pytest.raises(hem.InputError) as caught:
        hem.check(events, **{**MODEL, **model})
    assert ".csv" not in str(caught.value)
    return str(caught.value)


def test_an_error_names_the_row_and_column(events, nodes):
    events = events.assign(body="two\nlines").set_axis(events.index + 100)
    bad = events.copy()
    bad.at[140, "receivers"] = ["7", "stranger"]
    assert message_of(bad, nodes=nodes).startswith("events, row 140, column 'receivers': ")
    polars = message_of(pl.from_pandas(bad), nodes=nodes)
    assert polars.startswith("events, row 40, column 'receivers': ")
    for column, value in (("sender", None), ("time", None), ("time", "noon")):
        bad = events.astype(object)
        bad.at[103, column] = value
        assert message_of(bad, nodes=nodes).startswith(f"events, row 103, column '{column}': ")
    twice = message_of(events, nodes=pd.concat([nodes, nodes[1:2]], ignore_index=True))
    assert twice.startswith("nodes, row 7, column 'id': ")
    assert "first on row 1;" in twice
    nodes.loc[2, "age"] = np.nan
    assert "nodes, row 2 has no value of age" in message_of(events, nodes=nodes)


def test_warnings_are_pythons_and_point_at_the_caller(events):
    events.at[9, "receivers"] = []
    with pytest.warns(hem.HemWarning, match=r"^events: .*no member.*\(first on row 9\)") as caught:
        hem.check(events, **PLAIN)
    assert {warning.filename for warning in caught} == {__file__}


def test_a_zone_that_is_set_wins_and_a_bare_offset_is_doubted(events):
    def share_of_pm(frame, **settings):
        terms = hem.check(frame, **{**PLAIN, "settings": {**awkward_log.SETTINGS, **settings}})[
            "terms"
        ]
        return terms.set_index("term").loc["pm", "mean"]

    in_utc = events.assign(time=events.time.dt.tz_convert("UTC"))
    assert share_of_pm(events, **{"data.timezone": "UTC"}) == share_of_pm(in_utc)
    assert share_of_pm(events) != share_of_pm(in_utc)
    with pytest.warns(hem.HemWarning, match="no zone's name"):
        share_of_pm(events.assign(time=events.time.dt.tz_convert(timezone(timedelta(hours=2)))))


def test_categories_that_would_be_used_as_numbers_are_doubted(events, nodes):
    nodes["floor"] = pd.Categorical([1, 2, 3, 1, 2, 3, 1])
    with pytest.warns(hem.HemWarning, match="as in floor=2"):
        hem.check(events, nodes=nodes, **{**MODEL, "timing": ["intercept", "node(floor)"]})
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*numerals")
        timing = ["intercept", "node(floor=2)", "random(node(floor))"]
        hem.check(events, nodes=nodes, **{**MODEL, "timing": timing})


def test_bad_arguments_are_named(events):
    assert message_of(events, settings={"timing.famly": "gamma"}).startswith("unknown key")
    assert "selection is empty" in message_of(events, selection=[])
    assert "keep one" in message_of(events, seed=1, settings={"sampler.seed": 2})
    with pytest.raises(TypeError, match="events is a list"):
        hem.check(awkward_log.rows())
    with pytest.raises(TypeError, match="no argument 'family'"):
        hem.check(events, family="gamma")


@pytest.mark.parametrize("dtype", ["string", "category", object])
def test_any_array_in_a_cell_is_a_list(events, dtype):
    pairs = events.explode("receivers").astype({"receivers": dtype})
    grouped = pairs.groupby(["time", "sender"]).receivers.unique().reset_index()
    expected = hem.check(events, **PLAIN)["fingerprint"]
    assert hem.check(grouped, **PLAIN)["fingerprint"] == expected
    for kind in (pd.Index, pd.Series, pl.Series, lambda ids: dict.fromkeys(ids).keys()):
        cells = np.empty(len(events), dtype=object)
        for row, ids in enumerate(events.receivers):
            cells[row] = kind(ids)
        assert hem.check(events.assign(receivers=cells), **PLAIN)["fingerprint"] == expected


def test_records_are_no_ids(events):
    records = events.assign(receivers=[[{"id": id} for id in ids] for ids in events.receivers])
    for frame in (records, pl.from_pandas(records)):
        assert message_of(frame).startswith("events, row 0, column 'receivers': the cell holds rec")


def test_types_and_weights_come_back_as_they_went(events):
    types = ["Li, Ana", "-1", "007"]
    events = events.assign(Kind=np.resize(types, len(events)), minutes=events.index % 4 - 1.125)
    keys = {"data.type_column": "kind", "data.weight_column": "minutes"}
    model = {**PLAIN, "settings": awkward_log.SETTINGS | keys}
    log = hem.fit(events, **model, **awkward_log.SMALL).simulate(seed=1, n_events=100)
    assert set(log.Kind) == set(types)
    assert set(log.minutes) == set(events.minutes)
