"""What every tab shares: it is built when first shown, and redrawn only while it shows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from PySide6.QtCore import QEvent, Signal
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QScrollArea, QWidget

from core.model.findings import Finding
from core.model.study import Study
from core.model.validation.settings import read_settings
from core.results.analysis import Analysis
from core.results.presentation.caveats import Caveat, Concern
from core.results.presentation.charts import is_extrapolated
from core.results.presentation.display import table_caveats
from core.results.presentation.sections import Section, ShownView, Topic
from nafld_gui.controls.basics import Part, boxed, column, order_focus, row
from nafld_gui.controls.fields import Field, fault_at
from nafld_gui.document import Document
from nafld_gui.figures import FigureView
from nafld_gui.jobs.runner import Runner
from nafld_gui.tables import TableView
from nafld_gui.tables.pinning import pin_result
from nafld_gui.tabs.caution import CautionLine, Notice, notice_of

MEANWHILE = "Until you correct it, the results use the default."
_SIDE, _TOP = 14, 6
_BETWEEN = 6
_SHADED = Caveat("The shaded part of a chart lies beyond the follow-up in the data.", Concern.EXTRAPOLATED)
_TABLE_START = 5.2  # lines of text: a table's title, its headings and its first row
_SHORTEST_STAGE = 26  # lines of text; on a shorter screen the chart has it all
_TALLEST_STAGE = 36  # lines of text; on a tall screen the tables then show as well


class ResultTab(QScrollArea):
    topic: ClassVar[Topic]
    about: ClassVar[str]
    help_page: ClassVar[str] = "reading-results"

    topic_wanted = Signal(object)  # Topic
    panel_wanted = Signal(object)  # the class of an assumption's panel

    def __init__(self, document: Document, runner: Runner, before: QWidget) -> None:
        """Tab leads from `before` to this page's first control."""
        super().__init__()
        self.document, self.runner, self._before = document, runner, before
        self._built = False
        self._strut: QWidget | None = None
        self._study: Study | None = None
        self._analysis: Analysis | None = None
        self._controls = 0
        self.caution = CautionLine(self)
        self.setWidgetResizable(True)
        self.setAccessibleName(self.topic)
        document.replaced.connect(self._start_again)
        document.changed.connect(self.refresh)
        runner.finished.connect(self.refresh)

    def build(self) -> Sequence[Part]:
        """The page's parts, from the top down."""
        raise NotImplementedError

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        """Shows the study in the page's controls. It is called before `show_results`, and without them too."""

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        raise NotImplementedError

    def caveats(self) -> list[Caveat]:
        """Those of the charts and tables that are on show."""
        found: list[Caveat] = []
        for figure in self.findChildren(FigureView):
            if figure.chart and figure.isVisibleTo(self):
                found += figure.chart.caveats
                if is_extrapolated(figure.chart):
                    found.append(_SHADED)
        for view in self.findChildren(TableView):
            if view.table and view.sheet.isVisibleTo(self):
                found += table_caveats(view.table)
        return found

    def notice(self, analysis: Analysis) -> Notice:
        """What the line of caution says. Most tabs leave this to the caveats of what they show."""
        return notice_of(self.caveats())

    def help_place(self) -> str:
        """Where F1 leads."""
        return self.help_page

    def forget(self) -> None:
        """Drops what the user chose to look at, when another study is opened."""

    @property
    def shown_view(self) -> ShownView:
        return ShownView(self.topic)

    def stage(self, *parts: Part) -> QWidget:
        """A part that fills the page's height, so that its figures take whatever the rest leaves."""
        self._strut = QWidget()
        self._strut.setFixedWidth(0)
        return boxed(row(self._strut, (column(*parts, spacing=6), 1), spacing=0))

    def change(self, label: str, **settings: Any) -> None:
        self.document.edit(replace(self.document.study, **settings), label)

    def refresh(self) -> None:
        if not self.isVisible():
            return
        if not self._built:
            self._assemble()
        study, analysis = self.document.study, self.runner.analysis
        if study is not self._study:
            self._study = study
            self.show_settings(study, read_settings(study).findings)
        if analysis is not None and analysis is not self._analysis and analysis.only in (None, self.shown_view):
            self._analysis = analysis
            self.show_results(analysis, analysis.sections.get(self.topic))
        self.mend_focus_order()

    def mend_focus_order(self) -> None:
        """Call it when the page shows something else. It also renews the line of caution and the tables' pins."""
        if self._analysis and self._analysis.only:
            return  # the mouse holds a slider
        if self._analysis:
            self.caution.show_notice(self.notice(self._analysis))
            self._place_caution()
        names = self._analysis.tables if self._analysis else {}
        for view in self.findChildren(TableView):
            view.offer_pins(partial(pin_result, self.document) if view.table and view.table.name in names else None)
        if (controls := hash(tuple(map(id, self.findChildren(QWidget))))) != self._controls:
            self._controls = controls
            order_focus(self.caution, order_focus(self, self._before))

    def _assemble(self) -> None:
        layout = column(*self.build(), None, spacing=_BETWEEN)
        self._built = True
        layout.setContentsMargins(_SIDE, _TOP, _SIDE, 0)
        self.setWidget(boxed(layout))
        self._fit_stage()

    def _start_again(self) -> None:
        self._study = self._analysis = None
        if self._built:
            self.forget()

    @property
    def stage_is_shown(self) -> bool:
        """False for a view that has tables alone, which then start right under its sentence."""
        return True

    def fit_height(self, room: int) -> None:
        """Fits the first screen to this many pixels, less the start of any table that follows it."""
        if self._strut is None:
            return
        line = self.fontMetrics().height()
        if any(view.isVisibleTo(self) for view in self.findChildren(TableView)):
            room = max(room - round(_TABLE_START * line), min(room, _SHORTEST_STAGE * line))
        self._strut.setMinimumHeight(max(0, min(room, _TALLEST_STAGE * line)) if self.stage_is_shown else 0)

    def _fit_stage(self) -> None:
        if self._built:
            self.fit_height(self.viewport().height() - _TOP - _BETWEEN)

    def _place_caution(self) -> None:
        """The line keeps to the foot of the page, outside what scrolls."""
        shown = bool(self.caution.text())
        height = self.caution.sizeHint().height() if shown else 0
        self.caution.setVisible(shown)
        self.caution.setGeometry(0, self.height() - height, self.width(), height)
        self.caution.raise_()
        if self.viewportMargins().bottom() != height:
            self.setViewportMargins(0, 0, 0, height)
        self._fit_stage()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_caution()
        for figure in self.findChildren(FigureView):
            figure.canvas.updateGeometry()  # its height depends on the window's
        super().resizeEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange and self._built:
            self._place_caution()


class TimeField(Field):
    """A time of the study. It says "years" beside a bare number."""

    def __init__(
        self,
        page: ResultTab,
        setting: str,
        label: str,
        tooltip: str,
        *,
        name: str = "",
        digits: int,
        unit: str = "years",
    ) -> None:
        super().__init__(
            label,
            tooltip,
            lambda text: page.change(f"change the {setting.replace('_', ' ')}", **{setting: text}),
            name=name,
            unit=unit,
            digits=digits,
        )
        self._setting = setting

    def show_study(self, study: Study, faults: Sequence[Finding], blank: str = "") -> None:
        text: str = getattr(study, self._setting)
        self.show_text(text, fault_at(faults, self._setting), blank)
        if self.unit:
            self.unit.setVisible((text or blank)[-1:].isdigit())


class HorizonField(TimeField):
    def __init__(self, page: ResultTab) -> None:
        tooltip = "How far ahead the charts and scenarios look, such as 15, or 72 weeks"
        super().__init__(page, "horizon", "Years to project", tooltip, digits=4, unit="")


class TimesField(TimeField):
    def __init__(self, page: ResultTab) -> None:
        tooltip = "The times at which the tables give their results, such as 1, 5, 10, or 1-15, or 24, 48, 72 weeks"
        super().__init__(page, "times", "Show after", tooltip, name="Times shown in the table", digits=14)


class AnswerTimeField(TimeField):
    def __init__(self, page: ResultTab) -> None:
        tooltip = "The time point of the results, such as 5, or 72 weeks. Leave it blank for one that suits the data."
        super().__init__(page, "answer_time", "After", tooltip, name="Time point of the results", digits=8)
