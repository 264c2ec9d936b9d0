"""From a file or pasted text, through the preview's own controls, into the open study."""

import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QProgressBar, QWidget

from core.files.examples.forecast import example_forecast
from core.files.examples.misread_biopsies import example_misread_biopsies
from core.files.reading import attempt
from core.files.reading.cells.source import load_source
from core.model.basics import MAX_GRIDS, Cancelled
from core.model.count_gaps import gap_years
from core.model.editing.examples import paper_example
from core.model.states import Kind, LivingKind
from nafld_gui.coding.tabs import STATES as STATES_TAB
from nafld_gui.document import Document
from nafld_gui.importing import Importer
from tests.sample_complications import ARROWS, as_text, ascites_register
from tests.sample_counts import CLEAN, ONE, long
from tests.window_driving import pick

VISITS = "Patient,Date,Stage\nA,2020-01-15,F0\nA,2021-01-15,F1\nB,2020-03-20,F1\nB,2020-02-30,F0\nB,2022-03-20,F1\n"


class ImportDesk:
    """A window with a study, and a user's hands on its preview."""

    def __init__(self, qtbot):
        self.qtbot, self.window = qtbot, QWidget()
        qtbot.addWidget(self.window)
        self.window.show()
        self.before = paper_example()
        self.document = Document(self.before)
        self.importer = Importer(self.window, self.document)

    @property
    def preview(self):
        return self.importer.preview

    def paste(self, text):
        self.importer.import_text(text)
        self.qtbot.waitUntil(lambda: self.preview is not None)

    def after(self, act):
        shown = self.preview.attempt
        act()
        self.qtbot.waitUntil(lambda: self.preview.attempt is not shown)

    def choose(self, key, text):
        self.preview.show_details()
        box = self.preview.details.guesses.controls[key]
        position = box.findText(text)
        assert position >= 0
        box.setCurrentIndex(position)
        self.after(lambda: box.activated.emit(position))

    def answer(self, caption):
        self.qtbot.mouseClick(self.preview.question.buttons[caption], Qt.MouseButton.LeftButton)
        self.qtbot.waitUntil(lambda: self.preview._task is None)

    def correct(self, act):
        act()
        self.qtbot.waitUntil(lambda: self.preview._task is None)

    def states(self):
        self.preview.show_details()
        self.preview.details.outcome.tabs.setCurrentIndex(STATES_TAB)
        return self.preview.details.outcome.tabs.states

    def land(self):
        self.qtbot.mouseClick(self.preview.import_button, Qt.MouseButton.LeftButton)
        assert self.preview is None
        return self.document.study

    def messages(self):
        return [banner.text() for banner in self.preview.messages.banners]

    def unchanged(self):
        return self.document.study is self.before and self.document.history.count() == 0

    def progress_dialog(self):
        shown = (dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible())
        return next((dialog for dialog in shown if dialog is not self.preview and dialog.findChild(QProgressBar)), None)


@pytest.fixture
def desk(qtbot):
    desk = ImportDesk(qtbot)
    yield desk
    if desk.preview:
        desk.preview.reject()


def tables(study):
    return {(gap_years(table), *move): int(n) for table in study.data.tables for move, n in table.cells.items()}


def test_a_chosen_file_lands_as_one_undo_step(desk, qtbot, tmp_path):
    (tmp_path / "Clinic.csv").write_text(long())
    desk.importer.choose_file()
    dialog = desk.window.findChild(QFileDialog)
    dialog.fileSelected.emit(str(tmp_path / "Clinic.csv"))
    dialog.reject()
    qtbot.waitUntil(lambda: desk.preview is not None)
    shown = desk.preview.details.outcome.tables.model()
    assert [shown.index(2, column).data() for column in range(4)] == ["Mild", "30", "12", "4"]
    assert desk.unchanged()
    study = desk.land()
    assert (tables(study), study.title, study.invented) == (CLEAN, "Clinic", False)
    assert desk.document.history.count() == 1
    desk.document.history.undo()
    assert desk.document.study is desk.before


def test_escape_imports_nothing(desk, qtbot):
    desk.paste(long())
    qtbot.keyClick(desk.preview, Qt.Key.Key_Escape)
    assert desk.preview is None
    assert desk.unchanged()


def test_columns_and_the_unit_can_be_corrected(desk):
    desk.paste(long("gap,from,to,n,other", "{m},{a},{b},1,{n}"))
    desk.choose("count", "other")
    desk.choose("unit", "Months")
    assert tables(desk.land()) == CLEAN


def test_a_question_must_be_answered_first(desk, qtbot):
    desk.paste(ONE)
    field = desk.preview.details.guesses.controls["gap:1"]
    assert field.property("invalid")
    first, *others = desk.preview.details.guesses.rows.values()
    assert (first.control, [row.asked for row in others]) == (field, [False] * len(others))
    assert "time between" in first.question.text()
    assert "--" not in first.question.text()
    assert desk.messages() == []
    qtbot.keyClick(desk.preview, Qt.Key.Key_Return)
    assert desk.unchanged()
    qtbot.keyClicks(field, "18 months")
    desk.after(lambda: qtbot.keyClick(field, Qt.Key.Key_Return))
    assert not field.property("invalid")
    assert tables(desk.land())[1.5, "Mild", "Severe"] == 12


def test_import_never_lands_a_reading_older_than_what_was_typed(desk, qtbot):
    desk.paste(f"1 year\n{ONE}")
    field = desk.preview.details.guesses.controls["gap:1"]
    field.selectAll()
    qtbot.keyClicks(field, "3 years")
    desk.after(desk.preview.accept)
    assert desk.unchanged()
    assert {gap for gap, *_ in tables(desk.land())} == {3}


def test_a_grid_can_be_turned(desk):
    desk.paste("1 year\n,A,B\nA,10,4\nB,3,12")
    desk.choose("rows", "The next visit")
    assert tables(desk.land())[1, "A", "B"] == 3


def test_groups_can_be_pooled(desk):
    desk.paste(long("sex,gap,from,to,n", "F,{g},{a},{b},{n}\nM,{g},{a},{b},0"))
    assert desk.preview.study.data.group_columns == ("sex",)
    desk.after(desk.preview.details.guesses.controls["factors"].boxes["sex"].click)
    study = desk.land()
    assert (study.data.group_columns, tables(study)) == ((), CLEAN)


def test_kinds_and_arrows_can_be_corrected(desk):
    desk.paste(long().replace("Death", "Z"))
    desk.correct(lambda: pick(desk.states().rows["Z"].meaning, "A death"))

    def tick(arrow, state):
        (item,) = desk.preview.details.outcome.arrows.ticks.findItems(arrow, Qt.MatchFlag.MatchExactly)
        desk.correct(lambda: item.setCheckState(state))

    tick("Severe → Mild", Qt.CheckState.Unchecked)
    assert "No arrows lead from Severe to Mild" in desk.messages()[0]
    assert not desk.preview.import_button.isEnabled()
    tick("Severe → Mild", Qt.CheckState.Checked)
    tick("Mild → Z", Qt.CheckState.Unchecked)
    model = desk.land().model
    assert model.kind("Z") is Kind.DEATH
    assert model.arrows == (("Mild", "Severe"), ("Severe", "Mild"), ("Severe", "Z"))


@pytest.mark.parametrize("example", [example_forecast, example_misread_biopsies])
def test_nothing_of_an_example_passes_into_an_import(desk, example):
    """The file has the example's own states, which is when its settings could be carried over."""
    first, second, *others = example().model.names
    rows = [(first, first, 30), (first, second, 9), (second, second, 20), *((second, other, 5) for other in others)]
    text = "interval,from,to,count\n" + "\n".join(f"1,{a},{b},{n}" for a, b, n in rows)
    desk.paste(text)
    alone = desk.land()
    desk.document.reset(example())
    desk.paste(text)
    assert desk.land() == alone


def test_a_bad_count_is_shown_at_its_row_and_changes_nothing(desk):
    desk.paste(long() + "3,Mild,Mild,<b>5")
    (message,) = desk.messages()
    assert message == "Row 14: the count “<b>5” is not a number. Type the number of people, such as 12."
    cells = desk.preview.details.cells.currentWidget().model()
    assert [row for row in range(14) if cells.index(row, 0).data(Qt.ItemDataRole.BackgroundRole)] == [13]
    desk.preview.accept()
    assert desk.unchanged()


def test_a_file_that_is_no_table_gets_a_message(desk, qtbot, tmp_path):
    (tmp_path / "scan.csv").write_bytes(b"%PDF-1.7")
    desk.importer.import_file(tmp_path / "scan.csv")
    qtbot.waitUntil(lambda: desk.window.findChild(QMessageBox) is not None)
    assert "scan.csv is a PDF document" in desk.window.findChild(QMessageBox).text()
    assert desk.preview is None
    assert desk.unchanged()


def test_the_encoding_can_be_corrected(desk, qtbot, tmp_path):
    (tmp_path / "a.csv").write_bytes(long().replace("Mild", "Lėtas").encode("cp1257"))
    desk.importer.import_file(tmp_path / "a.csv")
    qtbot.waitUntil(lambda: desk.preview is not None)
    desk.choose("encoding", "Western European (Windows)")
    assert "Lėtas" not in desk.preview.study.model.names
    desk.choose("encoding", "Baltic (Windows)")
    assert "Lėtas" in desk.land().model.names


def test_a_wrong_visit_is_settled_in_the_preview(desk, qtbot):
    desk.paste(VISITS)
    assert not desk.preview.import_button.isEnabled()
    desk.preview.details.outcome.visits.leave_out_errors.trigger()
    qtbot.waitUntil(desk.preview.import_button.isEnabled)
    assert desk.land().data.left_out == {3}
    assert desk.document.history.count() == 1


def test_very_many_grids_do_not_each_get_a_field(desk):
    desk.paste("".join(f"{days} days\n{ONE}" for days in range(1, MAX_GRIDS + 20)) + "Untitled\n,Mild,Death\nMild,1,1")
    fields = [key for key in desk.preview.details.guesses.controls if key.startswith("gap:")]
    assert len(fields) == MAX_GRIDS
    assert f"gap:{MAX_GRIDS + 20}" in fields


@pytest.fixture
def endless(monkeypatch):
    """Makes readings go on until they are cancelled. The event is set when one has been."""
    stopped = threading.Event()

    def read(source, answers, progress):
        try:
            while True:
                progress("Reading the counts", 0.25)
                stopped.wait(0.01)
        except Cancelled:
            stopped.set()
            raise

    return lambda: monkeypatch.setattr(attempt, "import_source", read) or stopped


def test_a_long_import_shows_progress_and_can_be_cancelled(desk, qtbot, endless):
    stopped = endless()
    desk.importer.import_text(long())
    qtbot.waitUntil(lambda: desk.progress_dialog() is not None and desk.progress_dialog().bar.value() == 250)
    qtbot.keyClick(desk.progress_dialog(), Qt.Key.Key_Escape)
    assert stopped.wait(10)
    assert (desk.preview, desk.progress_dialog()) == (None, None)
    assert desk.unchanged()


def test_a_cancelled_correction_puts_its_control_back(desk, qtbot, endless):
    desk.paste(long())
    endless()
    box = desk.preview.details.guesses.controls["unit"]
    qtbot.keyClick(box, Qt.Key.Key_Down)
    assert (box.currentText(), desk.preview.import_button.isEnabled()) == ("Months", False)
    qtbot.waitUntil(lambda: desk.progress_dialog() is not None)
    qtbot.keyClick(desk.progress_dialog(), Qt.Key.Key_Escape)
    assert box.currentText() == "Years"
    assert tables(desk.land()) == CLEAN


def test_the_blank_workbook_has_the_open_model(desk, tmp_path):
    desk.importer.save_blank_workbook()
    dialog = desk.window.findChild(QFileDialog)
    dialog.fileSelected.emit(str(tmp_path / "Counts.xlsx"))
    dialog.reject()
    assert load_source(tmp_path / "Counts.xlsx").sheets[0].rows[3][1:5] == list(desk.before.model.names)


def test_import_takes_in_a_name_that_is_still_being_typed(desk, qtbot):
    desk.paste(long())
    field = desk.states().rows["Mild"].name
    field.setFocus()
    qtbot.waitUntil(field.hasFocus)
    field.selectAll()
    qtbot.keyClicks(field, "Early")
    qtbot.mouseClick(desk.preview.import_button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: desk.preview is None)
    assert desk.document.study.model.names[0] == "Early"


def test_import_does_not_go_on_if_the_last_correction_made_an_error(desk):
    desk.paste(long())
    (item,) = desk.preview.details.outcome.arrows.ticks.findItems("Severe → Mild", Qt.MatchFlag.MatchExactly)
    desk.correct(lambda: (item.setCheckState(Qt.CheckState.Unchecked), desk.preview.accept()))
    assert desk.unchanged()


def test_the_messages_do_not_repeat_the_name_of_the_file(qtbot):
    desk = ImportDesk(qtbot)
    desk.paste(VISITS)
    assert desk.preview.messages.banners[0].text().startswith("Patient “B”, row 5")
    desk.preview.reject()


def test_a_column_of_dates_is_chosen_as_a_complication(desk):
    key = "complication:Date of ascites"
    desk.paste(as_text(ascites_register()))
    assert "Ascites" in desk.preview.study.model.names
    desk.choose(key, "Not an event")
    assert "Ascites" not in desk.preview.study.model.names
    desk.choose(key, "Complication: Ascites")
    study = desk.land()
    assert set(study.model.arrows) == ARROWS and study.model.living_kind("Ascites") is LivingKind.COMPLICATION
    assert study.data.events["Ascites"].name == "Date of ascites"
