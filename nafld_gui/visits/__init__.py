"""A visit list in the Data panel and the import preview."""

from nafld_gui.visits.panel import VisitPanel

__all__ = ["VisitPanel"]
