"""The manual's pages, their order, and the search of them."""

import re
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from PySide6.QtGui import QTextBlock, QTextDocument

from core.model.language.text import folded

ORDER = (
    *("first-steps", "installing"),
    *("preparing-data", "registers", "meaning", "model", "assumptions"),
    *("reading-results", "writing-up", "risk-factors", "intervals"),
    *("ageing", "misreading", "scans", "comparing-models"),
    *("what-if", "published-chances", "burden"),
    *("saving", "glossary"),
    *("methods", "paper", "validation"),
    *("command-line", "study-file", "contributing", "building"),
)
RESOURCES = Path(str(files("resources")))


@dataclass(frozen=True)
class ManualPage:
    stem: str
    title: str
    markdown: str


@dataclass(frozen=True)
class Hit:
    page: ManualPage
    heading: str
    anchor: str


def manual_folder() -> Path:
    """The copy that ships with the program, or else the docs of a checkout."""
    shipped = RESOURCES / "manual"
    return shipped if shipped.is_dir() else RESOURCES.parent / "docs"


def read_pages(folder: Path) -> dict[str, ManualPage]:
    """The pages that exist, by stem: those of ORDER first."""
    stems = sorted(path.stem for path in folder.glob("*.md"))
    pages = {}
    for stem in sorted(stems, key=lambda stem: ORDER.index(stem) if stem in ORDER else len(ORDER)):
        markdown = (folder / f"{stem}.md").read_text(encoding="utf-8-sig", errors="replace")
        heading = re.search(r"^#+ +(.+)", markdown, re.MULTILINE)
        pages[stem] = ManualPage(stem, re.sub("[`*]", "", heading[1]).strip() if heading else stem, markdown)
    return pages


def blocks(document: QTextDocument) -> list[QTextBlock]:
    return [document.findBlockByNumber(number) for number in range(document.blockCount())]


def headings(document: QTextDocument) -> dict[str, QTextBlock]:
    """By anchor, made as GitHub makes them, so that one link serves both."""
    headings: dict[str, QTextBlock] = {}
    for block in blocks(document):
        if block.blockFormat().headingLevel():
            anchor = slug = re.sub(r"[^\w\- ]", "", block.text().strip().lower()).replace(" ", "-")
            repeats = 0
            while anchor in headings:
                repeats += 1
                anchor = f"{slug}-{repeats}"
            headings[anchor] = block
    return headings


def search_words(query: str) -> list[str]:
    return searchable(query).split()


def searchable(text: str) -> str:
    """Without case or accents, and with the plain hyphen that people type for a dash."""
    return folded(text).replace("–", "-").replace("’", "'")


class Index:
    """The text under each heading, as a reader sees it."""

    def __init__(self, pages: dict[str, ManualPage]) -> None:
        self._texts: dict[Hit, str] = {}
        for page in pages.values():
            document = QTextDocument()
            document.setMarkdown(page.markdown)
            anchors = {block.blockNumber(): anchor for anchor, block in headings(document).items()}
            hit = Hit(page, page.title, "")
            for block in blocks(document):
                if block.blockNumber() in anchors:
                    hit = Hit(page, block.text(), anchors[block.blockNumber()])
                self._texts[hit] = f"{self._texts.get(hit, '')} {searchable(block.text())}"

    def search(self, words: list[str]) -> list[Hit]:
        """The sections that hold every word: first those that have them in the heading, then the glossary."""
        hits = [hit for hit, text in self._texts.items() if all(word in text for word in words)]
        return sorted(
            hits,
            key=lambda hit: (any(word not in searchable(hit.heading) for word in words), hit.page.stem != "glossary"),
        )
