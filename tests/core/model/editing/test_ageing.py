from dataclasses import replace

from core.model.editing.ageing import let_people_age, stop_ageing, with_assumptions
from core.model.editing.examples import wong_example
from core.model.life_tables import national_life_table
from core.model.specification import Assumptions, Effect
from tests.sample_register import example_register

JAPAN = national_life_table("Japan")


def test_the_switch_prefers_the_datas_own_ages_and_the_person_keeps_theirs():
    study = replace(example_register(), person={"Age": "61"})
    aged = let_people_age(study, JAPAN)
    assert aged.assumptions == Assumptions(age="Age") and aged.person == {"age": "61"}
    assert stop_ageing(aged) == study


def test_count_tables_age_by_a_life_table_and_switching_off_leaves_no_trace():
    aged = let_people_age(wong_example(), JAPAN)
    assert (aged.assumptions.mortality.table, aged.assumptions.mortality.death) == (JAPAN, "Other death")
    used = replace(aged, person={"age": "60", "sex": "male"}, cohort={"Other death": "5"}, compare="sex")
    assert stop_ageing(used) == wong_example()


def test_an_effect_of_the_period_goes_with_the_periods():
    study = replace(example_register(), effects=(Effect("period"),), assumptions=Assumptions(periods="5"))
    assert with_assumptions(study, Assumptions()).effects == ()
