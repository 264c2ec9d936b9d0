"""Remakes the manual's pictures from the real window: python packaging/screenshots.py

Each picture is of an example from the Examples menu, so a reader can bring the same screen up.
"""

import os
import tempfile
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from core.model.editing.examples import paper_to_type_over
from core.model.editing.kept import keep_model
from core.model.editing.states import add_arrow
from core.model.study import Study
from core.results.measurement.real_change import REAL_CHANGE_VIEW
from core.results.planning.what_if import WORTH
from core.results.presentation.sections import Topic
from nafld_gui.application import Application
from nafld_gui.tabs.planning.scenario_edits import presets
from nafld_gui.tabs.projection import BURDEN
from nafld_gui.tabs.view_bar import ViewBar
from nafld_gui.window.main_window import FIRST_SIZE, MainWindow
from nafld_gui.window.menus import example_forecast, example_register, example_scans

PICTURES = Path(__file__).resolve().parent.parent / "docs" / "pictures"
_MOST_WAITS_FOR_PREVIEW = 600


def pause(milliseconds: int) -> None:
    """`QTest.qWait` would keep the interpreter's lock, and starve the worker."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def settle(window: MainWindow) -> None:
    pause(100)
    while window.runner.busy:
        pause(20)
    pause(100)


def save(widget: QWidget, name: str) -> None:
    picture = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB888)
    if not picture.save(str(PICTURES / f"{name}.png"), quality=0):
        raise SystemExit(f"{name}.png could not be written.")


def open_study(window: MainWindow, study: Study) -> None:
    window.document.reset(study)
    settle(window)


def save_tab(window: MainWindow, name: str, topic: Topic, view: str = "") -> None:
    """Saves the results alone, on this tab and on the view with this title."""
    tabs = window.results.tabs
    tabs.show_topic(topic)
    settle(window)
    if view:
        bar = next(bar for bar in tabs.page.findChildren(ViewBar) if view in bar.buttons)
        bar.choose(view)
        settle(window)
    save(window.results.card, name)


def save_paper(window: MainWindow) -> None:
    paper = paper_to_type_over()
    open_study(window, paper)
    save(window, "window")
    window.results.rates.profile.show_arrow(paper.model.arrows[1])
    settle(window)
    save(window.results.rates.profile, "profile")
    window.results.rates.profile.close()
    save_tab(window, "probabilities", Topic.PROBABILITIES)
    save_tab(window, "fit-tests", Topic.FIT_TESTS)
    open_study(window, add_arrow(keep_model(paper), ("Susceptible", "Liver death")))
    save_tab(window, "models", Topic.MODELS)


def save_register(window: MainWindow) -> None:
    register = example_register()
    open_study(window, register)
    save(window, "register")
    save_tab(window, "outcomes", Topic.OUTCOMES)
    save_tab(window, "risk-factors", Topic.RISK_FACTORS)
    open_study(window, replace(register, scenarios=(presets(register.model)[0],)))
    save_tab(window, "what-if", Topic.WHAT_IF)


def save_scans(window: MainWindow) -> None:
    open_study(window, example_scans())
    save_tab(window, "real-change", Topic.TIMES, REAL_CHANGE_VIEW)


def save_forecast(window: MainWindow) -> None:
    open_study(window, example_forecast())
    save_tab(window, "burden", Topic.PROJECTION, BURDEN)
    save_tab(window, "treatment-worth", Topic.WHAT_IF, WORTH)


def save_import_preview(window: MainWindow) -> None:
    """The file is the one behind the example register."""
    window.importer.import_file(str(files("resources") / "examples" / "ageing.csv"))
    for _ in range(_MOST_WAITS_FOR_PREVIEW):
        pause(100)
        if preview := window.importer.preview:
            preview.resize(1100, 660)  # it fits itself to the screen, and the offscreen one is small
            pause(1000)
            save(preview, "import")
            preview.reject()
            return
    raise SystemExit("The import preview did not open.")


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    _app, window = Application(), MainWindow()
    window.showNormal()
    window.resize(*FIRST_SIZE)
    for save_pictures in (save_paper, save_register, save_scans, save_forecast, save_import_preview):
        save_pictures(window)
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"NAFLD_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
        main()
