"""Import, drop and paste: one preview of how the data were read, and then one undo step."""

from nafld_gui.importing.importer import Importer

__all__ = ["Importer"]
