"""Reads visit lists, sheets with one row per patient, and registers."""

from dataclasses import replace

from core.files.reading.contract import Guess, Reading
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.assembly import assemble_visits
from core.files.reading.visits.checks.rows import check_rows
from core.files.reading.visits.finding import find_layout
from core.files.reading.visits.layouts.blocks import BLOCK
from core.files.reading.visits.layouts.layout import RowsAre, VisitLayout
from core.files.reading.visits.patients import read_patients, within_centres
from core.files.reading.visits.table import choose_sheet
from core.model.data import VisitList
from core.model.findings import Finding, Refusal, Severity
from core.model.language.phrases import counted
from core.model.states import Model
from core.model.study import Study
from core.model.visits.audit import audit_visits
from core.model.visits.close_readings import CLOSE_DAYS, Keep, keep_one_reading


def read_visits(decisions: Decisions) -> Reading:
    """The visit list in the source, as a study, with the audit of its rows among the findings."""
    source, answers, progress = decisions.source, decisions.answers, decisions.progress
    place = source.name
    columns: dict[str, str] = {}
    try:
        sheet, heading = choose_sheet(source, decisions)
        place += f", sheet “{sheet.name}”" if len(source.sheets) > 1 else ""
        layout = find_layout(sheet, heading, decisions)
        ids = read_patients(layout.table, layout.patient, decisions)
        patient = within_centres(ids, layout, decisions)
        layout = replace(layout, table=layout.table.without([BLOCK]))
        decisions.record(Guess("patients", "Patients in another file", answers.get("patients", "")))
        if answers.get("patients") or len(source.sheets) > 1:
            from core.files.reading.visits.layouts.patient_table import join_patients

            layout = join_patients(layout, ids, sheet, decisions)
        layout = check_rows(layout, patient, decisions)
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
        columns = _roles(layout, visits, decisions)
    placed = [_placed(finding, place) for finding in (*findings, *decisions.findings)]
    placed.sort(key=lambda finding: -finding.severity)
    return Reading(study, description, tuple(decisions.guesses.values()), tuple(placed), columns)


def _roles(layout: VisitLayout, visits: VisitList, decisions: Decisions) -> dict[str, str]:
    """The role of each column in words, or "". Repeated columns, such as Stage 1 and Stage 2, count as one.

    A column has a role if one of the reader's choices names it, so a new role needs no listing here.
    """
    names = layout.table.names
    roles = {find_option(rule.column, names): "a rule for rows" for rule in decisions.recipe.rules}
    for guess in decisions.guesses.values():
        if guess.value in names and guess.key not in ("factors", "sheet", "patient_sheet", "unit"):
            roles[guess.value] = guess.label if guess.label[1:2].isupper() else guess.label[0].lower() + guess.label[1:]
    for state, column in visits.events.items():
        roles[column.name] = f"the {'date' if visits.unit is None else 'time'} of {state}"
    roles |= {layout.patient: "the patient", layout.time: "the time"}
    roles |= {} if decisions.stage else {layout.state: "the stage"}
    return {name: roles.get(name, "") for name in names} | layout.table.set_aside


def _with_one_reading(model: Model, visits: VisitList, decisions: Decisions) -> VisitList:
    if not decisions.answers.get("close_readings"):
        return visits
    options = {keep.value: f"Keep the {keep}" for keep in Keep}
    keep = Keep(decisions.choose("close_readings", f"Different stages within {CLOSE_DAYS} days", None, options))
    return keep_one_reading(model, visits, keep, decisions.progress)


def _placed(finding: Finding, place: str) -> Finding:
    return replace(finding, message=f"{place}: {finding.message}") if finding.severity is Severity.ERROR else finding
