"""The Qt application, and the window's life within it."""

import gc
import signal
import sys
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from core.files.study.file import SUFFIX
from nafld_gui.appearance.style import apply_style, suit_screen
from nafld_gui.system import error_log
from nafld_gui.system.home import set_up_settings
from nafld_gui.window.main_window import MainWindow
from nafld_gui.window.menus import chosen_darkness

# Each call from Qt into Python waits this long, in seconds, while the worker holds the interpreter. Python's own
# 5 ms would make the painting of one grid last a second.
_SWITCH_INTERVAL = 0.0005


class Application(QApplication):
    file_opened = Signal(object)  # the Path of a file that macOS hands over, in place of a command line

    def __init__(self) -> None:
        # macOS also hands over each file on the command line, and Qt drops only those that it finds in its arguments.
        # The first names the window's class, which the Linux menu entry looks for.
        super().__init__(["nafld-gui", *sys.argv[1:]])
        set_up_settings()
        self.setDesktopFileName("nafld-gui")
        self.setWindowIcon(QIcon(str(files("resources") / "icon.png")))
        apply_style(self, chosen_darkness())
        if self.platformName() != "offscreen":
            suit_screen(self, self.primaryScreen().size().width())
        sys.setswitchinterval(_SWITCH_INTERVAL)
        gc.freeze()  # the libraries live as long as the program, so later collections need not walk through them

    def new_window(self) -> MainWindow:
        """The main window, styled once it is built.

        Under a style sheet, Qt styles a widget and all its children again each time that it is put in another.
        """
        style_sheet = self.styleSheet()
        self.setStyleSheet("")
        window = MainWindow()
        self.setStyleSheet(style_sheet)
        return window

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FileOpen and isinstance(event, QFileOpenEvent):
            # Under pip's launcher, that script is an argument of Python's, so macOS hands it over as well.
            if Path(event.file()).resolve() != Path(sys.argv[0]).resolve():
                self.file_opened.emit(Path(event.file()))
            return True
        return super().event(event)


def run(file: Path | None) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C in a terminal; unsaved work has its recovery copy
    app = Application()
    window = app.new_window()
    error_log.install(window)
    app.file_opened.connect(window.open_file)
    window.show()
    if file:
        QTimer.singleShot(0, window, lambda: window.open_file(file.absolute()))
    if file is None or file.suffix.lower() == SUFFIX:  # any other file puts its preview in front
        QTimer.singleShot(0, window, window.study_file.offer_recovery)
    return app.exec()
