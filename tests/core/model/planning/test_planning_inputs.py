from dataclasses import replace

import pytest

from core.files.examples.forecast import example_forecast
from core.files.study.codec import from_content, to_content
from core.model.editing.states import rename_state
from core.model.language.numbers import BadNumber
from core.model.planning.ranges import parse_cost, parse_multiplier, parse_weight
from core.model.study import Population, Scenario, Study
from core.model.validation.settings import read_settings


@pytest.mark.parametrize("text", ["6500", "$6,500", "6 500 €", "US$ 6,500", "6500 SEK", "£6,500 (£5,000–£8,000)"])
def test_a_cost_may_have_a_currency(text):
    assert parse_cost(text).value == 6500


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (parse_cost, "€6.500"),
        (parse_cost, "-5"),
        (parse_cost, "100 (200-300)"),
        (parse_weight, "1 (0.9-1)"),
        (parse_multiplier, "0.6 (0.9-0.4)"),
        (parse_multiplier, "0.6 (0-0.9)"),
        (parse_multiplier, "0.6 (0.4"),
    ],
)
def test_what_could_be_misread_or_cannot_be_drawn_is_refused(parse, text):
    with pytest.raises(BadNumber):
        parse(text)


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"population": Population({"F0": "-5"})}, "new_cases"),
        ({"population": Population({"F0": "5; 6"}, growth="2")}, "growth"),
        ({"population": Population(first_year="25")}, "first_year"),
        ({"scenarios": (Scenario("Drug", price="100", treated=()),)}, "treated"),
        ({"scenarios": (Scenario("Drug", stopping="100"),)}, "stopping"),
        ({"threshold": "$30,000"}, "threshold"),
    ],
)
def test_a_bad_input_is_marked_at_its_place(settings, place):
    assert [finding.place.field for finding in read_settings(replace(example_forecast(), **settings)).findings] == [
        place
    ]


def test_a_blank_year_has_the_number_before_it():
    study = replace(example_forecast(), population=Population({"F0": "; 5; ; 1,000"}), horizon="5")
    assert read_settings(study).planning.population.new_cases[:, 0].tolist() == [0, 5, 5, 1000, 1000]


def test_the_inputs_follow_a_renamed_state_and_are_saved():
    study = example_forecast()
    for old, new in (("F0", "Fat"), ("F2", "Middle"), ("Transplant", "Graft")):
        study = rename_state(study, old, new)
    assert study.population.new_cases == {"Fat": "140,000"}
    assert study.scenarios[0].treated == ("Middle", "F3")
    assert study.entry_costs == {"Graft": "£85,000"}
    assert study.chances["Fat", "F1"].value == "5.5%"
    assert from_content(to_content(study), Study) == study
