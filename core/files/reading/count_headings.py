"""What the headings of a list of counts say about each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice

from core.files.reading.contract import Sheet
from core.files.reading.count_entries import cell_at
from core.files.reading.count_words import (
    GAP_WORDS,
    UNITS,
    is_numeric,
    is_total,
    label_key,
    parse_move,
    title_gaps,
    unit_in,
    word_set,
    words,
)

SEARCHED_ROWS = 60  # for the headings
SAMPLED_ROWS = 400
WIDEST = 2000  # columns: 30 states have 900 moves


class Role(StrEnum):
    """The values are the keys of the answers."""

    FROM = "from"
    TO = "to"
    COUNT = "count"
    GAP = "gap_column"


FROM_WORDS = word_set(
    "from start starting initial baseline base before first origin source previous prev prior pre old begin entry "
    "index fromstate statefrom de du depuis départ début avant initiale origine von vor vorher anfang ausgang "
    "ausgangsstadium ausgangszustand beginn desde inicial inicio origen antes basal da iniziale partenza prima "
    "basale origem van från fra z od из от 从"
)
TO_WORDS = word_set(
    "to end ending final last after second destination dest target next post new follow followup fu repeat later "
    "outcome exit tostate stateto à vers arrivée fin après finale suivi nach zu bis nachher ende ziel endstadium "
    "endzustand folgestadium hasta hacia destino después al arrivo dopo destinazione para até depois naar eind till "
    "til do в до 到"
)
_STATE_WORDS = word_set(
    "state states stage status fibrosis histology grade biopsy visit état stade zustand stadium estado estadio etapa "
    "stato stadio estágio toestand stan состояние стадия"
)
_COUNT_WORDS = word_set(
    "count counts n number num no nr nb freq frequency frequencies patients people persons subjects cases pairs "
    "observed transitions individuals participants nij nombre effectif effectifs fréquence personnes cas anzahl zahl "
    "häufigkeit patienten personen fälle número recuento conteo cantidad frecuencia pacientes personas casos "
    "conteggio frequenza pazienti contagem frequência quantidade aantal antal antall liczba число количество 人数 例数"
)
_SMALL_WORDS = word_set("of the at in up s d de des di del der en am im observations")
_ID_WORDS = word_set("id ids identifier patient subject participant case record mrn ptnum pid paciente paziente row")
_OTHER_WORDS = word_set("age date datum fecha data birth bmi alter edad età percent pct proportion rate expected")
_UNKNOWN_UNITS = word_set("hour hours hrs minutes quarter quarters decades cycles trimestres quartale stunden heures")
_PAIRS = (("1", "2"), ("0", "1"), ("i", "j"), ("a", "b"))


@dataclass(frozen=True)
class Headings:
    """`row` is the row of headings, or the row before the data if there is none. Names are made distinct."""

    row: int
    names: tuple[str, ...]
    sample: Sequence[Sequence[str]]

    def values(self, column: int) -> list[str]:
        return [value for row in self.sample if (value := cell_at(row, column))]

    def numeric(self, column: int) -> bool:
        values = self.values(column)
        return 2 * sum(map(is_numeric, values)) > len(values)

    def best(self, role: Role) -> list[int]:
        """The columns whose names suit the role best."""
        scores = {
            column: score
            for column, name in enumerate(self.names)
            if (score := _score(name, role))
            and not (role is Role.COUNT and score < 4 and self.is_identifier(column))
            and (score > 1 or self.values(column))
        }
        if not scores and role in (Role.FROM, Role.TO):
            return _numbered_pair(self.names)[role is Role.TO :][:1]
        return [column for column, score in scores.items() if score == max(scores.values())]

    def is_identifier(self, column: int) -> bool:
        if _ID_WORDS.intersection(words(self.names[column])):
            return True
        values = self.values(column)
        return len(values) > 4 and values == [str(number) for number in range(1, len(values) + 1)]

    def moves(self) -> dict[int, tuple[str, str]]:
        """The columns named as moves, such as `(1,2)`."""
        moves = {
            column: move
            for column, name in enumerate(self.names)
            if (move := parse_move(name)) and not _score(name, Role.GAP)
        }
        sources, targets = ({label_key(move[side]) for move in moves.values()} for side in (0, 1))
        if len(moves) < 2 or not sources & targets:
            return {}
        # “Study_name” has the shape of a move, but neither of its halves is a state anywhere else.
        keys = [label_key(label) for move in moves.values() for label in move]
        return {column: move for column, move in moves.items() if any(keys.count(label_key(s)) > 1 for s in move)}

    def move_column(self) -> int | None:
        """The column whose cells are moves."""
        for column, name in enumerate(self.names):
            if {"transition", "transitions", "move", "ubergang", "transicion", "transizione"} & set(words(name)):
                values = self.values(column)
                if 2 * sum(parse_move(value) is not None for value in values) > len(values):
                    return column
        return None

    def state_columns(self, source: int) -> list[int]:
        """The columns to the right of `source`, if they are named after the states in it."""
        states = set(map(label_key, self.values(source)))
        columns = range(source + 1, len(self.names))
        shared = sum(label_key(self.names[column]) in states for column in columns)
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
        sources = self.best(Role.FROM)
        if not sources:
            return False
        return bool(set(self.best(Role.TO)) - set(sources) or (self.best(Role.GAP) and self.state_columns(sources[0])))


def find_headings(sheet: Sheet) -> Headings | None:
    """The first row that names the columns of a list of counts."""
    for row in _filled_rows(sheet):
        if sum(map(bool, sheet.rows[row])) > 1 and (headings := _headings(sheet, row)).is_laid_out():
            return headings
    return None


def plain_headings(sheet: Sheet) -> Headings | None:
    """For a table whose headings are unknown or missing: the first row that is as full as any."""
    filled = {row: sum(map(bool, sheet.rows[row])) for row in _filled_rows(sheet)}
    if max(filled.values(), default=0) < 3 or not any(is_numeric(cell) for row in filled for cell in sheet.rows[row]):
        return None
    row = max(filled, key=filled.__getitem__)
    if not any(map(is_numeric, sheet.rows[row])):
        return _headings(sheet, row)
    names = tuple(f"Column {column + 1}" for column in range(min(len(sheet.rows[row]), WIDEST)))
    return Headings(row - 1, names, _sample(sheet, row))


def names_unknown_unit(name: str) -> bool:
    return bool(_UNKNOWN_UNITS.intersection(words(name)))


def is_measurement(name: str) -> bool:
    return "%" in name or bool(_OTHER_WORDS.intersection(words(name)))


def _filled_rows(sheet: Sheet) -> list[int]:
    return list(islice((row for row, cells in enumerate(sheet.rows) if any(cells)), SEARCHED_ROWS))


def _sample(sheet: Sheet, start: int) -> list[list[str]]:
    return [row for row in sheet.rows[start : start + SAMPLED_ROWS] if len(row) - row.count("") > 1]


def _headings(sheet: Sheet, row: int) -> Headings:
    names: dict[str, None] = {}
    above = sheet.rows[row - 1] if row and sum(map(bool, sheet.rows[row - 1])) > 1 else []
    for column, cell in enumerate(sheet.rows[row][:WIDEST]):
        # A heading merged over two rows has its text in the upper one.
        name = " ".join((cell or cell_at(above, column)).split()) or f"Column {column + 1}"
        names[f"{name} [{column + 1}]" if name in names else name] = None
    return Headings(row, tuple(names), _sample(sheet, row + 1))


def _score(name: str, role: Role) -> int:
    """0 if a heading cannot have the role; more, the more plainly it names it."""
    found = set(words(re.sub(r" \[\d+\]$", "", name)))
    if not found or is_measurement(name.replace("(%)", "")) or is_numeric(name):
        return 0
    about_state = bool(found & _STATE_WORDS - {"biopsy", "visit"})
    timed = not about_state and bool(found & GAP_WORDS or unit_in(name))
    if role is Role.GAP:
        if not timed or title_gaps(name):
            return 0
        return 1 + bool(found & GAP_WORDS) + (found <= GAP_WORDS | _SMALL_WORDS | UNITS.keys())
    if role is Role.COUNT:
        if found & _COUNT_WORDS and not timed and not found & _ID_WORDS - {"patient"}:
            plain = found <= _COUNT_WORDS | _SMALL_WORDS
            return 4 if found & {"count", "counts"} and not is_total(name) else 3 if plain else 1
        return int(is_total(name) and len(found) == 1)
    own, other = (FROM_WORDS, TO_WORDS) if role is Role.FROM else (TO_WORDS, FROM_WORDS)
    if len(found) > 1:
        found -= _SMALL_WORDS
    if timed or not found & own or found & (other | _COUNT_WORDS):
        return 0
    return 3 if found <= own | _STATE_WORDS else int(about_state)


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
