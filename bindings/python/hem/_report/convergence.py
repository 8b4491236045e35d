"""Trace, rank and Geweke plots, as in the paper's Appendix D."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import style
from .page import Page, number, numbered
from .source import Array, Estimate, Fit, printable

# These bound the page's size and the time to draw it.
MOST_PANELS, MOST_PANELS_IN_ALL, MOST_CHAINS = 24, 72, len(style.COLOURS)
MOST_EFFECTS, RANK_BINS = 4, 20


def worst(estimates: list[Estimate], n: int) -> list[Estimate]:
    """Those with the fewest effective draws, in their own order."""
    order = np.argsort([e["ess_bulk"] or 0 for e in estimates], kind="stable")
    return [estimates[i] for i in sorted(order[:n])]


def judged(fit: Fit) -> list[Estimate]:
    """The parameters, and the worst few effects, since the verdict covers those too."""
    return fit.parameters + worst([e for term in fit.effects for e in term.estimates], MOST_EFFECTS)


def traces(names: list[str], draws: list[Array]) -> Figure:
    figure, panels = style.grid(names, 4, 1.05)
    width = 0.35 if draws[0].shape[1] > 400 else 0.7
    for panel, chains in zip(panels, draws):
        for i, chain in enumerate(chains[:MOST_CHAINS]):
            panel.plot(chain, color=style.colour(i), linewidth=width, alpha=0.7, rasterized=True)
        panel.margins(x=0)
        panel.xaxis.set_major_locator(MaxNLocator(2, integer=True))
        panel.yaxis.set_major_locator(MaxNLocator(3))
    figure.supxlabel("draw", fontsize=9)
    return figure


def rank_heights(chains: Array) -> Array:
    """[chain, bin]: a histogram of each chain's ranks among all draws, which is 1 if even."""
    ordered = np.sort(chains, axis=None)
    ranks = (np.searchsorted(ordered, chains) + np.searchsorted(ordered, chains, "right")) / 2
    counts = [np.histogram(row, RANK_BINS, (0, chains.size))[0] for row in ranks]
    return np.asarray(np.array(counts) * RANK_BINS / chains.shape[1])


def ranks(names: list[str], draws: list[Array]) -> Figure:
    figure, panels = style.grid(names, 4, 0.9)
    for panel, chains in zip(panels, draws):
        heights = rank_heights(chains)[:MOST_CHAINS]
        for i, row in enumerate(heights):
            panel.stairs(row, color=style.colour(i), baseline=None, linewidth=0.9)
        panel.set(
            xticks=[], yticks=[0, 1], xlim=(0, RANK_BINS), ylim=(0, max(2, 1.05 * heights.max()))
        )
    figure.supxlabel("rank among the draws of all chains", fontsize=9)
    return figure


def geweke(names: list[str], scores: Array) -> Figure:
    labels = [style.wrap(name, 50) for name in names]
    lines = max(label.count("\n") + 1 for label in labels)
    figure = style.new_figure((0.03 + 0.15 * lines) * len(names) + 0.6)
    panel = figure.add_subplot()
    panel.axvspan(-1.96, 1.96, color="#eef1f4", linewidth=0, zorder=0)
    for i, chain in enumerate(scores.T):
        panel.plot(chain, range(len(names)), style.marker(i), color=style.colour(i), markersize=3.5)
    reach = 1.05 * np.nanmax(np.abs(scores), initial=3.5)
    panel.set_yticks(range(len(names)), labels)
    panel.set(xlabel="Geweke's z", xlim=(-reach, reach), ylim=(len(names) - 0.5, -0.5))
    panel.grid(axis="y", linewidth=0.5)
    return figure


def add_verdict(page: Page, fit: Fit) -> None:
    summary = fit.summary
    finding = summary["verdict"].removeprefix("Converged: ").removeprefix("Not converged: ")
    words = [finding[0].upper() + finding[1:]]
    if not summary["converged"]:
        words.append(summary["advice"].replace("`", ""))
    if not all(chain["finished"] for chain in summary["progress"]):
        words.append("The run is unfinished.")
    if summary["left_out"]:
        words.append(f"Note that {summary['left_out']}.")
    page.verdict(
        "good" if summary["converged"] else "poor",
        fit.source.label,
        "The chains have converged." if summary["converged"] else "The chains have not converged.",
        " ".join(words),
    )


def add_plots(page: Page, fit: Fit, index: int, n_fits: int) -> None:
    shown = worst(judged(fit), min(MOST_PANELS, max(4, MOST_PANELS_IN_ALL // n_fits)))
    names = [printable(estimate["name"]) for estimate in shown]
    draws = [fit.draws(estimate) for estimate in shown]
    if len(shown) < len(judged(fit)):
        page.paragraph(
            f"The plots show the {len(shown)} parameters with the fewest effective draws."
        )
    if fit.summary["chains"] > MOST_CHAINS:
        page.paragraph(f"The trace and rank plots show the first {MOST_CHAINS} chains.")
    page.figure(
        numbered("trace", index, n_fits),
        traces(names, draws),
        "Traces, a colour a chain. They should overlap in one level band.",
    )
    if fit.summary["chains"] > 1:
        page.figure(
            numbered("rank", index, n_fits),
            ranks(names, draws),
            "Histograms of each chain's ranks. Chains that agree stay near 1.",
        )
    scores = np.array([estimate["geweke_z"] for estimate in shown], dtype=float)
    if np.isfinite(scores).any():
        page.figure(
            numbered("geweke", index, n_fits),
            geweke(names, scores),
            "The first tenth of each chain against its last half. About 1 point in 20 falls "
            "outside the band by chance.",
        )


def add(page: Page, fits: list[Fit]) -> None:
    page.section(
        "Convergence",
        "Whether the draws represent the posterior. This says nothing of how well the model fits.",
    )
    forms = {"r_hat": ".3f", "ess_bulk": ",.0f", "ess_tail": ",.0f", "mcse_mean": "#.2g"}
    for index, fit in enumerate(fits):
        add_verdict(page, fit)
        page.heading(
            f"{fit.source.label}: {fit.summary['chains']} × {fit.summary['draws']:,} draws"
        )
        if fit.parameters:
            add_plots(page, fit, index, len(fits))
            page.table(
                ["parameter", "R-hat", "bulk ESS", "tail ESS", "Monte Carlo error of the mean"],
                ([p["name"], *(number(p[key], forms[key]) for key in forms)] for p in judged(fit)),
                folded="Diagnostics of each parameter",
            )
