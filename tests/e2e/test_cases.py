"""The made-up files of tests/cases, in shapes that people really hold. Most respell base.csv."""

import csv
import math
import random
from pathlib import Path

import pytest

from program import ROOT, settings

CASES = ROOT / "tests" / "cases"
PLAIN = settings(selection={"terms": "intercept"}, timing={"terms": "intercept"})
SHAPES = ("no sender is ever", "seems undirected", "unconnected groups", "is ignored", "two nodes")
FROM_ZERO = {"origin": "2021-03-01"}


def check(hem, events, status=0, **data):
    """`events` is a path, or the name of a case."""
    path = events if isinstance(events, Path) else next(CASES.glob(f"{events}.*"))
    keys = settings(data={"lead_in": "0s", **data})
    return hem("check", "--events", path, *PLAIN, *keys, "--format", "json", status=status)


def write(folder, header, rows):
    path = folder / "events.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def pairs(ids, n=80):
    """Rows of a time and two different ids."""
    generator = random.Random(1)
    return [(f"2021-03-01 {i // 60:02}:{i % 60:02}", *generator.sample(ids, 2)) for i in range(n)]


@pytest.mark.parametrize(
    ("case", "data", "said"),
    [
        ("source-is-app", {"receiver_column": "mentions"}, "check that 'source' and 'mentions'"),
        ("two-mode", {}, "set data.leaders and data.members"),
        ("at-mentions", {}, "as in 'ana' and '@ana'"),
        ("slack-mentions", {}, "as in 'U0ANA' and '<@U0ANA>'"),
        ("phone-plus", {}, "as in '+447700900101' and '447700900101'"),
        ("name-brackets", {}, "as in 'ana@x.org' and 'Ana [ana@x.org]'"),
        ("trace-status", {"receiver_column": "recipient_status"}, "and 'ana@x.org##Receive'"),
        ("comma-in-id", {}, "'Oakton' and 'North' only occur together"),
        ("and-list", {}, "put ';' in place of each ' and '"),
        ("wide-comma", {}, "looks like a list"),
        ("excel-ids", {}, "looks rounded by a spreadsheet"),
        ("undirected", {}, "in the order of their ids, so the log seems undirected"),
        ("undirected-gephi", {}, "the column 'Type' marks events as undirected"),
        ("mirrored", {}, "mirror images"),
        ("separate-teams", {}, "6 unconnected groups"),
        ("sessions", {"time_unit": "hours", **FROM_ZERO}, "the column 'session' is ignored"),
        ("day-and-seconds", {"time_unit": "seconds", **FROM_ZERO}, "the column 'day' is ignored"),
        ("date-hhmm", {"time_unit": "minutes", **FROM_ZERO}, "the column 'date' is ignored"),
        ("zone-column", {}, "the column 'timezone' is ignored"),
        ("direction-column", {}, "the column 'direction' is ignored"),
        ("to-all", {}, "name it in data.everybody"),
        ("end-row", {"time_unit": "hours"}, "a time and no actors, dropped"),
        ("missing-sender", {"unknown_nodes": "drop"}, "unknown leader, dropped: 7"),
        ("years", {}, "data.resolution = 1y"),
        ("half-swapped", {}, "two forms of date"),
        ("apple-epoch", {}, "the first is 1990-03-01T10:44:53Z"),
    ],
)
def test_a_likely_misreading_is_named(hem, case, data, said):
    assert said in check(hem, case, **data).stderr


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("dict-list", "holds records"),
        ("participants", "events with no leader"),
        ("order-only", "number the rows"),
        ("missing-sender", "line 2: the sender is missing (''); fill it in, or set data.unknown"),
        ("elapsed-clock", "set data.time_unit"),
        ("whatsapp", "as WhatsApp writes it, which names no receivers"),
    ],
)
def test_a_refusal_names_the_cause(hem, case, said):
    assert said in check(hem, case, status=2).error


@pytest.mark.parametrize(
    ("case", "data"),
    [
        ("apple-epoch", {"time_unit": "nanoseconds", "origin": "2001-01-01"}),
        ("git-date", {}),
        ("json-lines", {}),
    ],
)
def test_other_spellings_are_the_same_log(hem, case, data):
    base = check(hem, "base")
    assert base.stderr == ""
    assert check(hem, case, **data).json["fingerprint"] == base.json["fingerprint"]


@pytest.mark.parametrize(
    "cell",
    ['[{""id"": 2}]', "{'id': 2}", "[Row(id='b')]", "[{id=2}]", 'list(id = ""b"")', "[{u'id': 2}]"],
)
def test_records_are_refused_however_they_are_written(hem, tmp_path, cell):
    events = write(tmp_path, "time,from,to", [("2021-03-01", "a", f'"{cell}"')])
    assert "holds records" in check(hem, events, status=2).error


@pytest.mark.parametrize(
    "twins", [("@di", "di"), ("mailto:d@x.org", "d@x.org"), ("+44 7700 900101", "00447700900101")]
)
def test_two_spellings_of_an_id_are_named_where_both_send(hem, tmp_path, twins):
    said = check(hem, write(tmp_path, "time,from,to", pairs(["a", "b", *twins]))).stderr
    assert "are read as two nodes" in said
    assert all(f"'{twin}'" in said for twin in twins)


@pytest.mark.parametrize(
    "key", [int, str, lambda id: -int(id), ["7", "20", "3", "100", "5", "11"].index]
)
def test_any_fixed_order_of_a_pair_shows_an_undirected_log(hem, tmp_path, key):
    rows = [
        (time, *sorted(two, key=key)) for time, *two in pairs(["3", "5", "7", "11", "20", "100"])
    ]
    assert "seems undirected" in check(hem, write(tmp_path, "time,from,to", rows)).stderr


def test_an_ignored_column_matters_only_where_the_times_start_again(hem, tmp_path):
    rows = [(i // 20, i, *two) for i, (_, *two) in enumerate(pairs(list("abcde")))]
    running_on = write(tmp_path, "day,time,from,to", rows)
    assert check(hem, running_on, time_unit="minutes").stderr == ""
    restarting = write(
        tmp_path, "sitzung,time,from,to", [(d, i % 20 + d / 9, *two) for d, i, *two in rows]
    )
    assert "'sitzung' is ignored" in check(hem, restarting, time_unit="minutes").stderr


def test_the_advice_on_shapes_ends_the_warning(hem, tmp_path):
    nodes = tmp_path / "nodes.csv"
    nodes.write_text("id\n" + "".join(f"t0p{i}\n" for i in range(5)))
    alone = check(hem, "separate-teams", nodes=nodes, unknown_nodes="drop")
    assert "unconnected" not in alone.stderr
    assert "together" not in check(hem, "comma-in-id", list_separator="none").stderr

    rows = [line.split(",") for line in (CASES / "two-mode.csv").read_text().splitlines()[1:]]
    kinds = {row[side]: kind for row in rows for side, kind in ((1, "user"), (2, "place"))}
    nodes.write_text("id,kind\n" + "".join(f"{id},{kind}\n" for id, kind in kinds.items()))
    assert (
        check(hem, "two-mode", nodes=nodes, leaders="kind=user", members="kind=place").stderr == ""
    )


def test_the_advice_on_an_order_gives_a_fit(hem, tmp_path):
    lines = (CASES / "order-only.csv").read_text().splitlines()
    events = write(tmp_path, f"time,{lines[0]}", enumerate(lines[1:]))
    keys = settings(
        data={"time_unit": "hours", "lead_in": "0s"},
        selection={"terms": "intercept, log1p(send), log1p(receive(window=10h))"},
        timing={"family": "exponential", "terms": "intercept"},
    )
    hem("fit", "--events", events, *keys, "--seed", 1, "-o", "fit.h5")
    assert hem.json("summary", "fit.h5")["converged"]


def test_the_advice_on_zones_and_on_leaders_gives_the_base(hem, tmp_path):
    base = check(hem, "base").json["fingerprint"]
    rows = list(csv.reader((CASES / "zone-column.csv").open()))[1:]
    joined = [(f"{time} {zone}", *people) for time, zone, *people in rows]
    assert check(hem, write(tmp_path, "time,from,to", joined)).json["fingerprint"] == base

    rows = list(csv.reader((CASES / "participants.csv").open()))[1:]
    first = {event: person for _, event, person in reversed(rows)}
    led = write(tmp_path, "time,event,participant,sender", [(*r, first[r[1]]) for r in rows])
    assert check(hem, led, receiver_column="participant").json["fingerprint"] == base


def test_years_are_counted_as_even_cells(hem):
    model = settings(
        data={"resolution": "1y", "window": "2y", "lead_in": "1y", "timezone": "Asia/Tokyo"},
        selection={"terms": "intercept, send"},
        timing={"clock": "continuous", "family": "exponential", "terms": "intercept"},
    )
    events = ("--events", CASES / "years.csv")
    hem("fit", *events, *model, "--seed", 1, "--draws", 500, "-o", "fit.h5")
    rows = {row["name"]: row for row in hem.json("summary", "fit.h5")["parameters"]}
    # Each of the five nodes leads once a year.
    assert rows["eta[intercept]"]["mean"] == pytest.approx(math.log(365 * 24), abs=0.1)
    refused = hem("check", *events, *model, "--set", "timing.terms=intercept, weekend", status=2)
    assert "rounded to years" in refused.error


@pytest.mark.parametrize(
    "log",
    [
        "ants",
        "apollo",
        "baboons",
        "calls",
        "college",
        "enron-legal",
        "fights",
        "lesson",
        "senate-108",
        "wiki-talk",
    ],
)
def test_real_logs_have_no_odd_shape(hem, shared_data, log):
    said = check(hem, shared_data / log / "events.csv").stderr
    assert not [shape for shape in SHAPES if shape in said]
