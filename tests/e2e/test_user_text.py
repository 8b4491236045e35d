"""Ids are the user's text, which must not steer a spreadsheet or a terminal."""

import csv
import io
from pathlib import Path

import pytest

from program import Hem, settings

MODEL = settings(
    data={"lead_in": "0s"}, selection={"terms": "intercept"}, timing={"terms": "intercept"}
)


def write_log(path: Path, odd: str) -> None:
    rows = [f'2024-01-0{day},"{odd}",b;c\n2024-01-0{day} 12:00,b,"{odd}"\n' for day in (1, 2, 3)]
    path.write_text("time,sender,receivers\n" + "".join(rows), encoding="utf-8")


def test_every_csv_quotes_an_id_with_a_tab(hem: Hem, tmp_path: Path) -> None:
    odd = "a\t=2+2"
    write_log(tmp_path / "log.csv", odd)
    (tmp_path / "nodes.csv").write_text(f'id,x\n"{odd}",1\nb,2\nc,3\n')
    values = settings(simulate={"n_events": 40, "b": 0, "eta": 0, "sigma2": 1})
    hem("simulate", "--nodes", "nodes.csv", "--seed", 1, "-o", "out.csv", *MODEL, *values)
    features = hem("features", "--events", "log.csv", "--part", "selection", *MODEL).stdout
    for text in ((tmp_path / "out.csv").read_text(), features):
        assert any(odd in row for row in csv.reader(io.StringIO(text)))
        assert "\t" not in "".join(text.split('"')[::2])
    assert hem.json("check", "--events", "out.csv", "--nodes", "nodes.csv", *MODEL)["events"] == 40


@pytest.mark.parametrize("control", ["\x1b", "\x9b", "\u202e"])
def test_no_control_character_reaches_a_terminal(hem: Hem, tmp_path: Path, control: str) -> None:
    name = f"log{control}.csv"
    write_log(tmp_path / name, f"a{control}2J")
    table = hem("features", "--events", name, "--part", "timing", "--format", "table", *MODEL)
    assert "a?2J" in table.stdout
    assert len({len(line) for line in table.stdout.splitlines()}) == 1
    assert "log?.csv" in hem("check", "--events", name, *MODEL).stdout
