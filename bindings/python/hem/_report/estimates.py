"""The coefficients and sds of one or more fits."""

from __future__ import annotations

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from . import style
from .page import Page, number
from .source import Estimate, Fit, printable

Terms = dict[str, dict[int, Estimate]]  # by term, and then by the index of the fit

MOST_DRAWN = 60


def is_robust(estimate: Estimate) -> bool:
    return estimate["robust_sd"] is not None


def levels(estimate: Estimate) -> list[Any]:
    """The median, and the interval to publish."""
    prefix = "robust_" if is_robust(estimate) else ""
    return [estimate["q50"], estimate[f"{prefix}q2.5"], estimate[f"{prefix}q97.5"]]


def any_robust(terms: Terms) -> bool:
    return any(is_robust(e) for estimates in terms.values() for e in estimates.values())


def gather(fits: list[Fit], symbol: str) -> Terms:
    terms: Terms = {}
    for i, fit in enumerate(fits):
        for estimate in fit.parameters:
            if estimate["name"].startswith(f"{symbol}["):
                terms.setdefault(printable(estimate["name"][len(symbol) + 1 : -1]), {})[i] = (
                    estimate
                )
    return terms


def by_scale(terms: Terms) -> list[list[str]]:
    """Up to three groups of like magnitude, since on one axis the small intervals would vanish."""
    reach = {
        term: max(abs(level or 0) for e in estimates.values() for level in levels(e))
        for term, estimates in terms.items()
    }
    groups: list[list[str]] = []
    rest = list(terms)
    while rest:
        least = max(reach[term] for term in rest) / 6 if len(groups) < 2 else 0
        groups.append([term for term in rest if reach[term] >= least])
        rest = [term for term in rest if reach[term] < least]
    return groups


def draw_intervals(panel: Axes, fits: list[Fit], terms: Terms, names: list[str]) -> None:
    for row, name in enumerate(names):
        if row % 2 == 0:
            panel.axhspan(row - 0.5, row + 0.5, color="#f4f6f8", linewidth=0, zorder=0)
        for i, estimate in terms[name].items():
            y, index = row + style.dodge(i, len(fits)), fits[i].source.style
            median, low, high = levels(estimate)
            line: dict[str, Any] = {"color": style.colour(index), "solid_capstyle": "butt"}
            panel.plot([low, high], [y, y], linewidth=1.2 if is_robust(estimate) else 1.6, **line)
            if is_robust(estimate):
                panel.plot([estimate["q2.5"], estimate["q97.5"]], [y, y], linewidth=3.2, **line)
            panel.plot(median, y, style.marker(index), color=style.colour(index), markersize=4.5)
    panel.axvline(0, color=style.GREY, linewidth=0.8, zorder=1)
    panel.set_yticks(range(len(names)), [style.wrap(name, 44) for name in names], fontsize=9)
    reach = max(map(abs, panel.get_xlim()))
    panel.set_xlim(-reach, reach)
    panel.set_ylim(len(names) - 0.5, -0.5)
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)


def row_height(fits: list[Fit], terms: Terms) -> float:
    lines = max(style.wrap(name, 44).count("\n") + 1 for name in terms)
    return 0.1 + max(0.15 * lines, 0.11 * len(fits))


def forest(fits: list[Fit], terms: Terms, axis: str) -> Figure:
    groups = by_scale(terms)
    figure = style.new_figure(len(terms) * row_height(fits, terms) + 0.35 * len(groups) + 0.6)
    places = figure.add_gridspec(len(groups), height_ratios=list(map(len, groups)))
    for i, names in enumerate(groups):
        draw_intervals(figure.add_subplot(places[i]), fits, terms, names)
    figure.axes[-1].set_xlabel(axis)
    if len(fits) > 1:
        style.legend(figure, style.model_keys([fit.source for fit in fits]))
    return figure


def sd_forest(fits: list[Fit], terms: Terms) -> Figure:
    """On one axis that starts at 0."""
    figure = style.new_figure(len(terms) * row_height(fits, terms) + 0.8)
    panel = figure.add_subplot()
    draw_intervals(panel, fits, terms, list(terms))
    panel.set_xlim(left=0)
    panel.set_xlabel("sd of the effects")
    if len(fits) > 1:
        style.legend(figure, style.model_keys([fit.source for fit in fits]))
    return figure


def interval(low: float | None, high: float | None) -> str:
    return f"{number(low)} to {number(high)}"


def ratios(estimate: Estimate) -> list[str]:
    """exp of the median and of the interval, with the digits that tell them from 1."""
    logs = levels(estimate)
    if None in logs or max(map(abs, logs)) > 700:
        return [number(None)] * 2
    reach = max(map(abs, logs))
    form = ".4f" if reach < 0.02 else ".3f" if reach < 0.2 else "#.3g"
    median, low, high = (number(math.exp(log), form) for log in logs)
    return [median, f"{low} to {high}"]


def table(page: Page, fits: list[Fit], terms: Terms, title: str, has_ratio: list[bool]) -> None:
    """Quantiles pass through exp unchanged, so a ratio is the posterior median of the ratio."""
    several, robust = len(fits) > 1, any_robust(terms)
    rows = []
    for term, estimates in terms.items():
        for i, e in estimates.items():
            row = [term if i == min(estimates) else "", *[fits[i].source.label] * several]
            row += [number(e["mean"]), number(e["sd"]), interval(e["q2.5"], e["q97.5"])]
            if robust:
                row += [number(e["robust_sd"]), interval(e["robust_q2.5"], e["robust_q97.5"])]
            if has_ratio[i] and term != "intercept":
                row += ratios(e)
            elif any(has_ratio):
                row += ["", ""]
            rows.append(row)
    header = ["term", *["fit"] * several, "mean", "sd", "95% interval"]
    header += ["robust sd", "robust interval"] * robust
    header += [title, "its interval" if robust else "95% interval"] * any(has_ratio)
    page.table(header, rows, n_names=1 + several)


def plot(page: Page, name: str, fits: list[Fit], terms: Terms, axis: str) -> None:
    effects = [term for term in terms if term != "intercept"]
    if not effects:
        return
    kinds = ": the posterior's are thick, and the robust ones thin" if any_robust(terms) else ""
    caption = f"Posterior medians and 95% intervals{kinds}. Each panel has its own scale."
    if len(effects) > MOST_DRAWN:
        caption += f" These are the first {MOST_DRAWN} terms; the table has all."
    page.figure(name, forest(fits, {t: terms[t] for t in effects[:MOST_DRAWN]}, axis), caption)


def add_selection(page: Page, fits: list[Fit]) -> None:
    page.heading("Selection: who is included")
    size_first = [fit.source.config.get("selection.sets") == "size_first" for fit in fits]
    if not all(size_first):
        page.paragraph(
            "An odds ratio multiplies the odds that a node is included in an event, for one more "
            "unit of the term with the others held fixed. The odds are those before the condition "
            "that an event includes someone."
        )
    if any(size_first):
        page.paragraph(
            "Where sets are drawn size first, an odds ratio multiplies the odds of one set against "
            "another of the same size, for one more unit of the term in a member or in the set."
        )
    terms = gather(fits, "b")
    plot(page, "selection", fits, terms, "b: change in log odds")
    table(page, fits, terms, "odds ratio", [True] * len(fits))


def add_size(page: Page, fits: list[Fit]) -> None:
    if not (terms := gather(fits, "zeta")):
        return
    page.heading("Size: how many are included")
    page.paragraph(
        "An odds ratio multiplies the odds of one size against another, for one more unit of the "
        "term. The terms of the size itself shape one curve together, so read them as a whole."
    )
    plot(page, "size", fits, terms, "zeta: change in log odds")
    table(page, fits, terms, "odds ratio", [True] * len(fits))


def add_timing(page: Page, fits: list[Fit]) -> None:
    page.heading("Timing: who acts next, and when")
    logs = [fit.source.config["timing.link"] == "log" for fit in fits]
    if any(logs):
        page.paragraph(
            "A time ratio multiplies a node's waiting time, for one more unit of the term. Below 1 "
            "the node acts sooner."
        )
    if not all(logs):
        page.paragraph(
            "Only the log link has time ratios. Coefficients of different links are not comparable."
        )
    terms = gather(fits, "eta")
    plot(page, "timing", fits, terms, "eta: change in log waiting time" if all(logs) else "eta")
    table(page, fits, terms, "time ratio", logs)
    for fit in fits:
        for extra in (e for e in fit.parameters if "[" not in e["name"]):
            robust = f" Its robust interval is {interval(*levels(extra)[1:])}." * is_robust(extra)
            page.paragraph(
                f"In {fit.source.label}, {extra['name']} has mean {number(extra['mean'])} and 95% "
                f"interval {interval(extra['q2.5'], extra['q97.5'])}.{robust}"
            )


def add_sds(page: Page, fits: list[Fit]) -> None:
    if not (terms := gather(fits, "sd")):
        return
    page.heading("Random terms: how much people differ")
    page.paragraph(
        "Each sd is the spread of a random term's effects. Its ratio multiplies the odds, or the "
        "waiting time, of a level that is one sd above the average. An interval that starts near 0 "
        "means that the data cannot tell the levels apart."
    )
    page.figure("sd", sd_forest(fits, terms), "Posterior medians and 95% intervals.")
    table(page, fits, terms, "ratio", [True] * len(fits))


def add_cautions(page: Page, fits: list[Fit]) -> None:
    if any(fit.summary["intervals"] for fit in fits):
        page.paragraph(
            "The posterior's interval says what these events show if the model is true. The robust "
            "one says what other people like these, in other weeks, would show. A ratio has the "
            "robust interval, wherever there is one."
        )
    for fit in fits:
        if advice := fit.summary["intervals"]:
            page.paragraph(f"{fit.source.label}: {advice}" if len(fits) > 1 else advice)
        if cautions := " ".join(fit.summary["cautions"]):
            page.verdict("poor", fit.source.label, "Some intervals may be too narrow.", cautions)
            page.warning(f"{fit.source.label}: {cautions}" if len(fits) > 1 else cautions)


def add(page: Page, fits: list[Fit]) -> None:
    fits = [fit for fit in fits if fit.parameters]
    if not fits:
        return
    doubtful = [fit.source.label for fit in fits if not fit.summary["converged"]]
    page.section(
        "Estimates",
        f"Do not rely on these numbers for {', '.join(doubtful)}: the chains have not converged."
        if doubtful
        else "What the model says, if the predictive checks show that it describes the data.",
    )
    for add_part in (add_cautions, add_selection, add_size, add_timing, add_sds):
        add_part(page, fits)
