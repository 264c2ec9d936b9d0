"""What was understood of a file, in a form in which a doctor sees a wrong column at once.

The timelines name patients, so they are shown in the import preview and are never saved or exported.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.files.reading.contract import Reading
from core.model.basics import Floats, Ints, Progress, no_progress
from core.model.data import CountTables, VisitList, factor_names
from core.model.language.numbers import BadNumber, parse_count
from core.model.language.phrases import counted
from core.model.recipe.times import Clock
from core.model.states import Kind, LivingKind, Model
from core.model.study import Study
from core.model.visits.audit import audit_visits
from core.model.visits.ledger import Entries
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import listed

_PATIENTS_SHOWN = 7
_MOST_COLUMNS_NAMED = 20
_MOST_MARKS = 60  # on one timeline


@dataclass(frozen=True)
class Mark:
    """A visit or an event on a patient's timeline."""

    years: float  # since the patient's first visit
    state: str  # empty where only the contact is known
    text: str  # the value as it stands in the file, or the event's name
    is_event: bool


@dataclass(frozen=True)
class PatientTimeline:
    patient: str
    marks: tuple[Mark, ...]


@dataclass(frozen=True)
class ReadBack:
    sentence: str
    timelines: tuple[PatientTimeline, ...] = ()
    moves: Table | None = None  # for a list of visits; count tables are their own table of moves


def read_back(study: Study, progress: Progress = no_progress) -> ReadBack:
    """The study's data in one sentence and, for a list of visits, as a few timelines and a table of the moves seen."""
    if study.from_chances:
        chances, states = counted(len(study.chances), "yearly probability"), counted(len(study.model.states), "state")
        return ReadBack(f"The file gives {chances} of moving between {states}.")
    if isinstance(study.data, CountTables):
        return ReadBack(_about_tables(study.model, study.data))
    model = study.specification.observed_model
    histories = audit_visits(model, study.data, progress).histories
    if not len(histories.row):
        return ReadBack("No patient can be followed from one visit to the next.")
    years = _years_since_first_visit(histories, study.data)
    return ReadBack(
        _about_patients(model, study.data, histories, years),
        _timelines(model, study.data, histories, years),
        _moves(model, histories),
    )


def columns_in_words(reading: Reading) -> str:
    """What became of each column of a list of visits: its role, or that it is a possible risk factor or is not used."""
    if reading.study is None or not reading.columns:
        return ""
    in_use = [_with_role(name, role) for name, role in reading.columns.items() if role]
    factors = [name for name in factor_names(reading.study.data) if not reading.columns.get(name)]
    unused = [name for name, role in reading.columns.items() if not role and name not in factors]
    groups = {"Used": in_use, "Possible risk factors": factors, "Not used": unused}
    return "\n".join(f"{lead}: {_first_few(names)}." for lead, names in groups.items() if names)


def _with_role(name: str, role: str) -> str:
    """Such as "MRN as the patient". A name that already tells its role, as "Date of death" does, stands alone."""
    untold = set(role.casefold().split()) - {"the", "of", *name.casefold().split()}
    return f"{name} as {role}" if untold else name


def _first_few(names: list[str]) -> str:
    more = len(names) - _MOST_COLUMNS_NAMED
    return f"{', '.join(names[:_MOST_COLUMNS_NAMED])} and {more:,} more" if more > 1 else ", ".join(names)


def _about_tables(model: Model, data: CountTables) -> str:
    people = 0
    for table in data.tables:
        for text in table.cells.values():
            with suppress(BadNumber):  # the preview marks that cell
                people += parse_count(text)
    tables, states = counted(len(data.tables), "table"), counted(len(model.states), "state")
    return f"The file has {counted(people, 'paired visit')} in {tables}, with {states}."


def _years_since_first_visit(histories: Entries, visits: VisitList) -> Floats:
    is_first = ~histories.follows()
    start = histories.time[is_first][np.cumsum(is_first) - 1]
    return np.asarray((histories.time - start) / Clock(visits.unit).per_year)


def _about_patients(model: Model, visits: VisitList, histories: Entries, years: Floats) -> str:
    """Such as "591 patients had 2,521 measurements over a median of 5.0 years; 74 died."."""
    is_last = histories.is_last()
    seen = int(np.isin(histories.label, model.ladder).sum())
    what = counted(seen, "measurement" if visits.state_coding.cuts else "visit")
    median = float(np.median(years[is_last]))
    length = f"{median:,.1f} years" if median >= 1 else counted(round(12 * median, 1), "month")
    sentence = f"{counted(int(is_last.sum()), 'patient')} had {what} over a median of {length}"

    def patients_who_reached(states: tuple[str, ...]) -> int:
        return len(np.unique(histories.patient[np.isin(histories.label, [model.index[name] for name in states])]))

    events = []
    for name in (*model.of_living_kind(LivingKind.COMPLICATION, LivingKind.CARE), *model.of_kind(Kind.END)):
        events.append(f"{patients_who_reached((name,)):,} reached {name}")
    if deaths := model.of_kind(Kind.DEATH):
        events.append(f"{patients_who_reached(deaths):,} died")
    return f"{sentence}; {listed(events)}." if events else f"{sentence}."


def _timelines(model: Model, visits: VisitList, histories: Entries, years: Floats) -> tuple[PatientTimeline, ...]:
    timelines = []
    for patient in _patients_to_show(model, histories):
        entries = np.flatnonzero(histories.patient == patient)[:_MOST_MARKS]
        marks = []
        for entry in entries.tolist():
            label = int(histories.label[entry])
            state = model.names[label] if label < len(model.states) else ""
            is_event = bool(state) and model.living_kind(state) is not LivingKind.STAGE
            text = state if is_event or not state else visits.state[int(histories.row[entry])]
            marks.append(Mark(float(years[entry]), state, text, is_event))
        timelines.append(PatientTimeline(visits.patient.levels[patient], tuple(marks)))
    return tuple(timelines)


def _patients_to_show(model: Model, histories: Entries) -> list[int]:
    """The first patient to reach each outcome, and then others from all parts of the file, in the file's order."""
    chosen: dict[int, None] = {}
    outcomes = np.setdiff1d(np.arange(len(model.states)), model.ladder)
    for state in outcomes[-3:].tolist():
        chosen |= dict.fromkeys(histories.patient[histories.label == state][:1].tolist())
    everybody: Ints = histories.patient[histories.is_last()]
    spread = np.linspace(0, len(everybody) - 1, _PATIENTS_SHOWN - len(chosen)).round().astype(int)
    return sorted(chosen | dict.fromkeys(everybody[spread].tolist()))


def _moves(model: Model, histories: Entries) -> Table:
    size = len(model.states)
    known = histories.take(histories.label < size)
    follows = np.flatnonzero(known.follows())
    counts = np.bincount(known.label[follows - 1] * size + known.label[follows], minlength=size**2).reshape(size, size)
    rows: list[dict[str, Value]] = []
    for source in np.flatnonzero(counts.sum(axis=1)).tolist():
        for target, name in enumerate(model.names):
            rows.append({"from": model.names[source], "to": name, "moves": int(counts[source, target])})
    columns = (
        Column("from", "From", Style.STATE),
        Column("to", "To", Style.STATE),
        Column("moves", "Moves", Style.PEOPLE),
    )
    title = "Moves from one observation to the next"
    return Table("observed_moves", title, columns, tuple(rows), pivot=Pivot(("from",), "to", "moves"))
