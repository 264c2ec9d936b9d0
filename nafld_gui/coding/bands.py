"""A measurement's histogram, and a row for each band: its name and the cut at which it starts."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QToolButton, QWidget

from core.model.data import VisitList
from core.model.editing.labels import set_cuts
from core.model.findings import Refusal
from core.model.language.numbers import BadNumber, number_text, parse_number
from core.model.measurement import USUAL_CUTS, UsualCuts, usual_cuts
from core.model.recipe.labels import band_names, typed_band_names
from core.model.recipe.recoding import checked_bands
from core.model.recipe.summaries import Histogram
from core.model.study import Study
from nafld_gui.coding.histogram import CutHistogram
from nafld_gui.coding.step import Change, count_label, discard
from nafld_gui.coding.swatch import ColourDot
from nafld_gui.controls.basics import button, column, row
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.tool_buttons import small_button
from nafld_gui.controls.widgets import TextField, plain_label

Names = list[str | None]
"""A band whose name is None is named after its cuts, and follows them."""


def _recut(change: Callable[[list[float], Names], None]) -> Change:
    """`change` alters the study's cuts and names in place."""

    def changed(study: Study) -> Study:
        if not isinstance(study.data, VisitList):
            return study
        cuts, names = list(study.data.state_coding.cuts), typed_band_names(study.data)
        change(cuts, names)
        checked_bands(cuts)
        automatic = band_names(cuts, study.data.state.name)
        return set_cuts(study, cuts, [name or own for name, own in zip(names, automatic, strict=True)])

    return changed


def _move_all(moved: Sequence[float], cuts: list[float], names: Names) -> None:
    cuts[:] = moved


def _type_cut(band: int, text: str, cuts: list[float], names: Names) -> None:
    try:
        cuts[band - 1] = parse_number(text)
    except BadNumber as fault:
        raise Refusal.of("bad_cuts", str(fault), "model") from None


def _name(band: int, text: str, cuts: list[float], names: Names) -> None:
    names[band] = text or None


def _insert(cut: float, cuts: list[float], names: Names) -> None:
    band = sum(other < cut for other in cuts)
    cuts.insert(band, cut)
    names.insert(band + 1, None)


def _remove(band: int, cuts: list[float], names: Names) -> None:
    del cuts[band - 1], names[band]


def middle_of(low: float, high: float) -> float:
    """The number of fewest digits near the middle."""
    rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 16))
    return next((value for value in rounded if abs(value - (low + high) / 2) <= (high - low) / 4), low)


def _on_offer(histogram: Histogram) -> tuple[UsualCuts, ...]:
    """The usual cuts of the test that the heading names; or else any that begin among the values."""
    low, high = histogram.edges[0], histogram.edges[-1]
    among_values = tuple(usual for usual in USUAL_CUTS if low < usual.cuts[0] < high)
    return usual_cuts(histogram.column) or among_values


class BandRow(QWidget):
    def __init__(self, band: int, apply: Callable[[str, Change], object]) -> None:
        super().__init__()
        self._band, line = band, self.fontMetrics().height()
        self.dot, self.count = ColourDot(), count_label()
        self.name, self.cut = TextField(f"Name of band {band + 1}"), TextField(f"Band {band + 1} starts at")
        self.name.committed.connect(lambda text: apply("rename band", _recut(partial(_name, band, text))))
        self.cut.committed.connect(lambda text: apply("move cut", _recut(partial(_type_cut, band, text))))
        self.cut.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.cut.setFixedWidth(4 * line)
        self.cut.setEnabled(band > 0)
        self.cut.setPlaceholderText("" if band else "lowest")
        self.remove = QToolButton()
        self.remove.setText("×")
        self.remove.setAutoRaise(True)
        self.remove.setFixedWidth(round(1.7 * line))
        self.remove.setToolTip("Remove this cut, and join the band to the one before")
        self.remove.setAccessibleName(f"Remove the cut at which band {band + 1} starts")
        self.remove.clicked.connect(lambda: apply("remove cut", _recut(partial(_remove, band))))
        policy = self.remove.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.remove.setSizePolicy(policy)
        self.setLayout(row(self.dot, (self.name, 1), self.cut, self.count, self.remove, spacing=6))

    def show_band(self, histogram: Histogram, colour: str) -> None:
        band = self._band
        self.dot.show_colour(colour)
        self.name.show_text(histogram.bands[band])
        self.cut.show_text(number_text(histogram.cuts[band - 1]) if band else "")
        self.count.setText(f"{histogram.band_rows[band]:,}")
        self.remove.setVisible(band > 0 and len(histogram.cuts) > 1)


class BandEditor(QWidget):
    def __init__(self, apply: Callable[..., bool]) -> None:
        super().__init__()
        self._apply = apply
        self._shown: Histogram | None = None
        self.rows: list[BandRow] = []
        self.histogram = CutHistogram()
        self.histogram.cuts_dragged.connect(self._drag)
        self.histogram.cut_wanted.connect(self._add_cut)
        self.add = button("+ Add a cut", "Splits the band that has the most rows", self._split_largest, link=True)
        line, start = self.fontMetrics().height(), count_label("From")
        start.setFixedWidth(4 * line)
        headings = row((plain_label("Stage", "muted"), 1), start, count_label("Rows"), spacing=6)
        headings.setContentsMargins(round(0.8 * line) + 12, 0, round(1.7 * line) + 6, 0)
        self._rows = column(spacing=4)
        self.usual: dict[UsualCuts, QToolButton] = {}
        self._offers, self._offers_label = Flow(), plain_label("Usual cuts", "muted")
        self.setLayout(column(self.histogram, self._offers, headings, self._rows, row(self.add, None), spacing=4))

    def show_bands(self, histogram: Histogram, colours: Mapping[str, str]) -> None:
        self._shown, inks = histogram, [colours.get(band, "#7A7F87") for band in histogram.bands]
        while len(self.rows) > len(inks):
            discard(self.rows.pop())
        while len(self.rows) < len(inks):
            self.rows.append(BandRow(len(self.rows), self._apply))
            self._rows.addWidget(self.rows[-1])
        for band, ink in zip(self.rows, inks, strict=True):
            band.show_band(histogram, ink)
        self.histogram.show_histogram(histogram, inks)
        self.usual = {usual: self.usual.get(usual) or self._usual_button(usual) for usual in _on_offer(histogram)}
        self._offers.set_parts([self._offers_label, *self.usual.values()])
        self._offers.setVisible(bool(self.usual))
        self._tick_usual()

    def _usual_button(self, usual: UsualCuts) -> QToolButton:
        made = small_button(usual.label)
        made.setCheckable(True)
        made.setToolTip(usual.purpose)
        made.setAccessibleName(f"Use the cuts {usual.label}")
        made.clicked.connect(partial(self._use, usual))
        return made

    def _use(self, usual: UsualCuts) -> None:
        self._apply("use the usual cuts", partial(set_cuts, cuts=usual.cuts))
        self._tick_usual()

    def _tick_usual(self) -> None:
        for usual, made in self.usual.items():
            made.setChecked(self._shown is not None and self._shown.cuts == usual.cuts)

    def _drag(self, cuts: Sequence[float], gesture: object) -> None:
        if self._shown and tuple(cuts) != self._shown.cuts:
            self._apply("move cut", _recut(partial(_move_all, cuts)), gesture)

    def _add_cut(self, cut: float) -> None:
        self._apply("add cut", _recut(partial(_insert, cut)))

    def _split_largest(self) -> None:
        if shown := self._shown:
            bounds = (shown.edges[0], *shown.cuts, shown.edges[-1])
            band = shown.band_rows.index(max(shown.band_rows))
            self._add_cut(middle_of(bounds[band], bounds[band + 1]))
