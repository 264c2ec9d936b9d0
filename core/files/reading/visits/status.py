"""A register's column of vital status: who had died by the end of their follow-up."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.spelling import is_missing, label_key, words
from core.files.reading.units import UNITS
from core.files.reading.visits.cells import last_filled_rows, only_where
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.table import ColumnTable
from core.model.basics import MAX_STATES, Bools
from core.model.data import TextColumn, VisitList
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.language.phrases import counted, quoted, quotes
from core.model.language.text import folded
from core.model.language.yes_no import all_yes_or_no, says_no, says_yes
from core.model.recipe.notes import UNDATED_DEATH
from core.model.recipe.times import filled
from core.model.states import Kind, Model, guess_kind
from core.model.visits.ledger import file_row

ALIVE = re.compile(
    r"(still |last seen )?alive|living|censored|last (contact|seen)|vivante?|en vie"
    r"|lebend|lebt|viv[oa]|levend|in leven|жив"
)
_LEFT = re.compile(r"\b(lost|ltfu|withdr\w+|moved|emigrated|discharged|drop\w*|ongoing)\b")
_DATE_NOT_KNOWN = re.compile(r"\?+|nk|unk|unknown|not known|not recorded|inconnu|unbekannt|desconocido", re.IGNORECASE)


_MOST_CODES = 6
_OUTCOMES = {"alive": "Alive", Kind.DEATH.value: "Died", Kind.END.value: "Had a transplant"}


def says_dead_or_alive(values: Iterable[str]) -> bool:
    """Whether there is nothing among the values but ends and “alive”."""
    distinct = set(values)
    return any(map(_is_alive, distinct)) and all(_is_alive(text) or headings.end_in(text) for text in distinct)


def _is_alive(text: str) -> bool:
    return bool(ALIVE.fullmatch(folded(text)) or _LEFT.search(folded(text)))


def _outcomes(column: TextColumn, heading: str = "") -> dict[str, Kind] | None:
    """The end that each value reports, or None if the values are codes that only the user can explain.

    Yes and no answer `heading`, else the column's own. 1 means yes only beside 0: beside 2 it may mean either.
    """
    values, heading = [text for text in column.levels if not is_missing(text)], heading or column.name
    if all_yes_or_no(values):
        end, living = headings.end_in(heading), headings.LIVING(heading)
        if bool(end) != living:
            return {text: end or Kind.DEATH for text in values if (says_no if living else says_yes)(text)}
    named = {text: kind for text in values if (kind := headings.end_in(text))}
    return named if named or len(values) < 2 or any(ALIVE.fullmatch(folded(text)) for text in values) else None


def named_statuses(table: ColumnTable, spare: list[str]) -> list[str]:
    def tells(name: str) -> bool:
        sample = set(table.samples[name])
        if not 0 < len(sample) <= MAX_STATES or table.holds_dates(name) or headings.RISK_FACTOR(name):
            return False
        if headings.CAUSE(name) and not all_yes_or_no(sample):  # unlike “All-cause death”
            return False
        if len(sample) > _MOST_CODES and table.holds_numbers(name):  # such as a year of death
            return False
        if headings.is_vital_status(name) or (headings.is_censoring(name) and len(sample) <= 3):
            return True
        return any(ALIVE.fullmatch(folded(text)) or guess_kind(text) is Kind.DEATH for text in sample)

    return [name for name in spare if tells(name) and not headings.AGE(name) and len(table[name].levels) <= MAX_STATES]


def possible_statuses(sample: PatientSample, spare: list[str], time: str) -> list[str]:
    """The columns of a few codes that might say how the follow-up in `time` ended, whatever their headings."""
    names = sample.table.names
    coded = [name for name in spare if name != time and sample.has_few_values(name) and len(sample.values(name)) > 1]
    coded = [name for name in coded if sample.is_per_patient(name) and not headings.RISK_FACTOR(name)]
    return sorted(
        coded, key=lambda name: (not _goes_with(name, time), abs(names.index(name) - names.index(time) - 0.5))
    )


def _goes_with(status: str, time: str) -> bool:
    """As “os_status” and “OS” do with “os_time”."""
    shared = {word for word in set(words(status)) & set(words(time)) if word not in UNITS and len(word) > 1}
    return bool(shared) and (headings.speaks_of_status(status) or shared == set(words(status)))


def guess_status(sample: PatientSample, spare: list[str], time: str) -> str:
    """The column whose heading or values say that it tells the dead from the living, if there is one."""
    table = sample.table

    def deaths(name: str) -> tuple[int, bool]:
        """Of “Liver death” and “Dead”, the second reports every death."""
        column = sample.column(name)
        outcomes = _outcomes(table[name]) or {}
        return int(sample.patients_with(_reports(column, outcomes, Kind.DEATH)).sum()), bool(outcomes)

    named = sorted(named_statuses(table, spare), key=deaths, reverse=True)
    paired = (name for name in spare if _goes_with(name, time) and sample.has_few_values(name))
    return next(iter(named), "") or next(paired, "")


def anybody_lives(sample: PatientSample, status: str, time: str) -> bool:
    """Whether `time` is also filled in for most of those who, by their status, did not reach the end that it names."""
    column, timed = sample.column(status), sample.patients_with(sample.times(time) > 0)
    kind, outcomes = headings.end_in(time) or Kind.DEATH, _outcomes(column)
    if outcomes is None:
        return len(sample.values(status)) > 1 and timed.mean() > 0.9
    spared = ~sample.patients_with(_reports(column, outcomes, kind))
    return bool(spared.any() and timed[spared].mean() > 0.5)


def only_if_reported(time: TextColumn, flag: TextColumn, patient: TextColumn) -> TextColumn:
    """The times of the patients who did have the event that `flag` is about, such as a transplant."""
    reached = np.zeros(len(patient.levels), dtype=bool)
    reached[patient.codes[_says_yes(flag)]] = True
    return only_where(time, reached[patient.codes], time.name)


def timed_without_event(sample: PatientSample, flag: str, time: str) -> bool:
    """Whether `time` is also filled in for most of those for whom `flag` never says yes."""
    spared, timed = ~sample.patients_with(_says_yes(sample.column(flag))), sample.patients_with(sample.times(time) > 0)
    return bool(spared.any() and timed[spared].mean() > 0.5)


def _says_yes(flag: TextColumn) -> Bools:
    return np.array([says_yes(text) for text in flag.levels])[flag.codes]


def _reports(status: TextColumn, outcomes: Mapping[str, Kind], kind: Kind) -> Bools:
    return np.array([outcomes.get(text) is kind for text in status.levels])[status.codes]


def ends_by_status(
    status: TextColumn, last_seen: TextColumn, patient: TextColumn, states: Mapping[Kind, str], decisions: Decisions
) -> dict[str, TextColumn]:
    """The last contact as the date of each end that the status column reports."""
    if len(status.levels) > MAX_STATES:
        message = f"{quoted(status.name)} has too many different values to say who is dead. Choose another column."
        raise Refusal.of("bad_answer", message, "file")
    outcomes = _outcomes(status)
    if outcomes is None and "event" in words(status.name):
        outcomes = _outcomes(status, last_seen.name)
    if outcomes is None or "death_code" in decisions.answers:
        outcomes = _ask_death(status, decisions)
    outcomes |= _ask_other_codes(status, outcomes, patient, decisions)
    dates = last_seen.take(last_filled_rows(last_seen, patient))
    return {
        state: only_where(dates, ended, f"{last_seen.name} ({state})")
        for kind, state in states.items()
        if (ended := _reports(status, outcomes, kind) & filled(dates)).any()
    }


def _ask_death(status: TextColumn, decisions: Decisions) -> dict[str, Kind]:
    codes = sorted(text for text in status.levels if not is_missing(text))
    options = {"": "None"} | {code: code for code in codes}
    question = f"{quoted(status.name)} holds {quotes(codes)}. Choose the code for a death, or None."
    command_line = "--answer death_code=CODE, or --answer status= to leave the column out"
    death = decisions.choose("death_code", "Code for a death", None, options, question, command_line)
    return {death: Kind.DEATH} if death else {}


def _ask_other_codes(
    status: TextColumn, known: Mapping[str, Kind], patient: TextColumn, decisions: Decisions
) -> dict[str, Kind]:
    """One code may be taken to mean alive. Any other that counted as alive could be a transplant, or another death."""
    spelled = {label_key(text): text for text in sorted(status.levels, reverse=True) if not is_missing(text)}
    ends = {label_key(text): kind for text, kind in known.items()}
    others = sorted(key for key in spelled if key not in ends)
    unexplained = [key for key in others if not (_is_alive(spelled[key]) or says_no(key))]
    given = np.array([not is_missing(text) for text in status.levels])[status.codes]
    blank_is_alive = len(np.unique(patient.codes[given])) < 0.5 * len(patient.levels)
    if len(others) == 1 and (not blank_is_alive or says_yes(others[0])):
        unexplained = []
    questions = {}
    for code in map(spelled.__getitem__, unexplained):
        question = f"Choose what {quoted(code)} in {quoted(status.name)} means: alive, a death or a transplant."
        questions[f"outcome:{code}"] = f"{status.name} {quoted(code)}", question
    meanings = zip(unexplained, decisions.choose_each(questions, _OUTCOMES), strict=True)
    ends |= {key: Kind(meaning) for key, meaning in meanings if meaning != "alive"}
    return {text: ends[label_key(text)] for text in status.levels if label_key(text) in ends}


def remark_on_undated_deaths(
    table: ColumnTable, spare: list[str], model: Model, visits: VisitList, decisions: Decisions
) -> None:
    """Somebody who is said to be dead, but has no time of death, would pass for a survivor."""
    deaths, patient = model.of_kind(Kind.DEATH), visits.patient
    dated = np.array([label in deaths for label in visits.state.levels])[visits.state.codes]
    said = {
        name: _reports(table[name], _outcomes(table[name]) or {}, Kind.DEATH) for name in named_statuses(table, spare)
    }
    for state, column in visits.events.items():
        dated |= filled(column)
        if state in deaths and column.name in table.makers:
            typed = table[column.name]
            said[column.name] = np.array([bool(_DATE_NOT_KNOWN.fullmatch(text)) for text in typed.levels])[typed.codes]
    timed = {column.name for column in (*visits.events.values(), visits.last_seen) if column is not None}
    for name in spare:
        if name not in (*said, *timed) and (told := _tells_of_death(table, name)) is not None:
            said[name] = told
    accounted = np.zeros(len(patient.levels), dtype=bool)
    accounted[patient.codes[dated]] = True
    for name, dead in said.items():
        if len(rows := np.flatnonzero(dead & ~accounted[patient.codes])):
            message = (
                f"{quoted(name)} suggests a death, with no time of death, for "
                f"{counted(len(np.unique(patient.codes[rows])), 'patient')}, first in row "
                f"{file_row(visits, int(rows[0]))}. They count as alive, which makes the death rates too low. "
                "Give each death its date."
            )
            first_rows = rows[np.unique(patient.codes[rows], return_index=True)[1]]
            place = Place("file", rows=tuple(first_rows.tolist()))
            decisions.add(Finding(UNDATED_DEATH, message, Severity.WARNING, place))
            return


def _tells_of_death(table: ColumnTable, name: str) -> Bools | None:
    """The rows of the dead, in a column such as a cause or an age at death, which is empty for the living."""
    if headings.end_in(name) is not Kind.DEATH or headings.RISK_FACTOR(name) or headings.is_last_contact(name):
        return None
    if table.holds_dates(name) or not (headings.CAUSE(name) or table.holds_numbers(name)):
        return None
    column = table[name]
    empty = [is_missing(text) or _is_alive(text) or says_no(text) for text in column.levels]
    given: Bools = ~np.array(empty, dtype=bool)[column.codes]
    return None if given.all() else given


def remark_on_undated_ends(table: ColumnTable, unused: list[str], decisions: Decisions) -> None:
    """With no transplant in the model, those who had one would be followed on as if the liver were their own."""
    for name in unused:
        values = table.samples[name]
        if headings.end_in(name) is Kind.END and len(words(name)) <= 2 and values and all_yes_or_no(values):
            if any(says_yes(text) for text in table[name].levels):
                message = (
                    f"{quoted(name)} is not used, so follow-up goes on after a transplant as if there had been none. "
                    "To end it there, add a column with the date of transplant."
                )
                decisions.remark("undated_end", message, Severity.WARNING)
            return


def remark_on_unused_status(
    sample: PatientSample, unused: list[str], time: str, last_seen: str, decisions: Decisions
) -> None:
    """With no death in the model, a column that looks like a vital status should not be passed over in silence."""
    named = [name for name in named_statuses(sample.table, unused) if sample.has_few_values(name)]
    coded = [name for name in named if _outcomes(sample.column(name)) is None and len(sample.values(name)) > 1]
    final = (
        name for name in unused if sample.has_few_values(name, 3) and sample.changes_only_at_last_visits(name, time)
    )
    if name := next(iter(coded), "") or next(final, ""):
        message = (
            f"{quoted(name)} looks like a status at the end of follow-up, but is not used, so nobody counts as dead. "
            "If it says who died, add a column with the time of death or last contact, and choose both."
        )
        command_line = f"--last-seen COLUMN {answer_option('status', name)}"
        decisions.remark("unused_status", message, Severity.WARNING, command_line)
    elif last_seen and "status" not in decisions.answers and (possible := possible_statuses(sample, unused, last_seen)):
        # A last contact is of use only beside deaths, so a file that has one is likely to record them too.
        message = (
            f"There is a last contact, in {quoted(last_seen)}, but nobody counts as dead. If a column such as "
            f"{quotes(possible[:3])} says who had died by then, choose it as that."
        )
        command_line = f"{answer_option('status', possible[0])}, or --answer status= if none does"
        decisions.remark("unused_status", message, Severity.WARNING, command_line, "status")
