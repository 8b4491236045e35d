"""The arguments that describe a model and its data, as the program's arguments."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from ._cells import text_of
from ._files import PathLike, Scratch, absolute, stamp
from ._frames import Frame
from ._messages import InputError, Wording, warn
from ._program import options, run

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

Table: TypeAlias = "pd.DataFrame | pl.DataFrame | PathLike"
Terms: TypeAlias = str | Sequence[str]

TABLES = ("events", "nodes", "dyads", "changes")
PARTS = ("selection", "timing", "size")


class ModelArguments(TypedDict, total=False):
    """`fit` describes them."""

    nodes: Table | None
    dyads: Table | None
    changes: Table | None
    selection: Terms | None
    timing: Terms | None
    size: Terms | None
    config: PathLike | None
    settings: Mapping[str, object] | None
    chains: int | None
    draws: int | None
    seed: int | None
    threads: int | None


def setting_text(value: object) -> str:
    if isinstance(value, os.PathLike):
        return str(absolute(value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ", ".join(map(setting_text, value))
    return text_of(value)


def overrides_of(arguments: Mapping[str, Any]) -> dict[str, str]:
    settings = arguments.get("settings") or {}
    overrides = {key.lower(): setting_text(value) for key, value in settings.items()}
    keys = {part: f"{part}.terms" for part in PARTS}
    keys |= {name: f"sampler.{name}" for name in ("chains", "draws", "seed")}
    for name, key in keys.items():
        if arguments.get(name) is not None and key in overrides:
            raise InputError(f"both {name}= and settings give {key}; keep one")
    for part in PARTS:
        if arguments.get(part) is not None:
            overrides[keys[part]] = setting_text(arguments[part])
            if not overrides[keys[part]]:
                raise InputError(f"{part} is empty; give a term, or leave it out for the default")
    return overrides


def config_words(config: PathLike | None) -> list[str | Path]:
    """A bare word that is no file names a built-in config, such as "auto"."""
    if isinstance(config, str) and re.fullmatch(r"\w+", config) and not Path(config).is_file():
        return [config]
    return [absolute(config)] if config else []


def given_keys(*words: object, wording: Wording | None = None) -> dict[str, str]:
    """The keys that are set in a config or a fit, as the program reads them."""
    keys = run("config", *words, "--format", "json", wording=wording).json()["keys"]
    return {row["key"]: row["value"] for row in keys if row["given"]}


def assignments(overrides: Mapping[str, object]) -> list[str]:
    return [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]


class Model:
    """Writes the frames to temporary files. `words` are the program's arguments."""

    def __init__(self, events: Table | None, arguments: Mapping[str, Any]):
        if unknown := sorted(arguments.keys() - ModelArguments.__annotations__.keys()):
            raise TypeError(f"there is no argument '{unknown[0]}'; give other keys in settings=")
        self.scratch, self.wording = Scratch(), Wording()
        config = config_words(arguments.get("config"))
        overrides = overrides_of(arguments)
        # auto sets its keys from the log, and the frames are not written yet.
        self.given = given_keys(*([] if config == ["auto"] else config), *assignments(overrides))
        self.files: dict[str, Path] = {}
        for name in TABLES:
            self.add_table(name, events if name == "events" else arguments.get(name))
        others = [path for path in self.files.values() if path.parent != self.scratch.path]
        self.stamps = {path: stamp(path) for path in others}
        overrides |= {f"data.{name}": str(path) for name, path in self.files.items()}
        if "data.timezone" in self.given:
            overrides["data.timezone"] = self.given["data.timezone"]
        if "sampler.until_converged" not in self.given:
            overrides["sampler.until_converged"] = "auto"
        sizes = {name: arguments.get(name) for name in ("chains", "draws", "seed", "threads")}
        self.words = [*config, *assignments(overrides), *options(**sizes)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only a fit's model is ever pickled, and its `words` have been used by then."""
        vars(self).update(state)
        moved = self.scratch.moved
        self.files = {name: moved(path) for name, path in self.files.items()}
        frames = self.wording.frames.items()
        self.wording = Wording({str(moved(Path(path))): frame for path, frame in frames})

    def add_table(self, name: str, table: Table | None) -> None:
        table = (self.given.get(f"data.{name}") or None) if table is None else table
        if isinstance(table, str | os.PathLike):
            self.files[name] = absolute(table)
        elif table is not None:
            frame = Frame.of(name, table, self.given)
            self.files[name] = self.scratch.path / f"{name}.csv"
            frame.write(self.files[name])
            self.wording.frames[str(self.files[name])] = frame
            if name == "events":
                self.adopt_zone(frame)
            self.doubt_categories(frame)

    def adopt_zone(self, events: Frame) -> None:
        """Terms such as weekend follow the calendar that the frame shows."""
        columns = [column for column in (events.role("time"), *events.columns) if column]
        zone = next((column.zone for column in columns if column.zone), None)
        if zone is None or "data.timezone" in self.given:
            return
        if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
            self.given["data.timezone"] = name
        elif zone.tzname(None) != "UTC":
            warn(
                "the times of events have an offset but no zone's name, so terms such as weekend "
                "follow UTC; convert them to a zone such as Europe/Oslo, or set data.timezone"
            )

    def doubt_categories(self, frame: Frame) -> None:
        """The program reads a column of numerals as a number, whatever its type in the frame."""
        terms = ", ".join(self.given.get(f"{part}.terms", "") for part in PARTS)
        used = re.findall(r"(?<!random\()\b(?:sender|receiver|node|dyad)\(([^=()]+)\)", terms)
        for column in frame.columns:
            if column.is_categorical and column.name in used:
                levels = sorted(set(map(text_of, column.values)) - {""})
                if len(levels) > 2 and all(re.fullmatch(r"-?[\d.]+", level) for level in levels):
                    warn(
                        f"{frame.name}, column '{column.name}': the categories are numerals, so "
                        f"they are used as numbers; name a level, as in {column.name}={levels[1]}"
                    )

    def unchanged_files(self) -> dict[str, Path]:
        for path, before in self.stamps.items():
            if stamp(path) != before:
                raise InputError(f"{path} has changed since the fit; restore it, or fit again")
        return self.files
