import math

import pytest

from core.files.reading.cells.source import source_from_text
from core.files.reading.reader import read
from core.model.findings import Severity, errors
from core.model.planning.chances import read_chances

ARROWS = (("F3", "F4"), ("F3", "Death"), ("F4", "F3"), ("F4", "Death"))
CHANCES = [0.08, 0.005, 0.02, 0.028]
LONG = "from,to,annual_probability\nF3,F4,{}\nF3,Death,{}\nF4,F3,{}\nF4,Death,{}\n"
FORMS = {
    "long": LONG.format(0.08, 0.005, 0.02, 0.028),
    "signs": LONG.format("8%", "0.5%", "2 %", "2.8% (2-4)"),
    "ranges": LONG.format("0.08 (0.06 to 0.1)", 0.005, '"0.02 [0.01, 0.03]"', "0.028 (0.02–0.04)"),
    "per cent heading": LONG.format(8, 0.5, 2, 2.8).replace("annual_probability", "Yearly chance (%)"),
    "bare per cents": LONG.format(8, 0.5, 2, 2.8),
    "with stays": LONG.format(0.08, 0.005, 0.02, 0.028) + "F3,F3,0.915\nDeath,Death,1\n",
    "as printed": "Table 2. Annual transition probabilities\nTransition;Base case;Range;Reference\n"
    "F3 to F4;0,08;0,06–0,10;A\nF3 → Death;0,005;–;A\nF4 to F3;0,02;;B\nF4 to Death;0,028;0,02-0,04;B\n",
    "from said once": "From\tTo\tProbability\nF3\tF4\t0.08\n\tDeath\t0.005\nF4\tf3\t0.02\n\tDeath\t0.028\n",
    "matrix": ",F3,F4,Death\nF3,0.915,0.08,0.005\nF4,0.02,0.952,0.028\nDeath,0,0,1\n",
    "matrix in per cent": "From/to,F3,F4,Death,Total\nF3,91.5,8,0.5,100\nF4,2,95.2,2.8,100\n",
    "matrix with no diagonal": ",F3,F4,Death\nF3,-,8%,0.5%\nF4,2%,,2.8%\n",
    "turned matrix": ",F3,F4,Death\nF3,0.915,0.02,0\nF4,0.08,0.952,0\nDeath,0.005,0.028,1\n",
}


def reading(text):
    return read(source_from_text(text))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_chances(form):
    found = reading(FORMS[form])
    assert [finding for finding in found.findings if finding.severity > Severity.NOTE] == []
    assert found.study.model.arrows == ARROWS
    assert read_chances(found.study).chances == pytest.approx(CHANCES)


def test_a_range_is_a_95_per_cent_interval_on_the_logit_scale_and_the_source_is_kept():
    study = reading("from,to,chance,low,high,source\nIll,Dead,0.2,0.1,0.36,Smith 2020\n").study
    spread = math.sqrt(read_chances(study).variances[0]) / (0.2 * 0.8)
    assert math.exp(2 * 1.959964 * spread) == pytest.approx(0.36 / 0.64 / (0.1 / 0.9))
    assert study.chances["Ill", "Dead"].source == "Smith 2020"


def test_everybody_may_leave_a_state_within_a_year():
    numbers = read_chances(reading(LONG.format(0.9, 0.1, 0.02, 0.028)).study)
    assert (numbers.emptied, numbers.findings) == ((0,), ())


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (LONG.format(0.8, 0.3, 0.02, 0.028), "chances_over_one", "110%"),
        (LONG.format("0.08 (0.1-0.2)", 0.005, 0.02, 0.028), "chance_outside_range", "row 2"),
        (LONG.format(0.08, 0.005, 0.02, 2.8), "bad_chance", "type 2.8%"),
        (LONG.format(-0.08, 0.005, 0.02, 0.028), "bad_chance", "negative"),
        (LONG.format(0.08, "", 0.02, 0.028), "bad_chance", "empty"),
        (FORMS["long"] + "F3,F4,0.07\n", "repeated_chance", "row 2 too"),
        (FORMS["long"] + "Death,F4,0.07\n", "arrow_from_death", "swap"),
        (FORMS["long"].replace("annual", "monthly"), "chances_not_yearly", "month"),
    ],
)
def test_a_fault_is_named_with_its_remedy(text, kind, words):
    (fault,) = errors(reading(text).findings)
    assert fault.kind == kind
    assert words in fault.message


@pytest.mark.parametrize("title", ["", "After 3 years\n"])
def test_counts_and_the_shares_of_a_longer_gap_are_not_taken_for_yearly_chances(title):
    rows = "F3,0.6,0.4\nF4,0.1,0.9\n" if title else "F3,60,40\nF4,10,90\n"
    found = reading(f"{title},F3,F4\n{rows}")
    assert next(guess.value for guess in found.guesses if guess.key == "form") == "counts"
