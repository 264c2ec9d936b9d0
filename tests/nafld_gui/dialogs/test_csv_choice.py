from PySide6.QtCore import QSettings

from core.files.export.csv_style import CsvStyle
from nafld_gui.dialogs.csv_choice import csv_style, remember_csv_style


def test_semicolons_that_were_chosen_before_an_upgrade_stay_until_another_style_is_chosen():
    QSettings().setValue("export/european", True)
    assert csv_style() is CsvStyle.SEMICOLON
    remember_csv_style(CsvStyle.COMMA)
    assert csv_style() is CsvStyle.COMMA
