"""The separators and decimals of CSV files: the computer's own, unless the user has chosen others."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QLocale, QSettings
from PySide6.QtWidgets import QWidget

from core.files.export.csv_style import CsvStyle
from nafld_gui.dialogs.files import ask_for_kind_of_file

_CHOSEN = "export/csv_style"
_CHOSEN_IN_VERSION_2 = "export/european"
_SEMICOLONS_WITH_POINTS = (QLocale.Country.Switzerland, QLocale.Country.Liechtenstein)


def _local_style() -> CsvStyle:
    locale = QLocale()
    if locale.decimalPoint() == ",":
        return CsvStyle.SEMICOLON
    return CsvStyle.SWISS if locale.territory() in _SEMICOLONS_WITH_POINTS else CsvStyle.COMMA


def csv_style() -> CsvStyle:
    """The style that the user last chose, or else that of the computer's region."""
    if QSettings().value(_CHOSEN_IN_VERSION_2, False, type=bool):
        return CsvStyle.SEMICOLON
    return CsvStyle.__members__.get(str(QSettings().value(_CHOSEN)), _local_style())


def remember_csv_style(style: CsvStyle) -> None:
    """The computer's own is not stored, so that it still follows a change of the computer's language."""
    QSettings().remove(_CHOSEN_IN_VERSION_2)
    if style is _local_style():
        QSettings().remove(_CHOSEN)
    else:
        QSettings().setValue(_CHOSEN, style.name)


def ask_for_csv_file(parent: QWidget, stem: str, then: Callable[[Path, CsvStyle], object]) -> None:
    """The styles are offered as the dialog's types of file, with the present one first."""
    styles = {f"CSV {style.label}": style for style in (csv_style(), *CsvStyle)}

    def chosen(path: Path, kind: str) -> None:
        remember_csv_style(styles[kind])
        then(path, styles[kind])

    ask_for_kind_of_file(parent, "Export table", stem, dict.fromkeys(styles, ".csv"), chosen)
