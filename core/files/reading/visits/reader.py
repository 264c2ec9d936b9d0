"""Reads visit lists, sheets with one row per patient, and registers."""

from dataclasses import replace
from pathlib import PurePath

from core.files.reading import headings
from core.files.reading.contract import Answers, Guess, Reading, Source
from core.files.reading.decisions import Decisions
from core.files.reading.paper_model import prefer_stages
from core.files.reading.spelling import phrase
from core.files.reading.unwanted_rows import without_unwanted_rows
from core.files.reading.visits import register as visit_register
from core.files.reading.visits import timing as visit_timing
from core.files.reading.visits.candidates import (
    patient_candidates,
    state_candidates,
    time_candidates,
)
from core.files.reading.visits.columns import choose_layout
from core.files.reading.visits.complications import COMPLICATION
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.factors import choose_factors, merged_spellings
from core.files.reading.visits.layouts.layout import STAY_KEYS, RowsAre, VisitLayout
from core.files.reading.visits.patients import read_patients, within_centres
from core.files.reading.visits.states import choose_states, read_labels
from core.files.reading.visits.status import (
    ends_by_status,
    only_if_reported,
    remark_on_undated_deaths,
    remark_on_undated_ends,
    remark_on_unused_status,
)
from core.files.reading.visits.table import choose_sheet, find_heading, read_table
from core.model.basics import Progress, no_progress
from core.model.data import TextColumn, VisitList
from core.model.findings import Finding, Refusal, Severity
from core.model.language.phrases import counted, quoted
from core.model.recipe.notes import BIRTHS_KEPT
from core.model.states import Kind, Model, guess_kind, names_transplant
from core.model.study import Study
from core.model.visits.audit import audit_visits
from core.model.visits.close_readings import CLOSE_DAYS, Keep, keep_one_reading, unless_misread

_VISIT_KEYS = ("patient", "state", "last_seen", "date_order", "exact")
_VISIT_PREFIXES = ("event:", "unknown:", COMPLICATION)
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


def read_visits(source: Source, answers: Answers, progress: Progress = no_progress) -> Reading:
    decisions, place = Decisions(source, answers, progress), source.name
    try:
        sheet, heading = choose_sheet(source, decisions)
        place += f", sheet “{sheet.name}”" if len(source.sheets) > 1 else ""
        sheet = without_unwanted_rows(sheet, decisions)
        table = read_table(sheet, heading, decisions)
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
        model, visits = _read_columns(layout, patient, source.separator, decisions)
        if answers.get("close_readings"):
            options = {keep.value: f"Keep the {keep}" for keep in Keep}
            keep = Keep(decisions.choose("close_readings", f"Different stages within {CLOSE_DAYS} days", None, options))
            visits = keep_one_reading(model, visits, keep, progress)
        read = Study(model, visits, PurePath(source.name).stem)
        if answers.get("misread"):
            from core.files.reading.misreading import as_answered

            read = as_answered(read, answers)
    except Refusal as refusal:
        study, description, findings = None, "A list of visits", refusal.findings
    else:
        audit = audit_visits(read.specification.observed_model, visits, progress)
        form = "Register" if visits.events and layout.rows_were is RowsAre.VISITS else layout.rows_were.value
        patients = counted(audit.account.patients_read or 0, "patient")
        description = f"{form}: {counted(len(visits.patient), 'visit')} of {patients}"
        study, findings = read, unless_misread(audit.findings, read.specification)
    placed = [_placed(finding, place) for finding in (*findings, *decisions.findings)]
    placed.sort(key=lambda finding: -finding.severity)
    return Reading(study, description, tuple(decisions.guesses.values()), tuple(placed))


def _placed(finding: Finding, place: str) -> Finding:
    return replace(finding, message=f"{place}: {finding.message}") if finding.severity is Severity.ERROR else finding


def _read_columns(
    layout: VisitLayout, patient: TextColumn, separator: str, decisions: Decisions
) -> tuple[Model, VisitList]:
    table = layout.table
    sample, state = PatientSample(table, patient), read_labels(table[layout.state], decisions)
    labels = list(state.counts())
    dated = visit_timing.read_as_dates(table, layout.time, decisions)
    register = visit_register.choose_register(layout, sample, labels, dated, decisions)

    timed, unit = [table[name] for name in (layout.time, *register.timed)], None
    if dated:
        lengths = [name for name in register.timed if table.holds_numbers(name) and not table.holds_dates(name)]
        lengths = [name for name in lengths if not visit_timing.may_be_dates(table.samples[name])]
        time, *others = visit_timing.read_dates([column for column in timed if column.name not in lengths], decisions)
        others += [visit_timing.after_first_visit(table[name], time, patient, separator, decisions) for name in lengths]
    else:
        (time, *others), unit = visit_timing.read_numbers(timed, separator, decisions)
        if layout.rows_were is not RowsAre.STAYS:
            time = visit_timing.settle_gaps(time, unit, patient, state, table.file_rows, decisions)
        visit_timing.remark_on_long_gaps(sample, layout.time, decisions)
        visit_timing.remark_on_distant_ends(sample, layout.time, register.timed, unit, decisions)
    by_name = {column.name: column for column in others}
    events = {name: by_name[column] for name, column in register.events.items()}
    events |= {name: only_if_reported(events[name], table[flag], patient) for name, flag in register.flags.items()}
    last_seen = by_name.get(register.last_seen)
    if register.status and last_seen:
        ends = visit_register.end_names(labels)
        events = ends_by_status(table[register.status], last_seen, patient, ends, decisions) | events
    deaths = [name for name in events if Kind.DEATH in (guess_kind(name), headings.end_in(events[name].name))]
    if register.cause and deaths:
        dates = events.pop(deaths[0])
        events = visit_register.deaths_by_cause(deaths[0], dates, table[register.cause], patient, decisions) | events

    used = {
        layout.patient,
        layout.time,
        layout.state,
        *register.timed,
        register.status,
        register.cause,
        *register.flags.values(),
    }
    birth, spare = "", [name for name in table.names if name not in used]
    if any(map(headings.BIRTH, spare)) or decisions.answers.keys() & {"age", "births"}:
        from core.files.reading.visits.births import choose_births, read_births

        birth = choose_births(table, spare, decisions)
    used.add(birth)
    factors = choose_factors(table, [name for name in table.names if name not in used], patient, separator, decisions)
    visits = VisitList(
        patient, time, state, unit, events, last_seen, factors, file_rows=tuple(table.file_rows.tolist())
    )
    if birth:
        message = (
            f"The dates of birth in {quoted(birth)} are saved in the study, even if people do not age in the model. "
            "To leave them out, import the data with None as the date of birth."
        )
        decisions.remark(BIRTHS_KEPT, message, guess="births")
        births = read_births(table[birth], patient, time if dated else None, decisions)
        others = [column for column in factors if column.name != birth or not decisions.answers.get("age")]
        visits = replace(visits, births=births, factors=tuple(others))
    if not events:
        continued = sample.rows[sample.times(layout.time) < sample.latest(layout.time)[sample.owner]]
        prefer_stages(labels, state.take(continued).counts(), [layout.state], decisions)
    model, visits = choose_states(replace(visits, codings=merged_spellings(factors)), register.complications, decisions)
    remark_on_undated_deaths(table, layout.spare, model, visits, decisions)
    named = decisions.answers.get("factors", "").split("\n")
    unused = [name for name in layout.spare if name not in used and name not in named]
    if not model.of_kind(Kind.DEATH):
        remark_on_unused_status(sample, unused, layout.time, "" if register.status else register.last_seen, decisions)
    if not any(map(names_transplant, model.names)):
        remark_on_undated_ends(table, unused, decisions)
    return model, visits
