"""A pandas or Polars frame as one of hem's input files, and the way back from a line to a row."""

from __future__ import annotations

import bisect
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from itertools import accumulate
from pathlib import Path
from typing import Any

import pandas as pd

from ._cells import is_list, items_of, quoted, text_of, values_in
from ._messages import InputError

# The usual headers of each role. The program decides which column is read; these only tell where
# text is a single id, and which column a message is about.
HEADERS = {
    "time": r"time|timestamp|datetime|date|sent|received",
    "sender": r"(senders?|from|sources?|src|actor1)(id|address|email)?",
    "receiver": r"(receivers?|recipients?|to|targets?|dst|actor2)(id|address|email)?",
    "id": r"id|nodeid|actorid|node|actor|name|label|email",
}
SEPARATORS = {"comma": ",", "bar": "|", "space": " "}


@dataclass
class Column:
    name: str
    values: list[Any]
    is_categorical: bool

    @property
    def has_lists(self) -> bool:
        return any(map(is_list, self.values))

    @property
    def zone(self) -> tzinfo | None:
        first = next((value for value in self.values if text_of(value)), None)
        return first.tzinfo if isinstance(first, datetime) else None


def pandas_columns(frame: pd.DataFrame) -> list[Column]:
    """A named index is a column too, as after set_index("id")."""
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    flat = frame.reset_index(levels) if levels else frame
    return [
        Column(str(name), list(values), isinstance(values.dtype, pd.CategoricalDtype))
        for name, values in flat.items()
    ]


def polars_columns(frame: Any) -> list[Column]:
    return [
        Column(series.name, series.to_list(), str(series.dtype).startswith(("Categ", "Enum")))
        for series in frame.get_columns()
    ]


@dataclass
class Frame:
    """`given` holds the config's keys that were set, and `labels` names the rows."""

    name: str
    columns: list[Column]
    labels: Sequence[Any] | pd.Index[Any]
    given: Mapping[str, str]
    first_lines: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, name: str, table: Any, given: Mapping[str, str]) -> Frame:
        if isinstance(table, pd.DataFrame):
            return cls(name, pandas_columns(table), table.index, given)
        if hasattr(table, "get_columns"):
            return cls(name, polars_columns(table), range(len(table)), given)
        raise TypeError(
            f"{name} is a {type(table).__name__}; give a pandas or Polars DataFrame, or a path"
        )

    def role(self, role: str) -> Column | None:
        key = self.given.get(f"data.{role}_column", "").casefold()
        for number, column in enumerate(self.columns, 1):
            word = re.sub(r"[\W_]", "", column.name.lower())
            is_usual = not key and role in HEADERS and re.fullmatch(HEADERS[role], word)
            if is_usual or (key and key in (column.name.strip().casefold(), str(number))):
                return column
        return None

    def leader(self) -> Column | None:
        """The column across from a list column, whose every cell must be one id."""
        sender, receiver = self.role("sender"), self.role("receiver")
        if not sender or not receiver or sender.has_lists == receiver.has_lists:
            return None
        return receiver if sender.has_lists else sender

    def event_cells(self) -> list[list[str]]:
        """Quotes within a cell keep an id such as NA or "Li, Ana" from being read as a list."""
        separator = SEPARATORS.get(self.given.get("data.list_separator", "").lower(), ";")
        self.refuse_records()
        leader, ids, cells = self.leader(), {"NA"}, {}
        for i, column in enumerate(self.columns):
            if column.has_lists or column is leader:
                lists = [items_of(value) for value in column.values]
                ids.update(item for items in lists for item in items if not item.isdigit())
                cells[i] = [separator.join(map(quoted, items)) for items in lists]
        if cells and self.given.get("data.list_separator", "").lower() == "none":
            raise InputError("events has a list column, so data.list_separator cannot be none")
        no_ids = [self.role(role) for role in ("time", "type", "weight", "event")]
        for i, column in enumerate(self.columns):
            if i not in cells:
                guarded = set() if any(column is other for other in no_ids) else ids
                cells[i] = [quoted(t) if t in guarded else t for t in map(text_of, column.values)]
        return [cells[i] for i in sorted(cells)]

    def refuse_records(self) -> None:
        for column in filter(None, map(self.role, ("sender", "receiver"))):
            for label, value in zip(self.labels, column.values, strict=True):
                if any(isinstance(item, Mapping) for item in values_in(value)):
                    raise InputError(
                        f"events, row {label}, column '{column.name}': the cell holds records, "
                        "and not ids; keep one field of each record, such as its id"
                    )

    def write(self, path: Path) -> None:
        if self.name == "events":
            cells = self.event_cells()
        else:
            cells = [list(map(text_of, column.values)) for column in self.columns]
        rows = [[column.name for column in self.columns], *zip(*cells, strict=True)]
        lines = [",".join(quoted(cell) if cell else "" for cell in row) + "\n" for row in rows]
        heights = (len(re.findall(r"\r\n?|\n", line)) for line in lines)
        self.first_lines = list(accumulate(heights, initial=1))[1:-1]
        with path.open("w", encoding="utf-8", errors="surrogateescape", newline="") as file:
            file.writelines(lines)

    def position(self, line: int) -> int:
        """Of the row that holds a line of the file; -1 for the header."""
        return bisect.bisect_right(self.first_lines, line) - 1

    def row(self, line: int) -> str:
        position = self.position(line)
        return f"row {self.labels[position]}" if position >= 0 else "the header"

    def place(self, line: int, message: str) -> str:
        position = self.position(line)
        if position < 0:
            return self.name
        column = self.blamed(position, message)
        return f"{self.name}, {self.row(line)}" + (f", column '{column.name}'" if column else "")

    def blamed(self, position: int, message: str) -> Column | None:
        """The column whose name or value the message quotes, or else an empty one with a role."""
        quotes = [text.removesuffix("...") for text in re.findall(r"(?<!\w)'(.*?)'(?!\w)", message)]
        roles = [column for role in HEADERS if (column := self.role(role))]
        cells = [(column, items_of(column.values[position])) for column in roles + self.columns]
        for text in filter(None, quotes):
            found = [column for column, items in cells if text == column.name or text in items]
            found += [column for column, items in cells if any(text in item for item in items)]
            if found:
                return found[0]
        return next((column for column, items in cells[: len(roles)] if not items), None)
