"""The colours and type of one figure. Every length in a figure is a multiple of `em`, the size of its type."""

import re

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontInfo, QFontMetricsF, QGuiApplication, QPen

from core.files.export.table_text import one_line
from core.model.states import Model
from core.results.presentation.colours import blend, state_colours
from nafld_gui.appearance.theme import LIGHT, Theme, current

# Chinese, Japanese and Korean text may break after any character.
_WORDS = re.compile(r"[\u2e80-\ud7ff] ?|[^ \u2e80-\ud7ff-]+-? ?|- ?| ")
_REMEMBERED = 4000  # widths of texts, for each type
_LEAST_KEPT = 4  # letters of a shortened word


class Type:
    """One size and weight of the figure's font."""

    def __init__(self, base: QFont, pixels: int, bold: bool) -> None:
        self.font = QFont(base)
        self.font.setPixelSize(pixels)
        self.font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
        # Inter's alternative brackets, dashes and arrows have no Unicode value, so a copy from a PDF would lack them.
        self.font.setFeature(QFont.Tag("calt"), 0)
        self._metrics = QFontMetricsF(self.font)
        self._widths: dict[str, float] = {}
        self.height = 1.25 * pixels
        self.capital = self._metrics.capHeight()

    def width(self, text: str) -> float:
        if text not in self._widths:
            if len(self._widths) > _REMEMBERED:
                self._widths.clear()
            self._widths[text] = self._metrics.horizontalAdvance(text)
        return self._widths[text]

    def widest_word(self, text: str) -> float:
        return max((self.width(word.strip()) for word in _WORDS.findall(text)), default=0.0)

    def elide(self, text: str, width: float) -> str:
        """Shortens the longest word if that is enough. Else cuts the middle: names often differ only in their ends."""
        text = one_line(text)
        if self.width(text) <= width:
            return text
        word = max(text.split(), key=len, default="")
        if word.isalpha() and word[1:].islower():
            for end in range(len(word) - 2, _LEAST_KEPT - 1, -1):
                if self.width(short := text.replace(word, f"{word[:end]}…", 1)) <= width:
                    return short
        return self._metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, width)

    def wrap(self, text: str, width: float, most: int = 100) -> list[str]:
        text = one_line(text)
        if self.width(text) <= width:
            return [text] if text else []
        lines = [""]
        for word in _WORDS.findall(text):
            if lines[-1] and len(lines) < most and self.width((lines[-1] + word).rstrip()) > width:
                lines.append("")
            lines[-1] += word
        return [self.elide(line, width) for line in lines]

    def flow(self, text: str, width: float, indent: float = 0.0) -> list[str]:
        """Like `wrap`, but nothing is lost: a word longer than a line is broken. `indent` shortens the first line."""
        text, lines = one_line(text), [""]
        if self.width(text) <= width - indent:
            return [text] if text else []
        for word in _WORDS.findall(text):
            for piece in word if self.width(word.rstrip()) > width else [word]:
                if self.width((lines[-1] + piece).rstrip()) > width - (indent if len(lines) == 1 else 0):
                    lines.append("")
                lines[-1] += piece
        return [line.strip() for line in lines]


class PaintStyle:
    def __init__(self, theme: Theme, font: QFont, em: int, *, can_point: bool = False) -> None:
        self.can_point = can_point  # on screen, some things can wait until they are pointed at
        self.theme = theme
        self.em = em
        self._font = font
        self._types: dict[tuple[int, bool], Type] = {}
        self.small = self.type(0.92)

    @classmethod
    def on_screen(cls, font: QFont) -> "PaintStyle":
        return cls(current(), font, QFontInfo(font).pixelSize(), can_point=True)

    @classmethod
    def on_paper(cls, em: int) -> "PaintStyle":
        font = QGuiApplication.font()
        # Unhinted text is as wide at 300 dpi as it was when measured.
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        return cls(LIGHT, font, em)

    def type(self, size: float = 1.0, *, bold: bool = False) -> Type:
        key = (max(1, round(size * self.em)), bold)
        if key not in self._types:
            self._types[key] = Type(self._font, *key)
        return self._types[key]

    def state(self, model: Model, name: str) -> str:
        return self.theme.ink(state_colours(model).get(name, self.theme.muted))

    def lettering(self, colour: str) -> str:
        """A series' colour, deepened until text in it can be read on the card."""
        return blend(colour, self.theme.text, 0.3)

    def pen(self, colour: str, weight: float = 1.0, *, dashed: bool = False) -> QPen:
        """`weight` is in pixels at the usual size of type. The pen scales with the figure: it is not cosmetic."""
        pen = QPen(QColor(colour), weight * self.em / 13)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        if dashed:
            pen.setDashPattern([3.5, 2.5])
        return pen


def translucent(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def legible_on(colour: str) -> str:
    """White or near black, whichever can be read on this ground."""
    ground = QColor(colour)
    luminance = 0.2126 * ground.redF() ** 2.2 + 0.7152 * ground.greenF() ** 2.2 + 0.0722 * ground.blueF() ** 2.2
    return LIGHT.text if luminance > 0.27 else "#FFFFFF"
