"""Presenting: the window fills the screen, and tells the study's story one slide at a time, in large type."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from nafld_gui.appearance.style import set_font_scale
from nafld_gui.controls.basics import button, column, row
from nafld_gui.controls.widgets import OneLine, plain_label
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner

if TYPE_CHECKING:
    from core.files.report.story import Slide
    from nafld_gui.window.slide_view import SlideView

_SLIDE = (930, 523)  # the type grows until the screen holds as much as this many pixels usually do
_WAITING = "The results are being worked out…"
_NO_RESULTS = "There are no results to present yet"


class Presentation(QWidget):
    """It takes the place of everything else in the window, and is hidden unless presenting."""

    saving_wanted = Signal()

    def __init__(self, window: QMainWindow, document: Document, runner: Runner) -> None:
        super().__init__(window)
        self._window, self._document, self._runner = window, document, runner
        self._put_away: Sequence[QWidget] = ()
        self._before = (Qt.WindowState.WindowNoState, window.geometry())
        self._focus: QWidget | None = None
        self.active = False
        self.slides: list[Slide] = []
        self.number = 0  # of the slide on show, from 0
        self.setAutoFillBackground(True)
        for ended in (runner.finished, runner.refused):
            ended.connect(self._follow_results)
        self.hide()

    @cached_property
    def view(self) -> "SlideView":
        """It is built, with all that stands around it, when the first presentation begins."""
        from nafld_gui.window.slide_view import SlideView

        view = SlideView(self._document, self._runner)
        self.name, self._footer, self._place = plain_label(role="figure"), OneLine(), plain_label(role="muted")
        self._footer.setProperty("role", "muted")
        back, forward = partial(self.step, -1), partial(self.step, 1)
        links = (
            button("Save slides", "Write these slides to PowerPoint", self._save, link=True),
            button("Leave", "Go back to the study (Esc)", self.leave, link=True),
            button("←", "The slide before (Left arrow)", back),
            button("→", "The next slide (Right arrow)", forward),
        )
        for link in links:
            link.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        foot = row((self._footer, 1), *links[:3], self._place, links[3], spacing=14)
        layout = column(self.name, (view, 1), foot, spacing=10)
        layout.setContentsMargins(44, 22, 44, 12)
        self.setLayout(layout)
        # A shortcut works only while its widget shows. Presenters' clickers send Page Up and Page Down.
        for keys, action in (
            (("Left", "PgUp"), back),
            (("Right", "PgDown"), forward),
            (("Space",), self._play),
            (("Esc",), self.leave),
        ):
            shortcut = QShortcut(self)
            shortcut.setKeys([QKeySequence(key) for key in keys])
            shortcut.activated.connect(action)
        return view

    def put_away(self, *parts: QWidget) -> None:
        """Names the parts of the window that a presentation hides."""
        self._put_away = parts

    def toggle(self) -> None:
        if self.active:
            self.leave()
        else:
            self.enter()

    def enter(self) -> None:
        screen = self._window.screen().size()
        self._before = (self._window.windowState(), self._window.normalGeometry())
        self._focus = self._window.focusWidget()
        self.number, self.slides = 0, []
        self._set_active(True, max(1.0, min(screen.width() / _SLIDE[0], screen.height() / _SLIDE[1])))
        self.view.player.forget()  # the view is built only now, so that its charts take the large type
        self._follow_results()
        self._window.showFullScreen()
        self.setFocus()

    def leave(self) -> None:
        if not self.active:
            return
        self._set_active(False, None)
        state, geometry = self._before
        QApplication.sendPostedEvents()  # the large type's minimum size must lapse before the window shrinks
        self._window.setWindowState(state)
        if state == Qt.WindowState.WindowNoState:
            self._window.setGeometry(geometry)
        # Its tab may have replaced the widget since.
        if self._focus and self._focus in self._window.findChildren(QWidget) and self._focus.isVisible():
            self._focus.setFocus()

    def step(self, by: int) -> None:
        if 0 <= self.number + by < len(self.slides):
            self.number += by
            self._show_slide()
            self.setFocus()  # a text field would keep the arrow keys for itself

    def _set_active(self, active: bool, scale: float | None) -> None:
        self.active = active
        for part in self._put_away:
            part.setVisible(not active)
        self.setVisible(active)
        if isinstance(app := QApplication.instance(), QApplication):
            set_font_scale(app, scale)

    def _follow_results(self) -> None:
        """Slides may come and go as slow results arrive, so the one on show is found again by its title."""
        if not self.active:
            return
        from core.files.report.story import story

        analysis = self._runner.analysis
        if not (analysis and analysis.only):  # under a dragged slider, the other slides wait
            shown = self.slides[self.number].title if self.slides else ""
            self.slides = story(analysis, live=True) if analysis else []
            titles = [slide.title for slide in self.slides]
            self.number = titles.index(shown) if shown in titles else max(0, min(self.number, len(titles) - 1))
        self._show_slide()

    def _show_slide(self) -> None:
        from core.files.report.story import footer

        analysis = self._runner.analysis
        self.view.setVisible(bool(analysis and self.slides))
        if not (analysis and self.slides):
            self.name.setText(_WAITING if self._runner.busy else _NO_RESULTS)
            self._place.setText("")
            self._footer.setText("")
            return
        self.name.setText(self.slides[self.number].title)
        self._place.setText(f"{self.number + 1} of {len(self.slides)}")
        self._footer.setText(footer(analysis))
        self.view.show_slide(self.slides[self.number], analysis)

    def _play(self) -> None:
        if self.view.player.isVisible():
            self.view.player.toggle()
        else:
            self.step(1)

    def _save(self) -> None:
        """The file's dialog and its message belong to the window, and not on a slide."""
        self.leave()
        self.saving_wanted.emit()
