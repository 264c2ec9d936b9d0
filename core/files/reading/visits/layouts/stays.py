"""One row per stay, with its start, its stop and the state at each, as R's mstate and etm keep them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import permutations

import numpy as np

from core.files.reading import headings
from core.files.reading.counts.headings import FROM_WORDS, TO_WORDS, is_plainly_gap, names_people
from core.files.reading.decisions import Decisions, find_option
from core.files.reading.spelling import label_key, words
from core.files.reading.visits.candidates import named_patients
from core.files.reading.visits.cells import rewritten
from core.files.reading.visits.evidence import ENOUGH, PatientSample, rough_times
from core.files.reading.visits.layouts.layout import (
    STAY_KEYS,
    RowsAre,
    VisitLayout,
    add_column,
    choose_columns,
    stacked,
)
from core.files.reading.visits.table import ColumnTable
from core.model.basics import MAX_STATES, Bools, Ints
from core.model.data import TextColumn
from core.model.findings import Refusal
from core.model.language.phrases import quoted
from core.model.language.text import word_forms
from core.model.language.yes_no import all_yes_or_no, says_yes
from core.model.recipe.times import filled

_STARTS = word_forms("start tstart begin entry enter début beginn inicio inizio")
_STOPS = word_forms("stop tstop end tend exit fin ende fine")
_WIDEST = 30  # columns that are compared in pairs


@dataclass(frozen=True)
class StayColumns:
    patient: str | None
    times: tuple[str, str] | None  # start and stop
    states: tuple[str, str] | None  # from and to


def lists_stays(table: ColumnTable, decisions: Decisions) -> bool:
    """A sheet of paired biopsies, one pair to a patient, is better read as one row per patient."""
    columns = _guess_columns(table, decisions)
    if not (columns.patient and columns.times and columns.states):
        return False
    if any(names_people(name) and table.holds_numbers(name) for name in table.names if name != columns.patient):
        return False
    # Beside a column of gaps, two ages or years are most likely rounded.
    plain = table.holds_dates(columns.times[0]) or not _STARTS.isdisjoint(words(columns.times[0]))
    gaps = (
        name for name in table.names if name not in columns.times and headings.is_time(name) and is_plainly_gap(name)
    )
    if (headings.AGE(columns.times[0]) or not plain) and any(map(table.holds_numbers, gaps)):
        return False
    ids = table[columns.patient]
    return len(ids.levels) < len(ids) or all(len(words(name)) == 1 for name in (*columns.times, *columns.states))


def _guess_columns(table: ColumnTable, decisions: Decisions) -> StayColumns:
    answered = find_option(decisions.answers.get("patient", ""), table.names)
    named = answered or next(iter(named_patients(table)), None)
    patient = named or table.names[0]
    sample = PatientSample(table, table[patient])
    names = [name for name in table.names[:_WIDEST] if name != patient and table.samples[name]]
    timed = [name for name in names if table.holds_dates(name) or table.holds_numbers(name)]
    linked = _linked_pairs(sample, names)

    def is_time(name: str) -> bool:
        return name in timed and not headings.names_stage(name) and not headings.end_in(name)

    def runs_forward(pair: tuple[str, str]) -> bool:
        return all(map(is_time, pair)) and (sample.times(pair[1]) > sample.times(pair[0])).mean() > 0.9

    def holds_states(pair: tuple[str, str]) -> bool:
        few = all(sample.has_few_values(name, MAX_STATES) and not table.holds_dates(name) for name in pair)
        return few and not set(pair) & set(times or ())

    by_name = [*_named_pairs(names, _STARTS, _STOPS), *_named_pairs(names, FROM_WORDS, TO_WORDS)]
    # A visit list that gives each visit's previous date has none for the first visit.
    pairs = [pair for pair in (*by_name, *linked) if len(sample.rows) and filled(sample.column(pair[0])).mean() > 0.9]
    plain = sorted(pairs, key=lambda pair: headings.AGE(pair[0]))
    times = next(filter(runs_forward, plain), None)
    stages_first = sorted(
        pairs, key=lambda pair: (not headings.names_stage(pair[0]), pair not in by_name, pair not in linked)
    )
    states = next(filter(holds_states, stages_first), None)
    return StayColumns(patient if named or times in linked else None, times, states)


def _named_pairs(names: list[str], first: frozenset[str], second: frozenset[str]) -> Iterable[tuple[str, str]]:
    """Headings that differ only as “Start date” and “End date” do."""
    for one, other in permutations(names, 2):
        ours, theirs = set(words(one)), set(words(other))
        if (ours - theirs) & first and (theirs - ours) & second and ours - first <= theirs:
            yield one, other


def _linked_pairs(sample: PatientSample, names: list[str]) -> list[tuple[str, str]]:
    """The pairs of columns in which each of a patient's rows starts with the value that the one before stopped at."""
    if sample.seen_twice < ENOUGH:
        return []
    later = np.flatnonzero(sample.follows)
    cells = {name: np.array(list(map(hash, sample.column(name).values()))) for name in names}

    def linked(start: str, stop: str) -> bool:
        again = cells[start][later] == cells[stop][later - 1]
        return bool(again.mean() > 0.9 and (cells[start] != cells[stop])[later[again] - 1].any())

    return [pair for pair in permutations(names, 2) if linked(*pair)]


def one_row_per_stay(table: ColumnTable, head: ColumnTable, decisions: Decisions) -> VisitLayout:
    """Each start and each stop is a visit. `head` is the table's first rows, from which the columns are guessed."""
    guessed, progress = _guess_columns(head, decisions), decisions.progress
    guesses = (guessed.patient, *(guessed.times or (None, None)), *(guessed.states or (None, None)))
    roles = {key: guess or list[str]() for key, guess in zip(("patient", *STAY_KEYS), guesses, strict=True)}
    patient, start, stop, source, target = main = choose_columns(roles, table.names, decisions)
    _check_order(table, start, stop, decisions)
    stay = _same(table[patient].codes, table[start].codes, table[stop].codes)
    spare = [name for name in table.names if name not in main]
    status = _choose_status(table, spare, stay, decisions)

    times = stacked([table[start], table[stop]], progress)
    states = stacked([table[source], table[target]], progress)
    rows = np.arange(len(stay))
    if status:
        moved = _moved(table, status, stay, decisions)
        states.codes[1::2] = np.where(moved, states.codes[1::2], states.codes[::2])
        rows = np.lexsort((~moved, stay))
        rows = np.sort(rows[np.diff(stay[rows], prepend=-1) != 0])
    # The visit that stops one stay starts the next, whose row has the risk factors that hold from then on.
    visit = _same(np.repeat(table[patient].codes, 2), times.codes, states.codes)
    stops = 2 * rows + 1
    kept = np.sort(np.concatenate([2 * rows, stops[~np.isin(visit[stops], visit[2 * rows])]]))

    visits = ColumnTable({}, {}, table.file_rows[kept // 2])
    time = add_column(visits, f"{start} / {stop}", table.samples[stop], lambda: times, kept)
    state = add_column(visits, f"{source} / {target}", table.samples[source], lambda: states, kept)
    # mstate numbers the possible moves in a column of their own, which says nothing about the patient.
    derived = [name for name in spare if status and name != status and _varies_within(table[name], stay)]
    visits.set_aside = dict.fromkeys(derived, "") | ({status: "whether the move happened"} if status else {})
    for name in (patient, *spare):
        if name != status and name not in derived:
            add_column(visits, name, table.samples[name], partial(table.__getitem__, name), kept // 2)
    return VisitLayout(visits, patient, time, state, RowsAre.STAYS)


def _varies_within(column: TextColumn, stay: Ints) -> bool:
    return bool(_same(stay, column.codes).max() > 1.1 * stay.max())


def _same(*columns: Ints) -> Ints:
    """One number for the rows that agree in every column."""
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for codes in columns:
        key = np.unique(key * (int(codes.max()) + 1) + codes, return_inverse=True)[1]
    return key


def _check_order(table: ColumnTable, start: str, stop: str, decisions: Decisions) -> None:
    """Sorted as visits, a stay that stops before it starts would silently run backwards."""
    times = stacked([table[start], table[stop]], decisions.progress)
    values = rough_times(times, table.holds_dates(stop), decisions.answers.get("date_order", ""))
    if len(wrong := np.flatnonzero(values[1::2] < values[::2])):
        row = int(wrong[0])
        message = (
            f"Row {table.file_rows[row]}: the stay stops at {quoted(table[stop][row])}, before it starts at "
            f"{quoted(table[start][row])}. Correct one of the two in the file."
        )
        raise Refusal.of("stop_before_start", message, "file")


def _ones(column: TextColumn) -> Bools:
    return np.array([says_yes(text) for text in column.levels])[column.codes]


def _choose_status(table: ColumnTable, spare: list[str], stay: Ints, decisions: Decisions) -> str:
    """Where each stay has a row for every move that it might end in, the status is 1 in one of them at most."""
    flags = [name for name in spare if table.samples[name] and all_yes_or_no(table.samples[name])]
    several = np.bincount(stay) > 1

    def picks_one(name: str) -> bool:
        ones = np.bincount(stay, _ones(table[name]))[several]
        return bool((ones == 1).any() and (ones > 1).mean() < 0.05)

    named = [name for name in flags if headings.is_bare_status(name)]
    guess = next(iter(named or filter(picks_one, flags)), None)
    return decisions.column("moved", "Says whether the move happened", guess, flags) if flags else ""


def _moved(table: ColumnTable, status: str, stay: Ints, decisions: Decisions) -> Bools:
    column = rewritten(table[status], label_key, decisions.progress)
    moved = _ones(column)
    unclear = np.array([not all_yes_or_no([text]) for text in column.levels])[column.codes]
    for wrong, fault in (
        (unclear, "is neither 0 nor 1"),
        (moved & (np.bincount(stay, moved)[stay] > 1), "marks more than one move for this stay"),
    ):
        if wrong.any():
            message = (
                f"Row {table.file_rows[np.argmax(wrong)]}: {quoted(status)} {fault}. Give 1 to the move that ended "
                "the stay, and 0 to the others."
            )
            raise Refusal.of("bad_stay_status", message, "file")
    return moved
