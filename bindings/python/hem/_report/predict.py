"""The paper's three box plots of held-out prediction."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from . import style
from .page import Page, number, numbered
from .source import Array, Source


def band(source: Source, score: str) -> Array:
    return np.asarray(source.numbers("scores/band")[source.texts("scores/score").index(score)])


def mean(source: Source, score: str) -> float:
    return float(source.numbers("scores/mean")[source.texts("scores/score").index(score)])


def roles(source: Source) -> tuple[str, str]:
    """What a leader and a member are called."""
    to_many = source.attribute("members_are") == "receivers"
    return ("sender", "receiver") if to_many else ("receiver", "sender")


def draw_boxes(panel: Axes, sources: list[Source], score: str) -> None:
    for x, source in enumerate(sources):
        low, lower, median, upper, high = band(source, score)
        if np.isnan(median):
            continue
        colour = style.colour(source.style)
        panel.vlines([x, x], [low, upper], [lower, high], color=colour, linewidth=1.2)
        panel.fill_between([x - 0.25, x + 0.25], lower, upper, color=colour, alpha=0.3, linewidth=0)
        panel.hlines(median, x - 0.25, x + 0.25, color=colour, linewidth=1.8)
        panel.plot(x, median, style.marker(source.style), color=colour, markersize=6)
    panel.set(xticks=[], xlim=(-0.8, len(sources) - 0.2))
    panel.grid(axis="y")
    if np.isnan([band(source, score) for source in sources]).all():
        panel.text(0.5, 0.5, "no scores", ha="center", transform=panel.transAxes)
        panel.set_yticks([])


def boxplots(sources: list[Source]) -> Figure:
    leader, member = roles(sources[0])
    figure = style.new_figure(3.2)
    first, second, third = (figure.add_subplot(1, 3, i) for i in (1, 2, 3))
    first.set(
        title=f"(a) {leader.title()}s: higher is better", ylabel=f"probability of the true {leader}"
    )
    second.set(title=f"(b) {member.title()}s: higher is better", ylabel="F1 score")
    third.set(title="(c) Times: lower is better", ylabel="median absolute relative error")
    if any((band(source, "mdape") > 0).any() for source in sources):
        third.set_yscale("log")
        third.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}"))
        third.yaxis.set_minor_formatter(NullFormatter())
        if np.nanmax([band(s, "mdape")[-1] / band(s, "mdape")[0] for s in sources]) < 100:
            third.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    for panel, score in ((first, "probability"), (second, "f1"), (third, "mdape")):
        draw_boxes(panel, sources, score)
    first.axhline(sources[0].attribute("chance"), color=style.INK, linestyle="--", linewidth=1)
    first.set_ylim(bottom=0)
    second.set_ylim(0, 1.02)
    chance = Line2D([], [], color=style.INK, linestyle="--", linewidth=1), "chance"
    style.legend(figure, [chance, *style.model_keys(sources)])
    return figure


def add_verdict(page: Page, source: Source) -> None:
    """It gives the scores and no grade, since no test stands behind them."""
    leader, member = roles(source)
    probability, chance = mean(source, "probability"), source.attribute("chance")
    headline = "Scores on held-out data."
    words = []
    if np.isfinite(probability):
        gain = number(probability / chance, ".1f")
        headline = f"A held-out {leader} gets {gain} times the probability of a guess."
        words.append(f"That is {number(probability)} on average, against {number(chance)}.")
    if np.isfinite(mean(source, "f1")):
        words.append(f"The mean F1 score for {member}s is {number(mean(source, 'f1'))}.")
    if np.isfinite(band(source, "mdape")[2]):
        error = number(band(source, "mdape")[2], ",.0%")
        words.append(f"A predicted time increment is typically off by {error}.")
    page.verdict("note", source.label, headline, " ".join(words))


def add_table(page: Page, sources: list[Source]) -> None:
    leader, _ = roles(sources[0])
    header = [
        "file",
        f"probability of the true {leader}",
        "from timing alone",
        "chance",
        "F1",
        "median error of times",
    ]
    forecast = sources[0].attribute("split") == "forecast"
    rows = []
    for s in sources:
        values = [mean(s, "probability"), mean(s, "probability_timing_only"), s.attribute("chance")]
        values += [mean(s, "f1"), band(s, "mdape")[2]]
        if forecast:
            values += [s.attribute("selection_log_score"), s.attribute("timing_log_score")]
        rows.append([s.label, *map(number, values)])
    page.table(header + ["selection log score", "timing log score"] * forecast, rows)


def add(page: Page, sources: list[Source]) -> None:
    page.section("Prediction", "How well the model recovers parts of the log that were held out.")
    groups: dict[tuple[str, str], list[Source]] = {}
    for source in sources:
        add_verdict(page, source)
        groups.setdefault(
            (source.attribute("fingerprint"), source.attribute("split_id")), []
        ).append(source)
    if any(source.attribute("split") == "random" for source in sources):
        page.paragraph(
            "With a random split the terms are computed from the full log, as in the paper, and "
            "carry a trace of the held-out values. A forecast split has no such leak."
        )
    if len(groups) > 1:
        page.paragraph(
            "These files hold out different items, so they are drawn apart. To compare models, "
            "give hem predict the same data, split and seed."
        )
    for i, group in enumerate(groups.values()):
        page.figure(
            numbered("predict", i, len(groups)),
            boxplots(group),
            f"The {group[0].attribute('split')} split. Boxes hold the central 50% and whiskers "
            "the central 95%: of the held-out items in (a) and (c), and of the draws in (b).",
        )
        add_table(page, group)
