"""Entries added up into count tables, with their groups, repeats and totals."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple, TypeVar

from core.files.reading.contract import HOW_TO_CALCULATE, UNCALCULATED
from core.files.reading.counts.entries import CountEntry, report_at
from core.files.reading.counts.numbers import bare_count, plain_number
from core.files.reading.counts.words import WrittenGap, is_total, is_unknown
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import bare_label, state_key
from core.model.basics import MAX_COUNT
from core.model.count_gaps import gap_years
from core.model.data import CountTable
from core.model.findings import Severity
from core.model.language.numbers import BadNumber, Unit, number_text, parse_count, parse_number
from core.model.language.phrases import counted, quoted, quotes
from core.model.states import Arrow

T = TypeVar("T")


class GapLength(NamedTuple):
    """A gap as it is kept. `key` is the same for 12 months and 1 year."""

    key: float | str
    text: str
    unit: Unit
    fault: str = ""


@dataclass(slots=True)
class TalliedCell:
    first: CountEntry
    people: int = 0
    fault: str = ""  # the text of a count that is not one


def _prefix(label: str) -> str:
    return re.split(r"\d", bare_label(label), maxsplit=1)[0]


def _shared_prefix(alike: dict[str, list[str]], times: Counter[str]) -> str | None:
    """If a file writes both F1 and 1, one form must serve for every number, or the stages would sort apart."""
    numbered = [spellings for key, spellings in alike.items() if key.isdecimal()]
    if all(len({_prefix(label).casefold().strip() for label in spellings}) == 1 for spellings in numbered):
        return None
    prefixes: Counter[str] = Counter()
    for spellings in numbered:
        for label in spellings:
            prefixes[_prefix(label)] += times[label]
    return max(prefixes, key=lambda prefix: (prefix.upper() != "X", bool(prefix), prefixes[prefix]))


class Tally:
    """`unit` is the user's answer, if any, which overrides the headings."""

    def __init__(self, entries: Sequence[CountEntry], unit: Unit | None, decimal: str, decisions: Decisions) -> None:
        self.entries, self.unit, self.decimal, self.decisions = entries, unit, decimal, decisions
        self.groups: Sequence[str] = ()
        self.summed: Sequence[str] = ()
        self.tables: dict[tuple[float | str, tuple[str, ...]], tuple[GapLength, dict[Arrow, TalliedCell]]] = {}
        self.repeats: list[tuple[CountEntry, CountEntry]] = []
        self._length = cache(self._measure)
        self._people = cache(self._parse)
        written = (
            label
            for entry in self.watched("Listing the states")
            if not entry.is_total
            for label in (entry.source, entry.target)
        )
        self.spelling = self._spellings(label for label in written if label and not is_unknown(label))

    def length(self, entry: CountEntry) -> GapLength | None:
        return entry.gap and self._length(entry.gap, self.unit or entry.block.unit or Unit.YEARS)

    def key(self, entry: CountEntry) -> tuple[object, ...]:
        """Gap, from and to, alike however they are spelt, with None for what a total sums over."""
        length = self.length(entry)
        source, target = entry.source, entry.target
        return length and length.key, source and state_key(source), target and state_key(target)

    def add_up(self, groups: Sequence[str], summed: Sequence[str]) -> None:
        """One table per gap and level of `groups`. In the columns `summed`, a level such as “All” marks totals."""
        self.groups, self.summed = groups, summed
        levels = {
            name: self._spellings(entry.extra(name) for entry in self.watched("Listing the groups")) for name in groups
        }
        unknown = []
        for entry in self.watched("Adding up the counts"):
            length = self.length(entry)
            if length is None or entry.source is None or entry.target is None or self._sums_groups(entry):
                continue
            people, fault = self._people(entry.number)
            if fault:
                report_at(entry, "bad_count", fault, self.decisions)
            if entry.source not in self.spelling or entry.target not in self.spelling:
                if people:
                    unknown.append(entry)
                continue
            group = tuple([spelt[entry.extra(name)] for name, spelt in levels.items()])
            if (length.key, group) not in self.tables and length.fault:
                report_at(entry, "bad_gap", length.fault, self.decisions)
            cells = self.tables.setdefault((length.key, group), (length, {}))[1]
            move = self.spelling[entry.source], self.spelling[entry.target]
            if entry.number:
                self._add_to(cells.setdefault(move, TalliedCell(entry)), entry)
        if unknown:
            people = sum(self._people(entry.number)[0] for entry in unknown)
            text = f"a state is unknown in {counted(people, 'pair')} of visits, from this row on. They are left out."
            report_at(unknown[0], "unknown_states", text, self.decisions, Severity.WARNING)

    def _add_to(self, cell: TalliedCell, entry: CountEntry) -> None:
        people, fault = self._people(entry.number)
        if cell.people and people:
            self.repeats.append((cell.first, entry))
        elif people:
            cell.first = entry
        if cell.people <= MAX_COUNT < cell.people + people:
            text = f"with {quoted(entry.number)}, repeated rows are over the limit of {MAX_COUNT:,} in one count."
            report_at(entry, "bad_count", f"{text} Check the numbers.", self.decisions)
        cell.people += people
        if fault:
            cell.fault = plain_number(entry.number, self.decimal)

    def count_tables(self) -> tuple[CountTable, ...]:
        return tuple(
            CountTable(
                length.text,
                length.unit,
                {move: cell.fault or str(cell.people) for move, cell in cells.items()},
                dict(zip(self.groups, group, strict=True)),
            )
            for (_, group), (length, cells) in self._watched(self.tables.items(), "Making the tables")
            if cells
        )

    def cells(self) -> Iterator[tuple[Arrow, TalliedCell]]:
        return (
            item for _, cells in self._watched(self.tables.values(), "Checking the tables") for item in cells.items()
        )

    def check_totals(self) -> None:
        """A total may sum all the counts that fit its labels, or just those since the total before it."""
        sums: dict[tuple[bool, ...], Counter[tuple[object, ...]]] = {}
        running: dict[object, int] = defaultdict(int)
        checked = 0
        if not any(entry.is_total or self._sums_groups(entry) for entry in self.watched("Checking the totals")):
            return
        for entry in self.watched("Checking the totals"):
            people, fault = self._people(entry.number)
            if not entry.is_total and not self._sums_groups(entry):
                running[entry.block] += people
                continue
            scope = self._scope(entry)
            shape = tuple(part is not None for part in scope)
            if shape not in sums:
                sums[shape] = self._sums(shape)
            expected = sums[shape][scope]
            subtotal = running.pop(entry.block, None) if entry.target is None and entry.cells else None
            if not fault and people in (expected, subtotal):
                checked += 1
            else:
                self._report_wrong_total(entry, expected)
        if checked:
            text = f"{counted(checked, 'total')} found to agree with the counts, and not counted again."
            self.decisions.report("totals", text, Severity.NOTE)

    def _report_wrong_total(self, entry: CountEntry, expected: int) -> None:
        people, fault = self._people(entry.number)
        if entry.unlabelled and (people or fault):
            missing = "gap" if entry.gap is None and not entry.block.is_total else "state"
            text = f"the count {quoted(entry.number)} has no {missing}, and is not the total of other counts."
            report_at(entry, "missing_label", f"{text} Fill in its {missing}, or remove it.", self.decisions)
        elif not fault and not entry.unlabelled:
            text = f"the total {quoted(entry.number)} differs from the sum of its counts, {expected:,}."
            report_at(
                entry, "wrong_total", f"{text} The counts are used: check them.", self.decisions, Severity.WARNING
            )

    def _scope(self, entry: CountEntry) -> tuple[object, ...]:
        if entry.block.is_total:
            return None, *self.key(entry), *[None] * len(self.groups)
        levels = (entry.extra(name) for name in self.groups)
        groups = [state_key(level) if level and not is_total(level) else None for level in levels]
        in_titles = any(is_total(entry.block.titles.get(name, "")) for name in self.groups)
        return None if in_titles else entry.block, *self.key(entry), *groups

    def _sums(self, shape: tuple[bool, ...]) -> Counter[tuple[object, ...]]:
        sums: Counter[tuple[object, ...]] = Counter()
        for entry in self.watched("Checking the totals"):
            if not entry.is_total and not self._sums_groups(entry):
                scope = tuple(part if kept else None for part, kept in zip(self._scope(entry), shape, strict=True))
                sums[scope] += self._people(entry.number)[0]
        return sums

    def _sums_groups(self, entry: CountEntry) -> bool:
        return bool(self.summed) and any(is_total(entry.extra(name)) for name in self.summed)

    def watched(self, task: str) -> Iterator[CountEntry]:
        return self._watched(self.entries, task)

    def _watched(self, items: Collection[T], task: str) -> Iterator[T]:
        unseen = iter(items)
        for start in range(0, len(items), 5000):
            self.decisions.progress(task, start / len(items))
            yield from islice(unseen, 5000)

    def _spellings(self, labels: Iterable[str]) -> dict[str, str]:
        """Each label's commonest spelling, in order of first appearance."""
        times = Counter(labels)
        alike = defaultdict(list)
        for label in times:
            alike[state_key(label)].append(label)
        spelling: dict[str, str] = {}
        prefix = _shared_prefix(alike, times)
        for key, spellings in alike.items():
            usual = bare_label(max(spellings, key=times.__getitem__))
            if key.isdecimal():
                usual = (_prefix(usual) if prefix is None else prefix) + key
            spelling |= dict.fromkeys(spellings, usual)
            if sum("=" not in label for label in spellings) > 1:
                self.decisions.report(
                    "labels_merged", f"{quotes(spellings)} are all read as {quoted(usual)}.", Severity.NOTE
                )
        return spelling

    def _measure(self, gap: WrittenGap, file_unit: Unit) -> GapLength:
        text, unit = plain_number(gap.number, self.decimal), gap.unit or file_unit
        try:
            years = gap_years(CountTable(text, unit))
        except BadNumber as fault:
            return GapLength(text, text, unit, f"the time between visits {fault}")
        return GapLength(round(years, 12), number_text(parse_number(text)), unit)

    def _parse(self, count: str) -> tuple[int, str]:
        text = plain_number(bare_count(count), self.decimal)
        if count == UNCALCULATED or count.startswith("="):
            return 0, f"a count is a formula that has no result. {HOW_TO_CALCULATE}"
        try:
            return parse_count(text), ""
        except BadNumber as fault:
            return 0, "the count " + str(fault).replace(quoted(text), quoted(count), 1)
