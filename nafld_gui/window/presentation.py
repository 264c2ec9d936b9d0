"""Presentation mode: the window fills the screen and shows one slide at a time in large type, the answer first."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QHBoxLayout, QMainWindow, QPushButton, QSizePolicy, QWidget

from core.results.presentation.sections import Topic
from nafld_gui.appearance.style import set_font_scale
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.window.folding import FoldingSplitter
from nafld_gui.window.results_area import ResultsArea

_SLIDE = (1040, 585)  # the type grows until the screen holds as much as this many pixels usually do
Place = tuple[int, int]
"""A tab's position, and the number of one of its slides."""
_RATES = (-1, 0)


class Presentation(QWidget):
    """The strip over the slide, with its name and the way on. It is hidden unless presenting."""

    def __init__(self, window: QMainWindow, document: Document, results: ResultsArea) -> None:
        super().__init__(window)
        self._window, self._document, self._results = window, document, results
        self._put_away: Sequence[QWidget] = ()
        self._folds: Sequence[FoldingSplitter] = ()
        self._before = (Qt.WindowState.WindowNoState, window.geometry())
        self._focus: QWidget | None = None
        self.active = False
        self.slide = _RATES
        self.name = plain_label("", "figure")
        self._study = plain_label("", "muted")
        self._study.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._place = plain_label("", "muted")
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 0, 0)
        row.setSpacing(14)
        row.addWidget(self.name)
        row.addWidget(self._study, 1)
        row.addWidget(self._place)
        back, forward = partial(self.step, -1), partial(self.step, 1)
        for caption, action in (("← Back", back), ("Next →", forward), ("Leave (Esc)", self.leave)):
            button = QPushButton(caption)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(lambda _=False, action=action: action())
            row.addWidget(button)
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
        results.tabs.currentChanged.connect(self._follow_tab)
        self.hide()

    def put_away(self, *parts: QWidget, folds: Sequence[FoldingSplitter]) -> None:
        """Names the parts of the window that a presentation hides."""
        self._put_away, self._folds = parts, folds

    def toggle(self) -> None:
        if self.active:
            self.leave()
        else:
            self.enter()

    def enter(self) -> None:
        study, screen = self._document.study, self._window.screen().size()
        self._before = (self._window.windowState(), self._window.normalGeometry())
        self._focus = self._window.focusWidget()
        self._study.setText(study.title + (" (hypothetical data)" if study.invented else ""))
        self._set_active(True, max(1.0, min(screen.width() / _SLIDE[0], screen.height() / _SLIDE[1])))
        self._show_slide((self._results.tabs.currentIndex(), 0))
        self._window.showFullScreen()

    def leave(self) -> None:
        if not self.active:
            return
        self._set_active(False, None)
        self._results.card.show()
        state, geometry = self._before
        QApplication.sendPostedEvents()  # the large type's minimum size must lapse before the window shrinks
        self._window.setWindowState(state)
        if state == Qt.WindowState.WindowNoState:
            self._window.setGeometry(geometry)
        # Its tab may have replaced the widget since, or no longer be the one shown.
        if self._focus in self._window.findChildren(QWidget) and self._focus and self._focus.isVisible():
            self._focus.setFocus()
        else:
            self._results.tabs.setFocus()

    def step(self, by: int) -> None:
        slides = [*self._slides()]
        at = slides.index(self.slide) if self.slide in slides else 0
        self._show_slide(slides[max(0, min(at + by, len(slides) - 1))])

    def _set_active(self, active: bool, scale: float | None) -> None:
        self.active = active
        self.setVisible(active)
        for part in (*self._put_away, self._results.tabs.tabBar()):
            part.setVisible(not active)
        for fold in self._folds:
            fold.show_fold(hidden=active)
        if isinstance(app := QApplication.instance(), QApplication):
            set_font_scale(app, scale)
        self._results.tabs.set_presenting(active)
        self._results.place_rates()
        self._results.rates.set_presenting(active)

    def _slides(self) -> dict[Place, str]:
        """Their names, in the order of the report. Arms and studies come straight after the Summary."""
        tabs, slides = self._results.tabs, dict[Place, str]()
        analysis = tabs.page.runner.analysis
        for topic in analysis.sections if analysis else (Topic.SUMMARY, Topic.RATES):
            if topic is Topic.RATES:
                slides[_RATES] = topic
            elif (page := tabs.pages.get(topic)) and tabs.isTabVisible(at := tabs.indexOf(page)) and page.presentable:
                titles = [view.title for view in page.slides()] or [tabs.tabText(at)]
                slides |= {(at, number): title for number, title in enumerate(titles)}
        return slides

    def _show_slide(self, slide: Place) -> None:
        tabs, slides = self._results.tabs, self._slides()
        self.slide = slide = slide if slide in slides else next(iter(slides))
        self._results.rates.setVisible(slide == _RATES)
        self._results.card.setVisible(slide != _RATES)
        if slide != _RATES:
            tabs.setCurrentIndex(slide[0])
            tabs.page.show_slide(slide[1])
        self.name.setText(slides[slide])
        self._place.setText(f"{[*slides].index(slide) + 1} of {len(slides)}")
        self.setFocus()  # a text field would keep the arrow keys for itself

    def _follow_tab(self, tab: int) -> None:
        if self.active and tab != self.slide[0]:
            self._show_slide((tab, 0))

    def _play(self) -> None:
        if self.slide != _RATES:
            self._results.tabs.toggle_play()
