"""The look that all figures share."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from .source import Source

WIDTH = 9.0  # inches
INK, GREY, FAINT = "#1c2430", "#6b7480", "#e4e7eb"

# Okabe and Ito's colours, which stay apart under colour blindness. Markers tell models apart too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
MARKERS = ("o", "s", "^", "D", "v", "P", "<", ">")


def apply() -> None:
    matplotlib.rcdefaults()
    matplotlib.rcParams.update(
        {
            "text.parse_math": False,  # an id such as $x_1$ is not a formula
            "svg.fonttype": "none",  # the browser sets the text, and has fonts for every script
            "pdf.fonttype": 42,
            "font.sans-serif": ["DejaVu Sans", "Verdana"],
            "font.size": 9,
            "text.color": INK,
            "axes.labelcolor": INK,
            "axes.edgecolor": GREY,
            "axes.linewidth": 0.6,
            "axes.titlesize": 9.5,
            "axes.titlelocation": "left",
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.axisbelow": True,
            "axes.formatter.useoffset": False,
            "grid.color": FAINT,
            "xtick.color": GREY,
            "ytick.color": GREY,
            "xtick.labelcolor": INK,
            "ytick.labelcolor": INK,
            "xtick.labelsize": 8,
            "ytick.labelsize": 8,
            "legend.frameon": False,
        }
    )


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker(index: int) -> str:
    return MARKERS[index % len(MARKERS)]


def layout(top: float = 1) -> ConstrainedLayoutEngine:
    return ConstrainedLayoutEngine(hspace=0.04, wspace=0.04, rect=(0, 0, 1, top))


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout=layout())


def grid(titles: Sequence[str], columns: int, row_height: float) -> tuple[Figure, list[Axes]]:
    """Small panels, one a title."""
    rows = math.ceil(len(titles) / columns)
    figure = new_figure(rows * row_height + 0.5)
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(len(titles))]
    for panel, title in zip(panels, titles):
        panel.set_title(wrap(title, 104 // columns), fontsize=8, y=1)
        panel.tick_params(labelsize=7, length=2)
    return figure, panels


def wrap(text: str, width: int) -> str:
    """At most three lines, broken between the parts of a term where that is possible."""
    lines = [""]
    for part in re.findall(rf"[^ (*,]{{1,{width - 1}}}[ (*,]?|.", text):
        if len(lines[-1] + part) > width:
            lines.append("")
        lines[-1] += part
    return "\n".join(lines[:3]) + "…" * (len(lines) > 3)


def dodge(index: int, n: int, room: float = 0.7) -> float:
    """The offset of one of n marks that share a place on an axis."""
    return room * ((index + 0.5) / n - 0.5)


def model_keys(sources: Sequence[Source]) -> list[tuple[Artist, str]]:
    return [
        (Line2D([], [], color=colour(s.style), marker=marker(s.style)), s.label) for s in sources
    ]


def legend(figure: Figure, keys: Sequence[tuple[Artist, str]]) -> None:
    """Above the panels, where it covers nothing."""
    labels = [wrap(label, 90) for _, label in keys]
    columns = max(1, 110 // (max(map(len, labels)) + 9))
    box = figure.legend(
        [key for key, _ in keys], [" "] * len(keys), loc="upper right", ncols=columns
    )
    # Given directly, a label that starts with an underscore would be dropped.
    for text, label in zip(box.get_texts(), labels):
        text.set_text(label)
    lines = math.ceil(len(keys) / columns) * max(label.count("\n") + 1 for label in labels)
    height = figure.get_figheight()
    figure.set_figheight(height + 0.1 + 0.2 * lines)
    figure.set_layout_engine(layout(top=height / figure.get_figheight()))
