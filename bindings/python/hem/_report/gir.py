"""Getting it Right: the paper's grid of P-P plots."""

from __future__ import annotations

from matplotlib.figure import Figure

from . import style
from .page import Page, listing, number, numbered
from .source import Source

UNFINISHED, PASSED = 0, 1
MOST_PANELS = 48
TITLES = {
    "size_mean": "mean of set sizes",
    "size_var": "variance of set sizes",
    "tau_mean": "mean of increments",
    "tau_var": "variance of increments",
}


def pp_grid(source: Source) -> Figure:
    names = source.texts("comparison/statistic")[:MOST_PANELS]
    forward, backward = (source.numbers(f"comparison/pp_{way}") for way in ("forward", "backward"))
    figure, panels = style.grid([TITLES.get(name, name) for name in names], 4, 1.9)
    for panel, x, y in zip(panels, forward, backward):
        panel.plot([0, 1], [0, 1], color=style.INK, linewidth=0.7, zorder=3)
        panel.plot(x, y, color=style.colour(5), linewidth=3.5, solid_capstyle="round")
        panel.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    figure.supxlabel("share of the forward sample", fontsize=9)
    figure.supylabel("share of the backward sample", fontsize=9)
    return figure


def faults(source: Source) -> str:
    tests = source.texts("comparison/test")
    differs = source.numbers("comparison/adjusted_p") < source.attribute("level", "comparison")
    still = source.numbers("comparison/moved") < source.attribute("least_moved", "comparison")
    findings = {"The two samples differ in": differs, "The chains stand still in": still}
    return " ".join(
        f"{lead} {listing([test for test, flag in zip(tests, flags) if flag])}."
        for lead, flags in findings.items()
        if flags.any()
    )


def add_test(page: Page, source: Source, figure_name: str) -> None:
    verdict = source.numbers("comparison/verdict")[0]
    method, family = source.config["sampler.method"], source.config["timing.family"]
    page.heading(f"{source.label}: {method} sampler, {family} family")
    if verdict == UNFINISHED:
        advice = "Run the same hem gir command with --resume."
        page.verdict("note", source.label, "Getting it Right is unfinished.", advice)
        page.paragraph(f"This run is unfinished. {advice}")
        return
    if verdict == PASSED:
        n = len(source.variable("forward/statistics"))
        detail = f"The forward and backward samples, of {n:,} each, agree in every statistic."
        page.verdict("good", source.label, "The sampler passes Getting it Right.", detail)
    else:
        page.verdict("poor", source.label, "The sampler fails Getting it Right.", faults(source))
    page.figure(
        figure_name,
        pp_grid(source),
        "P-P plots. A correct sampler's curves follow the thin diagonal.",
    )
    columns = [
        source.numbers(f"comparison/{name}") for name in ("t_p", "mann_whitney_p", "adjusted_p")
    ]
    page.table(
        ["statistic", "t test p", "Mann-Whitney p", "adjusted p, which decides"],
        (
            [name, *map(number, row)]
            for name, *row in zip(source.texts("comparison/test"), *columns)
        ),
        folded="The tests",
    )


def add(page: Page, sources: list[Source]) -> None:
    page.section(
        "Getting it Right",
        "A test of the sampler, not of the model. Parameters and data drawn from the prior "
        "(forward) must look like those from alternating the sampler with fresh data (backward).",
    )
    for i, source in enumerate(sources):
        add_test(page, source, numbered("gir", i, len(sources)))
