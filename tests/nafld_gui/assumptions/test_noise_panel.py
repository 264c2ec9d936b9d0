"""The noise of a measurement in the real window: its phrase and panel, and results that follow the cuts."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from core.files.examples.scans import Livers, simulate_scans
from core.model.defaults import with_defaults
from core.model.editing.labels import set_cuts
from nafld_gui.assumptions.line import AssumptionsLine
from nafld_gui.assumptions.misreading import MisreadingPanel
from nafld_gui.assumptions.noise import NoisePanel
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner


@pytest.fixture
def shown(qtbot):
    document = Document(with_defaults(simulate_scans(Livers.GRADUAL, 120, 1).study()))
    runner = Runner(document)
    qtbot.addWidget(line := AssumptionsLine(document, runner))
    line.show()

    def settled():
        qtbot.waitUntil(lambda: not runner.busy, timeout=60_000)
        return runner.analysis

    yield line, document, settled
    runner.close()


def test_the_noise_is_estimated_until_it_is_typed_or_turned_off(shown):
    line, document, settled = shown
    estimate = settled().tables["noise"].rows[0]["estimate"]
    assert line.phrases[NoisePanel].text() == "Scan noise: included"
    assert not line.phrases[MisreadingPanel].isVisible()
    panel = line.open(NoisePanel)
    assert panel.estimate.text() == f"Estimated at {estimate:.0f}%"

    QTest.keyClicks(panel.noise.box, "200\r")
    settled()
    assert "Type the noise in per cent" in panel.fault.text()
    document.history.undo()
    QTest.keyClicks(panel.noise.box, "15\r")
    assert settled().tables["noise"].rows[0]["estimate"] == pytest.approx(15)
    assert line.phrases[NoisePanel].text() == "Scan noise: included (15%)"

    QTest.keyClick(panel.switch, Qt.Key.Key_Space)
    document.edit(set_cuts(document.study, [9]), "move cut")
    assert "noise" not in settled().tables
    assert line.phrases[NoisePanel].text() == "Scan noise: not included"


def test_the_results_follow_a_cut_while_the_noise_stays_the_same(shown):
    _, document, settled = shown
    before = settled()
    document.edit(set_cuts(document.study, [10, 15]), "move cut")
    after = settled()
    assert "8 kPa" in before.headlines[2].label and "10 kPa" in after.headlines[2].label
    noises = [analysis.tables["noise"].rows[0]["estimate"] for analysis in (before, after)]
    assert noises[1] == pytest.approx(noises[0], abs=0.3)
