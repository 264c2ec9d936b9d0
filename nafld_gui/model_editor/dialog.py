"""States, arrows and their diagram side by side. Each change is made at once, as one undo step of the study."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QDialog, QGridLayout, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from core.model.arrows import arrows_by_kind
from core.model.data import VisitList
from core.model.editing import states as edits
from core.model.findings import Refusal, Severity
from core.model.states import Arrow
from core.model.study import Study
from core.model.visits.gaps import observe_visits
from core.results.presentation.charts import Diagram
from nafld_gui.coding.states_step import StatesStep
from nafld_gui.controls.basics import boxed, row
from nafld_gui.controls.editing import MenuKeyRelay, commit_typing
from nafld_gui.controls.widgets import Banner, Card, plain_label, plain_tooltip
from nafld_gui.document import Document
from nafld_gui.figures import DiagramView
from nafld_gui.help import show_help
from nafld_gui.jobs.worker import Job, Worker
from nafld_gui.model_editor import remarks
from nafld_gui.model_editor.arrow_matrix import ArrowMatrix
from nafld_gui.model_editor.rate_rules import RateRules

_Key = QKeySequence.StandardKey
_LISTS_SHARE = 0.56  # of the height at most; the diagram has the rest


def _button(caption: str, on_click: Callable[[], object]) -> QPushButton:
    button = QPushButton(caption)
    button.setAutoDefault(False)  # Enter finishes a name, not the dialog
    button.clicked.connect(lambda: on_click())
    return button


class ModelEditor(QDialog):
    """The Edit model dialog."""

    def __init__(self, parent: QWidget | None, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Edit model")
        self._document = document
        # Undo and Redo stay among this dialog's edits: the others are out of sight.
        self._first_step = self._last_step = document.history.index()
        self._worker = worker = Worker()
        self.destroyed.connect(lambda: worker.stop())

        self.states = StatesStep(document)
        self.states.edited.connect(self._note_edit)
        MenuKeyRelay(self)
        self.matrix = ArrowMatrix(document.study.model)
        self.matrix.toggled.connect(self._toggle)
        self.propose = _button("&Propose arrows", self._propose)
        self.propose.setToolTip(
            plain_tooltip(
                "Draws the arrows from the kinds of the states: both ways between neighbouring stages, from every "
                "stage to each complication, and from every living state to each death."
            )
        )
        self.rules = RateRules(self._apply)
        self.diagram = DiagramView()
        self.dropped, self.problems = Banner(), Banner()
        self.undo, self.redo = _button("&Undo", partial(self._travel, -1)), _button("&Redo", partial(self._travel, 1))
        self.finish = _button("&Done", self.accept)
        self._lists = QWidget()
        self._lay_out()

        QShortcut(_Key.Undo, self, partial(self._travel, -1))
        QShortcut(_Key.Redo, self, partial(self._travel, 1))
        QShortcut(_Key.HelpContents, self, self._help)
        document.changed.connect(self._refresh)
        document.replaced.connect(self._abandon)
        self._refresh()
        line = self.fontMetrics().height()
        self.resize(QSize(75 * line, 43 * line).boundedTo(self.screen().availableSize() * 0.92))
        self.states.focus_after = self.finish
        self.states.new_name.setFocus()

    def done(self, result: int) -> None:
        commit_typing(self)
        self._worker.cancel()
        super().done(result)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._lists.setMaximumHeight(max(round(_LISTS_SHARE * self.height()), self._lists.minimumSizeHint().height()))

    def _lay_out(self) -> None:
        line = self.fontMetrics().height()
        lists = QGridLayout(self._lists)
        lists.setContentsMargins(0, 0, 0, 0)
        lists.setHorizontalSpacing(2 * line)
        lists.setVerticalSpacing(2)
        lists.addWidget(plain_label("States", "title"), 0, 0)
        lists.addWidget(plain_label("Arrows", "title"), 0, 1)
        hint = "Tick each possible transition, from a row's state to a column's"
        lists.addWidget(plain_label(hint, "muted"), 1, 1)
        lists.addWidget(self.states, 1, 0, 3, 1)
        lists.addWidget(self.propose, 0, 2, 2, 1)
        lists.addWidget(self.matrix, 3, 1, 1, 2)
        lists.setRowMinimumHeight(2, line // 3)
        lists.setRowStretch(3, 1)
        lists.setColumnMinimumWidth(0, 30 * line)
        lists.setRowMinimumHeight(3, 12 * line)
        lists.setColumnStretch(1, 1)
        card = Card()
        QVBoxLayout(card).addWidget(self.diagram)
        column = QVBoxLayout(self)
        column.setContentsMargins(line, line, line, line)
        column.setSpacing(line * 2 // 3)
        column.addWidget(self._lists)
        lower = boxed(row(self.rules, (card, 1), spacing=2 * line))
        lower.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)  # the lists come first
        lower.setMinimumHeight(11 * line)
        column.addWidget(lower, 1)
        column.addWidget(self.dropped)
        column.addWidget(self.problems)
        buttons = QHBoxLayout()
        column.addLayout(buttons)
        buttons.addWidget(self.undo)
        buttons.addWidget(self.redo)
        buttons.addWidget(plain_label("Changes apply at once.", "muted"), 1)
        buttons.addWidget(_button("&Help", self._help))
        buttons.addWidget(self.finish)

    def _apply(self, label: str, change: Callable[[Study], Study]) -> None:
        before = self._document.study
        after = change(before)
        if after == before:
            return
        self._document.edit(after, label)
        self._note_edit(before)

    def _note_edit(self, before: Study) -> None:
        self._last_step = self._document.history.index()
        self._enable_history()
        if lost := remarks.losses(before, self._document.study):
            self.dropped.show_message(" ".join(lost), action="Undo", on_action=partial(self._travel, -1))

    def _toggle(self, arrow: Arrow) -> None:
        if arrow in self._document.study.model.arrows:
            self._apply("Remove arrow", partial(edits.remove_arrow, arrow=arrow))
        else:
            self._apply("Add arrow", partial(edits.add_arrow, arrow=arrow))

    def _propose(self) -> None:
        self._apply(
            "Propose arrows", lambda study: edits.set_arrows(study, arrows_by_kind(study.model, study.data).arrows)
        )

    def _travel(self, steps: int) -> None:
        history = self._document.history
        if self._first_step <= history.index() + steps <= self._last_step:
            history.setIndex(history.index() + steps)
            self._enable_history()

    def _enable_history(self) -> None:
        self.undo.setEnabled(self._document.history.index() > self._first_step)
        self.redo.setEnabled(self._document.history.index() < self._last_step)

    def _help(self) -> None:
        show_help(self, "model#edit-model")

    def _abandon(self) -> None:
        """Another study has been opened, to which a half-typed name does not belong."""
        for state in self.states.rows.values():
            state.name.blockSignals(True)
        self.reject()

    def _refresh(self) -> None:
        study = self._document.study
        impossible = remarks.impossible_counts(study)
        self.matrix.show_model(study.model, impossible)
        self.rules.show_study(study)
        self.diagram.set_chart(Diagram(name="model", title="States and arrows", model=study.model))
        self._enable_history()
        self.dropped.clear()
        if impossible:
            text = remarks.impossible_text(impossible)
            self.problems.show_message(text, Severity.ERROR, lead="Some counts are impossible in this model.")
        else:
            self.problems.show_message(" ".join(remarks.doubts(study.model)), Severity.NOTE)
        self._worker.cancel()
        if isinstance(study.data, VisitList):
            check = partial(observe_visits, study.specification.observed_model, study.data)
            self._worker.submit(Job(check, lambda observations: None, self._show_visit_fault))

    def _show_visit_fault(self, refusal: Refusal) -> None:
        text = refusal.findings[0].message
        self.problems.show_message(text, Severity.ERROR, lead="The visits cannot be fitted yet.")
