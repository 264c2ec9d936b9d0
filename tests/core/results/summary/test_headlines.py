from dataclasses import replace

from core.model.editing.examples import wong_example
from core.model.editing.states import add_state
from core.results.analyser import Analyser
from core.results.estimation.headline import duration_text
from core.results.presentation.clinical_words import GroupWords, with_factors
from core.results.presentation.sections import Topic
from tests.sample_ladders import FIVE, one_table
from tests.sample_register import example_register


def said(study):
    return [(line.figure, line.label) for line in Analyser().analyse(study).headlines]


def test_an_empty_column_of_deaths_changes_no_headline():
    study = one_table(FIVE["Centre"][1])
    with_death = add_state(study, "Death")
    assert any(target == "Death" for _, target in with_death.model.arrows)
    assert said(with_death) == said(study)


def test_an_empty_column_of_deaths_only_adds_views_to_the_end_of_times():
    study = one_table(FIVE["Centre"][1])
    before, after = (
        [view.title for view in Analyser().analyse(each).sections[Topic.TIMES].views]
        for each in (study, add_state(study, "Death"))
    )
    assert len(after) > len(before) > 1 and after[: len(before)] == before


def test_a_headline_has_a_label_and_less_than_a_year_is_given_in_months():
    assert duration_text(0.59, 0.25, 1.5) == ("7 months", "3.0 to 18")
    assert duration_text(4.42, 3.0, 6.5) == ("4.4 years", "3.0 to 6.5")
    figure, label = said(replace(wong_example(), until="10"))[0]
    assert figure.endswith(" years") and label == "Average time to advance one stage, from Steatosis"


def test_a_person_is_described_as_a_doctor_would():
    groups = {"Diabetes": GroupWords("Diabetes", ("0", "1")), "Centre": GroupWords("Centre", ("A", "B"))}
    person = {"Diabetes": "0", "BMI": 31.0, "Centre": "B"}
    assert with_factors("a woman", person, groups) == "a woman with BMI 31 and centre “B” and without diabetes"
    groups["Arm"], person = GroupWords("Arm", ("Placebo", "Drug")), {"Diabetes": "0", "Arm": "Placebo"}
    assert with_factors("a woman", person, groups) == "a woman in the Placebo arm without diabetes"


def test_events_and_last_contacts_are_not_called_paired_visits():
    assert Analyser().analyse(example_register()).basis.startswith("Fitted to the follow-up of ")
    assert Analyser().analyse(wong_example()).basis == "Fitted to 52 paired visits"
