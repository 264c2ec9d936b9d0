"""The window's colours, light and dark. Widgets that paint themselves ask `current()` each time they do."""

from dataclasses import dataclass

from PySide6.QtGui import QColor, QGuiApplication, QPalette

from core.results.presentation.colours import blend

_DIM = 110  # lightness, of 255


@dataclass(frozen=True)
class Theme:
    dark: bool
    window: str
    card: str
    border: str
    text: str
    muted: str
    accent: str
    warning: str
    warning_fill: str
    error: str
    error_fill: str

    def tint(self, colour: str) -> str:
        """A pale ground in a state's colour, on which ordinary text can be read."""
        return blend(colour, self.card, 0.68 if self.dark else 0.84)

    def ink(self, colour: str) -> str:
        """A state's colour for lines and areas on a card. On a dark card, the darkest colours are lightened most."""
        if not self.dark:
            return colour
        return blend(colour, "#FFFFFF", 0.3 if QColor(colour).lightness() < _DIM else 0.18)


LIGHT = Theme(
    dark=False,
    window="#F3F5F8",
    card="#FFFFFF",
    border="#DDE2E8",
    text="#1C2430",
    muted="#5F6B7A",
    accent="#0B6BCB",
    warning="#A05F00",
    warning_fill="#FFF5DC",
    error="#C0281C",
    error_fill="#FDE5E2",
)
DARK = Theme(
    dark=True,
    window="#14181E",
    card="#1E242C",
    border="#39424E",
    text="#E6EAF0",
    muted="#A0ABB9",
    accent="#62AEFF",
    warning="#F2B84B",
    warning_fill="#3B3119",
    error="#FF8C80",
    error_fill="#4A2220",
)


def current() -> Theme:
    """The theme that matches the application's palette. A change reaches widgets as a PaletteChange event."""
    return DARK if QGuiApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128 else LIGHT
