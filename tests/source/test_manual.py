"""The manual's links lead somewhere, and so does each mention of a page in the source."""

import re
from pathlib import Path

from program import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
SOURCES = [
    "src",
    "include",
    "configs",
    "make",
    "packaging",
    "scripts",
    "slurm",
    "bindings",
    "tests",
]


def prose(page: Path) -> str:
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page: Path) -> list[tuple[Path, str]]:
    found = re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def leads_somewhere(path: Path, anchor: str) -> bool:
    return path.exists() and (not anchor or anchor in anchors(path))


def test_every_link_leads_somewhere():
    broken = [(page, link) for page in PAGES for link in links(page) if not leads_somewhere(*link)]
    assert not broken


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    assert set(ROOT.glob("docs/**/*.md")) - {path for path, _ in links(index)} == {index}


def test_every_page_that_a_message_or_a_comment_names_exists():
    files = [path for folder in SOURCES for path in (ROOT / folder).rglob("*") if path.is_file()]
    named = {
        (file, page.decode(), anchor.decode())
        for file in [*files, *PAGES, ROOT / "pyproject.toml"]
        if file.suffix != ".pyc"
        for page, anchor in re.findall(rb"\b(docs/[\w/]+\.md)#?([\w-]*)", file.read_bytes())
    }
    assert named
    assert not [mention for mention in named if not leads_somewhere(ROOT / mention[1], mention[2])]
