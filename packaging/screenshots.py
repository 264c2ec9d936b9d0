"""Remakes the manual's pictures from the real window: python packaging/screenshots.py"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QWidget

from core.files.examples.forecast import example_forecast
from core.files.examples.register import ageing_register
from core.files.examples.scans import example_scans
from core.model.editing.examples import paper_to_type_over
from core.model.editing.kept import keep_model
from core.model.editing.states import add_arrow
from core.model.study import Study
from core.results.planning.what_if import WORTH
from core.results.presentation.sections import Topic
from nafld_gui.application import Application
from nafld_gui.tabs.planning.scenario_edits import presets
from nafld_gui.tabs.projection import BURDEN, ProjectionTab
from nafld_gui.tabs.what_if import WhatIfTab
from nafld_gui.window.main_window import FIRST_SIZE, MainWindow

PICTURES = Path(__file__).resolve().parent.parent / "docs" / "pictures"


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


def show(window: MainWindow, study: Study, topic: Topic) -> None:
    window.document.reset(study)
    settle(window)
    window.results.tabs.show_topic(topic)
    settle(window)


def save_forecast(window: MainWindow) -> None:
    show(window, example_forecast(), Topic.PROJECTION)
    tabs = window.results.tabs
    projection, what_if = tabs.pages[Topic.PROJECTION], tabs.pages[Topic.WHAT_IF]
    assert isinstance(projection, ProjectionTab) and isinstance(what_if, WhatIfTab)
    projection.views.choose(BURDEN)
    settle(window)
    save(window.results.card, "burden")
    tabs.show_topic(Topic.WHAT_IF)
    settle(window)
    what_if.views.choose(WORTH)
    settle(window)
    save(window.results.card, "treatment-worth")


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    _app, window, paper = Application(), MainWindow(), paper_to_type_over()
    window.showNormal()
    window.resize(*FIRST_SIZE)
    show(window, paper, Topic.SUMMARY)
    save(window, "window")
    window.results.rates.profile.show_arrow(paper.model.arrows[1])
    settle(window)
    save(window.results.rates.profile, "profile")
    for name, study, topic in (
        ("real-change", example_scans(), Topic.TIMES),
        ("probabilities", paper, Topic.PROBABILITIES),
        ("what-if", replace(paper, scenarios=(presets(paper.model)[0],)), Topic.WHAT_IF),
        ("fit-tests", paper, Topic.FIT_TESTS),
        ("models", add_arrow(keep_model(paper), ("Susceptible", "Liver death")), Topic.MODELS),
        ("outcomes", ageing_register(), Topic.OUTCOMES),
        ("risk-factors", ageing_register(), Topic.RISK_FACTORS),
    ):
        show(window, study, topic)
        save(window.results.card, name)
    save_forecast(window)
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"NAFLD_HOME": home, "QT_QPA_PLATFORM": "offscreen"}
        main()
