"""A column that dates an event which people live on after."""

import pytest

from core import api
from core.files.reading.visits.complications import event_name
from core.model.findings import Severity, errors
from core.model.import_recipe import Recipe
from core.model.states import Kind, LivingKind
from tests.sample_complications import ARROWS, ASCITES, as_text, ascites_register
from tests.sample_visits import gaps_of, kinds, read_lines, read_rows

ROWS = ascites_register()
TRUE_GAPS = gaps_of(
    read_rows(ROWS, {"event:Ascites": "Date of ascites", "transitions": ",".join(map(":".join, ARROWS))}).study
)


def test_the_rates_are_those_of_the_same_events_as_rows(tmp_path):
    (tmp_path / "column.csv").write_text(as_text(ROWS))
    (tmp_path / "rows.csv").write_text(as_text(ascites_register(as_rows=True)))
    ours = api.analyse(tmp_path / "column.csv", answer=ASCITES, method="mle")
    theirs = api.analyse(
        tmp_path / "rows.csv", exact="Ascites", method="mle", transitions=",".join(map(":".join, sorted(ARROWS)))
    )
    rates = [{(row["from"], row["to"]): row["estimate"] for row in each.tables["rates"]} for each in (ours, theirs)]
    assert set(rates[0]) == ARROWS and rates[0] == pytest.approx(rates[1], rel=1e-4)
    after = [gap for gap in TRUE_GAPS if gap[1] == "Ascites"]
    deaths, years = sum(gap[2] == "Death" for gap in after), sum(gap[0] for gap in after) / 365.25
    assert rates[0]["Ascites", "Death"] == pytest.approx(deaths / years, rel=1e-4)


def test_a_date_headed_with_a_complication_dates_it_by_default():
    assert gaps_of(read_rows(ROWS).study) == TRUE_GAPS
    assert "Ascites" not in read_rows(ROWS, dict.fromkeys(ASCITES, "")).study.model.names
    screened = [[*ROWS[0][:-1], "Date of HCC screening"], *ROWS[1:]]
    assert read_rows(screened).study.model.names == ("F3", "F4", "Death")


def test_for_the_plain_model_it_is_offered_but_off_until_chosen():
    reading = read_rows(ROWS, Recipe(plain=True))
    assert reading.study.model.names == ("F3", "F4", "Death")
    assert [guess.value for guess in reading.guesses if guess.key in ASCITES] == [""]
    assert "unused_complication" in kinds(reading.findings, Severity.NOTE) and not kinds(reading.findings)
    as_end = Recipe({"event:Ascites": "Date of ascites"}, plain=True)
    assert read_rows(ROWS, as_end).study.model.kind("Ascites") is Kind.END
    assert not any(guess.key.startswith("complication:") for guess in read_rows([row[:-1] for row in ROWS]).guesses)


def test_any_name_is_a_complication_and_no_step_of_the_ladder():
    reading = read_rows(ROWS, {"complication:date of ascites": "Stroke"})
    assert reading.study.model.names == ("F3", "F4", "Stroke", "Death") and not kinds(reading.findings)
    assert reading.study.model.living_kind("Stroke") is LivingKind.COMPLICATION


@pytest.mark.parametrize("flagged", [False, True])
def test_times_as_numbers_and_beside_a_yes_or_no(flagged):
    rows = ascites_register(write=int)[1:]
    heading = ["ID", "Days", "Stage", "Days to death", "Last contact (days)", "Days to ascites"]
    if flagged:
        heading, rows = (
            [*heading, "Ascites"],
            [[*row[:5], row[5] or row[3] or row[4], int(bool(row[5]))] for row in rows],
        )
    key = "complication:Days to ascites"
    assert key in {guess.key for guess in read_rows([heading, *rows]).guesses}
    assert gaps_of(read_rows([heading, *rows], {key: "Ascites"}).study) == TRUE_GAPS


def test_a_date_that_everybody_has_is_doubted():
    rows = [ROWS[0], *([*row[:5], row[5] or row[3] or row[4]] for row in ROWS[1:])]
    assert "everybody_ends" in kinds(read_rows(rows, ASCITES).findings)


@pytest.mark.parametrize("cancer", ["2013-05-20", "2012-03-20"])
def test_one_complication_leads_to_another_only_if_somebody_had_both(cancer):
    reading = read_lines(
        "ID,Date,Stage,Date of ascites,HCC date,Date of death,Last contact|"
        f"A,2010-01-20,F3,2012-03-20,{cancer},2015-01-20,|A,2011-01-20,F4,,,,|B,2010-01-20,F4,,2012-01-20,,2016-01-20",
        ASCITES | {"complication:HCC date": "HCC"},
    )
    arrows = reading.study.model.arrows
    assert ("Ascites", "HCC") in arrows and ("HCC", "Ascites") not in arrows and not errors(reading.findings)


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"complication:Nothing": "Ascites"}, "not a spare column"),
        ({"complication:Date of ascites": "Death"}, "Nobody lives on"),
        (ASCITES | {"complication:Last contact": "Ascites"}, "both date"),
        (ASCITES | {"event:Ascites": "Last contact"}, "both be a final outcome"),
    ],
)
def test_answers_that_cannot_hold_are_refused_and_can_be_taken_back(answers, words):
    reading = read_rows(ROWS, answers)
    assert reading.study is None and words in errors(reading.findings)[0].message
    assert any(guess.key in answers and "" in dict(guess.options) for guess in reading.guesses)


def test_the_state_is_named_after_the_column():
    headings = ("HCC date", "date_of_first_decompensation", "Time to HCC (months)", "Date")
    assert list(map(event_name, headings)) == ["HCC", "Decompensation", "HCC", "Date"]
