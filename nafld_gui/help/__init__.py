"""The manual, offline, and the About box."""

from nafld_gui.help.about import show_about
from nafld_gui.help.window import show_help

__all__ = ["show_about", "show_help"]
