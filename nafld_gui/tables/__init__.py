"""Result tables: on screen, on the clipboard and as CSV files."""

from nafld_gui.tables.exporting import copy_table, export_data
from nafld_gui.tables.view import TableView

__all__ = ["TableView", "copy_table", "export_data"]
