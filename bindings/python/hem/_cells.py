"""Values of a frame as the text of hem's input files, and a simulated log as a frame."""

from __future__ import annotations

import csv
import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

LISTS = (list, tuple, set, frozenset, np.ndarray)


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def text_of(value: object) -> str:
    """A missing value is empty. A whole number has no point, since 2.0 and 2 are two ids."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(int(value) if value.is_integer() else value)
    return value.isoformat() if isinstance(value, date) else str(value)


def items_of(value: object) -> list[str]:
    """The ids in a cell of a list column, which may also hold a single id or none."""
    items = np.ravel(value) if isinstance(value, np.ndarray) else value
    return [text for text in map(text_of, items if isinstance(items, LISTS) else [items]) if text]


def read_log(path: Path, timezone: str) -> pd.DataFrame:
    def ids(cell: str) -> list[str]:
        items = next(csv.reader([cell], delimiter=";"))
        return [re.sub(r"^'(?=[-=+@])", "", item) for item in items]

    log = pd.read_csv(path, dtype=str, keep_default_na=False)
    time, leader, members = log.columns[:3]
    log[time] = pd.to_datetime(log[time], format="ISO8601", utc=True).dt.tz_convert(timezone)
    log[leader] = [ids(cell)[0] for cell in log[leader]]
    log[members] = pd.Series([ids(cell) for cell in log[members]], dtype=object)
    return log
