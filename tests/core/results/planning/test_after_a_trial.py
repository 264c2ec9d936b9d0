"""Planning from the data of a trial, in which half of the patients were treated already."""

from dataclasses import replace

import pytest

from core.model.data import CountTable, CountTables
from core.model.defaults import with_defaults
from core.model.editing.examples import grid_cells
from core.model.states import Model, State
from core.model.study import Scenario, Study, Trial
from core.results.analyser import Analyser
from core.results.presentation.sections import Topic
from tests.oracle import row

MODEL = Model((State("Mild"), State("Severe")), (("Mild", "Severe"), ("Severe", "Mild")))


def imported(first, second, column="Arm"):
    counts = {first: [[800, 200], [200, 800]], second: [[900, 100], [400, 600]]}
    tables = tuple(CountTable("1", cells=grid_cells(MODEL, rows), group={column: arm}) for arm, rows in counts.items())
    return with_defaults(Study(MODEL, CountTables(tables, group_columns=(column,))))


def test_only_a_trials_arms_are_compared_unasked():
    assert [effect.column for effect in imported("Placebo", "Drug").effects] == ["Arm"]
    assert not imported("Left", "Right", "Lobe").effects


def test_the_next_trials_controls_are_like_the_placebo_arm_whatever_the_scenarios():
    typed, fitted = Scenario("Typed", {("Severe", "Mild"): "2"}), Scenario("Fitted", factor="Arm", level="Drug")
    study = replace(imported("Placebo", "Drug"), trial=Trial("1", stages=("Severe",)))
    for scenarios in ((typed,), (typed, fitted)):
        analysis = Analyser().analyse(replace(study, scenarios=scenarios), draft=True)
        control = row(analysis, "trial_size", scenario="Typed", change="better", quantity="control")
        assert control["estimate"] == pytest.approx(0.2, abs=0.001)  # both arms together give 0.3


def test_without_treatment_means_the_placebo_arm():
    study = replace(imported("Placebo", "Drug"), cohort={"Mild": "1000"}, horizon="1")
    own, placebo = (
        Analyser().analyse(replace(study, own_patients=own)).sections[Topic.WHAT_IF] for own in (True, False)
    )
    assert own.answer == placebo.answer and own.answer.startswith("Without treatment, expect 2")
