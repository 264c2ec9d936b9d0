"""The import preview. It opens on what was understood, and asks one question at a time where the file leaves a doubt.

The form of all the roles, with the editors for states, risk factors and arrows, is one click away.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QPushButton, QStackedWidget, QWidget

from core.files.reading.attempt import Attempt, attempt_import, with_changed_answer
from core.files.reading.corrections import findings_after_corrections, with_corrections
from core.files.reading.read_back import ReadBack, columns_in_words, read_back
from core.model.basics import Progress
from core.model.findings import Finding, Place, Refusal, Severity, errors
from core.model.import_recipe import Recipe
from core.model.recipe.notes import LABEL
from core.model.study import Study
from nafld_gui.coding.answers import answers_to
from nafld_gui.coding.step import Change
from nafld_gui.controls.basics import button, column, order_focus, row, say
from nafld_gui.controls.editing import MenuKeyRelay, commit_typing
from nafld_gui.controls.widgets import plain_label, restyle
from nafld_gui.dialogs.files import ask_for_data
from nafld_gui.help import show_help
from nafld_gui.importing.details import Details
from nafld_gui.importing.messages import Messages
from nafld_gui.importing.question_card import Question, QuestionCard
from nafld_gui.importing.recipe_row import RecipeRow
from nafld_gui.importing.understood import Understood
from nafld_gui.jobs.tasks import Task, run_task

T = TypeVar("T")

_CORRECTIONS_LOST = Finding(
    "corrections_lost", "The data have been read afresh, without the corrections made here before.", Severity.WARNING
)


class Preview(QDialog):
    def __init__(self, attempt: Attempt, land: Callable[[Study], bool], parent: QWidget | None = None) -> None:
        """`land` puts the study in the window, and says whether it did."""
        super().__init__(parent)
        self.setWindowTitle("Update from a newer file" if attempt.earlier else "Import data")
        self.attempt, self._land = attempt, land
        self._recipe = attempt.recipe  # ahead of the attempt's while a reading is under way
        self._findings: Sequence[Finding] = ()
        self._task: Task | None = None
        self._import_wanted = False  # Import was pressed while a correction was being checked
        self._edited: tuple[Study, Study] | None = None  # as read and as corrected, while no study is on show
        self._build()
        MenuKeyRelay(self)
        self._show_attempt(attempt)
        line, room = self.fontMetrics().height(), self.screen().availableGeometry()
        self.resize(min(76 * line, room.width() - 2 * line), min(41 * line, room.height() - 4 * line))

    @property
    def study(self) -> Study | None:
        """What would be imported."""
        return self.details.outcome.study

    @property
    def shows_details(self) -> bool:
        return self._pages.currentWidget() is self.details

    def show_details(self, wanted: bool = True) -> None:
        self._pages.setCurrentWidget(self.details if wanted else self.understood)
        if wanted and any(finding.place.field == LABEL and finding.severity for finding in self._findings):
            self.details.reveal(Place(LABEL))
        self.details_button.setText("Back to the summary" if wanted else "Change how it is read…")
        self._show_findings(self._findings)

    def accept(self) -> None:
        self.details.guesses.commit_typing()
        commit_typing(self)
        if self._task:
            self._import_wanted = self.import_button.isEnabled()
        elif self.import_button.isEnabled() and (study := self.study) and self._land(study):
            super().accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a field finishes what was typed there, and on a button presses it. Elsewhere it imports."""
        focused = self.focusWidget()
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif isinstance(focused, QPushButton):
            focused.click()
        elif not isinstance(focused, QLineEdit):
            super().keyPressEvent(event)

    def done(self, result: int) -> None:
        self._drop_task()
        super().done(result)

    def _build(self) -> None:
        self.sentence = plain_label("", "answer", wrap=True)
        self.columns = plain_label("", "muted", wrap=True)
        self._verdict = plain_label("", "muted", wrap=True)
        self.question, self.recipe_row, self.messages = QuestionCard(), RecipeRow(), Messages()
        self.understood, self.details, self._pages = Understood(), Details(), QStackedWidget()
        self._pages.addWidget(self.understood)
        self._pages.addWidget(self.details)
        self.details.guesses.answered.connect(self._answer)
        self.details.outcome.corrected.connect(self._recheck)
        self.recipe_row.changed.connect(self._read)
        self.messages.wanted.connect(self._reveal)
        self.details_button = button("Change how it is read…", "", lambda: self.show_details(not self.shows_details))

        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Cancel | standard.Help)
        caption = "Update" if self.attempt.earlier else "Import"
        self.import_button = buttons.addButton(caption, QDialogButtonBox.ButtonRole.AcceptRole)
        self.import_button.setDefault(True)
        for other in (standard.Cancel, standard.Help):
            buttons.button(other).setAutoDefault(False)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        buttons.helpRequested.connect(self._help)
        QShortcut(QKeySequence.StandardKey.HelpContents, self).activated.connect(self._help)

        head = column(plain_label(self.attempt.source.name, "title", wrap=True), self.sentence, spacing=2)
        foot = row(self.details_button, (self._verdict, 1), buttons, spacing=12)
        parts = (head, self.question, (self._pages, 1), self.columns, self.recipe_row, self.messages, foot)
        self.setLayout(layout := column(*parts, spacing=10))
        layout.setContentsMargins(16, 14, 16, 14)

    def _answer(self, key: str, value: str) -> None:
        try:
            self._read(with_changed_answer(self._recipe, key, value))
        except Refusal as refusal:
            self._show_findings((*refusal.findings, *self._findings))

    def _read(self, recipe: Recipe) -> None:
        self.import_button.setEnabled(False)
        self._verdict.setText("Reading…")
        self._recipe, last = recipe, self.attempt
        self._run(
            lambda progress: attempt_import(last.origin, recipe, progress, last.earlier, last), self._show_attempt
        )

    def _correct(self, change: Change) -> None:
        try:
            self.details.outcome.correct(change)
        except Refusal as refusal:
            self._show_findings((*refusal.findings, *self._findings))

    def _recheck(self) -> None:
        """Import stays on meanwhile, since a click on it is often what ends the typing of a correction."""
        reading, study = self.attempt.reading, self.study
        if study is None:
            return

        def check(progress: Progress) -> tuple[Sequence[Finding], ReadBack]:
            return findings_after_corrections(reading, study, progress), read_back(study, progress)

        self._recipe = self.attempt.recipe
        self._run(check, self._show_checked)

    def _show_checked(self, checked: tuple[Sequence[Finding], ReadBack]) -> None:
        findings, understood = checked
        self._task = None
        self._show_understood(understood)
        self._show_findings(findings)
        if self._import_wanted:
            self._import_wanted = False
            self.accept()

    def _run(self, work: Callable[[Progress], T], on_done: Callable[[T], None]) -> None:
        self._drop_task()
        self._import_wanted = False
        title = f"Reading {self.attempt.source.name}"
        self._task = run_task(self, title, work, on_done, self._refused, self._cancelled)

    def _drop_task(self) -> None:
        task, self._task = self._task, None
        if task:
            task.cancel()

    def _cancelled(self) -> None:
        """After the user's Cancel, the controls go back to the answers of the reading that is on show."""
        if self._task:
            self._show_attempt(self.attempt)

    def _refused(self, refusal: Refusal) -> None:
        self._task = None
        self._show_findings(refusal.findings)

    def _show_attempt(self, attempt: Attempt) -> None:
        if (as_read := self.attempt.reading.study) and (corrected := self.study):
            self._edited = None if corrected == as_read else (as_read, corrected)
        self.attempt, self._recipe, self._task = attempt, attempt.recipe, None
        study = attempt.reading.study
        findings = [_unnamed(finding, attempt.source.name) for finding in attempt.reading.findings]
        carried = with_corrections(study, *self._edited) if study and self._edited else None
        if study and self._edited and not carried:
            findings.append(_CORRECTIONS_LOST)
        self.details.show_reading(attempt.reading, findings, carried or study)
        kept = attempt.earlier.recipe if attempt.earlier else None
        self.recipe_row.show_recipe(attempt.recipe, self.details.visit_columns, kept)
        if carried:  # the findings of the reading would ask again what the corrections have answered
            self._recheck()
        else:
            self._show_understood(attempt.read_back)
            self._show_findings(findings)

    def _show_understood(self, understood: ReadBack | None) -> None:
        say(self.sentence, understood.sentence if understood else "")
        self.understood.show_study(self.study, understood)

    def _show_findings(self, findings: Sequence[Finding]) -> None:
        self._findings = findings = [_unnamed(finding, self.attempt.source.name) for finding in findings]
        questions = {finding: question for finding in findings if (question := self._question_about(finding))}
        others = [finding for finding in findings if finding not in questions]
        if self.shows_details:  # they ask their questions beside the controls that answer them
            self.question.ask(None)
            self.messages.show_findings(others)
        else:
            gravest = max(questions, key=lambda finding: finding.severity, default=None)
            self.question.ask(questions[gravest] if gravest else None)
            self.messages.show_findings([finding for finding in others if finding.severity])
        say(self.columns, "" if self.shows_details else columns_in_words(self.attempt.reading))
        self._mark_cells(findings)
        self.import_button.setEnabled(self.study is not None and not errors(findings))
        self._verdict.setText(self._next_step(errors(others), len(errors(questions))))
        restyle(self._verdict, "role", "error" if errors(others) else "muted")
        self._place_focus()

    def _mark_cells(self, findings: Sequence[Finding]) -> None:
        """Marks the file's rows that have a problem, and scrolls to the first error."""
        places = [error.place for error in errors(findings) if error.place.field == "file"]
        for cells in (self.understood.cells, self.details.cells):
            cells.show_source(self.attempt.source, findings)
            if places and places[0].row is not None:
                cells.reveal(places[0].name, places[0].row)

    def _place_focus(self) -> None:
        order_focus(self)
        if self.question.isVisibleTo(self):
            self.question.take_focus()
        elif not self.shows_details:
            self.import_button.setDefault(True)
            self.import_button.setFocus()

    def _question_about(self, finding: Finding) -> Question | None:
        """The finding as a question with its answers, if the user can settle it by answering."""
        if finding.place.field == LABEL and finding.severity and (study := self.study):
            changes = answers_to(study, finding)
            answers = {caption: partial(self._correct, change) for caption, change in changes.items()}
            return Question(finding.message, {**answers, "Something else…": partial(self._reveal, finding)})
        guess = next((guess for guess in self.attempt.reading.guesses if guess.key == finding.place.guess), None)
        if guess is None or guess.value is not None or finding.severity is not Severity.ERROR:
            return None
        if guess.key == "patients":
            choose = partial(ask_for_data, self, guess.label, partial(self._answer, guess.key))
            return Question(finding.message, {"Choose the file…": choose})
        if not guess.options:
            return Question(finding.message, typed=partial(self._answer, guess.key))
        answers = {caption: partial(self._answer, guess.key, value) for value, caption in guess.options}
        return Question(finding.message, answers)

    def _next_step(self, wrong: Sequence[Finding], open_questions: int) -> str:
        if open_questions:
            return (
                "Click an answer to the question above."
                if open_questions == 1
                else f"{open_questions} questions are left."
            )
        if wrong and self.details.outcome.shows_visits:
            return "Correct or leave out the rows with an error, or change how the file is read."
        if wrong:
            return "Change how the file is read, or correct it in your spreadsheet and try again."
        if self.attempt.earlier:
            return "The study keeps its model and its settings."
        return "This starts a new study."

    def _reveal(self, finding: Finding) -> None:
        self.show_details()
        self.details.reveal(finding.place)

    def _help(self) -> None:
        if self.shows_details and self.details.shows_meaning:
            show_help(self, "meaning")
        else:
            show_help(self, "registers" if self.details.visit_columns else "preparing-data")


def _unnamed(finding: Finding, file_name: str) -> Finding:
    """Without the file's name in front, which is the preview's title."""
    if not finding.message.startswith((f"{file_name}: ", f"{file_name}, ")):
        return finding
    text = finding.message[len(file_name) + 2 :]
    return replace(finding, message=text[:1].upper() + text[1:])
