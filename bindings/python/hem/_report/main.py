"""What `hem report` runs, with the arguments PROGRAM FIGURES overwrite|keep FILE...

The page goes to standard output, and the reason for a failure is the last line of standard error.
"""

from __future__ import annotations

import os
import sys
from pathlib import Path

from . import convergence, effects, estimates, gir, placebo, ppc, predict, style
from .page import Page
from .source import BadInput, Source, open_all, printable, summarise


def add_files(page: Page, sources: list[Source]) -> None:
    page.section("Files", "Files with the same fingerprint come from the same events and nodes.")
    page.table(
        ["file", "kind", "family", "link", "unit", "fingerprint", "hem"],
        (
            [
                source.path,
                source.kind,
                *(source.config[key] for key in ("timing.family", "timing.link", "data.unit")),
                source.file.attrs.get("fingerprint", "")[:12],
                source.attribute("hem_version"),
            ]
            for source in sources
        ),
        n_names=7,
    )
    for source in sources:
        page.verbatim(source.config_text, folded=f"The config of {source.path}")


def compose(page: Page, program: str, sources: list[Source]) -> None:
    fits = [summarise(program, source) for source in sources if source.kind == "fit"]
    estimates.add(page, fits)
    effects.add(page, fits)
    if fits:
        convergence.add(page, fits)
    sections = {"placebo": placebo.add, "ppc": ppc.add, "predict": predict.add, "gir": gir.add}
    for kind, add in sections.items():
        if chosen := [source for source in sources if source.kind == kind]:
            add(page, chosen)
    add_files(page, sources)


def write_figures(folder: Path, figures: dict[str, bytes], overwrite: bool) -> None:
    """No figure replaces an older one until all are written."""
    for name in figures:
        if (folder / name).exists() and not overwrite:
            raise BadInput(
                f"{folder / name} exists; give --figures another folder, or add --overwrite"
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (PermissionError, NotADirectoryError) as error:
        raise BadInput(
            f"cannot make {folder}: {error.strerror}; give --figures another folder"
        ) from None
    drafts = {name: folder / f"{name}.hem-new" for name in figures}
    try:
        for name, draft in drafts.items():
            draft.write_bytes(figures[name])
        for name, draft in drafts.items():
            os.replace(draft, folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def main() -> int:
    program, figures, existing, *paths = sys.argv[1:]
    style.apply()
    page = Page(("pdf", "png") if figures else ())
    try:
        compose(page, program, open_all(paths))
        sys.stdout.buffer.write(page.html().encode())
        sys.stdout.buffer.flush()
        if figures:
            write_figures(Path(figures), page.exports, existing == "overwrite")
    except BadInput as error:
        print(printable(str(error)), file=sys.stderr)
        return 2
    return 0
