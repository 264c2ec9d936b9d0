from dataclasses import replace

from core.files.examples.register import ageing_register
from core.files.reading.attempt import imported_into
from core.model.editing.ageing import let_people_age, stop_ageing, with_ageing_of_import, with_assumptions
from core.model.editing.examples import paper_example, wong_example
from core.model.life_tables import national_life_table
from core.model.specification import Assumptions, Effect
from tests.sample_register import example_register

JAPAN = national_life_table("Japan")


def real(study, **changes):
    return replace(study, invented=False, **changes)


def imported(before, study):
    return with_ageing_of_import(before, imported_into(before, real(study, assumptions=Assumptions(), effects=())))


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


def test_a_new_import_with_ages_and_deaths_ages_but_takes_no_country_from_an_example():
    for before in (paper_example(), ageing_register(), example_register()):
        assert imported(before, ageing_register()).assumptions == Assumptions(age="Age")
    assert imported(paper_example(), wong_example()).assumptions == Assumptions()


def test_newer_visits_keep_the_users_choice_as_far_as_their_columns_allow():
    assert imported(real(example_register()), example_register()).assumptions == Assumptions()
    mine = real(ageing_register())
    assert imported(mine, mine).assumptions == mine.assumptions
    assert imported(mine, mine).person == mine.person
    without_sexes = imported(mine, example_register()).assumptions
    assert without_sexes.mortality == replace(mine.assumptions.mortality, sex="")
