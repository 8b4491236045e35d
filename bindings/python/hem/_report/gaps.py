"""The Q-Q plot of rescaled gaps, which a ppc file has under the continuous clock."""

from __future__ import annotations

from matplotlib.figure import Figure

from . import style
from .page import Page, number
from .source import Source


def quantile_plot(sources: list[Source]) -> Figure:
    """Twice, since a log scale shows the short gaps and a plain one the long."""
    figure = style.new_figure(3.6)
    for panel, scale in zip(figure.subplots(1, 2), ("linear", "log")):
        for source in sources:
            expected, observed = (
                source.numbers(f"rescaled_gaps/{name}") for name in ("expected", "observed")
            )
            colour, marker = style.colour(source.style), style.marker(source.style)
            panel.plot(expected, observed, marker, color=colour, markersize=2.5)
        panel.plot(expected, expected, color=style.INK, linewidth=1)
        panel.set(xscale=scale, yscale=scale, title=f"On a {scale} scale")
        panel.set(xlabel="exponential percentile", ylabel="percentile of the rescaled gaps")
        if scale == "log":
            panel.minorticks_off()
            panel.xaxis.set_major_formatter("{x:g}")
            panel.yaxis.set_major_formatter("{x:g}")
    style.legend(figure, style.model_keys(sources))
    return figure


def add(page: Page, sources: list[Source], figure_name: str) -> None:
    if not (sources := [source for source in sources if "rescaled_gaps" in source.file]):
        return
    distances = ", ".join(
        f"{number(source.attribute('distance', 'rescaled_gaps'))} for {source.label}"
        for source in sources
    )
    page.figure(
        figure_name,
        quantile_plot(sources),
        "Q-Q plot of the observed gaps between events, each rescaled by the fitted rate. Under a "
        f"true model they follow the line. The Kolmogorov-Smirnov distance is {distances}.",
    )
