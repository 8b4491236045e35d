"""Values of a frame as the text of hem's input files, and a simulated log as a frame."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from typing import TypeGuard

import numpy as np
import pandas as pd


def is_list(value: object) -> TypeGuard[Collection[object]]:
    """Besides Python's own, these are the arrays and series of NumPy, pandas and Polars."""
    if isinstance(value, str | bytes | Mapping):
        return False
    return hasattr(value, "__len__") and hasattr(value, "__iter__")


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


def values_in(cell: object) -> Collection[object]:
    """A cell of a list column may also hold a single value."""
    values = np.ravel(cell) if isinstance(cell, np.ndarray) else cell
    return values if is_list(values) else [values]


def items_of(cell: object) -> list[str]:
    """Its ids, without those that are missing."""
    return [text for text in map(text_of, values_in(cell)) if text]


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return re.sub(r"^'(?=[-=+@])", "", text)


def read_log(path: Path, given: Mapping[str, str]) -> pd.DataFrame:
    """`given` holds the config's keys. The columns after the members are those that it names."""

    def ids(cell: str) -> list[str]:
        return [unguarded(item) for item in next(csv.reader([cell], delimiter=";"))]

    log = pd.read_csv(path, dtype=str, keep_default_na=False).rename(columns=unguarded)
    time, leader, members, *others = log.columns
    zone = given.get("data.timezone", "UTC")
    log[time] = pd.to_datetime(log[time], format="ISO8601", utc=True).dt.tz_convert(zone)
    log[leader] = [ids(cell)[0] for cell in log[leader]]
    log[members] = pd.Series([ids(cell) for cell in log[members]], dtype=object)
    marks = [mark for mark in ("type", "weight") if given.get(f"data.{mark}_column")]
    for mark, column in zip(marks, others, strict=False):
        log[column] = log[column].map(unguarded if mark == "type" else float)
    return log
