"""The placebo test: the z of a false attribute, beside the standard normal that it should be."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from . import style
from .page import Outcome, Page, number, numbered
from .source import Array, Source, printable

CRITICAL_Z = 1.96
MOST_PANELS = 24
QUIET, ALARM = style.colour(5), style.colour(1)
KINDS = {"": "posterior", "robust_": "robust"}  # by the prefix of their variables
OUTCOMES: dict[str, tuple[Outcome, str]] = {
    "passed": ("good", "pass"),
    "undecided": ("note", "neither pass nor fail"),
    "failed": ("poor", "fail"),
}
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


def prefixes(source: Source) -> list[str]:
    """Of the kinds of interval that were judged. The one to publish is last."""
    return [prefix for prefix in KINDS if f"placebo/{prefix}z" in source.file]


def outcome(source: Source, prefix: str) -> str:
    if "outcome" in source.file.attrs:
        return str(source.attribute(f"{prefix}outcome"))
    return "passed" if source.attribute("trusted") else "failed"


def histograms(source: Source) -> Figure:
    """With both kinds of interval, a term has a row."""
    kinds = prefixes(source)
    terms = source.texts("placebo/term")[: MOST_PANELS // len(kinds)]
    shown = [(i, prefix) for i in range(len(terms)) for prefix in kinds]
    names = [terms[i] + ", robust" * bool(prefix) for i, prefix in shown]
    figure, panels = style.grid(names, min(len(names), 2), 1.7)
    for panel, (i, prefix) in zip(panels, shown):
        permuted = source.numbers(f"placebo/{prefix}permuted_z")[:, i]
        real = np.nan_to_num(source.numbers(f"placebo/{prefix}z")[i])
        draw_term(panel, np.nan_to_num(permuted), real)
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
    kinds = prefixes(source)
    sign, verb = OUTCOMES[outcome(source, kinds[-1])]
    page.heading(f"{source.label}: {attribute}, dealt out again {n:,} times")
    page.verdict(
        sign,
        source.label,
        f"The {KINDS[kinds[-1]]} intervals of {attribute} {verb} the placebo test.",
        str(source.attribute("verdict")),
    )
    page.figure(
        figure_name,
        histograms(source),
        "With honest intervals the bars follow the curve, and one deal in twenty is a false alarm.",
    )
    rows = [
        [term if prefix == kinds[0] else "", KINDS[prefix]]
        + [number(source.numbers(f"placebo/{prefix}{n}")[i], f) for n, (_, f) in COLUMNS.items()]
        for i, term in enumerate(source.texts("placebo/term"))
        for prefix in kinds
    ]
    page.table(["term", "interval", *(title for title, _ in COLUMNS.values())], rows, n_names=2)


def add(page: Page, sources: list[Source]) -> None:
    page.section(
        "Placebo test",
        "An attribute that is dealt out at random among the nodes means nothing, and should be "
        "significant once in twenty tries. If it is more often, the real attribute's intervals "
        "mislead too. p is the share of deals whose z is as large as the real one.",
    )
    for i, source in enumerate(sources):
        add_test(page, source, numbered("placebo", i, len(sources)))
