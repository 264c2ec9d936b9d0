"""The open study and its undo history: the only door for edits."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from core.model.study import Study


class _Swap(QUndoCommand):
    def __init__(self, document: "Document", after: Study, label: str, gesture: object) -> None:
        super().__init__(label)
        self._document, self._before, self._after, self._gesture = document, document.study, after, gesture

    def redo(self) -> None:
        self._document._show(self._after)

    def undo(self) -> None:
        self._document._show(self._before)

    def id(self) -> int:
        return -1 if self._gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Swap) or other._gesture != self._gesture:
            return False
        self._after = other._after
        return True


class Document(QObject):
    changed = Signal()  # after every edit, undo, redo and reset
    replaced = Signal()  # after a reset, before `changed`

    def __init__(self, study: Study, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._study = study
        self.history = QUndoStack(self)

    @property
    def study(self) -> Study:
        return self._study

    def edit(self, study: Study, label: str, gesture: object = None) -> None:
        """One undo step, named by `label`. Edits in a row with the same `gesture`, such as one drag, share a step."""
        if study != self._study:
            self.history.push(_Swap(self, study, label, gesture))

    def reset(self, study: Study) -> None:
        """Puts another study in place, with no history."""
        self.history.clear()
        self._study = study
        self.replaced.emit()
        self.changed.emit()

    def _show(self, study: Study) -> None:
        self._study = study
        self.changed.emit()
