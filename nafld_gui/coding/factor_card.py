"""One column on offer as a risk factor: a line that says how it is read, which opens to its controls."""

import csv
import re
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QCheckBox, QGridLayout, QWidget

from core.model.findings import Finding
from core.model.language.numbers import number_text
from core.model.language.phrases import counted
from core.model.recipe import factor_edits
from core.model.recipe.summaries import FactorSummary
from nafld_gui.appearance import theme
from nafld_gui.coding.level_table import LevelTable
from nafld_gui.coding.step import Apply, discard
from nafld_gui.controls.basics import KeyedChoice, column, say
from nafld_gui.controls.doubt_card import DoubtCard
from nafld_gui.controls.widgets import TextField, plain_label, plain_tooltip

_NUMBER, _GROUPS = "number", "groups"


def in_brief(factor: FactorSummary) -> str:
    if factor.extent:
        parts = [" to ".join(map(number_text, factor.extent))]
    else:
        parts = [counted(len(factor.levels), "group") if factor.levels else "Groups" if factor.category else "Empty"]
    if factor.only:
        parts = [f"Only {', '.join(factor.only)}"]
    return " · ".join([*parts, f"{factor.missing_rows:,} missing"] if factor.missing_rows else parts)


def _typed_list(text: str) -> list[str]:
    """Values between commas or semicolons. One that holds either stands in quotation marks."""
    separator = ";" if ";" in re.sub(r'"[^"]*"', "", text) else ","
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])


def _list_text(values: tuple[str, ...]) -> str:
    quoted = ('"' + value.replace('"', '""') + '"' if set(value) & set(',;"') else value for value in values)
    return ", ".join(quoted)


class FactorHeading(QAbstractButton):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self.brief, self.doubted = name, "", False
        self.setCheckable(True)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_factor(self, factor: FactorSummary) -> None:
        self.brief, self.doubted = in_brief(factor), bool(factor.doubts)
        self.setAccessibleDescription(f"{self.brief}. Needs a look." if self.doubted else self.brief)
        self.setToolTip(plain_tooltip(f"{self._name}: {self.brief}"))
        self.update()

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(12 * line, round(2.1 * line))

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line, middle = theme.current(), self.fontMetrics().height(), self.height() / 2
        bold = QFont(self.font())
        bold.setWeight(QFont.Weight.DemiBold)
        room = QRectF(self.rect()).adjusted(1.3 * line, 0, -4, 0)
        name = QFontMetrics(bold).elidedText(self._name, Qt.TextElideMode.ElideRight, round(0.55 * room.width()))
        end = room.left() + QFontMetrics(bold).horizontalAdvance(name)
        brief = self.fontMetrics().elidedText(
            self.brief, Qt.TextElideMode.ElideRight, round(room.right() - end - 1.5 * line)
        )
        points = ((-4, -2), (0, 2), (4, -2)) if self.isChecked() else ((-2, -4), (2, 0), (-2, 4))
        with QPainter(self) as painter:
            painter.fillRect(0, 0, self.width(), 1, QColor(colours.border))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(colours.muted), 1.5))
            painter.drawPolyline([QPointF(0.5 * line + x * line / 16, middle + y * line / 16) for x, y in points])
            painter.drawText(room, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, brief)
            painter.setFont(bold)
            painter.setPen(QColor(colours.accent if self.hasFocus() else colours.text))
            painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, name)
            if self.doubted:
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colours.warning))
                painter.drawEllipse(QPointF(end + 0.65 * line, middle), line / 4, line / 4)


class FactorControls(QWidget):
    def __init__(self, name: str, apply: Apply) -> None:
        super().__init__()
        self._name, self._apply = name, apply
        self.doubts: list[DoubtCard] = []
        about = (
            "As a number, each extra unit multiplies the rates by the same factor. As groups, each has its own effect."
        )
        self.kind = KeyedChoice(f"{name} is read as", about, lambda key: self._set_category(key == _GROUPS), 8)
        self.missing = TextField(f"Values of {name} that mean not known")
        self.missing.setPlaceholderText("such as 999, −99")
        self.missing.committed.connect(lambda text: self._set_missing(_typed_list(text)))
        self.note = plain_label("", "muted", wrap=True)
        self.levels = LevelTable(name, apply)
        self.carry = QCheckBox("Carry the last value forward")
        self.carry.setToolTip("Where a visit has no value, the patient's last one is used")
        self.carry.clicked.connect(self._set_carry)
        form = QGridLayout()
        form.setColumnStretch(1, 1)
        form.setHorizontalSpacing(10)
        form.setVerticalSpacing(4)
        for at, (caption, control) in enumerate((("Read as", self.kind), ("Missing codes", self.missing))):
            form.addWidget(plain_label(caption), at, 0)
            form.addWidget(control, at, 1)
        self._doubts = column(spacing=4)
        self.setLayout(column(self._doubts, form, self.levels, self.note, self.carry))
        self.setContentsMargins(round(1.3 * self.fontMetrics().height()), 0, 4, 12)

    def show_factor(self, factor: FactorSummary, visits: bool) -> None:
        kinds = {_NUMBER: "A number"} if factor.can_be_number or not factor.category else {}
        self.kind.offer({**kinds, _GROUPS: "Groups (a category)"}, _GROUPS if factor.category else _NUMBER)
        self.missing.show_text(_list_text(factor.coding.missing))
        grouped = bool(factor.levels) and (factor.category or {each.name for each in factor.levels} == {"0", "1"})
        self.levels.setVisible(grouped)
        if grouped:
            self.levels.show_levels(factor, "Rows" if visits else "Tables")
            say(self.note, "Type a name for a code. Give two groups one name to merge them.")
        elif factor.category:
            say(self.note, "It has too many different values to be used as groups.")
        else:
            say(self.note, "" if factor.median is None else f"The median is {number_text(factor.median)}.")
        self.carry.setVisible(visits)
        self.carry.setChecked(factor.coding.carry_forward)
        while len(self.doubts) > len(factor.doubts):
            discard(self.doubts.pop())
        while len(self.doubts) < len(factor.doubts):
            self.doubts.append(DoubtCard())
            self._doubts.addWidget(self.doubts[-1])
        for card, doubt in zip(self.doubts, factor.doubts, strict=True):
            card.show_doubt(doubt, self._answers(factor, doubt))

    def _answers(self, factor: FactorSummary, doubt: Finding) -> list[tuple[str, Callable[[], object]]]:
        match doubt.kind:
            case "missing_code":
                codes = factor.suspected_codes
                return [
                    (
                        f"Mark {', '.join(codes)} as missing",
                        partial(self._set_missing, [*factor.coding.missing, *codes]),
                    )
                ]
            case "coded_groups":
                return [
                    ("They are groups", partial(self._set_category, True)),
                    ("It is a number", partial(self._set_category, False)),
                ]
            case "mixed_levels" | "misspelt_level":
                return [("Keep these groups", partial(self._set_category, True))]
        return []

    def _set_category(self, category: bool) -> None:
        edit = partial(factor_edits.set_category, column=self._name, category=category)
        self._apply("change how a risk factor is read", edit)

    def _set_missing(self, values: list[str]) -> None:
        self._apply("change the missing codes", partial(factor_edits.set_missing, column=self._name, values=values))

    def _set_carry(self, carry: bool) -> None:
        self._apply("carry values forward", partial(factor_edits.set_carry_forward, column=self._name, carry=carry))


class FactorCard(QWidget):
    """Its controls are made when it is first opened."""

    def __init__(self, factor: FactorSummary, apply: Apply) -> None:
        super().__init__()
        self._factor, self._visits, self._apply = factor, True, apply
        self.heading = FactorHeading(factor.name)
        self.heading.toggled.connect(self._show_controls)
        self.controls: FactorControls | None = None
        self._column = column(self.heading, spacing=0)
        self.setLayout(self._column)

    def show_factor(self, factor: FactorSummary, visits: bool) -> None:
        self._factor, self._visits = factor, visits
        self.heading.show_factor(factor)
        self._show_controls(self.heading.isChecked())

    def _show_controls(self, opened: bool) -> None:
        if opened and self.controls is None:
            self.controls = FactorControls(self._factor.name, self._apply)
            self._column.addWidget(self.controls)
        if self.controls:
            if opened:
                self.controls.show_factor(self._factor, self._visits)
            self.controls.setVisible(opened)
