"""The Rates panel: the diagram, the source of the rates, and their table."""

from nafld_gui.rates.panel import RatePanel

__all__ = ["RatePanel"]
