import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from core.files.examples import make_register
from core.files.examples.register import ageing_register
from core.fitting.fit import fit_study
from core.model.defaults import with_defaults
from core.model.rows import study_rows
from core.model.visits.gaps import observe_visits
from core.results.analyser import Analyser
from tests.sample_register import example_register
from tests.sample_visits import kinds


def test_the_shipped_file_is_what_the_script_writes():
    shipped = (files("resources") / "examples" / "ageing.csv").read_text(encoding="utf-8")
    assert shipped == make_register.register_text(ageing=True)


def test_it_is_marked_as_invented_and_reads_without_a_warning():
    study = example_register()
    found = observe_visits(study.model, study.data)
    assert study.invented and study.model == make_register.MODEL and list(found.factors) == ["Diabetes", "Age"]
    assert found.account.patients_used == make_register.PEOPLE and not kinds(found.findings)


@pytest.mark.parametrize("example", [example_register, ageing_register])
def test_the_fit_recovers_the_simulated_hazard_ratios(example):
    study = example()
    fit = fit_study(study, study_rows(study))
    arrows, design = len(study.model.arrows), fit.design
    truth = {
        ("Diabetes", "progression"): make_register.DIABETES_ON_PROGRESSION,
        ("Age", "death"): make_register.YEAR_OF_AGE_ON_DEATH**10,
    }
    assert len(design.scopes) == 3 * len(study.effects) > 0
    for at, scope in enumerate(design.scopes, arrows):
        term = design.terms[design.term_of[at - arrows]]
        step = (10 if term.factor.name == "Age" else 1) / term.scale
        spread = 1.959964 * np.sqrt(fit.covariance[at, at]) * np.array([0, -1, 1])
        _, lower, upper = np.exp((fit.parameters[at] + spread) * step)
        true = truth.get((term.factor.name, scope), 1)
        assert lower < true < upper


def test_the_manual_prints_the_hazard_ratios_that_the_window_shows():
    page = (Path(__file__).parents[4] / "docs" / "risk-factors.md").read_text(encoding="utf-8")
    rows = Analyser().analyse(with_defaults(ageing_register())).tables["effects"].rows
    assert len(rows) == 3
    for row in rows:
        printed = re.search(rf"\| {row['moves']} \| (\S+) \| (\S+) to (\S+) \|", page).groups()
        assert [*map(float, printed)] == pytest.approx([row["estimate"], row["lower"], row["upper"]], abs=0.03)
