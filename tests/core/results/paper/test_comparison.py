from dataclasses import replace

import pytest

from core.model.editing.examples import has_the_papers_data, paper_as_published, paper_example, wong_example
from core.model.editing.states import add_arrow
from core.results.analyser import Analyser
from core.results.paper.comparison import comparison_table, studies_to_compare
from core.results.presentation.sections import Topic


@pytest.fixture(scope="module")
def rows():
    table = comparison_table(*(Analyser().analyse(study) for study in studies_to_compare()))
    return {row["result"]: row for row in table.rows}


def agrees(row):
    """To within one unit of the last figure that is printed."""
    decimals = len(row["printed"].partition(".")[2]) if row["printed"] != "0" else 2
    return abs(float(row["printed"].replace("−", "-")) - row["published"]) <= 1.001 * 10**-decimals


def test_each_result_that_is_said_to_agree_does_so(rows):
    said = [row for row in rows.values() if row["reason"].startswith("Yes")]
    assert len(said) > 40
    assert [row["result"] for row in said if not agrees(row)] == []


def test_each_result_put_down_to_rounding_is_near(rows):
    rounded = [row for row in rows.values() if "rounds" in row["reason"]]
    assert len(rounded) == 16
    assert [row["published"] for row in rounded] == pytest.approx([float(row["printed"]) for row in rounded], rel=0.07)


@pytest.mark.parametrize(
    ("result", "column", "value"),
    [
        ("Rate matrix Q: λ12, Susceptible → NAFLD", "maximum", 0.411537),  # as R's msm 1.8.2 finds
        ("Log-likelihood", "maximum", -948.235),
        ("Log-likelihood", "published", -967.169),
        ("Degrees of freedom of χ²", "published", 13),
        ("Mean years to death: Susceptible → Liver death", "published", 4.9142 / 0.69325),
    ],
)
def test_our_side_has_the_known_values(rows, result, column, value):
    assert rows[result][column] == pytest.approx(value, rel=1e-4)


def test_only_the_papers_own_data_and_model_are_compared_with_it():
    paper = paper_example()
    assert has_the_papers_data(paper) and has_the_papers_data(paper_as_published())
    fewer = replace(paper, data=replace(paper.data, tables=paper.data.tables[1:]))
    assert not any(map(has_the_papers_data, (wong_example(), fewer, add_arrow(paper, ("Susceptible", "Liver death")))))


def test_the_published_method_shows_the_papers_own_quantities_first():
    analysis = Analyser().analyse(paper_as_published())
    assert [line.figure for line in analysis.headlines] == ["3.2 years", "3.3 years", "6.8 years", "3.9 years"]
    stays, absorption, _ = analysis.sections[Topic.TIMES].views
    assert (stays.items[1].name, absorption.items[1].name) == ("sojourn", "absorption")
    assert {1, 20, 60} <= {row["time"] for row in analysis.tables["projection"].rows}
