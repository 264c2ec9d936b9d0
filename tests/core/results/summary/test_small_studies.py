"""What must hold of the answers however few the patients."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest
from scipy.linalg import expm

from core.fitting.processes.transitions import generator
from core.results.analyser import Analyser
from core.results.presentation.display import grid
from tests.sample_ladders import FIBROSIS, one_table

CHANCES = expm(2 * generator(FIBROSIS, np.array([0.3, 0.25, 0.2, 0.2, 0.15, 0.15, 0.1, 0.05])))
NO_F4 = [[30, 8, 2, 0, 0], [7, 25, 8, 1, 0], [1, 6, 20, 7, 1], [0, 1, 5, 18, 6], []]


@pytest.fixture(scope="module", params=range(16))
def small(request):
    random = np.random.default_rng(request.param)
    rows = [random.multinomial(random.choice([0, 2, 6, 15, 40]) + 3 * (k == 1), CHANCES[k]) for k in range(5)]
    return Analyser().analyse(one_table(rows, times="0.5, 1-6, 10, 20, 50"), draft=True)


def test_no_limit_of_a_cumulative_chance_falls(small):
    rows = sorted(small.tables["reached"].rows, key=lambda row: (row["from"], row["to"], row["time"]))
    for _, curve in groupby(rows, key=lambda row: (row["from"], row["to"])):
        limits = [(row["lower"], row["upper"]) for row in curve if row.get("lower") is not None]
        assert all(np.all(np.subtract(later, earlier) > -1e-9) for earlier, later in pairwise(limits))


def test_no_interval_of_zero_width_is_shown(small):
    tables = [table for table in small.tables.values() if any(column.key == "lower" for column in table.columns)]
    cells = [cell for table in tables for row in grid(table).rows for cell in row if cell.numeric]
    texts = [line.interval for line in small.headlines] + [section.answer for section in small.sections.values()]
    intervals = [*(cell.aside for cell in cells if cell.aside), *(cell.text for cell in cells if " – " in cell.text)]
    intervals += re.findall(r"\((?:95% interval )?([^()]* to [^()]*)\)", " ".join(texts))
    assert intervals
    assert not [text for text in intervals if len(set(re.split(" – | to | or |up to ", text))) == 1]


def test_a_state_from_which_nobody_was_followed_has_unknown_exits():
    analysis = Analyser().analyse(one_table(NO_F4))
    for name, key in (("probabilities", "to"), ("years_within_horizon", "state")):
        rows = [row for row in analysis.tables[name].rows if row["from"] == row[key] == "F4"]
        assert rows
        assert all("Nobody was followed from F4" in row["mark"] and row["estimate"] > 0 for row in rows)
    assert not any("from F4" in line.label for line in analysis.headlines)
    assert not any("Nobody" in row["note"] for row in analysis.tables["reached"].rows if row["from"] == "F0")


def test_three_people_who_all_moved_make_no_headline():
    analysis = Analyser().analyse(one_table([[0, 3, 0, 0, 0], [0, 25, 8, 1, 0], [0, 6, 20, 7, 1], NO_F4[3], []]))
    assert analysis.headlines
    assert not any("from F0" in line.label for line in analysis.headlines)
    rows = [row for row in analysis.tables["reached"].rows if (row["from"], row["to"]) == ("F0", "F1")]
    assert all("Depends on F0 → F1" in row["note"] for row in rows if row["time"] <= 10)


def test_calling_the_data_hypothetical_leaves_the_headlines_alone():
    study = one_table(NO_F4, gap="1")
    real, invented = (Analyser().analyse(replace(study, invented=flag)) for flag in (False, True))
    assert real.headlines == invented.headlines
    assert real.headline_years == 1


def test_the_worst_stage_is_never_folded_into_elsewhere():
    timeline = Analyser().analyse(one_table(NO_F4)).timeline
    sentence = timeline.sentence("F0", timeline.step_near(10))
    assert "in F4" in sentence
    assert "elsewhere" not in sentence
