"""The one editable grid, for counts and for every other table that is typed in."""

from nafld_gui.grid.entries import Entry, Typed
from nafld_gui.grid.view import EditableGrid

__all__ = ["EditableGrid", "Entry", "Typed"]
