"""Posterior predictive checks, with models overlaid as in the paper's Appendix C."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from . import gaps, style
from .page import Page, listing, number, numbered
from .source import Source

LEVEL = 0.05
FEWEST_REPLICATES = 40  # n replicates give no tail probability under 2 / (n + 1)
MOST_LABELS = 50
CHECKS = {
    "outdegree_sd": "spread of outdegrees",
    "indegree_sd": "spread of indegrees",
    "mean_set_size": "mean set size",
    "single_member_share": "share of sets of one",
    "largest_set": "largest set",
    "increment_q10": "10th percentile of increments",
    "increment_median": "median increment",
    "increment_q90": "90th percentile of increments",
    "distinct_pairs": "number of distinct pairs",
    "reciprocity": "reciprocity",
    "closed_triads": "number of closed triads",
    "repeated_set_share": "share of repeated sets",
    "time_to_reply": "median time to reply",
}
STATISTICS = {
    "outdegree": "outdegrees",
    "indegree": "indegrees",
    "set_size": "set sizes",
    "increment_cdf": "percentiles of increments",
    "hour_of_week": "hours of the week",
}
DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

# Fates of replicates that are failures of the model: the headline, and what happened.
FAILURES = {
    "ran_away": ("Simulated logs run away.", "ran away, as raw counts"),
    "fell_silent": ("Simulated logs fall silent.", "fell silent, as counts of long windows"),
}


def has_statistic(source: Source, statistic: str) -> bool:
    """An older file lacks some, and a log without a calendar has no hours of the week."""
    name = f"observed_data/{statistic}"
    return name in source.file and bool(np.isfinite(source.numbers(name)).any())


def n_fated(source: Source, fate: str) -> int:
    return int(source.file.attrs.get(f"n_{fate}", 0))


def draw_bands(panel: Axes, sources: list[Source], statistic: str, order: NDArray[np.intp]) -> None:
    """Boxes for a few items, and ribbons for many, at 1, 2, ... in the given order."""
    places = np.arange(1, len(order) + 1)
    few = len(order) <= MOST_LABELS
    for i, source in enumerate(sources):
        low, lower, median, upper, high = source.numbers(f"bands/{statistic}")[order].T
        colour = style.colour(source.style)
        if few:
            x = places + style.dodge(i, len(sources))
            panel.vlines(x, low, high, color=colour, linewidth=0.9)
            width = min(7, 0.55 * panel.bbox.width / len(order) / len(sources) * 0.72)
            panel.vlines(x, lower, upper, color=colour, linewidth=width, alpha=0.55)
            panel.plot(
                x, median, style.marker(source.style), color=colour, markersize=min(3, width)
            )
        else:
            panel.fill_between(
                places,
                low,
                high,
                step="mid",
                color=colour,
                alpha=0.25,
                linewidth=0,
                rasterized=len(order) > 500,
            )
            panel.plot(
                places,
                median,
                drawstyle="steps-mid",
                color=colour,
                linewidth=0.8,
                rasterized=len(order) > 500,
            )
    observed = sources[0].numbers(f"observed_data/{statistic}")[order]
    form, joins = (".-", "default") if few else ("-", "steps-mid")
    panel.plot(places, observed, form, drawstyle=joins, color=style.INK, linewidth=1, markersize=5)
    panel.set_xlim(0.4, len(order) + 0.6)
    panel.set_ylabel("events")
    panel.grid(axis="y")


def count_scale(panel: Axes) -> None:
    """A square-root axis, on which counts of any size have about the same noise."""
    top = max(panel.dataLim.y1, 1)
    panel.set_yscale(
        "function", functions=(lambda y: np.sign(y) * np.sqrt(np.abs(y)), lambda r: r * np.abs(r))
    )
    panel.set_ylim(-0.0004 * top, 1.08 * top)
    ticks = [0.0]
    for i in range(1, 6):
        tick = float(f"{top * (i / 5.4) ** 2:.1g}") // 1
        # Rounding can bring two so close that their labels touch.
        if np.sqrt(tick) - np.sqrt(ticks[-1]) > np.sqrt(top) / 9:
            ticks.append(tick)
    panel.set_yticks(ticks)
    panel.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:,.0f}"))


def draw_degrees(panel: Axes, sources: list[Source], statistic: str) -> None:
    order = np.argsort(-sources[0].numbers(f"observed_data/{statistic}"), kind="stable")
    draw_bands(panel, sources, statistic, order)
    count_scale(panel)
    if len(order) > MOST_LABELS:
        panel.set_xlabel(f"nodes, ranked by observed {statistic}")
        return
    ids = sources[0].texts("observed_data/node")
    labels = [ids[i] if len(ids[i]) <= 20 else ids[i][:19] + "…" for i in order]
    fits_across = (max(map(len, labels)) + 1) * len(labels) <= 100
    panel.set_xticks(range(1, len(order) + 1), labels, rotation=0 if fits_across else 90)


def draw_sizes(panel: Axes, sources: list[Source]) -> None:
    seen = sources[0].numbers("observed_data/set_size") > 0
    for source in sources:
        seen |= source.numbers("bands/set_size")[:, -1] > 0
    largest = np.flatnonzero(seen)[-1] + 1
    draw_bands(panel, sources, "set_size", np.arange(largest))
    count_scale(panel)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if largest > MOST_LABELS:
        panel.set(xlim=(0.9, largest + 1), xscale="log")
        panel.xaxis.set_major_formatter("{x:,.0f}")
    panel.set_xlabel(f"{sources[0].attribute('members_are')} of an event")


def draw_increments(panel: Axes, sources: list[Source]) -> None:
    observed = sources[0].numbers("observed_data/increment_cdf")
    for source in sources:
        low, _, median, _, high = source.numbers("bands/increment_cdf").T
        colour, marker = style.colour(source.style), style.marker(source.style)
        panel.fill_between(observed, low, high, color=colour, alpha=0.25, linewidth=0)
        panel.plot(observed, median, color=colour, marker=marker, markevery=(9, 10), markersize=3)
    panel.plot([0, 1], [0, 1], color=style.INK, linewidth=1)
    panel.set(xlabel="observed share", ylabel="replicated share", xlim=(0, 1), ylim=(0, 1))


def draw_week(panel: Axes, sources: list[Source]) -> None:
    draw_bands(panel, sources, "hour_of_week", np.arange(24 * len(DAYS)))
    count_scale(panel)
    panel.set_xticks(24 * np.arange(len(DAYS) + 1) + 0.5, [""] * (len(DAYS) + 1))
    panel.set_xticks(24 * np.arange(len(DAYS)) + 12.5, DAYS, minor=True)
    panel.tick_params(which="minor", length=0)
    panel.grid(axis="x")


def checks(sources: list[Source]) -> Figure:
    weekly = [source for source in sources if has_statistic(source, "hour_of_week")]
    heights = [1, 1, 1.25] + [0.8] * bool(weekly)
    figure = style.new_figure(2.68 * sum(heights))
    places = figure.add_gridspec(len(heights), 5, height_ratios=heights, hspace=0.06)
    draw_degrees(figure.add_subplot(places[0, :], title="(a) Outdegree"), sources, "outdegree")
    draw_degrees(figure.add_subplot(places[1, :], title="(b) Indegree"), sources, "indegree")
    draw_sizes(figure.add_subplot(places[2, :3], title="(c) Set size"), sources)
    draw_increments(
        figure.add_subplot(places[2, 3:], title="(d) P-P plot of time increments"), sources
    )
    if weekly:
        draw_week(figure.add_subplot(places[3, :], title="(e) Hour of the week"), weekly)
    observed = Line2D([], [], color=style.INK, linewidth=1), "observed"
    style.legend(figure, [observed, *style.model_keys(sources)])
    return figure


def check_titles(source: Source) -> list[str]:
    return [CHECKS.get(name, name) for name in source.texts("checks/check")]


def n_in_bands(source: Source) -> int:
    """A file without `n_used` has its run-aways in the bands."""
    if "n_used" in source.file.attrs:
        return int(source.attribute("n_used"))
    return int(source.attribute("replicates") - source.attribute("n_left_out"))


def add_failure(page: Page, source: Source, fate: str) -> None:
    headline, cause = FAILURES[fate]
    bands = (
        "The bands and tail probabilities leave them out."
        if "n_used" in source.file.attrs
        else "They widen the bands of this file; run hem ppc again to leave them out."
    )
    page.verdict(
        "poor",
        source.label,
        headline,
        f"{n_fated(source, fate)} of {source.attribute('replicates')} replicates {cause} among the "
        f"timing terms can make them. {bands}",
    )


def add_verdict(page: Page, source: Source) -> None:
    n, failed = source.attribute("replicates"), any(n_fated(source, fate) for fate in FAILURES)
    kept, left_out = n_in_bands(source), source.attribute("n_left_out")
    tails = zip(check_titles(source), source.numbers("checks/p"))
    missed = [title for title, p in tails if p < LEVEL]
    unusual = {
        title: source.numbers(f"bands/{s}_p") < LEVEL
        for s, title in STATISTICS.items()
        if has_statistic(source, s)
    }
    counts = ", ".join(f"{flags.sum()} of {flags.size} {t}" for t, flags in unusual.items())

    words = [f"The model misses the {listing(missed)}."] if missed else []
    if kept >= FEWEST_REPLICATES:
        words.append(f"Observed values with a tail probability under {LEVEL}: {counts}.")
    else:
        words.append(f"It takes {FEWEST_REPLICATES} to find a tail probability under {LEVEL}.")
    if source.attribute("history") == "observed":
        words.append("Each event was drawn from the observed past.")
    if left_out:
        words.append(f"{left_out} of {n} replicates are left out.")

    detail = " ".join(words)
    if not source.attribute("fit_converged"):
        page.verdict("poor", source.label, "The fit behind these checks has not converged.", detail)
    elif missed or any(f.mean() > 4 * LEVEL for f in unusual.values()):
        page.verdict("poor", source.label, "Simulated logs differ from the observed one.", detail)
    elif kept < FEWEST_REPLICATES:
        page.verdict("note", source.label, "There are too few replicates for a verdict.", detail)
    elif failed:
        page.verdict("note", source.label, "The other logs resemble the observed one.", detail)
    else:
        page.verdict("good", source.label, "Simulated logs resemble the observed one.", detail)


def check_rows(sources: list[Source]) -> list[list[str]]:
    """Check after check, from each file that has a value of it."""
    rows: dict[str, list[list[str]]] = {}
    for source in sources:
        columns = (source.numbers(f"checks/{name}") for name in ("observed", "band", "p"))
        for title, observed, (low, _, median, _, high), p in zip(check_titles(source), *columns):
            if np.isfinite(observed):
                own = rows.setdefault(title, [])
                figures = [number(observed), number(median), f"{number(low)} to {number(high)}"]
                own.append(["" if own else title, source.label, *figures, number(p, ".3f")])
    return [row for own in rows.values() for row in own]


def add_tables(page: Page, sources: list[Source]) -> None:
    header = ["observed", "replicated median", "95% of replicates", "tail probability"]
    page.table(["check", "file", *header], check_rows(sources), n_names=2)
    page.table(
        ["node", "degree", "file", *header],
        worst_nodes(sources),
        n_names=3,
        folded="The nodes furthest from their replicates",
    )


def worst_nodes(sources: list[Source], most: int = 15) -> list[list[str]]:
    rows = []
    for source in sources:
        ids = source.texts("observed_data/node")
        for statistic in ("outdegree", "indegree"):
            observed = source.numbers(f"observed_data/{statistic}")
            band, p = source.numbers(f"bands/{statistic}"), source.numbers(f"bands/{statistic}_p")
            for i in np.lexsort((-np.abs(observed - band[:, 2]), p))[:most]:
                seen, low, _, median, _, high = (number(x, ",.0f") for x in (observed[i], *band[i]))
                rows.append(
                    [
                        ids[i],
                        statistic,
                        source.label,
                        seen,
                        median,
                        f"{low} to {high}",
                        number(p[i], ".3f"),
                    ]
                )
    return rows


def add(page: Page, sources: list[Source]) -> None:
    page.section(
        "Predictive checks",
        "Logs simulated from the posterior, beside the observed one. Where the black line leaves "
        "the coloured ranges, the model misses something in the data.",
    )
    # Only checks of the same events, after the same lead-in, can share their axes.
    groups: dict[tuple[str, bytes], list[Source]] = {}
    for source in sources:
        for fate in FAILURES:
            if n_fated(source, fate):
                add_failure(page, source, fate)
        add_verdict(page, source)
        key = source.attribute("fingerprint"), source.numbers("observed_data/set_size").tobytes()
        groups.setdefault(key, []).append(source)
    for i, group in enumerate(groups.values()):
        page.figure(
            numbered("ppc", i, len(groups)),
            checks(group),
            "Medians and the central 95% of the replicates; a box holds the central 50%. Counts "
            "are on a square-root scale. Above the diagonal of (d), the model has too many "
            "increments up to that percentile of the observed ones.",
        )
        gaps.add(page, group, numbered("gaps", i, len(groups)))
        add_tables(page, group)
