"""One slide of the story, as the window shows it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QSizeF, Qt
from PySide6.QtGui import QFontInfo, QResizeEvent
from PySide6.QtWidgets import QApplication, QGridLayout, QSizePolicy, QWidget

from core.files.report.story import Live, Slide, people_sentence, treatment_slide
from core.results.presentation.charts import Chart, Diagram
from core.results.presentation.display import Grid
from core.results.presentation.sections import Headline
from nafld_gui.controls.basics import boxed, column, row, say
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document
from nafld_gui.figures.canvas import Canvas
from nafld_gui.figures.printing import diagram_em
from nafld_gui.jobs.runner import Runner
from nafld_gui.tabs.planning.scenario_editor import ScenarioEditor
from nafld_gui.tabs.player import Player
from nafld_gui.tabs.stage import Words

if TYPE_CHECKING:
    from core.results.analysis import Analysis

_MOST_CHARTS = 2
_ROOM_IN_LARGE_TYPE = 620  # letters
_IGNORED = QSizePolicy.Policy.Ignored


class _Picture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.canvas = plain_label(role="heading", wrap=True), Canvas()
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setSizePolicy(_IGNORED, _IGNORED)
        self.setLayout(column(self.title, (self.canvas, 1), spacing=6))
        self.setSizePolicy(_IGNORED, _IGNORED)

    def show_chart(self, chart: Chart) -> None:
        say(self.title, chart.title)
        self.canvas.set_chart(chart)
        self.canvas.set_marker(None)
        self._size_type()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._size_type()

    def _size_type(self) -> None:
        """A diagram's type is as large as its room allows."""
        chart, pixels = self.canvas.chart, QFontInfo(QApplication.font()).pixelSize()
        if isinstance(chart, Diagram) and not self.size().isEmpty():
            pixels = diagram_em(chart, QSizeF(self.size()))
        if (sheet := f"font-size: {pixels}px;") != self.canvas.styleSheet():
            self.canvas.setStyleSheet(sheet)


def _table(grid: Grid) -> QWidget:
    cells = QGridLayout()
    cells.setSpacing(0)
    for number, line in enumerate((grid.header, *grid.rows)):
        cells.setRowStretch(number, 1)
        for at, cell in enumerate(line):
            label = plain_label(cell.plain, "" if number else "muted", wrap=not (at and number))
            label.setObjectName("slide_cell")
            side = Qt.AlignmentFlag.AlignRight if at else Qt.AlignmentFlag.AlignLeft
            label.setAlignment(side | Qt.AlignmentFlag.AlignVCenter)
            cells.addWidget(label, number, at)
    cells.setColumnStretch(0, int(len(grid.header) == 2))
    return boxed(column(plain_label(grid.title, "heading", wrap=True), (cells, 1), spacing=6))


def _headlines(headlines: Sequence[Headline]) -> QWidget:
    lines = QGridLayout()
    lines.setHorizontalSpacing(36)
    lines.setColumnStretch(1, 1)
    for at, headline in enumerate(headlines):
        label = plain_label(headline.label, "large", wrap=True)
        lines.addWidget(plain_label(headline.figure, "big"), at, 0)
        lines.addLayout(column(None, label, plain_label(headline.small_print, "muted"), None, spacing=0), at, 1)
        lines.setRowStretch(at, 1)
    return boxed(lines)


def _points(points: Sequence[str]) -> QWidget:
    lines, role = column(spacing=0), "large" if sum(map(len, points)) < _ROOM_IN_LARGE_TYPE else "answer"
    for point in points:
        bullet, words = plain_label("•", role), plain_label(point, role, wrap=True)
        bullet.setAlignment(Qt.AlignmentFlag.AlignTop)
        lines.addStretch(1)
        lines.addLayout(row(bullet, (words, 1), spacing=14))
    lines.addStretch(2)
    return boxed(lines)


class SlideView(QWidget):
    """Its charts and its controls are kept from slide to slide. Its words are set afresh."""

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._analysis: Analysis | None = None
        self._live: Live | None = None
        self._words: QWidget | None = None
        self.sentence, self.note = Words("answer"), Words("muted")
        self.pictures = [_Picture() for _ in range(_MOST_CHARTS)]
        self.player, self.treatment = Player(), ScenarioEditor(document, runner, brief=True)
        self.player.moved.connect(self._show_time)
        self.pictures[-1].canvas.marker_moved.connect(self.player.go_to)
        self.treatment.chosen.connect(self._show_treatment)
        self._document = document
        self._body = row(*((picture, 1) for picture in self.pictures), spacing=40)
        self.setLayout(column(self.sentence, self.player, self.treatment, (self._body, 1), self.note, spacing=12))

    def show_slide(self, slide: Slide, analysis: "Analysis") -> None:
        steady = slide.live is not None and slide.live is self._live
        self._analysis, self._live = analysis, slide.live
        self.player.setVisible(slide.live is Live.TIME)
        self.treatment.setVisible(slide.live is Live.TREATMENT)
        self._set_words(slide)
        if slide.live is Live.TIME:
            self.player.set_timeline(analysis.timeline, 0.0)
            shares = replace(analysis.charts["cohort_shares"], title="Year by year")
            self._show(replace(slide, charts=(slide.charts[0], shares)), steady=steady)
            self._show_time()
        elif slide.live is Live.TREATMENT:
            self.treatment.show_study(self._document.study, analysis.findings)
            self.treatment.show_analysis(analysis)
            self._show_treatment(steady=steady)
        else:
            self._show(slide, steady=False)

    def _set_words(self, slide: Slide) -> None:
        if self._words:
            self._words.hide()
            self._words.deleteLater()
        self._words = None
        if slide.table:
            self._words = _table(slide.table)
        elif slide.headlines or slide.points:
            self._words = _headlines(slide.headlines) if slide.headlines else _points(slide.points)
        if self._words:
            self._words.setSizePolicy(_IGNORED, _IGNORED)
            self._body.insertWidget(0, self._words, 1)

    def _show(self, slide: Slide, *, steady: bool) -> None:
        self.sentence.say(slide.sentence, steady=steady)
        self.note.say(slide.note, steady=steady)
        for at, picture in enumerate(self.pictures):
            picture.setVisible(at < len(slide.charts))
            if at < len(slide.charts):
                picture.show_chart(slide.charts[at])

    def _show_time(self) -> None:
        if self._analysis and self._live is Live.TIME:
            self.sentence.say(people_sentence(self._analysis, self.player.step), steady=True)
            people = self._analysis.cohort_timeline.people(self.player.step)
            self.pictures[0].show_chart(
                people if self.player.step else replace(people, title="100 people at the start")
            )
            self.pictures[1].canvas.set_marker(self.player.years)

    def _show_treatment(self, *, steady: bool = True) -> None:
        scenario = self.treatment.scenario
        if self._analysis and (slide := treatment_slide(self._analysis, scenario.name if scenario else "")):
            self._show(slide, steady=steady)
