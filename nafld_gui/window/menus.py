"""The window's menus, and the actions that they share with the toolbar."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu

from core.about import NAME
from core.files.examples.fibrosis import published_fibrosis
from core.model.defaults import with_defaults
from core.model.editing.examples import paper_as_published, paper_to_type_over, wong_example
from core.model.findings import Place
from core.model.recipe.notes import LABEL
from core.model.study import Study
from core.model.templates import TEMPLATES
from core.results.presentation.sections import Topic
from nafld_gui.appearance.style import apply_style
from nafld_gui.controls.editing import EXPORT_KEYS, commit_typing, press_shortcut
from nafld_gui.controls.widgets import plain_caption
from nafld_gui.document import Document
from nafld_gui.export import reporting
from nafld_gui.export.exporter import Exporter
from nafld_gui.help import show_about, show_help
from nafld_gui.importing import Importer
from nafld_gui.model_editor import edit_model
from nafld_gui.saving import StudyFile
from nafld_gui.window.folding import FoldingSplitter
from nafld_gui.window.presentation import Presentation
from nafld_gui.window.results_area import ResultsArea
from nafld_gui.window.toolbar import set_invented

_Standard = QKeySequence.StandardKey
_APPEARANCE = "view/appearance"
_MESSAGE_MS = 6000
_APPEARANCES = {"system": None, "light": False, "dark": True}


def example_register() -> Study:
    from core.files.examples.register import ageing_register

    return with_defaults(ageing_register())


def example_misread_biopsies() -> Study:
    from core.files.examples.misread_biopsies import example_misread_biopsies as simulate

    return with_defaults(simulate())


def example_scans() -> Study:
    from core.files.examples.scans import example_scans as simulate

    return with_defaults(simulate())


def example_forecast() -> Study:
    from core.files.examples.forecast import example_forecast as invent

    return with_defaults(invent())


EXAMPLES: dict[str, Callable[[], Study]] = {
    "Attia's paper, by &maximum likelihood": paper_to_type_over,
    "Attia's paper, as &published": paper_as_published,
    "&Wong's 52 patients with paired biopsies": lambda: with_defaults(wong_example()),
    "&Fibrosis and survival, from published studies": lambda: with_defaults(published_fibrosis()),
    "An invented &register, with diabetes and age": example_register,
    "&Simulated biopsies, some misread": example_misread_biopsies,
    "Simulated Fibro&Scan readings, with noise": example_scans,
    "An invented forecast, with a new &drug": example_forecast,
}


def chosen_darkness() -> bool | None:
    """The View menu's saved choice, as `apply_style` takes it."""
    return _APPEARANCES.get(str(QSettings().value(_APPEARANCE, "system")))


@dataclass(frozen=True)
class MenuTargets:
    """The parts of the window that the menus act on, and the commands that span several of them."""

    document: Document
    study_file: StudyFile
    importer: Importer
    exporter: Exporter
    presentation: Presentation
    results: ResultsArea
    data_fold: FoldingSplitter
    start_study: Callable[[Callable[[], Study]], None]
    retrace: Callable[[Callable[[], object]], None]
    import_clipboard: Callable[[], None]
    focus_next_panel: Callable[[], None]
    step_tab: Callable[[int], None]
    help_page: Callable[[], str]
    reveal: Callable[[Place], None]


class Menus:
    def __init__(self, window: QMainWindow, targets: MenuTargets) -> None:
        self._window, self._targets = window, targets
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        examples = bar.addMenu("E&xamples")
        for caption, example in EXAMPLES.items():
            self._add(examples, caption, partial(targets.start_study, example))
        self._view(bar.addMenu("&View"))
        self._help(bar.addMenu("&Help"))

    def _add(
        self,
        menu: QMenu,
        caption: str,
        run: Callable[[], object],
        keys: QKeySequence.StandardKey | str = "",
        *,
        short: str = "",
        commits: bool = True,
    ) -> QAction:
        """Unless told otherwise, the action first commits any typing. `short` is its caption on the toolbar."""

        def triggered() -> None:
            if commits:
                commit_typing(self._window)
            run()

        action = menu.addAction(caption)
        action.triggered.connect(triggered)
        action.setMenuRole(QAction.MenuRole.NoRole)  # else macOS moves any caption that starts "About" or "Set"
        action.setIconText(short)
        if keys != "":
            action.setShortcuts([QKeySequence(keys)] if isinstance(keys, str) else QKeySequence.keyBindings(keys))
            action.setToolTip(
                f"{action.toolTip()} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})"
            )
        return action

    def _file(self, menu: QMenu) -> None:
        window, targets, study_file, add = self._window, self._targets, self._targets.study_file, self._add
        new = menu.addMenu("&New")
        for position, (caption, template) in enumerate(TEMPLATES.items()):
            add(new, plain_caption(caption), partial(targets.start_study, template), "" if position else _Standard.New)
        self.open = add(menu, "&Open…", study_file.open, _Standard.Open, short="Open")
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(lambda: study_file.fill_recent_menu(recent))
        recent.aboutToShow.connect(lambda: commit_typing(window))
        menu.addSeparator()
        self.save = add(menu, "&Save", study_file.save, _Standard.Save, short="Save")
        add(menu, "Save &as…", study_file.save_as, "Ctrl+Shift+S")
        self.save_anonymous = add(menu, "Save a &copy without identifiers…", study_file.save_without_identifiers)
        menu.addSeparator()
        self.import_data = add(menu, "&Import data…", targets.importer.choose_file, "Ctrl+I", short="Import data")
        self.update_data = add(menu, "&Update from a newer file…", targets.importer.choose_newer_file)
        self.blank_workbook = add(menu, "Save a &blank workbook to fill in…", targets.importer.save_blank_workbook)
        menu.addSeparator()
        export = targets.exporter.export
        self.export_tables = add(menu, "&Export all tables…", partial(export, reporting.export_all_tables), EXPORT_KEYS)
        self.save_report = add(menu, "Save re&port…", partial(export, reporting.save_report), "Ctrl+R")
        self.save_slides = add(menu, "Save s&lides…", partial(export, reporting.save_slides))
        for action in (self.export_tables, self.save_report, self.save_slides):
            action.setEnabled(False)
            targets.exporter.possible_changed.connect(action.setEnabled)
        menu.addSeparator()
        add(menu, "&Quit", window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def _edit(self, menu: QMenu) -> None:
        window, targets, history, add = self._window, self._targets, self._targets.document.history, self._add
        self.undo = add(menu, "&Undo", partial(targets.retrace, history.undo), _Standard.Undo, short="Undo")
        self.redo = add(menu, "&Redo", partial(targets.retrace, history.redo), _Standard.Redo, short="Redo")
        if QKeySequence("Ctrl+Y") not in self.redo.shortcuts():
            self.redo.setShortcuts([*self.redo.shortcuts(), QKeySequence("Ctrl+Y")])
        for action, verb, possible, label in (
            (self.undo, "&Undo", history.canUndoChanged, history.undoTextChanged),
            (self.redo, "&Redo", history.canRedoChanged, history.redoTextChanged),
        ):
            action.setEnabled(False)
            possible.connect(action.setEnabled)
            label.connect(partial(_name_step, action, verb))
        menu.addSeparator()
        for caption, keys in (("Cu&t", _Standard.Cut), ("&Copy", _Standard.Copy), ("&Paste", _Standard.Paste)):
            action = add(menu, caption, partial(press_shortcut, window, keys), keys, commits=False)
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)  # the keys go straight to the focus
        add(menu, "Paste as &new data…", targets.import_clipboard, "Ctrl+Shift+V")
        menu.addSeparator()
        add(menu, "Edit &states", partial(targets.reveal, Place(LABEL)))
        add(menu, "Edit &model…", partial(edit_model, window, targets.document), "Ctrl+Shift+M")
        keep = add(menu, "Save the model for c&omparison", self._keep_model)
        menu.aboutToShow.connect(lambda: keep.setEnabled(targets.document.study.method.is_fitted))
        menu.addSeparator()
        document = targets.document
        invented = add(menu, "The data are &hypothetical", lambda: set_invented(document, not document.study.invented))
        invented.setCheckable(True)
        menu.aboutToShow.connect(lambda: invented.setChecked(document.study.invented))

    def _keep_model(self) -> None:
        from core.model.editing.kept import keep_model, keeping_fault

        document = self._targets.document
        if fault := keeping_fault(document.study):
            self._window.statusBar().showMessage(fault, _MESSAGE_MS)
        else:
            document.edit(keep_model(document.study), "save for comparison")
        self._targets.results.tabs.show_topic(Topic.MODELS)

    def _view(self, menu: QMenu) -> None:
        window, targets = self._window, self._targets
        self.present = self._add(menu, "&Presentation", targets.presentation.toggle, "F5", short="Present")
        window.addAction(self.present)  # it must work while the menus are hidden
        self.show_data = self._add_fold(menu, "Show the d&ata", targets.data_fold, "Ctrl+Shift+D")
        self.show_rates = self._add_fold(menu, "Show the diagram and &rates", targets.results.splitter, "Ctrl+Shift+R")
        self._add(menu, "Statistical d&etails…", targets.results.rates.details_button.click)
        menu.addSeparator()
        self._add(menu, "Go to the &next panel", targets.focus_next_panel, "F6")
        self._add(menu, "Next &tab", partial(targets.step_tab, 1), "Ctrl+PgDown")
        self._add(menu, "Pre&vious tab", partial(targets.step_tab, -1), "Ctrl+PgUp")
        menu.addSeparator()
        choices = QActionGroup(menu)
        for key, caption in (("system", "Same as the &system"), ("light", "&Light"), ("dark", "&Dark")):
            action = self._add(menu, caption, partial(_set_appearance, key))
            action.setCheckable(True)
            action.setChecked(_APPEARANCES[key] is chosen_darkness())
            choices.addAction(action)

    def _add_fold(self, menu: QMenu, caption: str, fold: FoldingSplitter, keys: str) -> QAction:
        action = self._add(menu, caption, fold.toggle, keys)
        action.setCheckable(True)
        action.setChecked(True)
        fold.toggled.connect(action.setChecked)
        return action

    def _help(self, menu: QMenu) -> None:
        window, targets = self._window, self._targets
        here = self._add(menu, "&Help on this screen", lambda: show_help(window, targets.help_page()), "F1")
        here.setShortcuts(
            [
                QKeySequence("F1"),
                *(k for k in QKeySequence.keyBindings(_Standard.HelpContents) if k != QKeySequence("F1")),
            ]
        )
        window.addAction(here)
        for caption, page in (
            ("&First steps", "first-steps"),
            ("&Preparing your data", "preparing-data"),
            ("&Glossary", "glossary"),
        ):
            self._add(menu, caption, partial(show_help, window, page))
        menu.addSeparator()
        self._add(menu, f"&About {NAME}", partial(show_about, window)).setMenuRole(QAction.MenuRole.AboutRole)


def _name_step(action: QAction, verb: str, label: str) -> None:
    action.setText(f"{verb} {plain_caption(label[:1].lower() + label[1:])}".strip())


def _set_appearance(key: str) -> None:
    QSettings().setValue(_APPEARANCE, key)
    if isinstance(app := QApplication.instance(), QApplication):
        apply_style(app, _APPEARANCES[key])
