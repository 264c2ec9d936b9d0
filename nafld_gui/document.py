"""The open study and its undo history: the only door for edits."""

from dataclasses import dataclass, field

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from core.model.defaults import after_edit
from core.model.study import Study


@dataclass(frozen=True, eq=False)
class DataOrigin:
    """Stands for one opening or one import. It is shared by every edit made since."""

    study: object = field(default_factory=object)  # shared too by the imports that only update this study's data


class _Swap(QUndoCommand):
    def __init__(self, document: "Document", after: Study, origin: DataOrigin, label: str, gesture: object) -> None:
        super().__init__(label)
        self._document, self._gesture = document, gesture
        self._before, self._after = (document.study, document.origin), (after, origin)

    def redo(self) -> None:
        self._document._show(*self._after)

    def undo(self) -> None:
        self._document._show(*self._before)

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
    another_study = Signal()  # after a reset, and when an import that is not an update is done, undone or redone
    origin_changed = Signal()  # after a reset, and after an import is done, undone or redone; before the others

    def __init__(self, study: Study, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._study, self._origin = study, DataOrigin()
        self.history = QUndoStack(self)

    @property
    def study(self) -> Study:
        return self._study

    @property
    def origin(self) -> DataOrigin:
        return self._origin

    def edit(self, study: Study, label: str, gesture: object = None) -> None:
        """One undo step, named by `label`. Edits in a row with the same `gesture`, such as one drag, share a step.

        The defaults that the edit calls for are part of the same step.
        """
        if study != self._study:
            study = after_edit(self._study, study)
            self.history.push(_Swap(self, study, self._origin, label, gesture))

    def import_data(self, study: Study, *, updates: bool) -> None:
        """One undo step. Unless it `updates` the open study's data, it starts another study."""
        if study != self._study:
            origin = DataOrigin(self._origin.study) if updates else DataOrigin()
            self.history.push(_Swap(self, study, origin, "Update the data" if updates else "Import data", None))

    def reset(self, study: Study) -> None:
        """Puts another study in place, with no history."""
        self.history.clear()
        self._study, self._origin = study, DataOrigin()
        self.origin_changed.emit()
        self.another_study.emit()
        self.replaced.emit()
        self.changed.emit()

    def _show(self, study: Study, origin: DataOrigin) -> None:
        self._study, before, self._origin = study, self._origin, origin
        if origin is not before:
            self.origin_changed.emit()
        if origin.study is not before.study:
            self.another_study.emit()
        self.changed.emit()
