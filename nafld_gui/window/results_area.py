"""The right side of the window: the tabs, the rates and the assumptions, and a message if they are out of date."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QRegion, QResizeEvent
from PySide6.QtWidgets import QStackedLayout, QVBoxLayout, QWidget

from core.model.findings import Place, Refusal, Severity
from core.model.validation.checks import placed
from core.results.presentation.sections import Topic
from nafld_gui.appearance import theme
from nafld_gui.assumptions import AssumptionsLine, panel_for
from nafld_gui.controls.basics import boxed, row
from nafld_gui.controls.widgets import Banner, Card
from nafld_gui.document import Document
from nafld_gui.figures import DiagramView, FigureView
from nafld_gui.jobs.runner import Runner
from nafld_gui.rates import RatePanel
from nafld_gui.rates.contents import has_typed_rates
from nafld_gui.tables import TableView
from nafld_gui.tabs import ResultTabs
from nafld_gui.window.folding import GUTTER, FoldingSplitter
from nafld_gui.window.guidance import Guidance

_DIM_AFTER_MS = 250  # a quicker fit replaces the results without dimming them first
_DIM_IN_DRAG_MS = 1000  # else the results would flicker under a slider on a slow computer
_ROOM_FOR_BOTH = 31  # lines of text; in less, the rates would cut the Summary's chart short
_MOST_FOR_RATES, _MOST_ON_REQUEST = 0.45, 0.9  # of the height


def _is_in_data(place: Place) -> bool:
    if place.field in ("visit", "effect"):
        return place.row is not None
    return place.field == "chance" or (place.field in ("count", "gap", "group") and place.table is not None)


class _Veil(QWidget):
    """Dims what lies under it. Clicks pass through, since the remedy may be a setting down there."""

    def __init__(self, parent: QWidget, spared: QWidget) -> None:
        super().__init__(parent)
        self._spared = spared
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = QColor(theme.current().window)
        colour.setAlphaF(0.55)
        with QPainter(self) as painter:
            if self._spared.isVisible():
                corner = self.mapFromGlobal(self._spared.mapToGlobal(QPoint()))
                painter.setClipRegion(event.region().subtracted(QRegion(QRect(corner, self._spared.size()))))
            painter.fillRect(event.rect(), colour)


class ResultsArea(QWidget):
    """While results are out of date, it dims them and disables every table and figure, so that none is exported."""

    place_wanted = Signal(object)  # the Place of a fault in the data

    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document, self._runner = document, runner
        self._locked: list[QWidget] = []
        self._fitted_to = (0, 0)
        self._dragged = False
        self.dimmed = False
        self._wish: dict[bool, bool] = {}  # whether the user opened the rates, on the Summary and on the other tabs
        self.banner = Banner()
        self.assumptions = AssumptionsLine(document, runner)
        self.rates = RatePanel(document, runner)
        self.tabs = ResultTabs(document, runner)
        self.guidance = Guidance()
        self.card = Card()
        self._pages = QStackedLayout(self.card)
        self._pages.addWidget(self.guidance)
        self._pages.addWidget(self.tabs)
        self.splitter = FoldingSplitter(Qt.Orientation.Vertical, "Rates", self.rates, self.card)
        self.splitter.wished.connect(self._note_wish)
        self.splitter.splitterMoved.connect(self._keep_heights)
        self.splitter.installEventFilter(self)
        # The window puts this under the data as well, so that it has the width to stay on one line.
        self.foot = boxed(row((self.assumptions, 1), self.splitter.line))
        self._veil = _Veil(self, self.rates.entered)  # typed rates are data, and are corrected there
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addWidget(self.splitter, 1)
        column.addWidget(self.banner)

        self._patience = QTimer(self, singleShot=True, interval=_DIM_AFTER_MS)
        self._patience.timeout.connect(self._show_waiting)
        self.guidance.show_fitting()
        self.tabs.currentChanged.connect(self._lock_views)
        for page in self.tabs.pages.values():
            page.panel_wanted.connect(self.assumptions.open)
        self.tabs.currentChanged.connect(self._place_rates)
        document.origin_changed.connect(self._forget_wishes)
        self.assumptions.person.dragging.connect(
            lambda held: runner.follow_only(self.tabs.page.shown_view if held else None)
        )
        self.rates.height_asked.connect(self._free_heights)
        runner.started.connect(self._start_waiting)
        runner.finished.connect(self._show_results)
        runner.refused.connect(self._show_refusal)
        runner.ask_refused.connect(self._show_aside)
        runner.cancelled.connect(self._show_cancelled)

    @property
    def shows_guidance(self) -> bool:
        return self._pages.currentWidget() is self.guidance

    @property
    def _on_summary(self) -> bool:
        return self.shows_guidance or self.tabs.page.topic is Topic.SUMMARY

    def _note_wish(self, is_open: bool) -> None:
        self._wish[self._on_summary] = is_open

    def _forget_wishes(self) -> None:
        self._wish.clear()
        self._place_rates()

    def _place_rates(self) -> None:
        """The rates are open on the Summary, if there is room, and folded on the other tabs, until the user decides."""
        roomy = not self.isVisible() or self.height() >= _ROOM_FOR_BOTH * self.fontMetrics().height()
        usual = self._on_summary and (roomy or self.shows_guidance or has_typed_rates(self._document.study))
        self.splitter.set_open(self._wish.get(self._on_summary, usual))

    def _start_waiting(self) -> None:
        if self._runner.analysis is None and not self.shows_guidance:  # what is on show belongs to other data
            self._show_waiting()
        elif not self._patience.isActive():  # edits in quick succession must not put the dimming off for ever
            self._patience.start(_DIM_IN_DRAG_MS if self.assumptions.person.slider.isSliderDown() else _DIM_AFTER_MS)

    def _show_waiting(self) -> None:
        if self._runner.analysis is None:
            self.guidance.show_fitting()
        self.banner.clear()
        self._show_state()

    def _show_results(self) -> None:
        self.banner.clear()
        self._show_state()
        self._share_height()

    def _show_refusal(self, refusal: Refusal) -> None:
        first, *others = refusal.findings
        if first.kind == "no_data":
            self.banner.clear()
            self.guidance.show_empty(first.message)
        else:
            self.guidance.show_refused()
            action = ""
            on_action: Callable[[], object] | None = None
            if _is_in_data(first.place):
                action, on_action = "Show me", partial(self.place_wanted.emit, first.place)
            elif panel := panel_for(first.place.field, self._document.study):
                action, on_action = "Show me", partial(self.assumptions.open, panel)
            elif first.place.field in ("same_rate", "fixed_rate", "phases"):
                action, on_action = "Edit model", self.rates.edit_model.click
            elif first.place.field in ("effect", "person") and self._runner.analysis is None:
                action, on_action = "Leave out risk factors", self._drop_risk_factors
            elif not self.splitter.is_open:
                self.splitter.toggle()  # the remedy may be there
            more = f" ({len(others):,}\N{NO-BREAK SPACE}more to correct.)" if others else ""
            text = placed(first).message + more
            self.banner.show_message(text, Severity.ERROR, lead=self._lead(), action=action, on_action=on_action)
        self._show_state()

    def _show_aside(self, refusal: Refusal) -> None:
        if self._runner.refusal is None:
            self.banner.show_message(refusal.findings[0].message, action="Dismiss", on_action=self.banner.clear)

    def _show_cancelled(self) -> None:
        if not self._runner.current and self._runner.refusal is None:
            self.guidance.show_refused()
            text = "The fit was cancelled."
            self.banner.show_message(text, lead=self._lead(), action="Fit again", on_action=self._runner.request)
        self._show_state()

    def _lead(self) -> str:
        if self._runner.analysis is None:
            return "No results yet."
        return "" if self._runner.current else "The results are out of date."

    def _drop_risk_factors(self) -> None:
        self._document.edit(replace(self._document.study, effects=(), person={}, compare=""), "leave out risk factors")

    def _show_state(self) -> None:
        self._patience.stop()
        nothing = self._runner.analysis is None
        self._pages.setCurrentWidget(self.guidance if nothing else self.tabs)
        self.dimmed = not nothing and not self._runner.current
        self._veil.setVisible(self.dimmed)
        self._veil.raise_()
        self._place_rates()
        self._lock_views()

    def _lock_views(self) -> None:
        if self.dimmed:
            views = [w for w in self.findChildren(QWidget) if isinstance(w, TableView | FigureView | DiagramView)]
            self._locked += [view for view in views if view.isEnabled()]
            for view in views:
                view.setEnabled(False)
        elif self._locked:
            locked, self._locked = set(self._locked), []
            for kept in locked.intersection(self.findChildren(QWidget)):  # a tab may have replaced some since
                kept.setEnabled(True)

    def _keep_heights(self) -> None:
        self._dragged = True

    def _free_heights(self) -> None:
        self._dragged, self._fitted_to = False, (0, 0)
        self._share_height()

    def _share_height(self) -> None:
        """Gives the rates the height that they ask for, unless the user has set it."""
        whole = self.splitter.height() - GUTTER
        lower = min(
            self.rates.wanted_height(),
            round((_MOST_ON_REQUEST if self.rates.expanded else _MOST_FOR_RATES) * whole),
        )
        if not self._dragged and self._fitted_to != (lower, whole):
            self._fitted_to = (lower, whole)
            self.splitter.setSizes([whole - lower, lower])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_rates()

    def eventFilter(self, splitter: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Move, QEvent.Type.LayoutRequest):
            self._veil.setGeometry(self.splitter.geometry())
            self._share_height()
        return False
