"""A simulated cohort in which age and smoking shorten life, and the drug does nothing but go to older people."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from core.model.data import TextColumn, VisitList
from core.model.specification import Assumptions, Effect
from core.model.states import Kind, Model, State
from core.model.study import Study
from core.results.analyser import Analyser
from core.results.presentation.display import grid
from core.results.presentation.sections import Topic

PEOPLE, FOLLOWED = 900, 10.0
AGEING, SMOKING = 0.09, 2.0  # the rise of the log death rate in a year, and the hazard ratio


@cache
def cohort():
    rng = np.random.default_rng(5)
    age = rng.uniform(45, 80, PEOPLE).round()
    statin, smoker = rng.random(PEOPLE) < (age - 40) / 45, rng.random(PEOPLE) < 0.4
    first_rate = 0.02 * np.exp(AGEING * (age - 60)) * np.where(smoker, SMOKING, 1)
    death = (np.log1p(AGEING * rng.exponential(size=PEOPLE) / first_rate) / AGEING).round(3) + 0.001
    return age, statin, smoker, death


def study_with(*ticked, compare=""):
    age, statin, smoker, death = cohort()

    def column(name, values):
        return TextColumn.of(name, map(str, values))

    visits = VisitList(
        patient=column("ID", range(PEOPLE)),
        time=column("Years", [0] * PEOPLE),
        state=column("State", ["Alive"] * PEOPLE),
        events={"Death": column("Died", [time if time < FOLLOWED else "" for time in death])},
        last_seen=column("Followed", np.minimum(death, FOLLOWED)),
        factors=(
            column("Age", age),
            column("Statin", np.where(statin, "Yes", "No")),
            column("Smoking", np.where(smoker, "Yes", "No")),
        ),
    )
    model = Model((State("Alive"), State("Death", Kind.DEATH)), (("Alive", "Death"),))
    return Study(model, visits, effects=tuple(map(Effect, ticked)), assumptions=Assumptions(age="Age"), compare=compare)


@pytest.fixture(scope="module")
def analyser():
    return Analyser()


def test_the_unadjusted_ratio_is_the_ratio_of_the_crude_rates(analyser):
    _, statin, _, death = cohort()
    deaths = [(death[group] < FOLLOWED).sum() for group in (statin, ~statin)]
    years = [np.minimum(death[group], FOLLOWED).sum() for group in (statin, ~statin)]
    crude, spread = deaths[0] / years[0] / (deaths[1] / years[1]), 1.959964 * math.sqrt(1 / deaths[0] + 1 / deaths[1])
    table = analyser.analyse(study_with("Statin", "Smoking")).tables["effects"]
    row = table.rows[0]
    found = [row[key] for key in ("unadjusted", "unadjusted_lower", "unadjusted_upper")]
    assert found == pytest.approx([crude, crude * math.exp(-spread), crude * math.exp(spread)], rel=1e-4)
    assert row["lower"] < 1 < row["upper"] < crude
    headings = [cell.text for cell in grid(table).header]
    assert headings == ["Risk factor", "Effect on", "Unadjusted", "95% interval", "Adjusted", "95% interval", "p"]


def test_a_factor_with_no_effect_is_said_to_have_none_whatever_the_others_do(analyser):
    analysis = analyser.analyse(study_with("Statin", "Smoking"))
    answer = analysis.sections[Topic.RISK_FACTORS].answer
    assert answer.startswith("Statin shows no clear effect (p = 0.")
    assert "age" not in answer
    assert "smoking" not in answer.lower()
    assert analysis.headlines[0].label == "Hazard ratio for death, with statin"  # an unclear difference does not lead


def test_the_headline_is_the_life_that_the_compared_group_loses(analyser):
    analysis = analyser.analyse(study_with("Statin", "Smoking", compare="Smoking"))
    assert analysis.sections[Topic.RISK_FACTORS].answer.startswith("With smoking, the rate of death is ")
    lost, ratio, *_ = analysis.headlines
    assert lost.label == "Years of life lost with smoking, compared with no smoking"
    years, rate = np.arange(0.005, 70, 0.01), 0.02 * math.exp(AGEING * (analysis.person["age"] - 60))
    lives = [np.exp(-by * rate * np.expm1(AGEING * years) / AGEING).sum() * 0.01 for by in (1, SMOKING)]
    low, high = map(float, lost.interval.removeprefix("95% interval ").split(" to "))
    assert low < lives[0] - lives[1] < high < 2 * low
    assert ratio.label == "Hazard ratio for death, with smoking"


def test_age_is_not_spoken_of_until_it_is_ticked():
    analysis = Analyser().analyse(study_with())
    assert analysis.sections[Topic.RISK_FACTORS].answer.startswith("Tick a risk factor")
    assert not any("Hazard ratio" in headline.label for headline in analysis.headlines)
    ticked = Analyser().analyse(replace(study_with("Age"), compare="Age"))
    assert ticked.sections[Topic.RISK_FACTORS].answer.startswith("Per 10 years of age, the rate of death is 2.")


def test_a_draft_does_not_wait_for_the_unadjusted_fits():
    draft = Analyser().analyse(study_with("Smoking"), draft=True)
    assert draft.is_draft
    assert "unadjusted" not in draft.tables["effects"].rows[0]


def test_groups_are_those_of_the_ticked_factor_but_a_plain_study_keeps_its_files(analyser):
    study = study_with("Smoking")
    assert analyser.analyse(replace(study, follows_data=True)).compared == "Smoking"
    plain = analyser.analyse(study)
    assert plain.tables["group_differences"].rows[0]["group"].startswith("age = ")
    assert plain.headlines[0].label == "Years of life lost with smoking, compared with no smoking"
