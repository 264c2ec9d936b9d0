"""Each default, on a small file that calls for it, and the ways in which the user overrules it."""

from dataclasses import replace

import pytest

from core.files.reading.answers import as_recipe
from core.files.reading.cells.source import source_from_text
from core.files.reading.route import import_source
from core.model.arrows import affected_arrows
from core.model.data import CountTable, CountTables
from core.model.defaults import after_edit, back_to_default, offer, saying, with_defaults
from core.model.defaults.fibrosis import has_fibrosis_stages
from core.model.editing.ageing import stop_ageing
from core.model.editing.examples import paper_to_type_over
from core.model.editing.labels import set_cuts
from core.model.editing.states import add_state, remove_arrow
from core.model.recipe.columns import coded_column
from core.model.recipe.factor_edits import set_category
from core.model.specification import Effect
from core.model.states import Model, State, propose_model
from core.model.study import Choice, Intervals, Method, Study
from tests.sample_visits import gaps_of


def reading_of(heading, histories, plain=False, **answers):
    """Each history is the rows of one patient, without the ID."""
    rows = [f"P{number},{row}" for number, history in enumerate(histories) for row in history.split()]
    source = source_from_text("\n".join([f"Patient ID,{heading}", *rows]))
    return import_source(source, replace(as_recipe(answers), plain=plain))


def study_of(heading, histories, plain=False, **answers):
    return reading_of(heading, histories, plain, **answers).study


def edited(study, edit, *arguments):
    return after_edit(study, edit(study, *arguments))


EVENTS = [
    "0,Mild 1,Severe 1.37,Decompensated 2,Severe 2.81,HCC 3.3,Death",
    "0,Severe 1,Mild 2,Mild",
    "0,Mild 1,Mild 2,Severe 2.45,Decompensated 2.9,Transplant 4.1,Death",
]


@pytest.mark.parametrize("plain", [False, True])
def test_arrows_follow_the_kinds_and_what_the_data_show(plain):
    model = study_of("Years,Stage", EVENTS, plain).model
    stages, complications = ("Mild", "Severe"), ("Decompensated", "HCC")
    assert set(model.arrows) == {
        *(("Mild", "Severe"), ("Severe", "Mild"), ("Decompensated", "HCC"), ("Decompensated", "Transplant")),
        *((stage, complication) for stage in stages for complication in complications),
        *((living, "Death") for living in (*stages, *complications, "Transplant")),
    }


def test_events_in_rows_are_dated_and_a_later_stage_is_a_sign_of_life():
    study = study_of("Years,Stage", EVENTS)
    assert study.data.exact == {"Decompensated", "HCC", "Transplant", "Death"}
    assert (round(0.63 * 365.25, 3), "Decompensated", "alive", False) in gaps_of(study)
    assert not study_of("Years,Stage", EVENTS, plain=True).data.exact
    assert not study_of("Years,Stage", EVENTS, exact="none").data.exact


@pytest.mark.parametrize("start", [0, 2001])
def test_events_on_the_visit_schedule_are_not_dated(start):
    histories = ["0,Mild 1,Mild 2,Death", "0,Mild 1,Severe 2,Severe", "0,Severe 1,Death", "0,Mild 1,Mild 2,Mild"]
    histories = [" ".join(f"{start + int(row[0])}{row[1:]}" for row in each.split()) for each in histories]
    reading = reading_of("Years,Stage", histories, unit="years")
    assert not reading.study.data.exact
    assert str(saying.dates(reading.study)) == "Dates of death: known only at visits"


@pytest.mark.parametrize(
    ("heading", "histories"),
    [
        ("Years,Stage", ["0,Severe 0,HCC 1,Death", "0,Mild 1,Severe 2.2,HCC"]),
        ("Years,Stage,Years to HCC", ["0,Severe,0 1,Death,0", "0,Mild,2.2 1,Severe,2.2", "0,Mild, 1,Mild,"]),
    ],
)
def test_a_complication_on_the_first_day_is_no_new_event(heading, histories):
    gaps = gaps_of(study_of(heading, histories, time="Years"))
    assert [(start, end) for _, start, end, _ in gaps if "HCC" in (start, end)] == [("HCC", "Death"), ("Severe", "HCC")]


@pytest.mark.parametrize(("heading", "answers"), [("Decompensated", {}), ("When", {"event:Decompensated": "When"})])
def test_a_column_of_times_makes_a_complication_that_people_live_on_after(heading, answers):
    histories = [f"0,Mild,{1.1 + n / 10:.1f},3 1,Severe,{1.1 + n / 10:.1f},3" for n in range(8)]
    histories += ["0,Severe,, 1,Mild,,"] * 4
    study = study_of(f"Years,Stage,{heading},Time of death", histories, time="Years", **answers)
    assert sum(gap[1:] == ("Decompensated", "Death", True) for gap in gaps_of(study)) == 8


SCANS = [
    "0,8,,, 1,12,,, 2,18,,,",
    "0,16,1.5,2.5,3 1,30,1.5,2.5,3",
    "0,27,,0.7,",
    "0,11,,, 2,9,,,",
]


def scans():
    heading = "Years,LSM,Time of decompensation,Time of HCC,Time of death"
    return study_of(heading, SCANS, cut="10,15", state="LSM", time="Years")


def test_more_or_fewer_cuts_do_not_rewire_the_complications():
    study = scans()
    for cuts in ([10, 15, 25], [10]):
        study = edited(study, set_cuts, cuts)
        bands, arrows = study.data.state_coding.bands, set(study.model.arrows)
        assert {(band, to) for band in bands for to in ("Decompensation", "HCC", "Death")} <= arrows
        leaving = {arrow for arrow in arrows if arrow[0] not in bands}
        assert leaving == {("Decompensation", "HCC"), ("Decompensation", "Death"), ("HCC", "Death")}


def test_new_bands_inherit_the_users_own_arrows_and_the_change_is_said():
    mine = edited(replace(scans(), cohort={"<10": "5", "≥15": "7"}), remove_arrow, ("<10", "HCC"))
    more = edited(mine, set_cuts, [7, 10, 15, 25])
    assert [source for source, target in more.model.arrows if target == "HCC"] == [
        *("10 to <15", "15 to <25", "≥25", "Decompensation")
    ]
    assert more.cohort == {"<7": "5", "15 to <25": "7"}
    assert "Removed: <10 → 10 to <15" in affected_arrows(mine, more)
    assert not affected_arrows(scans(), edited(scans(), set_cuts, [7, 10, 15, 25]))
    assert ("<7", "HCC") in back_to_default(more, Choice.ARROWS).model.arrows


def test_the_arrows_of_a_typed_table_follow_its_counts():
    study = with_defaults(Study(propose_model(["Mild", "Severe"], ())))
    study = edited(edited(study, add_state, "Ascites"), add_state, "HCC")
    typed = after_edit(study, replace(study, data=CountTables((CountTable(cells={("Ascites", "HCC"): "3"}),))))
    assert set(typed.model.arrows) - set(study.model.arrows) == {("Ascites", "HCC")}
    assert after_edit(typed, replace(typed, data=study.data)) == study


AGED = ["0,Mild,50,1,Yes 1,Mild,50,1, 2,Severe,50,1, 3.1,Death,50,1,", "0,Mild,61,2,No 2,Severe,61,2,No"]
AGED += ["0,Severe,70,7, 1.4,Mild,70,7,No"]


def aged(plain=False):
    return study_of("Years,Stage,Age,Centre,Diabetes", AGED, plain)


def test_ageing_carrying_forward_and_centres_are_chosen_unless_the_study_is_plain():
    study, plain = aged(), aged(plain=True)
    assert study.assumptions.age == "Age" and study.data.codings["Centre"].category
    assert coded_column(study.data, "Diabetes").values() == ["Yes"] * 4 + ["No", "No", "", "No"]
    assert not plain.assumptions.age and not plain.data.codings and plain.intervals is Intervals.WALD


def test_the_users_choice_outlasts_later_edits():
    mine = edited(edited(aged(), stop_ageing), set_category, "Centre", False)
    later = after_edit(mine, replace(mine, effects=(Effect("Centre"),)))
    assert not later.assumptions.age and later.data.codings["Centre"].category is False
    assert back_to_default(later, Choice.AGEING).assumptions.age == "Age"


def test_a_saved_study_keeps_its_assumptions_until_the_offer_is_taken():
    saved = aged(plain=True)
    assert after_edit(saved, changed := replace(saved, effects=(Effect("Diabetes"),))) == changed
    assert {"let people age", "use the exact dates of events"} <= set(offer.offered_changes(saved))
    assert offer.with_todays_defaults(saved).assumptions == aged().assumptions
    declined = offer.declining_defaults(saved)
    assert not offer.offered_changes(declined)
    assert not after_edit(declined, replace(declined, effects=changed.effects)).assumptions.age


def test_the_offer_redraws_a_ladder_that_ran_through_a_complication():
    states = (State("Mild"), State("Severe"), State("HCC"))
    saved = Study(Model(states, (("Mild", "Severe"), ("Severe", "Mild"), ("Severe", "HCC"), ("HCC", "Severe"))))
    arrows = offer.with_todays_defaults(saved).model.arrows
    assert ("Mild", "HCC") in arrows and ("HCC", "Severe") not in arrows


def test_typing_over_the_papers_example_brings_the_defaults_but_keeps_its_arrows():
    paper = paper_to_type_over()
    assert after_edit(paper, replace(paper, horizon="5")).method is Method.MLE
    typed = after_edit(paper, replace(paper, data=CountTables(paper.data.tables[:1])))
    assert typed.method is Method.AUTOMATIC and typed.model == paper.model


@pytest.mark.parametrize(
    ("heading", "labels", "expected"),
    [
        ("Stage", "F0 F1 F2", True),
        ("Stage", "F0-1 F2 Cirrhosis", True),
        ("Ishak score", "0 1 2", True),
        ("Fibrosis", "0 1 2", True),
        ("Steatosis grade", "0 1 2", False),
        ("Stage by FibroScan", "F0 F1 F2", False),
        ("Stage", "Mild Moderate Severe", False),
    ],
)
def test_fibrosis_stages_are_told_by_their_names_or_their_heading(heading, labels, expected):
    one, two, three = labels.split()
    histories = [f"0,{one} 1,{two} 2,{three}", f"0,{three} 1,{two} 2,{one}"]
    study = study_of(f"Years,{heading}", histories, state=heading, **{f"unknown:{one}": ""})
    assert has_fibrosis_stages(study) is expected


NO_CONTACT = ["2010-01-01,Mild,2013-01-01 2011-01-01,Severe,2013-01-01", "2010-01-01,Mild, 2012-01-01,Mild,"]


def test_deaths_with_no_last_contact_are_asked_about_and_the_latest_date_is_suggested():
    reading = reading_of("Date,Stage,Date of death", NO_CONTACT)
    (question,) = (guess for guess in reading.guesses if guess.value is None)
    assert reading.study is None and question.options[0] == ("2013-01-01", "1 January 2013")
    assert study_of("Date,Stage,Date of death", NO_CONTACT, plain=True)
    assert reading_of("Date,Stage,Date of death", NO_CONTACT, followed_until="soon").study is None


@pytest.mark.parametrize(
    ("until", "endings"),
    [
        ("2014-01-01", [(731, "Mild", "alive", False), (731, "Severe", "Death", True)]),
        ("2011-01-11", [(10, "Severe", "alive", False), (375, "Mild", "alive", False)]),
        ("last-visit", [(731, "Severe", "Death", True)]),
    ],
)
def test_the_living_are_followed_until_the_closing_date_and_nobody_after_it(until, endings):
    gaps = gaps_of(study_of("Date,Stage,Date of death", NO_CONTACT, followed_until=until))
    assert [gap for gap in gaps if gap[2] in ("alive", "Death")] == endings
