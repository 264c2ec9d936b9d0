"""What the headings of a list of counts say about each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice

from core.files.reading.contract import Sheet
from core.files.reading.counts.entries import cell_at
from core.files.reading.counts.words import GAP_WORDS, is_numeric, is_total, parse_move, title_gaps
from core.files.reading.remembering import remembered
from core.files.reading.spelling import state_key, words
from core.files.reading.units import OTHER_UNITS, UNITS, unit_in
from core.model.language.text import word_forms

SEARCHED_ROWS = 60  # for the headings
SAMPLED_ROWS = 400
WIDEST = 2000  # columns: 30 states have 900 moves


class CountRole(StrEnum):
    """The values are the keys of the answers."""

    FROM = "from"
    TO = "to"
    COUNT = "count"
    GAP = "gap_column"


FROM_WORDS = word_forms(
    "from start starting initial baseline base before first origin source previous prev prior pre old begin entry "
    "index fromstate statefrom de du depuis départ début avant initiale origine von vor vorher anfang ausgang "
    "ausgangsstadium ausgangszustand beginn desde inicial inicio origen antes basal da iniziale partenza prima "
    "basale origem van från fra z od из от başlangıç 从 起始状态 初始状态 基线"
)
TO_WORDS = word_forms(
    "to end ending final last after second destination dest target next post new follow followup fu repeat later "
    "outcome exit tostate stateto à vers arrivée fin après finale suivi nach zu bis nachher ende ziel endstadium "
    "endzustand folgestadium hasta hacia destino después al arrivo dopo destinazione para até depois naar eind till "
    "til do в до bitiş 到 结束状态 终止状态 随访"
)
_STATE_WORDS = word_forms(
    "s state states stage status fibrosis histology grade biopsy bx visit état stade zustand stadium estado estadio "
    "etapa stato stadio estágio toestand stan состояние стадия"
)
_COUNT_WORDS = word_forms(
    "count counts n number num no nr nb freq frequency frequencies patients people persons subjects cases pairs "
    "observed transitions individuals participants pts events nij sayı nombre effectif effectifs fréquence "
    "personnes cas anzahl zahl "
    "häufigkeit patienten personen fälle número recuento conteo cantidad frecuencia pacientes personas casos "
    "conteggio frequenza pazienti contagem frequência quantidade aantal antal antall liczba число количество 人数 例数"
)
_SMALL_WORDS = word_forms("of the at in up s d de des di del der en am im observations")
CAPTION_WORDS = _STATE_WORDS | _SMALL_WORDS | word_forms("liver one score metavir")
_ID_WORDS = word_forms("id ids identifier patient subject participant case record mrn ptnum pid paciente paziente row")
_OTHER_WORDS = word_forms("age date datum fecha data birth bmi alter edad età percent pct proportion rate expected")
_NOT_COUNTS = word_forms("risk platelet platelets cell cells portal tracts hospital biopsies denominator")
_PLAIN_GAP = GAP_WORDS | _SMALL_WORDS | OTHER_UNITS | frozenset(UNITS) | FROM_WORDS | TO_WORDS
_PLAIN_GAP |= word_forms(
    "biopsy biopsies bx visit visits since length mean median observation inter entre zwischen 1 2"
)
_SERIAL = word_forms("no nr num number número n")
_PAIRS = (("1", "2"), ("0", "1"), ("i", "j"), ("a", "b"))


@dataclass(frozen=True)
class CountHeadings:
    """`row` is the row of headings, or the row before the data if there is none. Names are made distinct."""

    row: int
    names: tuple[str, ...]
    sample: Sequence[Sequence[str]]

    def values(self, column: int) -> list[str]:
        return [value for row in self.sample if (value := cell_at(row, column))]

    def numeric(self, column: int) -> bool:
        values = self.values(column)
        return 2 * sum(map(is_numeric, values)) > len(values)

    def best(self, role: CountRole) -> list[int]:
        """The columns whose names suit the role best."""
        scores = {
            column: score
            for column, name in enumerate(self.names)
            if (score := _score(name, role))
            and not (role is CountRole.COUNT and score < 4 and self.is_identifier(column))
            and not (role is CountRole.COUNT and score < 3 and self.names_patients())
            and (score > 1 or self.values(column))
        }
        if not scores and role in (CountRole.FROM, CountRole.TO):
            return _numbered_pair(self.names)[1 if role is CountRole.TO else 0 :][:1] or self._bare_state(role)
        return [column for column, score in scores.items() if score == max(scores.values())]

    def _bare_state(self, role: CountRole) -> list[int]:
        """The “state” or “current state” that goes with a “previous state” or a “next state”.

        With no counts, the same headings may belong to a list of visits that repeats each patient's baseline.
        """
        other = CountRole.TO if role is CountRole.FROM else CountRole.FROM
        if not any(_score(name, other) for name in self.names) or self.names_patients():
            return []
        named = ((column, set(words(name))) for column, name in enumerate(self.names))
        return [column for column, parts in named if parts and parts <= _STATE_WORDS - {"visit"} | {"current"}]

    def is_identifier(self, column: int) -> bool:
        parts, values = words(self.names[column]), self.values(column)
        if _ID_WORDS.intersection(parts):
            return True
        if len(values) < 5 or not all(value.isdecimal() and len(value) < 16 for value in values):
            return False
        numbers = list(map(int, values))
        if numbers == list(range(1, len(values) + 1)):
            return True
        # Counts that were all different, and ever larger or never small, would be a marvel.
        distinct = len(set(numbers)) == len(numbers) > 8 and not _SERIAL.isdisjoint(parts)
        return distinct and (numbers == sorted(numbers) or min(numbers) >= 100_000)

    def names_patients(self) -> bool:
        return bool(self.patient_columns())

    def patient_columns(self) -> list[int]:
        """Those that tell one patient from another."""
        return [
            column
            for column, name in enumerate(self.names)
            if re.search(r"(?i)id|pat|subj|mrn|\b(no|nr|number)\b", name)
            and _score(name, CountRole.COUNT) < 4
            and self.is_identifier(column)
            and 8 * len(set(values := self.values(column))) > len(values)  # unlike “Patient group”
        ]

    def moves(self) -> dict[int, tuple[str, str]]:
        """The columns named as moves, such as `(1,2)`."""
        moves = {
            column: move
            for column, name in enumerate(self.names)
            if (move := parse_move(name)) and not _score(name, CountRole.GAP)
        }
        sources, targets = ({state_key(move[side]) for move in moves.values()} for side in (0, 1))
        if len(moves) < 2 or not sources & targets:
            return {}
        # “Study_name” has the shape of a move, but neither of its halves is a state anywhere else.
        keys = [state_key(label) for move in moves.values() for label in move]
        moves = {column: move for column, move in moves.items() if any(keys.count(state_key(s)) > 1 for s in move)}
        for column, name in enumerate(self.names):
            if column not in moves and (move := _split_at_state(name, sources | targets)):
                moves[column] = move
        return moves

    def move_column(self) -> int | None:
        """The column whose cells are moves."""
        for column, name in enumerate(self.names):
            named = {"transition", "transitions", "move", "ubergang", "transicion", "transizione"} & set(words(name))
            first = cell_at(self.sample[0], column) if self.sample else ""
            if named or (
                re.search(r"\w ?(->|→) ?\w", first) and not parse_move(name) and not parse_move(self.names[0])
            ):
                values = self.values(column)
                if 2 * sum(parse_move(value) is not None for value in values) > len(values):
                    return column
        return None

    def state_columns(self, source: int) -> list[int]:
        """The columns to the right of `source`, if they are named after the states in it."""
        states = set(map(state_key, self.values(source)))
        columns = range(source + 1, len(self.names))
        shared = sum(state_key(self.names[column]) in states for column in columns)
        return [column for column in columns if self.values(column) and self.numeric(column)] if shared else []

    def gap_columns(self) -> list[int]:
        """The columns named after a gap, such as `2 years`."""
        return [
            column
            for column, name in enumerate(self.names)
            if len(title_gaps(name)) == 1 and not _STATE_WORDS.intersection(words(name))
        ]

    def is_laid_out(self) -> bool:
        """Whether the names alone show a list of counts."""
        if self.moves() or self.move_column() is not None:
            return True
        sources = self.best(CountRole.FROM)
        if not sources:
            return False
        return bool(
            set(self.best(CountRole.TO)) - set(sources) or (self.best(CountRole.GAP) and self.state_columns(sources[0]))
        )


def find_headings(sheet: Sheet) -> CountHeadings | None:
    """The first row that names the columns of a list of counts."""
    for row in sorted(_filled_rows(sheet), key=lambda row: is_comment(sheet.rows[row])):
        if sum(map(bool, sheet.rows[row])) > 1 and (headings := _headings(sheet, row)).is_laid_out():
            return headings
    return None


def plain_headings(sheet: Sheet) -> CountHeadings | None:
    """For a table whose headings are unknown or missing: the first row that is as full as any."""
    filled = {row: sum(map(bool, sheet.rows[row])) for row in _filled_rows(sheet)}
    if max(filled.values(), default=0) < 3 or not any(is_numeric(cell) for row in filled for cell in sheet.rows[row]):
        return None
    row = max(filled, key=filled.__getitem__)
    for top in (row, row - 1):  # a column of row numbers may have no heading
        if filled.get(top, 0) >= filled[row] - 1 and not any(map(is_numeric, sheet.rows[top])):
            return _headings(sheet, top)
    names = tuple(f"Column {column + 1}" for column in range(min(len(sheet.rows[row]), WIDEST)))
    return CountHeadings(row - 1, names, _sample(sheet, row))


def is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith(("# ", "##")) and not cells[0].startswith("# of") and any(map(str.isalpha, cells[0]))


def names_unknown_unit(name: str) -> bool:
    return bool(OTHER_UNITS.intersection(words(name)))


def is_plainly_gap(name: str) -> bool:
    """Unlike “Diabetes duration”, whose time is not the one between the visits."""
    parts = set(words(name))
    return parts <= _PLAIN_GAP or bool(parts & {"interval", "gap", "between", "apart", "follow", "fu"})


@remembered
def names_people(name: str) -> bool:
    """Whether a heading is just “n”, “No. of patients” or the like."""
    parts = set(words(name)) - _SMALL_WORDS
    return bool(parts) and parts <= _COUNT_WORDS and parts != {"no"}


def is_measurement(name: str) -> bool:
    """“Fat >5%” is a state, and “n (%)” a count."""
    return bool(re.search(r"(?<![\d ]) *%|^ *%", name.replace("n (%)", "")) or _OTHER_WORDS.intersection(words(name)))


def _split_at_state(name: str, states: set[str]) -> tuple[str, str] | None:
    """A move such as “NASH-Liver death”, which can be told only from the states in the other headings."""
    for mark in re.finditer(r" ?[-–] ?| ", name[:200]):
        source, target = name[: mark.start()], name[mark.end() :]
        known = state_key(target) in states or (mark[0] != " " and not is_total(target) and not is_measurement(target))
        if state_key(source) in states and target and known and not title_gaps(name):
            return source, target
    return None


def _filled_rows(sheet: Sheet) -> list[int]:
    return list(islice((row for row, cells in enumerate(sheet.rows) if any(cells)), SEARCHED_ROWS))


def _sample(sheet: Sheet, start: int) -> list[list[str]]:
    return [row for row in sheet.rows[start : start + SAMPLED_ROWS] if len(row) - row.count("") > 1]


def _headings(sheet: Sheet, row: int) -> CountHeadings:
    names: dict[str, None] = {}
    above = sheet.rows[row - 1] if row and sum(map(bool, sheet.rows[row - 1])) > 1 else []
    for column, cell in enumerate(sheet.rows[row][:WIDEST]):
        # A heading merged over two rows has its text in the upper one.
        name = " ".join((cell or cell_at(above, column)).split()) or f"Column {column + 1}"
        names[f"{name} [{column + 1}]" if name in names else name] = None
    return CountHeadings(row, tuple(names), _sample(sheet, row + 1))


@remembered
def _score(name: str, role: CountRole) -> int:
    """0 if a heading cannot have the role; more, the more plainly it names it."""
    parts = set(words(re.sub(r" \[\d+\]$", "", name)))
    if not parts or is_measurement(name.replace("(%)", "")) or is_numeric(name):
        return 0
    about_state = bool(parts & _STATE_WORDS - {"biopsy", "bx", "visit", "s"})
    timed = not about_state and bool(parts & GAP_WORDS or unit_in(name))
    if role is CountRole.GAP:
        return _gap_score(name, parts) if timed else 0
    if role is CountRole.COUNT:
        return _count_score(name, parts, timed)
    return 0 if timed else _state_score(parts, role, about_state)


def _gap_score(name: str, parts: set[str]) -> int:
    if title_gaps(name):  # “2 years” heads the counts at that gap
        return 0
    signs = (bool(parts & GAP_WORDS), parts <= GAP_WORDS | _SMALL_WORDS | UNITS.keys())
    return (3 if is_plainly_gap(name) else 1) + signs.count(True)


def _count_score(name: str, parts: set[str], timed: bool) -> int:
    if parts & _COUNT_WORDS and not timed and not parts & (_ID_WORDS - {"patient"} | _NOT_COUNTS):
        plain = parts <= _COUNT_WORDS | _SMALL_WORDS | {"patient", "transition"}
        if parts & {"count", "counts"} and not is_total(name):
            return 4 if plain else 2
        return 3 if plain else 1
    return 1 if is_total(name) and len(parts) == 1 else 0


def _state_score(parts: set[str], role: CountRole, about_state: bool) -> int:
    own, other = (FROM_WORDS, TO_WORDS) if role is CountRole.FROM else (TO_WORDS, FROM_WORDS)
    if len(parts) > 1:
        parts = parts - _SMALL_WORDS
    if not parts & own or parts & (other | _COUNT_WORDS):
        return 0
    if parts <= own | _STATE_WORDS:
        return 4 if parts & {"from", "to"} else 3
    return 1 if about_state else 0


def _numbered_pair(names: Sequence[str]) -> list[int]:
    """Two columns such as `stage 1` and `stage 2`, or `i` and `j`, when no third goes with them."""
    stems: dict[tuple[str, ...], dict[str, int]] = {}
    for column, name in enumerate(names):
        *stem, last = words(name) or [""]
        if _STATE_WORDS.issuperset(stem) and (stem or last in ("i", "j")):
            stems.setdefault(tuple(stem), {})[last] = column
    for ends in stems.values():
        for pair in _PAIRS:
            if set(ends) == set(pair):
                return [ends[end] for end in pair]
    return []
