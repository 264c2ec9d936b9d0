"""What must be in sight, whole, in a small window."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QSlider,
    QStyle,
    QStyleOptionComboBox,
    QWidget,
)

from core.files.study.file import save_study
from core.model.data import CountTables
from core.model.defaults import with_defaults
from core.model.editing.examples import paper_example, wong_example
from core.model.editing.states import rename_state
from core.model.findings import Place
from core.model.study import Method, Study
from core.results.presentation.charts import LineChart
from core.results.presentation.sections import Topic
from nafld_gui.appearance import theme
from nafld_gui.appearance.style import colours, suit_screen
from nafld_gui.document import Document
from nafld_gui.figures import FigureView
from nafld_gui.tables import TableView
from nafld_gui.tabs.view_bar import ViewBar
from nafld_gui.visits.rows import STATE
from nafld_gui.window.main_window import MainWindow
from nafld_gui.window.menus import example_register
from tests.result_panels import DYING, cells, details_of, one_arrow
from tests.sample_analyses import STUDIES, nine_counted
from tests.sample_ladders import FIVE, one_table, trial
from tests.sample_visits import read_lines
from tests.window_driving import drag

LAPTOP = (1366, 768)


@pytest.fixture
def opened(qtbot):
    def settle(window):
        qtbot.waitUntil(lambda: not window.runner.busy, timeout=60_000)
        for _ in range(5):  # each layout asks for its parent's in the next round
            QApplication.processEvents()

    def open_(study, topic=Topic.SUMMARY, size=LAPTOP):
        window = MainWindow(Document(study))
        qtbot.addWidget(window, before_close_func=lambda window: window.document.reset(window.document.study))
        window.showNormal()
        window.resize(*size)
        settle(window)
        window.results.tabs.show_topic(topic)
        settle(window)
        return window

    return open_


def in_sight(page, widget):
    view = page.viewport()
    return widget.isVisible() and view.rect().contains(widget.rect().translated(widget.mapTo(view, QPoint())))


def is_whole(choice):
    option, style = QStyleOptionComboBox(), choice.style()
    choice.initStyleOption(option)
    field = style.subControlRect(
        QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, choice
    )
    return choice.fontMetrics().horizontalAdvance(choice.currentText()) <= field.width()


def test_nine_states_keep_every_column_and_the_whole_summary_in_sight(opened):
    study = nine_counted()
    window = opened(replace(study, data=CountTables(study.data.tables * 3), invented=True))
    assert window.data.stack.block(0).grid.horizontalScrollBar().maximum() == 0
    page = window.results.tabs.page
    assert in_sight(page, page.headlines)
    assert in_sight(page, page.figure)


def test_nine_states_keep_every_column_of_the_fit_table_in_sight(opened):
    page = opened(nine_counted(), Topic.FIT_TESTS).results.tabs.page
    (view,) = (view for view in page.findChildren(TableView) if view.table and view.sheet.model().columnCount() == 11)
    assert sum(view.sheet.setting.widths) <= view.sheet.width() + 0.5


def test_one_long_name_does_not_cost_the_short_ones_their_room(opened):
    study = rename_state(nine_counted(), "NASH", "Steatohepatitis with bridging fibrosis, confirmed by a second biopsy")
    written = {label.text for label in opened(study).results.rates.diagram.drawing.labels}
    assert {"Death", "Liver cancer"} <= written


def test_a_narrow_window_does_not_wrap_the_rates(opened):
    rates = opened(paper_example(), size=(1100, 700)).results.rates
    assert max(map(rates.table.sheet.rowHeight, range(5))) < 2 * rates.fontMetrics().height()
    assert rates.table.sheet.verticalScrollBar().maximum() == 0


def test_a_scenarios_name_is_whole(opened):
    assert is_whole(opened(STUDIES["scenarios"](), Topic.WHAT_IF).results.tabs.page.editor.choice)


@pytest.mark.parametrize("topic", [Topic.SUMMARY, Topic.PROBABILITIES, Topic.PROJECTION, Topic.WHAT_IF])
def test_no_tab_shows_a_chart_twice(opened, topic):
    page = opened(paper_example(), topic).results.tabs.page
    names = [view.chart.name for view in page.findChildren(FigureView) if view.isVisible()]
    assert len(names) == len(set(names)) > 0


def test_a_wrong_entered_rate_is_not_dimmed_with_the_results(qtbot, opened):
    window = opened(one_arrow(method=Method.ENTERED, entered_rates={DYING: "1"}))
    window.document.edit(replace(window.document.study, entered_rates={DYING: "x"}), "edit")
    qtbot.waitUntil(lambda: window.results.dimmed)
    QApplication.processEvents()
    picture = window.grab().toImage()
    typed, tabs = (
        picture.pixelColor(part.mapTo(window, QPoint(2, 2)))
        for part in (window.results.rates.entered, window.results.tabs.page)
    )
    assert typed == QColor(theme.LIGHT.card) != tabs


def test_a_report_is_offered_the_folder_of_the_study(qtbot, opened, tmp_path):
    window = opened(one_arrow())
    save_study(one_arrow(), tmp_path / "mine.nafld")
    window.open_file(tmp_path / "mine.nafld")
    window.menus.save_report.trigger()
    qtbot.waitUntil(lambda: window.findChild(QDialog) is not None)
    window.findChild(QDialog).accept()  # which sections to include
    qtbot.waitUntil(lambda: window.findChild(QFileDialog) is not None)
    dialog = window.findChild(QFileDialog)
    assert dialog.directory().absolutePath() == tmp_path.as_posix()
    dialog.reject()


def test_an_open_list_has_an_edge_that_sets_it_off_from_what_lies_beneath(opened):
    window = opened(paper_example())
    window.results.rates.details_button.click()
    choice = window.results.rates.statistics.intervals
    choice.showPopup()
    picture = choice.view().window().grab().toImage()
    choice.hidePopup()
    right, bottom = picture.width() - 1, picture.height() - 1
    sides = [(0, bottom // 2), (right, bottom // 2), (right // 2, 0), (right // 2, bottom)]
    assert {picture.pixelColor(*side).name() for side in sides} == {colours(theme.current())["edge"].lower()}
    assert choice.view().verticalScrollBar().maximum() == 0


def controls(root):
    kinds = QAbstractButton | QComboBox | QLineEdit | QSlider
    return {widget for widget in root.findChildren(QWidget) if isinstance(widget, kinds) and widget.isVisible()}


def test_the_first_screen_has_few_controls(opened):
    """These are its buttons, boxes and fields. With the six tabs and four tables, that makes 43."""
    assert len(controls(opened(paper_example()))) <= 33


def each_view(qtbot, window):
    """Shows every view of every tab in turn, and yields its name and its page."""
    tabs = window.results.tabs
    for at in filter(tabs.isTabVisible, range(tabs.count())):
        tabs.setCurrentIndex(at)
        bar = tabs.page.findChild(ViewBar)
        for title in list(bar.buttons) if bar and bar.isVisible() else [""]:
            if title:
                bar.choose(title)
            qtbot.waitUntil(lambda: not window.runner.busy, timeout=60_000)
            for _ in range(5):
                QApplication.processEvents()
            yield f"{tabs.tabText(at)}: {title}", tabs.page


def topmost(page, kind):
    shown = [widget for widget in page.widget().findChildren(kind) if widget.isVisible()]
    return min(shown, key=lambda widget: widget.mapTo(page, QPoint()).y(), default=None)


@pytest.mark.parametrize("study", [paper_example, lambda: with_defaults(wong_example()), example_register])
def test_each_view_shows_a_tall_plot_and_the_start_of_its_table_without_scrolling(qtbot, opened, study):
    window, faults, measured = opened(study()), [], 0
    bar = window.results.tabs.tabBar()
    corner = bar.mapTo(window, QPoint())
    for name, page in each_view(qtbot, window):
        assert bar.mapTo(window, QPoint()) == corner
        assert window.results.rates.isVisible() == (page.topic is Topic.SUMMARY)
        figure, table = topmost(page, FigureView), topmost(page, TableView)
        if figure and not in_sight(page, figure.canvas):
            faults.append(f"{name}: the chart is cut off")
        elif figure and isinstance(figure.chart, LineChart):
            measured += 1
            figure.grab()
            if (height := figure.canvas.drawing.plot.height()) < 250:
                faults.append(f"{name}: the plot is {height:.0f} pixels tall")
        if page.topic is Topic.SUMMARY or (figure and getattr(figure.chart, "at_risk", None)):
            continue  # its first table is that of the rates, or of the numbers at risk
        if table and table.sheet.isVisible() and not in_sight(page, table.sheet.horizontalHeader()):
            faults.append(f"{name}: the table is out of sight")
    assert not faults, "; ".join(faults)
    assert measured >= 4


def test_the_chart_is_whole_at_200_per_cent_on_a_full_hd_screen(qtbot, qapp, opened):
    """That screen counts as 960 by 540, of which the title bar and the task bar take about 70."""
    suit_screen(qapp, 960)
    try:
        window = opened(paper_example(), size=(960, 470))
        assert window.size().toTuple() == (960, 470)
        cut = [
            name
            for name, page in each_view(qtbot, window)
            if (figure := topmost(page, FigureView)) and not in_sight(page, figure.canvas)
        ]
    finally:
        suit_screen(qapp, LAPTOP[0])
    assert cut == []


def test_the_rates_stay_open_on_the_other_tabs_once_the_user_opens_them(qtbot, opened):
    results = opened(paper_example(), Topic.TIMES).results
    qtbot.mouseClick(results.splitter.line, Qt.MouseButton.LeftButton)
    results.tabs.show_topic(Topic.PROJECTION)
    assert results.rates.isVisible()


def rows_in_sight(sheet):
    """A row that is cut through counts as a fraction."""
    foot = sheet.viewport().height()
    rows = range(sheet.model().rowCount())
    return sum(min(1, max(0, (foot - sheet.rowViewportPosition(row)) / sheet.rowHeight(row))) for row in rows)


def test_all_eight_rates_of_the_fibrosis_stages_are_in_sight(opened):
    rates = opened(one_table(FIVE["Centre"][1])).results.rates
    assert rows_in_sight(rates.table.sheet) == 5
    assert sum(bool(text) for row in cells(rates.table.sheet) for text in row[1:]) == 8


def test_all_13_rates_of_a_register_are_in_sight_and_their_full_table_is_a_click_away(qtbot, opened):
    results = opened(example_register()).results
    rates, page = results.rates, results.tabs.page
    sheet, usual = rates.table.sheet, rates.height()
    assert rows_in_sight(sheet) == 5
    assert sheet.horizontalScrollBar().maximum() == 0
    assert sum(" – " in text for row in cells(sheet) for text in row) == 13
    assert [in_sight(page, part) for part in (page.figure, page.headlines)] == [True] * 2
    assert rates.note.height() < 2 * rates.fontMetrics().height()
    qtbot.mouseClick(rates.all_rows, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: rows_in_sight(sheet) == 13)
    qtbot.mouseClick(rates.all_rows, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: rates.height() == usual)


def test_a_diagram_of_many_states_has_the_panel_to_itself_and_its_table_is_a_click_away(qtbot, opened):
    rates = opened(nine_counted()).results.rates
    assert rates.all_rows.text() == "All 22 rates"
    assert "…" not in "".join(label.text for label in rates.diagram.drawing.labels)
    qtbot.mouseClick(rates.all_rows, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: rates.table.isVisible() and rows_in_sight(rates.table.sheet) >= 12)


def test_the_bars_of_a_trial_fit_the_first_screen_with_their_axis(qtbot, opened):
    page = opened(with_defaults(trial()), Topic.RISK_FACTORS).results.tabs.page
    qtbot.waitUntil(lambda: in_sight(page, topmost(page, FigureView).canvas))


def test_data_and_rates_fold_to_a_line_each_and_come_back_with_a_click(qtbot, opened):
    window = opened(paper_example())
    card, folds = window.results.card, (window.splitter, window.results.splitter)
    usual = card.size()
    for fold in folds:
        qtbot.mouseClick(fold.handle(1), Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: card.width() > 1280 and card.height() > 540)
    window.presentation.enter()
    assert not any(fold.line.isVisible() for fold in folds)
    window.presentation.leave()
    assert not window.data.isVisible()
    assert all(fold.line.isVisible() for fold in folds)
    for fold in folds:
        qtbot.mouseClick(fold.line, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: card.size() == usual)


def test_a_drag_does_not_fold_the_data_and_a_fault_unfolds_them(opened):
    window = opened(paper_example())
    usual = window.data.width()
    drag(window.splitter.handle(1), QPoint(5, 50), QPoint(65, 50))
    assert window.data.isVisible()
    assert window.data.width() > usual
    window.menus.show_data.trigger()
    assert not window.data.isVisible()
    window.results.place_wanted.emit(Place("gap", 1))
    assert window.data.isVisible()
    assert window.menus.show_data.isChecked()


def test_the_stage_column_is_as_wide_as_this_files_stages_need(qtbot, opened):
    short, long = (
        read_lines(f"ID,Years,Stage|A,0,{one}|A,1,{other}|B,0,{one}|B,2,{one}").study
        for one, other in (("F0", "F1"), ("Compensated cirrhosis", "Decompensated cirrhosis"))
    )
    window = opened(short)
    table = window.data.visits.table
    narrow = table.columnWidth(STATE)
    window.document.import_data(long, updates=True)
    qtbot.waitUntil(lambda: table.columnWidth(STATE) > narrow + 50)
    window.document.reset(short)
    qtbot.waitUntil(lambda: table.columnWidth(STATE) == narrow)


def test_no_arrow_of_nine_states_is_cut_where_its_chance_is_typed(opened):
    grid = opened(Study(nine_counted().model, method=Method.ENTERED)).data.chances.grid
    names = [grid.model().headerData(row, Qt.Orientation.Vertical) for row in range(grid.model().rowCount())]
    assert "Compensated cirrhosis\n→ Decompensated cirrhosis" in names
    lines = [line for name in names for line in name.split("\n")]
    assert max(map(grid.fontMetrics().horizontalAdvance, lines)) < grid.verticalHeader().width()


def test_a_warning_takes_the_line_of_caution_and_a_good_verdict_goes_to_its_details(opened):
    page = opened(STUDIES["register"]()).results.tabs.page
    assert page.caution.isVisible() and page.caution.action.isVisible()
    assert "No sign of a poor fit" in details_of(page)
