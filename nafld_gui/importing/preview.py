"""The import preview: the cells, how they were read, and a control for each guess."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from core.files.reading.attempt import (
    Attempt,
    attempt_import,
    is_about_model,
    with_answer,
)
from core.files.reading.contract import Answers, Guess
from core.files.reading.corrections import findings_after_corrections, with_corrections
from core.model.basics import MAX_GRIDS, Progress
from core.model.findings import Finding, Refusal, Severity, errors
from core.model.recipe.notes import LABEL
from core.model.study import Study
from core.model.visits.close_readings import CLOSE_READINGS
from nafld_gui.coding.tabs import FACTORS, STATES
from nafld_gui.controls.editing import MenuKeyRelay, commit_typing
from nafld_gui.controls.widgets import Card, plain_label, restyle
from nafld_gui.help import show_help
from nafld_gui.importing.guess_form import GuessForm
from nafld_gui.importing.messages import Messages
from nafld_gui.importing.outcome import ImportOutcome
from nafld_gui.importing.raw_cells import RawCells
from nafld_gui.jobs.tasks import Task, run_task

T = TypeVar("T")

_CORRECTIONS_LOST = Finding(
    "corrections_lost", "The data have been read afresh, without the corrections made here before.", Severity.WARNING
)


class Preview(QDialog):
    def __init__(self, attempt: Attempt, land: Callable[[Study], bool], parent: QWidget | None = None) -> None:
        """`land` imports the study, and says whether it did."""
        super().__init__(parent)
        self.setWindowTitle("Import data")
        self.attempt, self._land = attempt, land
        self._answers: Answers = attempt.answers  # ahead of the attempt's while a reading is under way
        self._task: Task | None = None
        self._import_wanted = False  # Import was pressed while a correction was being checked
        self._doubts: dict[str, Finding] = {}  # shown beside their controls, not among the messages
        self._edited: tuple[Study, Study] | None = None  # as read and as corrected, while no study is on show
        self._build()
        MenuKeyRelay(self)
        self._show_attempt(attempt)
        line, room = self.fontMetrics().height(), self.screen().availableGeometry()
        self.resize(min(78 * line, room.width() - 2 * line), min(43 * line, room.height() - 4 * line))
        self.guesses.tab_stops()[0].setFocus()

    @property
    def study(self) -> Study | None:
        """What would be imported."""
        return self.outcome.study

    def accept(self) -> None:
        self.guesses.commit_typing()
        commit_typing(self)
        if self._task:
            self._import_wanted = self.import_button.isEnabled()
        elif self.import_button.isEnabled() and (study := self.study) and self._land(study):
            super().accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """In a step, Enter finishes a name or a cut. It does not import."""
        field = self.focusWidget()
        typing = isinstance(field, QLineEdit) and self.outcome.isAncestorOf(field)
        if not (typing and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._drop_task()
        super().done(result)

    def _build(self) -> None:
        self._description = plain_label("", "muted", wrap=True)
        self._verdict = plain_label("", "muted")
        self.guesses, self.cells, self.outcome, self.messages = GuessForm(), RawCells(), ImportOutcome(), Messages()
        self.guesses.answered.connect(lambda key, value: self._read(with_answer(self._answers, key, value)))
        self.outcome.corrected.connect(self._recheck)
        self.messages.wanted.connect(self._reveal)
        parts = QHBoxLayout()
        parts.setSpacing(10)
        self._questions = self._guess_area()
        parts.addWidget(self._questions)
        parts.addWidget(_in_card(self.cells), 4)
        parts.addWidget(_in_card(self.outcome), 5)

        standard = QDialogButtonBox.StandardButton
        self._buttons = buttons = QDialogButtonBox(standard.Cancel | standard.Help)
        self.import_button = buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole)
        self.import_button.setDefault(True)
        for button in (standard.Cancel, standard.Help):
            buttons.button(button).setAutoDefault(False)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        buttons.helpRequested.connect(self._help)
        QShortcut(QKeySequence.StandardKey.HelpContents, self).activated.connect(self._help)
        foot = QHBoxLayout()
        foot.addWidget(self._verdict, 1)
        foot.addWidget(buttons)

        head = QVBoxLayout()
        head.setSpacing(2)
        head.addWidget(plain_label(self.attempt.source.name, "title", wrap=True))
        head.addWidget(self._description)
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 14, 16, 14)
        column.setSpacing(10)
        column.addLayout(head)
        column.addLayout(parts, 1)
        column.addWidget(self.messages)
        column.addLayout(foot)

    def _guess_area(self) -> QScrollArea:
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 10, 6, 0)
        column.setSpacing(8)
        column.addWidget(plain_label("How it is read", "heading"))
        column.addWidget(self.guesses)
        column.addStretch(1)
        area = QScrollArea()
        area.setWidget(page)
        area.setWidgetResizable(True)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.setFixedWidth(22 * self.fontMetrics().height())
        return area

    def _read(self, answers: Answers) -> None:
        self.import_button.setEnabled(False)
        self._verdict.setText("Reading…")
        self._answers, last = answers, self.attempt
        self._run(lambda progress: attempt_import(last.origin, answers, progress, last), self._show_attempt)

    def _recheck(self) -> None:
        """Import stays on meanwhile, since a click on it is often what ends the typing of a correction."""
        reading, study = self.attempt.reading, self.study
        if study:
            self._answers = self.attempt.answers
            self._run(lambda progress: findings_after_corrections(reading, study, progress), self._show_checked)

    def _show_checked(self, findings: Sequence[Finding]) -> None:
        self._show_findings(findings)
        if self._import_wanted:
            self._import_wanted = False
            self.accept()

    def _run(self, work: Callable[[Progress], T], on_done: Callable[[T], None]) -> None:
        self._drop_task()
        self._import_wanted = False
        self._task = run_task(
            self, f"Reading {self.attempt.source.name}", work, on_done, self._refused, self._cancelled
        )

    def _drop_task(self) -> None:
        task, self._task = self._task, None
        if task:
            task.cancel()

    def _cancelled(self) -> None:
        """After the user's Cancel, the controls go back to the answers of the reading that is on show."""
        if self._task:
            self._show_attempt(self.attempt)

    def _refused(self, refusal: Refusal) -> None:
        self._show_findings(refusal.findings)

    def _show_attempt(self, attempt: Attempt) -> None:
        if (as_read := self.attempt.reading.study) and (corrected := self.study):
            self._edited = None if corrected == as_read else (as_read, corrected)
        self.attempt, self._answers, self._task = attempt, attempt.answers, None
        reading = attempt.reading
        study, findings = reading.study, reading.findings
        self._description.setText(reading.description)
        in_visit_panel = ("exact",) if study else ()
        asked = (guess for guess in reading.guesses if guess.key not in in_visit_panel)
        guesses = _few_enough([guess for guess in asked if not is_about_model(guess.key)])
        self._doubts = _doubts_about(guesses, findings)
        self.guesses.show_guesses(
            guesses, {key: _unnamed(each, attempt.source.name) for key, each in self._doubts.items()}
        )
        carried = with_corrections(study, *self._edited) if study and self._edited else None
        self.outcome.show_study(carried or study)
        self._show_findings((*findings, _CORRECTIONS_LOST) if study and self._edited and not carried else findings)
        if carried:
            self._recheck()
        elif doubt := next(
            (finding for finding in findings if finding.place.field == LABEL and finding.severity), None
        ):
            self.outcome.reveal(doubt.place)
        if any(guess.value is None for guess in guesses):
            self._questions.verticalScrollBar().setValue(0)
        self._order_tabs()

    def _show_findings(self, findings: Sequence[Finding]) -> None:
        self._task = None
        source, wrong = self.attempt.source, errors(findings)
        self.cells.show_source(source, findings)
        self.messages.show_findings(
            [_unnamed(each, source.name) for each in findings if not self._shown_in_place(each)]
        )
        self.import_button.setEnabled(self.study is not None and not wrong)
        self._verdict.setText(self._next_step(wrong))
        restyle(self._verdict, "role", "error" if wrong else "muted")
        if wrong and wrong[0].place.field == "file":
            self._reveal(wrong[0])

    def _shown_in_place(self, finding: Finding) -> bool:
        in_a_tab = finding.place.field == LABEL or finding.kind == CLOSE_READINGS
        return finding in self._doubts.values() or (in_a_tab and bool(finding.severity) and self.study is not None)

    def _next_step(self, wrong: Sequence[Finding]) -> str:
        if open_questions := sum(guess.value is None for guess in self.attempt.reading.guesses):
            return f"Answer the {'question' if open_questions == 1 else 'questions'} at the left."
        if self.study and (labels := sum(finding.place.field == LABEL for finding in wrong)):
            return f"Answer the {'question' if labels == 1 else 'questions'} under States."
        if wrong and self.outcome.shows_visits:
            return "Correct or leave out the rows marked in red, or change how the data are read."
        if wrong:
            return "Change how the data are read, or correct them in your spreadsheet and import again."
        return "Import starts a new, unsaved study. Undo leads back to the open one."

    def _reveal(self, finding: Finding) -> None:
        place = finding.place
        if place.field != "file":
            self.outcome.reveal(place)
        elif place.row is not None:
            self.cells.reveal(place.name, place.row)

    def _order_tabs(self) -> None:
        """Controls made after the dialog would otherwise come last."""
        for first, second in pairwise([self._buttons, *self.guesses.tab_stops()]):
            self.setTabOrder(first, second)

    def _help(self) -> None:
        visits = any(guess.key == "form" and guess.value != "counts" for guess in self.attempt.reading.guesses)
        in_step = self.outcome.tabs is not None and self.outcome.tabs.currentIndex() in (STATES, FACTORS)
        show_help(self, "meaning" if in_step else "registers" if visits else "preparing-data")


def _unnamed(finding: Finding, file_name: str) -> Finding:
    """Without the file's name in front, which is the preview's title."""
    if not finding.message.startswith((f"{file_name}: ", f"{file_name}, ")):
        return finding
    text = finding.message[len(file_name) + 2 :]
    return replace(finding, message=text[:1].upper() + text[1:])


def _few_enough(guesses: list[Guess]) -> list[Guess]:
    """A field for the gap of each of thousands of tables would freeze the window. Open questions go first."""
    gaps = sorted((guess for guess in guesses if guess.key.startswith("gap:")), key=lambda gap: gap.value is not None)
    hidden = {guess.key for guess in gaps[MAX_GRIDS:]}
    return [guess for guess in guesses if guess.key not in hidden]


def _doubts_about(guesses: Sequence[Guess], findings: Sequence[Finding]) -> dict[str, Finding]:
    """The gravest error or warning that each guess would settle."""
    keys = {guess.key for guess in guesses}
    serious = sorted((finding for finding in findings if finding.severity), key=lambda finding: finding.severity)
    return {finding.place.guess: finding for finding in serious if finding.place.guess in keys}


def _in_card(widget: QWidget) -> Card:
    card = Card()
    column = QVBoxLayout(card)
    column.setContentsMargins(1, 1, 1, 3)
    column.addWidget(widget)
    return card
