"""The files that a report is made from."""

from __future__ import annotations

import json
import os
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Estimate = dict[str, Any]  # a row of the summary

# Files that agree in these keys are of one model.
MODEL_KEYS = (
    "selection.terms",
    "selection.sets",
    "size.terms",
    "timing.terms",
    "timing.family",
    "timing.link",
    "selection.clock",
    "timing.clock",
)


class BadInput(Exception):
    """The message gives the cause and the remedy, on one line."""


def printable(text: str) -> str:
    """Replaces what no page or figure can show: control characters, and bytes of no encoding."""
    return "".join("\ufffd" if c < " " or "\ud800" <= c <= "\udfff" else c for c in text)


class Source:
    """An open file of hem's."""

    def __init__(self, path: str):
        self.path = path
        self.label = printable(Path(path).stem)
        self.style = 0  # the index of its colour and marker
        # A running fit must not be disturbed by a lock.
        self.file = h5py.File(path, "r", locking=False)
        self.kind = str(self.attribute("kind"))
        self.config_text = str(self.attribute("config"))
        self.config = parse_config(self.config_text)

    def damaged(self, part: str) -> BadInput:
        return BadInput(f"{printable(self.path)} lacks {part}; make the file again")

    def attribute(self, name: str, group: str = "/") -> Any:
        try:
            return self.file[group].attrs[name]
        except KeyError:
            raise self.damaged(f"the attribute {name}") from None

    def variable(self, name: str) -> Any:
        if name not in self.file:
            raise self.damaged(name)
        return self.file[name]

    def numbers(self, name: str) -> Array:
        return np.asarray(self.variable(name), dtype=np.float64)

    def texts(self, name: str) -> list[str]:
        return [printable(text) for text in self.variable(name).asstr(errors="replace")[:]]


def parse_config(text: str) -> dict[str, str]:
    """A stored config, which has one line a key, as {"section.key": value}."""
    config, section = {}, ""
    for line in text.split("\n"):
        if line.startswith("["):
            section = line.strip("[]")
        elif "=" in line:
            key, _, value = line.partition("=")
            config[f"{section}.{key.strip()}"] = value.strip()
    return config


def open_all(paths: list[str]) -> list[Source]:
    """Gives each file a label that is unique in its kind, and each model one style in all kinds."""
    sources = [Source(path) for path in paths]
    labels = Counter((source.kind, source.label) for source in sources)
    repeats: Counter[tuple[str, str]] = Counter()
    styles: dict[tuple[str, int], int] = {}
    for i, source in enumerate(sources):
        if any(os.path.samefile(source.path, earlier) for earlier in paths[:i]):
            raise BadInput(f"{printable(source.path)} is given twice; give each file once")
        if labels[source.kind, source.label] > 1:
            source.label = printable(source.path)
        if source.kind not in ("gir", "placebo"):
            model = "\n".join(source.config.get(key, "") for key in MODEL_KEYS)
            repeats[source.kind, model] += 1
            source.style = styles.setdefault((model, repeats[source.kind, model]), len(styles))
    return sources


@dataclass
class Effects:
    """Those of one random term."""

    term: str  # "selection: random(sender)"
    variable: str  # "selection_sender"
    levels: list[str]
    estimates: list[Estimate]


class Fit:
    """A fit, and what `hem summary --effects` says of it."""

    def __init__(self, source: Source, summary: dict[str, Any]):
        self.source, self.summary = source, summary
        variables: dict[str, list[Estimate]] = {}
        for row in summary["parameters"] if summary["chains"] else []:
            own = variables.setdefault(row["name"].partition("[")[0], [])
            own.append({**row, "index": len(own)})
        # Effects have a star in this list, and come in the order of their sds.
        listed = str(source.variable("posterior").attrs.get("variables", "")).split()
        starred = [word[1:].split(":") for word in listed if word[0] == "*" and variables]
        terms = source.texts("posterior/random_term") if starred else []
        self.effects = [
            Effects(term, name, source.texts(f"posterior/{axis}"), variables.pop(name))
            for term, (name, axis) in zip(terms, starred)
        ]
        self.parameters = [row for rows in variables.values() for row in rows]

    def draws(self, estimate: Estimate) -> Array:
        """[chain, draw] of one parameter or effect: those that the summary used."""
        used = [chain["used"] > 0 for chain in self.summary["progress"]]
        variable = self.source.variable(f"posterior/{estimate['name'].partition('[')[0]}")
        place = (slice(None), slice(self.summary["draws"]), estimate["index"])
        return np.asarray(variable[place[: variable.ndim]][used])


def summarise(program: str, source: Source) -> Fit:
    done = subprocess.run(
        [program, "summary", "--effects", "--format", "json", "--", source.path],
        env={**os.environ, "HEM_MPI": "off"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode != 0:
        reason = done.stderr.rpartition("hem: error: ")[2].strip()
        raise (BadInput if done.returncode == 2 else OSError)(reason)
    return Fit(source, json.loads(done.stdout))
