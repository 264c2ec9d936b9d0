"""Reads visit lists, sheets with one row per patient, and registers."""

from dataclasses import replace

from core.files.reading import headings
from core.files.reading.contract import Answers, Guess, Reading, Source
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import phrase
from core.files.reading.unwanted_rows import without_unwanted_rows
from core.files.reading.visits.assembly import assemble_visits
from core.files.reading.visits.candidates import (
    patient_candidates,
    state_candidates,
    time_candidates,
)
from core.files.reading.visits.columns import choose_layout
from core.files.reading.visits.complications import COMPLICATION
from core.files.reading.visits.layouts.layout import STAY_KEYS, RowsAre
from core.files.reading.visits.patients import read_patients, within_centres
from core.files.reading.visits.table import choose_sheet, find_heading, read_table
from core.model.basics import no_progress
from core.model.data import VisitList
from core.model.findings import Finding, Refusal, Severity
from core.model.language.phrases import counted
from core.model.states import Model
from core.model.study import Study
from core.model.visits.audit import audit_visits
from core.model.visits.close_readings import CLOSE_DAYS, Keep, keep_one_reading

_VISIT_KEYS = ("patient", "state", "last_seen", "date_order")
_VISIT_PREFIXES = ("event:", COMPLICATION)
_FIRST_ROWS = 200  # from which the form is judged


def surely_visits(source: Source) -> bool:
    """Whether a sheet's headings name a patient, a time and one state, and nothing that a count table has."""
    for sheet in source.sheets:
        names = heading.names if (heading := find_heading(sheet, {})) else []
        counts = any(headings.COUNT(name) and not headings.end_in(name) for name in names)
        states = [name for name in names if headings.state_score(name) > 1]
        named = any(headings.patient_score(name) > 3 for name in names) and any(map(headings.time_score, names))
        if named and len(states) == 1 and not headings.series(states[0])[1] and not counts:
            return True
    return False


def looks_like_stays(source: Source, answers: Answers) -> bool:
    decisions = Decisions(source, answers, no_progress)
    try:
        table = read_table(*choose_sheet(source, decisions), decisions, most=_FIRST_ROWS)
        if len(table.names) <= len(STAY_KEYS):
            return False
        from core.files.reading.visits.layouts.stays import lists_stays

        return lists_stays(table, decisions)
    except Refusal:
        return False


def looks_like_visits(source: Source, answers: Answers) -> bool:
    """Whether a source holds visits rather than count tables, judged by the answers, then by its first rows."""
    if answers.get("form"):
        return answers["form"] == "visits"
    if any(value and (key in _VISIT_KEYS or key.startswith(_VISIT_PREFIXES)) for key, value in answers.items()):
        return True
    if surely_visits(source):
        return True
    decisions = Decisions(source, answers, no_progress)
    try:
        table = read_table(*choose_sheet(source, decisions), decisions, most=_FIRST_ROWS)
    except Refusal:
        return False
    times, states = time_candidates(table), state_candidates(table)
    named = any(headings.patient_score(name) > 1 for name in patient_candidates(table))
    dated = any(map(table.holds_dates, times))
    if any(phrase(name).partition(" ")[0] in ("from", "to") for name in table.names):
        return named and dated and bool(states)
    if any(headings.COUNT(name) for name in table.names) and not dated:
        return named and bool(times) and bool(states)
    one_state = len(states) == 1 and len(set(table.samples[table.names[0]])) > 5 and headings.state_score(states[0]) > 1
    return dated or (named and bool(times or states)) or (one_state and bool(times) and len(table.names) == 3)


def read_visits(decisions: Decisions) -> Reading:
    """The visit list in the source, as a study, with the audit of its rows among the findings."""
    source, answers, progress = decisions.source, decisions.answers, decisions.progress
    place = source.name
    try:
        sheet, heading = choose_sheet(source, decisions)
        place += f", sheet “{sheet.name}”" if len(source.sheets) > 1 else ""
        sheet = without_unwanted_rows(sheet, decisions)
        table = read_table(sheet, heading, decisions)
        if decisions.recipe.computed:
            from core.files.reading.visits.computing import stand_in_for_computed_stage

            stand_in_for_computed_stage(table, decisions)
        if answers.get("form") == "stays":
            from core.files.reading.visits.layouts.stays import one_row_per_stay

            head = read_table(sheet, heading, Decisions(source, answers, progress), most=_FIRST_ROWS)
            layout = one_row_per_stay(table, head, decisions)
        else:
            layout = choose_layout(table, decisions)
        ids = read_patients(layout.table, layout.patient, decisions)
        patient = within_centres(ids, layout, decisions)
        decisions.record(Guess("patients", "Patients in another file", answers.get("patients", "")))
        if answers.get("patients") or len(source.sheets) > 1:
            from core.files.reading.visits.layouts.patient_table import join_patients

            layout = join_patients(layout, ids, sheet, decisions)
        model, visits = assemble_visits(layout, patient, decisions)
        visits = _with_one_reading(model, visits, decisions)
    except Refusal as refusal:
        study, description, findings = None, "A list of visits", refusal.findings
    else:
        audit = audit_visits(model, visits, progress)
        form = "Register" if visits.events and layout.rows_were is RowsAre.VISITS else layout.rows_were.value
        patients = counted(audit.account.patients_read or 0, "patient")
        description = f"{form}: {counted(len(visits.patient), 'visit')} of {patients}"
        study, findings = Study(model, visits), audit.findings
    placed = [_placed(finding, place) for finding in (*findings, *decisions.findings)]
    placed.sort(key=lambda finding: -finding.severity)
    return Reading(study, description, tuple(decisions.guesses.values()), tuple(placed))


def _with_one_reading(model: Model, visits: VisitList, decisions: Decisions) -> VisitList:
    if not decisions.answers.get("close_readings"):
        return visits
    options = {keep.value: f"Keep the {keep}" for keep in Keep}
    keep = Keep(decisions.choose("close_readings", f"Different stages within {CLOSE_DAYS} days", None, options))
    return keep_one_reading(model, visits, keep, decisions.progress)


def _placed(finding: Finding, place: str) -> Finding:
    return replace(finding, message=f"{place}: {finding.message}") if finding.severity is Severity.ERROR else finding
