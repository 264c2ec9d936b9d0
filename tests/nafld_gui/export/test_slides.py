import io
from dataclasses import replace

import pptx
import pytest
from pptx.enum.shapes import MSO_SHAPE_TYPE

from core.model.editing.examples import paper_example, wong_example
from core.model.study import Scenario
from core.results.analyser import Analyser
from nafld_gui.export.reporting import report_bytes


def deck_of(study):
    analysis = Analyser().analyse(study)
    return analysis, pptx.Presentation(io.BytesIO(report_bytes(analysis, ".pptx")))


def words(page):
    return " ".join(shape.text_frame.text for shape in page.shapes if shape.has_text_frame)


def test_the_slides_tell_the_story_in_editable_text_and_nothing_leaves_the_page(qapp):
    drug = Scenario("Drug <b>&\x07", {("Susceptible", "NAFLD"): "0.5"})
    analysis, deck = deck_of(replace(paper_example(), title="A & B <i>", scenarios=(drug,)))
    pages = list(deck.slides)
    assert [page.shapes.title.text for page in pages] == [
        "A & B <i>",
        *("The patients", "How the disease moves", "100 people over time", "The answers"),
        *("What if we treat them?", "How far to trust this"),
    ]
    assert all(headline.figure in words(pages[4]) for headline in analysis.headlines)
    assert "Drug <b>&" in words(pages[5])
    assert [at for at, page in enumerate(pages) if "poorly" in words(page)] == [6]
    for page in pages:
        assert words(page).count("Hypothetical data") == 1
        for shape in page.shapes:
            assert 0 <= shape.left < shape.left + shape.width <= deck.slide_width
            assert 0 <= shape.top < shape.top + shape.height <= deck.slide_height
            if shape.shape_type == MSO_SHAPE_TYPE.PICTURE:
                across, down = shape.image.size
                assert shape.width / shape.height == pytest.approx(across / down, rel=0.01)


def test_one_table_of_counts_is_a_real_table(qapp):
    _, deck = deck_of(wong_example())
    (table,) = (shape.table for shape in deck.slides[1].shapes if shape.has_table)
    assert [cell.text for cell in table.rows[1].cells] == ["Steatosis", "2", "3", "5", "3", "13"]
    assert "Hypothetical" not in words(deck.slides[1])
