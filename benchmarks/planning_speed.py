"""How long 1,000 draws take, and how soon What if's curves follow a slider, in processor time.
Needs a screen, or xvfb-run.

python benchmarks/planning_speed.py
"""

import os
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEventLoop

from core.files.examples.forecast import example_forecast
from core.files.examples.register import ageing_register
from core.model.states import Direction
from core.model.study import Population, Scenario, Study
from core.results.analyser import Analyser
from core.results.planning.what_if import OUTCOMES
from core.results.presentation.sections import Topic
from nafld_gui.application import Application
from nafld_gui.tabs.what_if import WhatIfTab
from nafld_gui.window.main_window import MainWindow

REPEATS = 5


def lifetime_model() -> Study:
    """Nine states and a life table's death, from age 55 to 120, with a drug that people stop."""
    return replace(example_forecast(), horizon="65", population=Population())


def fitted_register() -> Study:
    """Rates fitted to a register in which people age, with a drug for F2 and F3 that people stop, over 65 years."""
    study = ageing_register()
    slowed = [arrow for arrow in study.model.arrows if study.model.direction(arrow) is Direction.PROGRESSION]
    drug = Scenario("Drug", dict.fromkeys(slowed, "0.6 (0.4-0.9)"), treated=("F2", "F3"), price="1000", stopping="10")
    return replace(study, scenarios=(drug,), costs={"F4": "8000"}, horizon="65")


def draws(study: Study) -> list[float]:
    """All that a draft leaves for later: the draws, and with them the tornado and the budget."""
    analyser, times = Analyser(), []
    for seed in range(REPEATS):
        assert analyser.analyse(replace(study, seed=seed), draft=True).is_draft
        began = time.process_time()
        assert "acceptability" in analyser.analyse(replace(study, seed=seed)).charts
        times.append(time.process_time() - began)
    return times


def drag(window: MainWindow, study: Study) -> list[float]:
    """From each move of the slider for all progression until its curves are painted."""
    window.document.reset(study)
    loop, times = QEventLoop(), []
    window.runner.finished.connect(loop.quit)
    window.runner.idle.connect(loop.quit)
    while window.runner.busy:
        loop.exec()
    window.results.tabs.show_topic(Topic.WHAT_IF)
    page = window.results.tabs.page
    assert isinstance(page, WhatIfTab)
    page.views.choose(OUTCOMES)
    slider = page.editor.multipliers.sliders[Direction.PROGRESSION]
    slider.setSliderDown(True)
    for value in range(1, 11):
        before, began = page.figure.chart, time.process_time()
        slider.setValue(value)
        while page.figure.chart is before or not window.runner.current:
            loop.exec()
        page.figure.repaint()
        times.append(time.process_time() - began)
    slider.setSliderDown(False)
    return times


def main(folder: Path) -> None:
    os.environ["NAFLD_HOME"] = str(folder)
    for name, study in (("the lifetime model", lifetime_model()), ("the fitted register", fitted_register())):
        print(f"1,000 draws of {name}: {statistics.median(draws(study)):.2f} s")
    _app, window = Application(), MainWindow()
    window.show()
    sliding = {
        "the lifetime model": lifetime_model(),
        "the example forecast": example_forecast(),
        "the fitted register": replace(fitted_register(), horizon="15"),
    }
    for name, study in sliding.items():
        times = [1000 * seconds for seconds in drag(window, study)]
        print(f"Slider to curves, {name}: median {statistics.median(times):.0f} ms, longest {max(times):.0f} ms")
    window.document.reset(window.document.study)
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
