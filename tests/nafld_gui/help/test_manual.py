"""The real manual: its contents, and the links within it."""

import re
from pathlib import Path

import pytest
from PySide6.QtGui import QTextDocument

from nafld_gui.help import manual

ROOT = Path(__file__).parents[3]
DOCS, README = ROOT / "docs", ROOT / "README.md"


def links(path):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", path.read_text("utf-8"))


def anchors(path):
    document = QTextDocument()
    document.setMarkdown(path.read_text("utf-8"))
    return set(manual.headings(document))


def test_help_and_the_readme_list_every_page_in_the_same_order():
    assert sorted(manual.ORDER) == sorted(path.stem for path in DOCS.glob("*.md"))
    contents = README.read_text("utf-8").partition("## The manual")[2]
    assert tuple(re.findall(r"\(docs/([\w-]+)\.md\)", contents)) == manual.ORDER


@pytest.mark.parametrize("page", [README, *sorted(DOCS.glob("*.md"))], ids=lambda path: path.stem)
def test_every_link_leads_to_a_file_and_a_heading(qapp, page):
    for link in links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.is_file(), link
        assert not anchor or anchor in anchors(target), link


def test_every_picture_is_shown():
    shown = {link for page in DOCS.glob("*.md") for link in links(page) if link.startswith("pictures/")}
    assert shown == {f"pictures/{path.name}" for path in (DOCS / "pictures").glob("*.png")}


def test_every_place_that_f1_leads_to_is_a_heading_of_the_manual(qapp):
    pages = "|".join(manual.ORDER)
    sources = (path.read_text("utf-8") for folder in ("core", "nafld_gui") for path in (ROOT / folder).rglob("*.py"))
    places = {place for source in sources for place in re.findall(rf'"({pages})#([a-z0-9-]+)"', source)}
    assert len(places) > 10
    assert [place for place in places if place[1] not in anchors(DOCS / f"{place[0]}.md")] == []
