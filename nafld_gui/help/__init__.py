"""The manual, offline, and the About box. Both are loaded on first use, for a quick start."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

if TYPE_CHECKING:
    from nafld_gui.help.about import AboutBox
    from nafld_gui.help.window import HelpWindow


def show_help(parent: QWidget | None, page: str = "") -> "HelpWindow":
    """`page` is the stem of a file in the manual, with an optional #anchor.

    Each window has its own Help, because one that belonged to another would be blocked while a dialog is open.
    """
    from nafld_gui.help.manual import manual_folder
    from nafld_gui.help.window import HelpWindow

    owner = parent.window() if parent else None
    window = owner.findChild(HelpWindow, options=Qt.FindChildOption.FindDirectChildrenOnly) if owner else None
    window = window or HelpWindow(owner, manual_folder())
    window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
    window.show()
    window.search.clear()
    window.go(page)
    window.raise_()
    window.activateWindow()
    window.view.setFocus()
    return window


def show_about(parent: QWidget | None) -> "AboutBox":
    from nafld_gui.help.about import AboutBox

    box = AboutBox(parent)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box
