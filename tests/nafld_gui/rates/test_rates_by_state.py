from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from core.model.study import Chance, Method, Study
from tests import oracle
from tests.result_panels import Panels, cells

MODEL = oracle.chain(5)


@pytest.fixture
def panels(qtbot):
    rates = np.linspace(0.05, 0.3, len(MODEL.arrows))
    return Panels(qtbot, Study(MODEL, oracle.simulated_tables(MODEL, rates, [1], 2000, np.random.default_rng(0))))


def test_each_rate_stands_by_its_state_as_the_full_table_has_it(panels):
    sheet = panels.rates.table.sheet
    by_state, about = cells(sheet), sheet.model().index(2, 2).data(Qt.ItemDataRole.AccessibleDescriptionRole)
    panels.click(panels.rates.all_rows)
    full = {row[0]: row[1:] for row in cells(sheet)}

    def rate(source, target):
        found = full.get(f"F{source} → {target}")
        return f"{found[0]} ({found[1]})" if found else ""

    assert by_state == [[f"F{k}", rate(k, f"F{k + 1}"), rate(k, f"F{k - 1}"), rate(k, "Death 1")] for k in range(5)]
    assert about.splitlines()[::2] == ["F2 → F1", f"Probability after 1 year: {full['F2 → F1'][2]}"]


def test_a_click_a_pin_and_a_copy_reach_the_rates_behind_the_cells(qtbot, panels):
    view = panels.rates.table

    def click(row, column):
        middle = view.sheet.visualRect(view.sheet.model().index(row, column)).center()
        qtbot.mouseClick(view.sheet.viewport(), Qt.MouseButton.LeftButton, pos=middle)
        panels.settle()

    click(0, 2)
    assert not panels.rates.profile.isVisible()
    click(3, 2)
    assert panels.rates.profile.rate.currentText() == "F3 → F2"
    view.pin_action.trigger()
    panels.settle()
    assert [pin.row[:2] for pin in panels.study.pinned] == [("F3", "F2")]
    view.actions()[0].trigger()
    assert QGuiApplication.clipboard().text().count(" → ") >= 13


def test_empty_tables_have_the_same_places_for_their_rates(qtbot):
    sheet = (panels := Panels(qtbot, Study(MODEL))).rates.table.sheet
    assert cells(sheet)[:2] == [["F0", "–", "", "–"], ["F1", "–", "–", "–"]]
    panels.click(panels.rates.all_rows)
    assert len(cells(sheet)) == 13


def test_rates_with_no_intervals_promise_none(panels):
    chances = dict.fromkeys(MODEL.arrows, Chance("0.1"))
    panels.edit(replace(Study(MODEL), method=Method.ENTERED, chances=chances))
    sheet = panels.rates.table.sheet
    assert "interval" not in sheet.model().headerData(1, Qt.Orientation.Horizontal)
    assert sum(text == "10%" for row in cells(sheet) for text in row) == 13


def test_published_chances_keep_their_ranges(panels):
    chances = dict.fromkeys(MODEL.arrows, Chance("0.1", "0.05", "0.125"))
    panels.edit(replace(Study(MODEL), method=Method.ENTERED, chances=chances))
    assert cells(panels.rates.table.sheet)[0][1] == "10% (5% – 12.5%)"
