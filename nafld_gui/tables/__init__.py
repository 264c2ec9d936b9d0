"""Result tables: on screen, on the clipboard and as CSV files."""

from nafld_gui.tables.view import TableView, copy_table, export_table

__all__ = ["TableView", "copy_table", "export_table"]
