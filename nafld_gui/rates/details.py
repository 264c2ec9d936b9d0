"""The small windows that open from the rate panel. They stay beside the main one, and follow its edits."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QWidget

from core.model.findings import Refusal
from core.model.states import Arrow, arrow_text
from core.model.study import Study
from core.results.presentation.charts import LineChart
from nafld_gui.controls.basics import KeyedChoice, Part, button, column, order_focus, row, say
from nafld_gui.controls.editing import commit_typing
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.figures import FigureView
from nafld_gui.jobs.runner import Runner
from nafld_gui.rates.entering import RateForm

WAITING = "This will appear when the model has been fitted."


class Detail(QDialog):
    def __init__(
        self, parent: QWidget, document: Document, runner: Runner, title: str, about: str, *parts: Part
    ) -> None:
        super().__init__(parent)
        self._document, self._runner = document, runner
        self.setWindowTitle(title)
        close = button("Close", "Close this window (Esc)", self.close)
        layout = column(plain_label(about, "muted", wrap=True), *parts, row(None, close), spacing=10)
        layout.setContentsMargins(16, 14, 16, 14)
        self.setLayout(layout)
        order_focus(self)
        QShortcut(QKeySequence.StandardKey.Undo, self, document.history.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, document.history.redo)
        document.origin_changed.connect(self.hide)
        for signal in (document.changed, runner.finished, runner.refused):
            signal.connect(self._follow)

    def reveal(self) -> None:
        self._refresh()
        if not self.isVisible():
            line, room = self.fontMetrics().height(), self.screen().availableSize() * 0.85
            self.resize(self.sizeHint().expandedTo(QSize(36 * line, 14 * line)).boundedTo(room))
        self.show()
        self.raise_()
        self.activateWindow()

    def done(self, result: int) -> None:
        commit_typing(self)
        super().done(result)

    def _follow(self) -> None:
        if self.isVisible():
            self._refresh()

    def _refresh(self) -> None:
        raise NotImplementedError


class FormDetail(Detail):
    """It closes when the study no longer `applies`."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        runner: Runner,
        form: RateForm,
        about: str,
        applies: Callable[[Study], bool],
    ) -> None:
        super().__init__(parent, document, runner, form.grid.accessibleName(), about, (form, 1))
        self.form, self._applies = form, applies

    def _refresh(self) -> None:
        if self._applies(self._document.study):
            self.form.show_study(self._document.study)
        else:
            self.hide()


class ProfileDetail(Detail):
    def __init__(self, parent: QWidget, document: Document, runner: Runner) -> None:
        figure, message = FigureView(), plain_label(role="muted", wrap=True)
        rate = KeyedChoice("Rate", "The rate whose curve is shown", lambda at: self._choose(int(at)), 28)
        about = "This shows how well your data determine one rate. A steep curve means a precise rate."
        parts = (row(plain_label("Rate"), rate, None), (figure, 1), (message, 1))
        super().__init__(parent, document, runner, "How sure is this rate?", about, *parts)
        self.figure, self.rate, self.message = figure, rate, message
        self._arrow: Arrow = ("", "")
        message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        runner.cancelled.connect(self._show_cancelled)

    def sizeHint(self) -> QSize:
        return QSize(42, 30) * self.fontMetrics().height()

    def show_arrow(self, arrow: Arrow) -> None:
        self._arrow = arrow
        self.reveal()

    def _choose(self, at: int) -> None:
        self._arrow = self._document.study.model.arrows[at]
        self._refresh()

    def _refresh(self) -> None:
        arrows = self._document.study.model.arrows
        if not arrows:
            self.hide()
            return
        self._arrow = arrow = self._arrow if self._arrow in arrows else arrows[0]
        self.rate.offer({str(at): arrow_text(one) for at, one in enumerate(arrows)}, str(arrows.index(arrow)))
        self._say("Working out the curve…" if self._runner.current else WAITING)
        if self._runner.current:
            self._runner.ask(
                lambda analyser, study, progress: (arrow, analyser.profile_curve(study, arrow, progress)),
                self._show_curve,
                self._show_refusal,
            )

    def _say(self, text: str) -> None:
        say(self.message, text)
        self.figure.setVisible(not text)

    def _show_curve(self, answer: tuple[Arrow, LineChart]) -> None:
        if answer[0] == self._arrow:
            self.figure.set_chart(answer[1])
            self._say("")

    def _show_refusal(self, refusal: Refusal) -> None:
        self._say(str(refusal))

    def _show_cancelled(self) -> None:
        if self.figure.isHidden():
            self._say("Cancelled. Choose a rate to try again.")
