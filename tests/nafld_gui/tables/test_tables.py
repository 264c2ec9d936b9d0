from dataclasses import replace

import pytest
from PySide6.QtCore import QLocale, QRectF, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog

from core.files.export.table_text import grid_to_typeset
from core.results.presentation.tables import Column, Pivot, Style, Table
from nafld_gui.figures.look import PaintStyle
from nafld_gui.tables import TableView
from nafld_gui.tables.setting import HEADER, Setting
from tests.sample_analyses import analysis_of

LEFT = Qt.MouseButton.LeftButton
COLUMNS = (Column("row", "Row"), Column("column", "Column"), Column("estimate", "Value", Style.NUMBER))
# Column by column, so that the cells of one shown row lie far apart.
VAST = Table(
    "vast",
    "Vast",
    COLUMNS,
    tuple({"row": f"r{row}", "column": f"c{n}", "estimate": 3 * row + n} for n in range(3) for row in range(10_000)),
)


@pytest.fixture(autouse=True)
def clipboard(qapp):
    yield QGuiApplication.clipboard()
    QGuiApplication.clipboard().clear()


def shown(qtbot, table, width=700):
    view = TableView()
    qtbot.addWidget(view)
    view.set_table(table)
    view.resize(width, 700)
    with qtbot.waitExposed(view):
        view.show()
    return view


def row(view, number):
    cells = view.sheet.model()
    return [cells.index(number, column).data() for column in range(cells.columnCount())]


def export(qtbot, view, folder):
    qtbot.mouseClick(view.export_button, LEFT)
    dialog = view.findChild(QFileDialog)
    dialog.setDirectory(str(folder))
    dialog.accept()
    path = folder / f"{view.table.title}.csv"
    qtbot.waitUntil(path.exists)
    return path.read_text(encoding="utf-8-sig").splitlines()


def test_an_uncertain_rate_is_marked_and_says_why(qtbot):
    view = shown(qtbot, analysis_of("paper").tables["rates"])
    assert row(view, 1) == ["Susceptible → Other death", "0.008 (uncertain)", "0.001 – 0.042", "1.7%"]
    assert "Imprecise" in view.sheet.model().index(1, 1).data(Qt.ItemDataRole.ToolTipRole)


@pytest.mark.parametrize("name", ["scenarios", "register", "long", "foreign", "sparse"])
@pytest.mark.parametrize("width", [430, 900])
def test_every_cell_has_room_for_its_text(qapp, name, width):
    look = PaintStyle.on_screen(qapp.font())
    for table in analysis_of(name).tables.values():
        grid = grid_to_typeset(table)
        setting = Setting(grid, look, width, {})
        for number in range(HEADER, min(len(grid.rows), 30)):
            left = 0.0
            for column, room in enumerate(setting.widths):
                box = QRectF(left, 0, room, setting.height(number))
                labels = setting.lettering(box, number, column).labels
                assert [one.text for one in labels if one.text and not box.contains(one.box)] == [], table.name
                left += room


def test_a_narrow_table_wraps_and_a_wide_one_scrolls(qtbot):
    assert not shown(qtbot, analysis_of("long").tables["rates"], 430).sheet.horizontalScrollBar().isVisible()
    assert shown(qtbot, analysis_of("nine").tables["probabilities"], 430).sheet.horizontalScrollBar().maximum() > 0


def test_the_copy_keys_give_a_table_and_plain_text_in_which_labels_stay_text(qtbot, clipboard):
    view = shown(qtbot, analysis_of("markup").tables["rates"])
    qtbot.keyClick(view.sheet, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert clipboard.text().splitlines()[2].startswith("'=A1 → <b>x\t0.256\t")
    assert "=A1 → &lt;b&gt;x</td>" in clipboard.mimeData().html()


@pytest.mark.parametrize(("language", "start"), [("de_DE", ";0,4115"), ("de_CH", ";0.4115"), ("en_GB", ",0.4115")])
def test_export_follows_the_computers_locale(qtbot, tmp_path, language, start):
    before = QLocale()
    QLocale.setDefault(QLocale(language))
    try:
        lines = export(qtbot, shown(qtbot, analysis_of("paper").tables["rates"]), tmp_path)
    finally:
        QLocale.setDefault(before)
    assert lines[2].startswith(f"Susceptible → NAFLD{start}")


def test_a_detail_table_is_set_only_when_it_is_unfolded(qtbot):
    view = shown(qtbot, analysis_of("paper").tables["rate_covariance"])
    assert (view.sheet.isVisible(), view.sheet.model().rowCount()) == (False, 0)
    qtbot.mouseClick(view.fold_button, LEFT)
    assert (view.sheet.isVisible(), view.sheet.model().rowCount()) == (True, 5)


def test_a_vast_table_is_shown_a_page_at_a_time(qtbot):
    view = shown(qtbot, VAST)
    assert view.sheet.model().rowCount() == 600
    qtbot.mouseClick(view.pager.next_button, LEFT)
    assert (view.pager.label.text(), row(view, 0)) == ("Rows 601 to 1,200 of 30,000", ["r600", "c0", "1,800"])
    view.sheet.setCurrentIndex(view.sheet.model().index(2, 0))
    with qtbot.waitSignal(view.row_clicked) as clicked:
        qtbot.keyClick(view.sheet, Qt.Key.Key_Return)
    assert clicked.args == [602]
    view.set_table(replace(VAST, rows=VAST.rows[:2]))
    assert (view.pager.isVisible(), row(view, 0)) == (False, ["r0", "c0", "0"])


def test_a_page_of_a_matrix_holds_whole_rows(qtbot):
    view = shown(qtbot, replace(VAST, pivot=Pivot(("row",), "column")))
    view.pager.number.setValue(50)
    assert row(view, 199) == ["r9999", "29,997", "29,998", "29,999"]
    assert not view.pager.next_button.isEnabled()


def test_a_vast_table_is_copied_and_exported_whole(qtbot, clipboard, tmp_path):
    view = shown(qtbot, replace(VAST, rows=VAST.rows[:2500]))
    qtbot.mouseClick(view.copy_button, LEFT)
    qtbot.waitUntil(lambda: len(clipboard.text().splitlines()) == 2502)
    assert export(qtbot, view, tmp_path)[-1] == "r2499,c0,7497"


def test_a_table_without_rows_announces_no_changed_cells(qtbot):
    empty = replace(VAST, rows=())
    view = shown(qtbot, empty)
    with qtbot.assertNotEmitted(view.sheet.model().dataChanged):
        view.set_table(empty)
