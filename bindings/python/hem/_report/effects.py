"""The effects of random terms, in order of size."""

from __future__ import annotations

import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import style
from .page import Page, numbered
from .source import Array, Effects, Fit

# Beyond MOST_NAMED levels, a curve shows them all, and only those at each end are named.
MOST_NAMED, AT_EACH_END = 40, 10
ROW_HEIGHT, LABEL_WIDTH = 0.17, 44


def in_order(effects: Effects) -> tuple[list[str], Array]:
    """The levels, and their [low, median, high], from the largest median down."""
    bands = np.array(
        [[e[level] for level in ("q2.5", "q50", "q97.5")] for e in effects.estimates], dtype=float
    )
    order = np.argsort(-bands[:, 1], kind="stable")
    return [effects.levels[i] for i in order], bands[order]


def shorten(label: str) -> str:
    """A pair keeps the start of each of its ids."""
    if len(label) <= LABEL_WIDTH:
        return label
    parts = re.split(r"( & | -> )", label, maxsplit=1)
    room = LABEL_WIDTH if len(parts) == 1 else LABEL_WIDTH // 2 - 2
    return "".join(part if len(part) <= room else part[: room - 1] + "…" for part in parts)


def draw_named(panel: Axes, levels: list[str], bands: Array, colour: str) -> None:
    rows = np.arange(len(levels))
    panel.hlines(rows, bands[:, 0], bands[:, 2], color=colour, linewidth=1.4)
    panel.plot(bands[:, 1], rows, "o", color=colour, markersize=3.5)
    panel.axvline(0, color=style.GREY, linewidth=0.8, zorder=1)
    panel.set_yticks(rows, [shorten(level) for level in levels])
    panel.set_ylim(len(levels) - 0.4, -0.6)
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)
    panel.grid(axis="y", linewidth=0.4)


def draw_all(panel: Axes, bands: Array, colour: str) -> None:
    """As an image, whose size does not grow with the levels."""
    ranks = np.arange(1, len(bands) + 1)
    width = max(0.3, min(1.5, 150 / len(bands)))
    panel.hlines(
        ranks, bands[:, 0], bands[:, 2], color=colour, alpha=0.3, linewidth=width, rasterized=True
    )
    panel.plot(bands[:, 1], ranks, color=style.INK, linewidth=1.2, rasterized=True)
    panel.axvline(0, color=style.GREY, linewidth=0.8)
    panel.set(ylim=(len(bands) * 1.01, -0.01 * len(bands)), ylabel="rank")
    panel.set_title(f"all {len(bands):,}")


def caterpillar(effects: Effects, colour: str) -> Figure:
    levels, bands = in_order(effects)
    if len(levels) <= MOST_NAMED:
        figure = style.new_figure(len(levels) * ROW_HEIGHT + 0.7)
        draw_named(figure.add_subplot(), levels, bands, colour)
    else:
        figure = style.new_figure(2 * AT_EACH_END * ROW_HEIGHT + 1.2)
        places = figure.add_gridspec(2, 2)
        draw_all(figure.add_subplot(places[:, 0]), bands, colour)
        ends = {"highest": slice(AT_EACH_END), "lowest": slice(-AT_EACH_END, None)}
        for row, (title, end) in enumerate(ends.items()):
            panel = figure.add_subplot(places[row, 1])
            draw_named(panel, levels[end], bands[end], colour)
            panel.set_title(f"the {AT_EACH_END} {title}")
    figure.supxlabel(style.wrap(f"effect of {effects.term}", 110), fontsize=9)
    return figure


def add(page: Page, fits: list[Fit]) -> None:
    fits = [fit for fit in fits if fit.effects]
    if not fits:
        return
    page.section(
        "Random effects",
        "How each node, pair or other level differs from what the ordinary terms predict for it. "
        "A higher selection effect means more often included, and a higher timing effect means a "
        "longer wait. Levels with few events have wide intervals, so their order says little. "
        "hem summary --effects lists them all.",
    )
    for index, fit in enumerate(fits):
        for effects in fit.effects:
            page.heading(f"{fit.source.label}, {effects.term}" if len(fits) > 1 else effects.term)
            page.figure(
                numbered(f"effects-{effects.variable}", index, len(fits)),
                caterpillar(effects, style.colour(fit.source.style)),
                f"Posterior medians and 95% intervals of {len(effects.levels):,} effects.",
            )
