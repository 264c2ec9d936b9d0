"""The Edit model dialog. It is loaded on first use, for a quick start."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from nafld_gui.document import Document

if TYPE_CHECKING:
    from nafld_gui.model_editor.dialog import ModelEditor


def edit_model(parent: QWidget | None, document: Document) -> "ModelEditor":
    from nafld_gui.model_editor.dialog import ModelEditor

    editor = ModelEditor(parent, document)
    editor.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    editor.open()
    return editor
