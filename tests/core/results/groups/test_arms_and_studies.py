import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from core.files.report.outline import ReportHeading, outline
from core.fitting.processes.transitions import generator
from core.model.editing.examples import paper_example
from core.model.findings import Refusal
from core.model.specification import Assumptions
from core.model.study import Intervals, Pin
from core.results.analyser import Analyser
from core.results.groups.arms import newcombe_limits
from core.results.presentation.display import grid
from core.results.presentation.sections import Topic
from tests.sample_analyses import analysis_of
from tests.sample_ladders import ARMS, FIBROSIS, FIVE, five_tables, trial


@pytest.fixture(scope="module")
def arms():
    return Analyser().analyse(trial())


@pytest.fixture(scope="module")
def five():
    return Analyser().analyse(five_tables())


def without(study, *positions):
    tables = tuple(replace(table, included=at not in positions) for at, table in enumerate(study.data.tables))
    return replace(study, data=replace(study.data, tables=tables))


def test_a_trial_leads_with_its_own_endpoint_in_its_own_unit(arms):
    better, worse, progression, regression = arms.headlines
    assert re.search(r"better after 72 weeks.*with Resolvia against .* with Placebo", better.label)
    assert (better.figure.split()[1], worse.figure.split()[1]) == ("more", "fewer")
    assert "progression" in progression.label
    assert "regression" in regression.label
    headings = [block.text for block in outline(arms).blocks if isinstance(block, ReportHeading)]
    assert headings[1:4] == ["The data", "Risk factors", "Rates"]


@pytest.fixture(scope="module")
def profiled():
    """Nobody starts in F4, and F4 → F3 leaves zero just where F3 → F2 reaches its lower limit."""
    arms = {
        "Placebo": [[], [3, 14, 6, 1, 0], [2, 16, 45, 17, 1], [1, 6, 27, 90, 18], []],
        "Drug": [[], [7, 15, 3, 0, 0], [6, 27, 41, 9, 0], [2, 14, 42, 76, 8], []],
    }
    return Analyser().analyse(replace(trial(arms), intervals=Intervals.PROFILE))


def test_a_headline_gives_an_effect_the_interval_that_its_table_has(profiled):
    effect = profiled.tables["effects"].rows[0]
    assert effect["upper"] > 0.95  # Wald's is 0.87
    assert f"{effect['lower']:.2f} to {effect['upper']:.2f}" in profiled.headlines[2].interval


def test_a_profile_limit_is_found_where_a_slightly_higher_ridge_meets_it(profiled):
    lower = next(row["lower"] for row in profiled.tables["rates"].rows if row["transition"] == "F3 → F2")
    held = replace(
        profiled.study, intervals=Intervals.WALD, assumptions=Assumptions(fixed_rates={("F3", "F2"): str(lower)})
    )
    free, fixed = (
        next(row["value"] for row in each.tables["summary"].rows if row["name"] == "log_likelihood")
        for each in (profiled, Analyser().analyse(held))
    )
    assert free - fixed == pytest.approx(1.9207, abs=0.002)


def test_the_bar_of_a_stage_that_nobody_was_followed_from_is_marked(profiled):
    assert profiled.charts["years_within_horizon"].uncertain[-1]
    assert Analyser().analyse(five_tables()).charts["years_within_horizon"].labels[2] == "From F2"


def test_the_arms_shares_follow_from_their_rates_and_their_counts(arms):
    starts = sum(np.array([sum(row) for row in rows]) for rows in ARMS.values())
    modelled, observed = (arms.tables[name].rows[0] for name in ("stage_change_by_group", "observed_change_by_group"))
    for key, (arm, rows) in zip(("in_reference", "in_group"), ARMS.items(), strict=True):
        rates = [row.get("estimate", 0) for row in arms.tables["rates_by_group"].rows if row["group"].endswith(arm)]
        chances = expm(generator(FIBROSIS, np.array(rates)) * 72 * 7 / 365.25)
        assert modelled[key] == pytest.approx(starts @ np.tril(chances, -1).sum(1) / starts.sum(), abs=2e-3)
        assert observed[key].startswith(f"{sum(sum(row[:k]) for k, row in enumerate(rows))} of {sum(map(sum, rows))}")
    assert modelled["estimate"] == pytest.approx(modelled["in_group"] - modelled["in_reference"])


def test_newcombes_own_example():
    assert newcombe_limits(np.array([48, 56]), np.array([80, 70])) == pytest.approx((0.0524, 0.3339), abs=1e-4)


def test_each_study_has_the_mean_and_standard_error_of_its_patients(five):
    for row, (gap, rows) in zip(five.tables["studies"].rows, FIVE.values(), strict=False):
        speeds = [(j - i) / float(gap) for i, counts in enumerate(rows) for j, n in enumerate(counts) for _ in range(n)]
        assert (row["estimate"], row["se"]) == pytest.approx(
            (np.mean(speeds), np.std(speeds, ddof=1) / len(speeds) ** 0.5)
        )
    assert "advance one stage" in five.headlines[0].label
    assert "pooled over 5 studies" in five.headlines[1].label


def test_leaving_one_out_is_the_same_as_unticking_it(five):
    unticked, row = Analyser().analyse(without(five_tables(), 2)), five.tables["leave_one_out"].rows[3]
    assert row["left_out"].startswith("East")
    assert row["estimate"] == pytest.approx(unticked.tables["studies"].rows[-1]["estimate"])
    assert row["modelled"].startswith(f"{unticked.tables['stages_per_year'].rows[0]['estimate']:.3f}")
    assert unticked.account.rows_left_out == {"in a table that is not included": 20}


def test_every_table_unticked_is_refused_at_the_tick():
    with pytest.raises(Refusal) as refusal:
        Analyser().analyse(without(five_tables(), *range(5)))
    assert refusal.value.findings[0].place.field == "include"


def test_a_pinned_result_comes_first_and_a_lost_one_says_so(five):
    pins = (Pin("reached", ("10.0", "F0", "F4")), Pin("reached", ("7.0", "F0", "F4")))
    pinned, lost, *_ = Analyser().analyse(replace(five_tables(), pinned=pins)).headlines
    row = next(row for row in five.tables["reached"].rows if (row["time"], row["from"], row["to"]) == (10, "F0", "F4"))
    assert pinned.figure == f"{row['estimate']:.1%}"
    assert "after 10 years, from F0, reaches F4" in pinned.label
    assert "no longer" in lost.label


def test_the_papers_example_has_the_ladder_in_its_files_alone():
    analysis = Analyser().analyse(paper_example())
    assert analysis.sections[Topic.TIMES].views[-1].title == "Time to death"
    assert Topic.RISK_FACTORS not in analysis.sections
    assert analysis.files.keys() - analysis.tables.keys() == {"stages_per_year", "stage_change", "time_until"}


def test_files_name_a_group_by_its_value_and_people_see_it_in_words():
    analysis = analysis_of("register")
    table = analysis.tables["stage_change_by_group"]
    assert (table.rows[0]["group"], table.rows[0]["reference"]) == ("Diabetes = Yes", "Diabetes = No")
    assert [cell.text for cell in grid(table).header][1:3] == ["No diabetes", "Diabetes"]
