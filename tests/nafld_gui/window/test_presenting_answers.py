"""Five tables and a two-arm trial, typed into the window and presented."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractScrollArea, QApplication, QLabel

from core.model.editing.examples import paper_example
from core.model.states import Direction
from core.model.study import Study
from core.results.analyser import Analyser
from tests.sample_ladders import FIBROSIS, five_tables, trial
from tests.window_driving import press, retype


def click(window, caption):
    next(b for b in window.data.findChildren(QAbstractButton) if b.text() == caption and b.isVisible()).click()
    QApplication.processEvents()


def type_in(window, study):
    window.document.reset(Study(FIBROSIS))
    if study.data.group_columns:
        click(window, "+ Add group")
        retype(window.data.groups.rows[0].name, *study.data.group_columns)
    for _ in study.data.tables[1:]:
        click(window, "+ Add table")
    for at, table in enumerate(study.data.tables):
        block = window.data.stack.block(at)
        retype(block.gap, table.gap)
        QTest.keyClick(block.unit, table.unit[0])
        retype(*((block.groups[0], *table.group.values()) if table.group else (block.study_row.name, table.name)))
        for (source, target), text in table.cells.items():
            if text != "0":
                block.grid.go_to(FIBROSIS.index[source], FIBROSIS.index[target])
                for key in (*text, Qt.Key.Key_Return):
                    press(key)
                QApplication.processEvents()


def slides(window):
    """The words on each slide, once it is seen to fit and to have no Copy or Export."""
    window.presentation.enter()
    window.showNormal()
    window.resize(1366, 768)
    seen = {}
    while window.presentation.number not in seen:
        for _ in range(4):
            QApplication.processEvents()
        name, shown = (
            window.presentation.name.text(),
            [w for w in window.findChildren(QAbstractButton) if w.isVisible()],
        )
        assert not [button.text() for button in shown if button.text().startswith(("Copy", "Export"))], name
        for area in filter(QAbstractScrollArea.isVisible, window.findChildren(QAbstractScrollArea)):
            assert area.verticalScrollBar().maximum() == area.horizontalScrollBar().maximum() == 0, name
        assert window.size().toTuple() == (1366, 768), name
        seen[window.presentation.number] = " ".join(w.text() for w in window.findChildren(QLabel) if w.isVisible())
        window.presentation.step(1)
    return [*seen.values()]


@pytest.mark.parametrize(
    ("study", "answer", "next_slide"),
    [
        (five_tables(), "Average time to advance one stage", "pooled change"),
        (trial(), "with Resolvia against", "72 weeks"),
    ],
    ids=["five tables", "trial"],
)
def test_the_answer_is_followed_by_its_picture_and_every_slide_fits(window, settle, study, answer, next_slide):
    type_in(window, study)
    settle(window)
    assert window.runner.analysis.tables["rates"].rows[2]["estimate"] == pytest.approx(
        Analyser().analyse(study, draft=True).tables["rates"].rows[2]["estimate"], rel=1e-3
    )
    shown = slides(window)
    assert answer in shown[3]
    assert next_slide in shown[4]


def test_time_runs_and_a_slider_treats_the_patients_on_their_slides(qtbot, window, settle):
    window.document.reset(paper_example())
    settle(window)
    window.presentation.enter()
    view = window.presentation.view
    window.presentation.step(2)
    assert view.sentence.text() == "At the start, 70 are in Susceptible and 30 are in NAFLD."
    press(Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: "died" in view.sentence.text())
    window.presentation.step(2)
    slider = view.treatment.multipliers.sliders[Direction.PROGRESSION]
    slider.setSliderDown(True)
    slider.setValue(10)
    qtbot.waitUntil(lambda: len(view.pictures[0].canvas.chart.series) == 2)
    baseline, treated = view.pictures[0].canvas.chart.series
    assert treated.y[-1] < baseline.y[-1]
    slider.setSliderDown(False)
    settle(window)
    assert window.presentation.name.text() == "What if we treat them?"
    assert "prevents" in view.sentence.text()


def test_every_table_unticked_is_marked_and_a_tick_brings_the_results_back(window, settle):
    window.document.reset(five_tables())
    rows = [window.data.stack.block(at).study_row for at in range(5)]
    for row in rows:
        row.include.click()
    settle(window)
    assert "Tick Include" in rows[0].fault.text()
    assert not window.runner.current
    rows[1].include.click()
    settle(window)
    assert window.runner.current
    assert rows[0].fault.isHidden()


def test_the_papers_tables_have_no_names_or_ticks(window):
    window.document.reset(paper_example())
    assert window.data.stack.block(0).study_row.isHidden()
