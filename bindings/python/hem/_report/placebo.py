"""The placebo test: the z of a false attribute, beside the standard normal that it should be."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from . import style
from .page import Page, number, numbered
from .source import Array, Source, printable

CRITICAL_Z = 1.96
MOST_PANELS = 24
QUIET, ALARM = style.colour(5), style.colour(1)
COLUMNS = {
    "z": ("real z", ".2f"),
    "false_alarm_rate": ("false alarms", ".1%"),
    "inflation": ("inflation", ".2f"),
    "mean_z": ("mean z", ".2f"),
    "p": ("p", ".3f"),
}


def draw_term(panel: Axes, permuted: Array, real: float) -> None:
    """The critical z is an edge of the bins, so that a bar is wholly of one colour."""
    reach = 1.05 * max(3.5, np.abs(permuted).max(), abs(real))
    width = CRITICAL_Z / max(1, round(24 / reach))
    n_bins = int(min(np.ceil(reach / width), 200))
    edges = np.linspace(-1, 1, 2 * n_bins + 1) * max(n_bins * width, reach)
    heights, _ = np.histogram(permuted, edges, density=True)
    alarming = np.abs(edges[:-1] + edges[1:]) / 2 > CRITICAL_Z
    for chosen, colour in ((~alarming, QUIET), (alarming, ALARM)):
        panel.stairs(heights * chosen, edges, fill=True, color=colour, linewidth=0)
    z = np.linspace(-3.5, 3.5, 100)
    panel.plot(z, np.exp(-z * z / 2) / np.sqrt(2 * np.pi), color=style.GREY, linewidth=1.2)
    panel.axvline(real, color=style.INK, linewidth=1.6)
    panel.set(yticks=[], xlim=(edges[0], edges[-1]))
    panel.spines["left"].set_visible(False)


def histograms(source: Source) -> Figure:
    names = source.texts("placebo/term")[:MOST_PANELS]
    figure, panels = style.grid(names, min(len(names), 2), 1.7)
    permuted, real = source.numbers("placebo/permuted_z"), source.numbers("placebo/z")
    for panel, own, z in zip(panels, permuted.T, real):
        draw_term(panel, own, z)
    figure.supxlabel("z: the estimate over its sd", fontsize=9)
    keys = [
        (Patch(color=QUIET), "dealt at random"),
        (Patch(color=ALARM), "false alarms"),
        (Line2D([], [], color=style.GREY), "honest intervals"),
        (Line2D([], [], color=style.INK, linewidth=1.6), "real attribute"),
    ]
    style.legend(figure, keys)
    return figure


def add_test(page: Page, source: Source, figure_name: str) -> None:
    attribute = printable(str(source.attribute("attribute")))
    n = len(source.variable("placebo/permuted_z"))
    trusted = bool(source.attribute("trusted"))
    page.heading(f"{source.label}: {attribute}, dealt out again {n:,} times")
    page.verdict(
        "good" if trusted else "poor",
        source.label,
        f"The intervals of {attribute} {'pass' if trusted else 'fail'} the placebo test.",
        str(source.attribute("verdict")),
    )
    page.figure(
        figure_name,
        histograms(source),
        "With honest intervals the bars follow the curve, and one deal in twenty is a false alarm.",
    )
    columns = [
        [number(value, form) for value in source.numbers(f"placebo/{name}")]
        for name, (_, form) in COLUMNS.items()
    ]
    page.table(
        ["term", *(title for title, _ in COLUMNS.values())],
        zip(source.texts("placebo/term"), *columns),
    )


def add(page: Page, sources: list[Source]) -> None:
    page.section(
        "Placebo test",
        "An attribute that is dealt out at random among the nodes means nothing, and should be "
        "significant once in twenty tries. If it is more often, the real attribute's intervals "
        "mislead too. p is the share of deals whose z is as large as the real one.",
    )
    for i, source in enumerate(sources):
        add_test(page, source, numbered("placebo", i, len(sources)))
