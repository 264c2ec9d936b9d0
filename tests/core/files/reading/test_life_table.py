import math
from dataclasses import replace

import pytest

from core.files.reading.life_table import load_life_table
from core.model.editing.examples import paper_example
from core.model.findings import Refusal
from core.model.recipe.findings import data_findings
from core.model.specification import Assumptions, Mortality
from tests.sample_visits import kinds


@pytest.fixture
def load(tmp_path):
    def load(text):
        (path := tmp_path / "own.csv").write_text(text.replace("|", "\n"), "utf-8")
        return load_life_table(path)

    return load


def test_rates_by_band_and_sex_in_any_order(load):
    table = load(
        "Life table|Alter;Geschlecht;qx;mx|5+;m;1;0,4|<1;w;0,5;0,001|1-4;w;0,5;0,002|"
        "5+;w;1;0,3|<1;m;0,5;0,004|1-4;m;0,5;0,005"
    )
    assert (table.name, table.ages) == ("own", (0, 1, 5))
    assert (table.female, table.male) == ((0.001, 0.002, 0.3), (0.004, 0.005, 0.4))


def test_a_one_year_chance_becomes_the_rate_that_gives_it(load):
    table = load("age,q|50,0.1|55,0.2|60,0.5")
    assert [1 - math.exp(-rate) for rate in table.male] == pytest.approx([0.1, 0.2, 0.5])
    assert table.female == table.male and "both sexes" in table.source


def test_an_abridged_table_gives_the_chance_of_each_whole_band(load):
    table = load("age,qx|90,0.5|95,0.8|100,1")
    assert [1 - math.exp(-5 * rate) for rate in table.male] == pytest.approx([0.5, 0.8, 0.8])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,m|50,.1|51,.1|52,.1|54,.1", "row 5: the ages from 53 up to 54 are missing"),
        ("age,m|40-44,.1|50-54,.1", "row 3: the ages from 45 up to 50"),
        ("age,sex,m|50,F,.1|51,F,.1|50,M,.1", "row 3: age 51 is given for women but not for men"),
        ("age,sex,m|50,F,.1|51,F,.1", "no rows for men"),
        ("age,m|50,.1|51,|52,.1", "row 3: the death rate at age 51 is empty"),
        ("age,q|50,.1|51,1.2", "row 3: the probability of death “1.2” is above 1"),
        ("age,q|50,1|51,.2", "row 2: a probability of 1"),
        ("age,m|50,4.8|51,5.1", "row 2: the death rate “4.8” is above 1"),
        ("age,m|50,-.1|51,.1", "row 2: the death rate “-.1” is negative"),
        ("age,m|50,.1|50,.2", "row 3: age 50 is also in row 2"),
        ("age,m|fifty,.1|51,.1", "row 2: “fifty” is not an age"),
        ("age,sex,m|50,1,.1|50,2,.1", "row 2: “1” cannot be read as a sex"),
        ("age,male q,female q|50,.1,.1", "both look like the deaths"),
        ("age,deaths|50,12", "needs the headings"),
    ],
)
def test_a_faulty_table_is_refused_by_row(load, text, words):
    with pytest.raises(Refusal, match=r"own\.csv") as caught:
        load(text)
    assert words in str(caught.value)


def test_a_chance_over_wide_bands_is_doubted_unless_its_heading_settles_it(load):
    rows = "|50,0.02|55,0.03|60,0.05"
    for heading, expected in (("q", {"life_table_band"}), ("annual q", set()), ("nqx", set()), ("m", set())):
        assumed = Assumptions(mortality=Mortality(load(f"age,{heading}{rows}"), "Other death"))
        assert kinds(data_findings(replace(paper_example(), assumptions=assumed))) == expected
    assert load("age,annual q" + rows).male[0] == pytest.approx(-math.log(0.98))
    assert load("age,nqx" + rows).male[0] == pytest.approx(-math.log(0.98) / 5)
