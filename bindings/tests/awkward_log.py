"""A small log whose ids are easily harmed, as files for the shell and as plain rows."""

import re
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from program import ROOT, settings

IDS = ["007", "7", "NA", "1e5", "Li, Ana", 'Zoë "Z"', "-x"]
ZONE = "America/New_York"
SELECTION = ["intercept", "send", "same(team)"]
TIMING = ["intercept", "pm", "node(age)"]
SETTINGS = {"data.lead_in": "1d", "sampler.warmup": 50}
SMALL = {"chains": 2, "draws": 30, "seed": 5}


def rows() -> list[tuple[datetime, str, list[str]]]:
    """The clocks change on March 8."""
    random, now, events = np.random.default_rng(2), datetime(2020, 3, 4, tzinfo=timezone.utc), []
    for _ in range(150):
        now += timedelta(seconds=3600 * random.lognormal())
        sender, *receivers = map(str, random.choice(IDS, random.integers(2, 5), replace=False))
        events.append((now, sender, receivers))
    return events


def nodes() -> dict[str, list]:
    return {"id": IDS, "team": list("xyxyxyx"), "age": [i / 3 for i in range(len(IDS))]}


def fit_in_shell(shell, *options, with_nodes=True) -> Path:
    def quoted(text: str) -> str:
        return '"' + text.replace('"', '""') + '"'

    lines = [
        f"{time.isoformat()},{quoted(quoted(sender))},{quoted(';'.join(map(quoted, receivers)))}\n"
        for time, sender, receivers in rows()
    ]
    (shell.folder / "log.csv").write_text("time,sender,receivers\n" + "".join(lines), "utf-8")
    lines = [f"{quoted(i)},{team},{age}\n" for i, team, age in zip(*nodes().values(), strict=True)]
    (shell.folder / "people.csv").write_text("id,team,age\n" + "".join(lines), "utf-8")
    end = None if with_nodes else -1
    model = settings(
        data={"lead_in": "1d", "timezone": ZONE, "nodes": "people.csv" if with_nodes else ""},
        selection={"terms": ", ".join(SELECTION[:end])},
        timing={"terms": ", ".join(TIMING[:end])},
        sampler={"warmup": 50, **SMALL},
    )
    shell("fit", "--events", "log.csv", *model, *options, "-o", "shell.h5")
    return shell.folder / "shell.h5"


def code_of(guide: str, language: str) -> str:
    text = (ROOT / "docs/start" / guide).read_text("utf-8")
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL))
