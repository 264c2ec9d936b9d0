"""What tables, figures and reports share on their way out: asking where to, and saying how it went."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QStandardPaths, Qt
from PySide6.QtWidgets import (
    QFileDialog,
    QMainWindow,
    QMessageBox,
    QStatusBar,
    QWidget,
)

from core.files.atomic import refuse_to_replace, write_atomically
from core.files.export.names import file_stem
from core.model.basics import Progress
from core.model.findings import Refusal
from nafld_gui.jobs.tasks import run_task

_FOLDER = "files/folder"
_DATA_FILES = "Spreadsheets and text (*.xlsx *.xlsm *.xls *.ods *.csv *.tsv *.txt);;All files (*)"
_MESSAGE_MS = 12_000


class _ImportedFile(QObject):
    """A child of the window, for as long as that lasts."""

    def __init__(self, window: QWidget, path: Path) -> None:
        super().__init__(window)
        self.path = path.absolute()


def protect_input(window: QWidget, path: Path) -> None:
    """From now on, no export from this window replaces the file."""
    _ImportedFile(window, path)


def _inputs(widget: QWidget) -> list[Path]:
    """The files imported in the window from which this widget descends."""
    while parent := widget.parentWidget():
        widget = parent
    return [file.path for file in widget.findChildren(_ImportedFile)]


def spares_inputs(parent: QWidget, targets: Iterable[Path]) -> bool:
    """Whether none of these is an imported file. If one is, the user is told."""
    try:
        refuse_to_replace(_inputs(parent), targets)
    except Refusal as refusal:
        show_refusal(parent, refusal)
        return False
    return True


def last_folder() -> Path:
    """Where every file dialog starts: in the folder that any of them used last."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folders = (Path(str(QSettings().value(_FOLDER) or documents)), Path(documents))
    return next(filter(os.path.isdir, folders), Path.home())


def remember_folder(folder: Path) -> None:
    QSettings().setValue(_FOLDER, str(folder))


def _dialog(parent: QWidget, title: str) -> QFileDialog:
    dialog = QFileDialog(parent.window(), title, str(last_folder()))
    dialog.finished.connect(dialog.deleteLater)
    return dialog


def ask_for_data(parent: QWidget, title: str, on_chosen: Callable[[str], object]) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(last_folder()), _DATA_FILES)
    dialog.finished.connect(dialog.deleteLater)
    dialog.fileSelected.connect(lambda path: remember_folder(Path(path).parent))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(on_chosen)
    dialog.open()
    return dialog


def ask_for_file(
    parent: QWidget, title: str, stem: str, kinds: Mapping[str, str], then: Callable[[Path], object]
) -> None:
    """`kinds` names the kind of file for each suffix. The path passed on always has one of them."""
    suffixes = {name: suffix for suffix, name in kinds.items()}
    ask_for_kind_of_file(parent, title, stem, suffixes, lambda path, _: then(path))


def ask_for_kind_of_file(
    parent: QWidget, title: str, stem: str, suffixes: Mapping[str, str], then: Callable[[Path, str], object]
) -> None:
    """`suffixes` gives each kind of file its suffix, which several may share. `then` is told the kind chosen."""
    dialog = _dialog(parent, title)
    kinds = {f"{kind} (*{suffix})": kind for kind, suffix in suffixes.items()}
    first_suffix = next(iter(suffixes.values()))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(kinds))
    dialog.setDefaultSuffix(first_suffix)
    dialog.selectFile(file_stem(stem) + first_suffix)
    dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(suffixes[kinds[name]]))

    def chosen(name: str) -> None:
        path = Path(name)
        remember_folder(path.parent)
        if path.suffix.lower() not in suffixes.values():
            # The dialog asked before replacing the name as typed, not this one.
            path = _unused(path, f".{dialog.defaultSuffix()}")
        if spares_inputs(parent, [path]):
            then(path, kinds.get(dialog.selectedNameFilter(), next(iter(suffixes))))

    dialog.fileSelected.connect(chosen, Qt.ConnectionType.SingleShotConnection)
    dialog.open()


def _unused(path: Path, suffix: str) -> Path:
    candidate, number = path.with_name(path.name + suffix), 1
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.name} ({number}){suffix}")
    return candidate


def ask_for_folder(parent: QWidget, title: str, then: Callable[[Path], object]) -> None:
    dialog = _dialog(parent, title)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)

    def chosen(name: str) -> None:
        remember_folder(Path(name))
        then(Path(name))

    dialog.fileSelected.connect(chosen, Qt.ConnectionType.SingleShotConnection)
    dialog.open()


def announce(source: QWidget, text: str) -> None:
    """Says it in the status bar of the main window, from which a dialog descends too."""
    widget: QWidget | None = source
    while widget is not None:
        if isinstance(widget, QMainWindow) and (bar := widget.findChild(QStatusBar)):
            bar.showMessage(text, _MESSAGE_MS)
            return
        widget = widget.parentWidget()


def show_refusal(parent: QWidget, refusal: Refusal) -> None:
    box = QMessageBox(QMessageBox.Icon.Warning, "Not saved", "", QMessageBox.StandardButton.Ok, parent.window())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(str(refusal))
    box.finished.connect(box.deleteLater)
    box.open()


def save_bytes(parent: QWidget, path: Path, data: bytes) -> None:
    try:
        write_atomically(path, data)
    except Refusal as refusal:
        show_refusal(parent, refusal)
    else:
        announce(parent, f"Saved {path}")


def in_background(window: QWidget, title: str, work: Callable[[Progress], str]) -> None:
    """`work` returns what to tell the user."""
    run_task(window, title, work, partial(announce, window), partial(show_refusal, window))


def save_in_background(window: QWidget, title: str, path: Path, make: Callable[[Progress], bytes]) -> None:
    def work(progress: Progress) -> str:
        data = make(progress)
        progress("Saving", None)  # the last chance to cancel
        write_atomically(path, data)
        return f"Saved {path}"

    in_background(window, title, work)
