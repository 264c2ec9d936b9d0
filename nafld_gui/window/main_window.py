"""The window. It only wires its parts together."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, QSettings, Qt, QTimer
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QResizeEvent,
)
from PySide6.QtWidgets import QMainWindow

from core.about import NAME
from core.files.study.file import SUFFIX
from core.model.data import CountTables, VisitList
from core.model.editing.examples import paper_to_type_over
from core.model.findings import Place
from core.model.language.phrases import counted
from core.model.study import Study
from nafld_gui.controls.basics import boxed, column, row
from nafld_gui.controls.editing import MenuKeyRelay, commit_typing, focus_next_panel
from nafld_gui.data import DataPanel
from nafld_gui.data.table_edits import first_changed_cell
from nafld_gui.document import Document
from nafld_gui.export.exporter import Exporter
from nafld_gui.importing import Importer
from nafld_gui.jobs.runner import Runner
from nafld_gui.saving import StudyFile
from nafld_gui.window.folding import GUTTER, FoldingSplitter
from nafld_gui.window.menus import Menus, MenuTargets
from nafld_gui.window.presentation import Presentation
from nafld_gui.window.results_area import ResultsArea
from nafld_gui.window.status_bar import StatusBar
from nafld_gui.window.toolbar import Toolbar

FIRST_SIZE = (1366, 768)
_GEOMETRY = "window/geometry"
_USUAL_FOR_DATA, _MOST_FOR_DATA = 0.32, 0.45  # of the width
_MESSAGE_MS = 6000


class MainWindow(QMainWindow):
    def __init__(self, document: Document | None = None, runner: Runner | None = None) -> None:
        """With no document, it opens on the paper's example."""
        super().__init__()
        self.document = document or Document(paper_to_type_over(), self)
        self.runner = runner or Runner(self.document, self)
        self.study_file = StudyFile(self, self.document)
        self.importer = Importer(self, self.document, self.study_file.may_let_go)
        self.exporter = Exporter(self, self.runner)
        self.data = DataPanel(self.document)
        self.results = ResultsArea(self.document, self.runner)
        self.splitter = FoldingSplitter(Qt.Orientation.Horizontal, "Data", self.data, self.results)
        self.presentation = Presentation(self, self.document, self.runner)
        parts = (self.document, self.study_file, self.importer, self.exporter, self.presentation, self.results)
        self.menus = menus = Menus(
            self,
            MenuTargets(
                *parts,
                data_fold=self.splitter,
                start_study=self.start_study,
                retrace=self.retrace,
                import_clipboard=self.import_clipboard,
                focus_next_panel=self.focus_next_panel,
                step_tab=self.step_tab,
                help_page=self.help_page,
                reveal=self._reveal,
            ),
        )
        self.toolbar = Toolbar(
            self.document,
            left=((menus.open, menus.save, menus.import_data), (menus.undo, menus.redo)),
            right=(menus.present, menus.export_tables, menus.save_report),
        )
        self.status = StatusBar(self.runner)
        self._dragged = False
        self.splitter.splitterMoved.connect(self._keep_widths)
        self._lay_out()
        self.setAcceptDrops(True)
        MenuKeyRelay(self)

        self.presentation.put_away(self.menuBar(), self.toolbar, self._workspace, self.status)
        self.presentation.saving_wanted.connect(menus.save_slides.trigger)
        self.splitter.toggled.connect(self._refit_width)
        self.document.origin_changed.connect(self._show_new_data)
        self.data.import_wanted.connect(self.importer.import_text)
        self.importer.updated.connect(self._compare_with)
        self.data.reshaped.connect(self._share_width)
        self.runner.finished.connect(lambda analysis: self.data.show_fit_account(analysis.account))
        self.results.place_wanted.connect(self._reveal)
        self.results.guidance.import_wanted.connect(menus.import_data.trigger)
        self.results.guidance.workbook_wanted.connect(menus.blank_workbook.trigger)
        self.study_file.state_changed.connect(self._show_file)
        self.document.changed.connect(self._show_file)
        self._show_file()
        self._restore_geometry()
        self.data.reveal(Place())

    def start_study(self, make: Callable[[], Study]) -> None:
        if self.study_file.replace_study(make()):
            self.data.reveal(Place())

    def open_file(self, path: Path) -> None:
        """Opens a study, or shows any other file in the import preview."""
        self.presentation.leave()
        commit_typing(self)
        if path.suffix.lower() == SUFFIX:
            self.study_file.open(path)
        else:
            self.importer.import_file(path)

    def _compare_with(self, earlier: Study) -> None:
        """Shows the main results before and after an update, once the new ones are known."""
        from nafld_gui.importing.comparison import compare

        self.exporter.export(partial(compare, earlier, self.document.history.undo), "The comparison")

    def import_clipboard(self) -> None:
        if not self._take(QGuiApplication.clipboard().mimeData()):
            self.status.showMessage("There is nothing to paste. Copy cells from a spreadsheet first.", _MESSAGE_MS)

    def retrace(self, step: Callable[[], object]) -> None:
        """Undoes or redoes. As in a spreadsheet, the cursor goes to a count that this changes."""
        before = self.document.study
        step()
        if (place := first_changed_cell(before, self.document.study)) and self.data.isVisible():
            self.data.reveal(place)

    def help_page(self) -> str:
        focus = self.focusWidget()
        if self.presentation.active:
            return "saving#present-and-save-slides"
        if (focus and self.data.isAncestorOf(focus)) or self.results.shows_guidance:
            return self.data.help_page()
        if focus and self.results.rates.isAncestorOf(focus):
            return "reading-results#rates"
        if focus and self.results.assumptions.isAncestorOf(focus):
            return "assumptions"
        return self.results.tabs.help_page()

    def focus_next_panel(self) -> None:
        focus_next_panel(self, (self.data, self.results.card, self.results.rates, self.results.foot, self.toolbar))

    def step_tab(self, by: int) -> None:
        tabs = self.results.tabs
        around = ((tabs.currentIndex() + by * steps) % tabs.count() for steps in range(1, tabs.count() + 1))
        tabs.setCurrentIndex(next((at for at in around if tabs.isTabVisible(at)), 0))

    def _lay_out(self) -> None:
        panels = row(self.splitter.line, (self.splitter, 1), spacing=GUTTER)
        workspace = column((panels, 1), self.results.foot, spacing=4)
        workspace.setContentsMargins(GUTTER, GUTTER, GUTTER, 0)
        self._workspace = boxed(workspace)
        self.setCentralWidget(boxed(column(self.presentation, self._workspace)))
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)

    def _restore_geometry(self) -> None:
        saved = QSettings().value(_GEOMETRY)
        if not (isinstance(saved, QByteArray) and self.restoreGeometry(saved)):
            self.resize(*FIRST_SIZE)
            room = self.screen().availableSize()
            if room.width() <= FIRST_SIZE[0] or room.height() <= FIRST_SIZE[1] + GUTTER:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self._share_width()

    def _share_width(self) -> None:
        whole = self.width() - 3 * GUTTER
        usual = min(self.data.usual_width(), round(_USUAL_FOR_DATA * whole))
        left = min(max(usual, self.data.needed_width()), round(_MOST_FOR_DATA * whole))
        self._dragged = False
        self.splitter.setSizes([left, whole - left])

    def _refit_width(self) -> None:
        if not self._dragged:
            self._share_width()

    def _show_new_data(self) -> None:
        self.splitter.set_open()

    def _keep_widths(self) -> None:
        self._dragged = True

    def _show_file(self) -> None:
        study, path = self.document.study, self.study_file.path
        name = path.name if path else study.title
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – {NAME}")
        self.setWindowModified(self.study_file.modified)
        data = study.data
        held = counted(len(data.tables), "table") if isinstance(data, CountTables) else "A list of visits"
        self.splitter.line.set_brief(held)
        self.menus.save_anonymous.setEnabled(isinstance(study.data, VisitList))

    def _reveal(self, place: Place) -> None:
        self.presentation.leave()
        self.splitter.set_open()
        self.data.reveal(place)

    def _take(self, offered: QMimeData | None) -> bool:
        """Opens or imports what was dropped or pasted, once the program that it came from has been let go."""
        files = [Path(url.toLocalFile()) for url in offered.urls() if url.isLocalFile()] if offered else []
        text = offered.text() if offered else ""
        if files:
            QTimer.singleShot(0, self, lambda: self.open_file(files[0]))
            if len(files) > 1:
                self.status.showMessage(f"Only one file can be opened at a time. Opening {files[0].name}.", _MESSAGE_MS)
        elif text.strip():
            QTimer.singleShot(0, self, lambda: self.importer.import_text(text))
        return bool(files or text.strip())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._refit_width()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        offered = event.mimeData()
        wanted = any(url.isLocalFile() for url in offered.urls()) if offered.hasUrls() else offered.hasText()
        if wanted and event.source() is None:
            event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the other program would delete its cells
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.setAccepted(self._take(event.mimeData()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Gets the keys that the focus had no use for."""
        if event.matches(QKeySequence.StandardKey.Paste):
            self.import_clipboard()
        elif event.key() == Qt.Key.Key_Escape and self.status.job.isVisible():
            self.runner.cancel()
        else:
            super().keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        commit_typing(self)
        if not self.study_file.may_close():
            event.ignore()
            return
        if self.presentation.active:
            self.presentation.leave()
        else:
            QSettings().setValue(_GEOMETRY, self.saveGeometry())
        self.runner.close()
        self.study_file.close()
        self.document.history.clear()  # else it does so as it is destroyed, and signals to menus that have gone
        event.accept()
