"""A page as it is put together. Every method takes plain text, and escapes it."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Literal

from matplotlib.figure import Figure

from .source import printable

Outcome = Literal["good", "poor", "note"]
SIGNS = {"good": "✓", "poor": "!", "note": "i"}


def text(plain: str) -> str:
    return escape(printable(plain))


def number(value: float | None, form: str = "#.3g") -> str:
    if value is None or not math.isfinite(value):
        return "–"
    if form == "#.3g" and 999 < abs(value) < 1e7:
        form = ",.0f"
    return format(value, form).rstrip(".").replace("-", "−")


def listing(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


class Page:
    def __init__(self, formats: Sequence[str] = ()):
        self.formats = formats
        self.exports: dict[str, bytes] = {}  # each figure in each of those formats, by file name
        self.verdicts: list[str] = []
        self.sections: list[str] = []
        self.body: list[str] = []

    def verdict(self, outcome: Outcome, subject: str, headline: str, detail: str) -> None:
        """Goes to the top of the page, with a link to the current section."""
        self.verdicts.append(
            f'<li class="{outcome}"><span class="sign">{SIGNS[outcome]}</span><div>'
            f'<a href="#section-{len(self.sections)}">{text(headline)}</a> '
            f'<span class="subject">{text(subject)}</span><p>{text(detail)}</p></div></li>'
        )

    def section(self, title: str, introduction: str) -> None:
        self.sections.append(title)
        self.body.append(f'<h2 id="section-{len(self.sections)}">{text(title)}</h2>')
        self.paragraph(introduction)

    def heading(self, title: str) -> None:
        self.body.append(f"<h3>{text(title)}</h3>")

    def paragraph(self, words: str) -> None:
        self.body.append(f"<p>{text(words)}</p>")

    def warning(self, words: str) -> None:
        self.body.append(f'<p class="poor warning">{text(words)}</p>')

    def table(
        self,
        header: Sequence[str],
        rows: Iterable[Sequence[str]],
        n_names: int = 1,
        folded: str | None = None,
    ) -> None:
        """The first `n_names` columns are text. `folded` titles a table that starts shut."""

        def line(tag: str, cells: Sequence[str]) -> str:
            kinds = [' class="name"'] * n_names + [""] * len(cells)
            return "".join(f"<{tag}{k}>{text(cell)}</{tag}>" for k, cell in zip(kinds, cells))

        lines = "\n".join(f"<tr>{line('td', row)}</tr>" for row in rows)
        self.add(
            f'<div class="table"><table><tr>{line("th", header)}</tr>{lines}</table></div>', folded
        )

    def verbatim(self, lines: str, folded: str) -> None:
        self.add("<pre>" + "\n".join(map(text, lines.split("\n"))) + "</pre>", folded)

    def add(self, html: str, folded: str | None) -> None:
        if folded:
            html = f"<details><summary>{text(folded)}</summary>{html}</details>"
        self.body.append(html)

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """`name` is the stem of its files."""
        # Lay it out once: with an engine attached, each format would draw it twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        drawing = io.StringIO()
        figure.savefig(
            drawing,
            format="svg",
            dpi=130,
            metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
        )
        for suffix in self.formats:
            export = io.BytesIO()
            figure.savefig(export, format=suffix, dpi=200)
            self.exports[f"{name}.{suffix}"] = export.getvalue()
        svg = drawing.getvalue()
        # Every drawing numbers its groups from 1, and ids must be unique in a page.
        svg = re.sub(r'<g id="\w+_\d+"', "<g", svg[svg.index("<svg") :])
        svg = re.sub(r">\s*\n\s*<", "><", svg)
        self.body.append(
            f'<figure id="{name}">{svg}<figcaption>{text(caption)}</figcaption></figure>'
        )

    def html(self) -> str:
        style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        links = (f'<a href="#section-{i}">{text(s)}</a>' for i, s in enumerate(self.sections, 1))
        return "\n".join(
            [
                '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f"<title>hem report</title><style>{style}</style></head><body>",
                f"<h1>Hyperedge Event Model</h1><nav>{''.join(links)}</nav>",
                '<ul class="verdicts">',
                *self.verdicts,
                "</ul>",
                *self.body,
                "</body></html>\n",
            ]
        )


def numbered(name: str, index: int, n: int) -> str:
    """The name of one of n figures of a kind."""
    return name if n == 1 else f"{name}-{index + 1}"
