"""The Data panel: count tables that behave like a spreadsheet."""

from nafld_gui.data.panel import DataPanel

__all__ = ["DataPanel"]
