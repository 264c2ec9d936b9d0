"""The Edit model dialog."""

from nafld_gui.model_editor.dialog import edit_model

__all__ = ["edit_model"]
