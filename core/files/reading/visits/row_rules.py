"""The recipe's rules for rows, applied to the columns of a file.

A row that a rule drops stays in the list with its stage emptied. A date of death or a last contact on that row
therefore still counts, and every later step sees only the stages that are kept.
"""

from collections.abc import Mapping
from datetime import date

import numpy as np

from core.files.reading.decisions import Decisions
from core.files.reading.spelling import label_key
from core.files.reading.visits.cells import only_where, rewritten
from core.files.reading.visits.evidence import rough_times
from core.files.reading.visits.factors import could_be_factor, tidied
from core.files.reading.visits.layouts.layout import VisitLayout
from core.files.reading.visits.status import ALIVE
from core.model.basics import Bools, Floats
from core.model.data import DroppedRows, TextColumn
from core.model.findings import Refusal, Severity
from core.model.import_recipe import Comparison, RowRule
from core.model.language.numbers import parse_number
from core.model.language.phrases import counted, quoted, quotes
from core.model.language.text import folded
from core.model.language.yes_no import all_yes_or_no, says_yes
from core.model.recipe.labels import numbers_in
from core.model.recipe.rules import rows_among, rows_in_range
from core.model.recipe.times import filled
from core.model.states import LivingKind, State, guess_kind

_FEWEST_SHARING = 3  # patients, for a value to be a group's and nobody's own


class RowRules:
    """Tests the rules in two rounds: those on the file's columns at once, and those on computed columns later."""

    def __init__(self, layout: VisitLayout, patient: TextColumn, decisions: Decisions) -> None:
        self._layout, self._patient, self._decisions = layout, patient, decisions
        self._rules = _grouped(decisions.recipe.rules)
        self._passing: dict[RowRule, Bools] = {}
        self._wording: dict[RowRule, str] = {}
        self._events = self._event_rows() if self._rules else np.zeros(len(patient), dtype=bool)
        for rule in self._rules:
            if not decisions.recipe.find_computed(rule.column):
                self._test_file_column(rule)

    def test_computed(self, columns: Mapping[str, TextColumn]) -> None:
        """Tests the rules on these computed columns, which are given by their names."""
        for rule in self._rules:
            if computed := self._decisions.recipe.find_computed(rule.column):
                self._test(rule, columns[computed.name], dated=False, private=False)

    def kept(self) -> Bools:
        """The rows that pass every rule that has been tested so far."""
        return self._kept_by(list(self._passing))

    def emptied(self, state: TextColumn) -> TextColumn:
        """The state column, with nothing in the rows that are dropped."""
        return only_where(state, self.kept(), state.name).compact() if self._passing else state

    def dropped(self) -> tuple[DroppedRows, ...]:
        """The rows that each rule drops, of those that the rules before it have left."""
        rules, before, dropped = list(self._rules), np.ones(len(self._patient), dtype=bool), []
        for count, rule in enumerate(rules, 1):
            after = self._kept_by(rules[:count])
            dropped.append(DroppedRows(self._wording[rule], frozenset(np.flatnonzero(before & ~after).tolist())))
            before = after
        return tuple(dropped)

    def _kept_by(self, rules: list[RowRule]) -> Bools:
        """The row of an event goes only if the rules leave its patient no visit."""
        kept, patient = np.ones(len(self._patient), dtype=bool), self._patient.codes
        for rule in rules:
            kept &= self._passing[rule]
        if self._events.any():
            visits = ~self._events
            lost = np.isin(patient, patient[visits]) & ~np.isin(patient, patient[visits & kept])
            kept &= ~lost
        return kept

    def _event_rows(self) -> Bools:
        """The rows whose label is a death, a complication or a last contact, and no stage."""
        meaning, earlier = self._decisions.meaning, self._decisions.earlier
        named = {*(meaning.deaths or ()), *meaning.exact, *meaning.unknown}
        if earlier:
            named |= set(earlier.model.names) - set(earlier.model.of_living_kind(LivingKind.STAGE))
        keys = set(map(label_key, named))

        def is_event(label: str) -> bool:
            off_the_ladder = State(label, guess_kind(label)).living_kind is not LivingKind.STAGE
            return off_the_ladder or label_key(label) in keys or bool(ALIVE.fullmatch(folded(label)))

        state = self._layout.table[self._layout.state]
        return np.array(list(map(is_event, state.levels)), dtype=bool)[state.codes]

    def _test_file_column(self, rule: RowRule) -> None:
        table = self._layout.table
        name = self._decisions.needed_column(rule.column, table.names, "a rule for rows")
        column = tidied(table, name, self._decisions)
        self._test(rule, column, table.holds_dates(name), self._may_identify(rule, column))

    def _may_identify(self, rule: RowRule, column: TextColumn) -> bool:
        """Whether the rule's value may be an ID, a name or free text, which must not reach a report."""
        layout = self._layout
        if column.name == layout.patient or rule.comparison.needs_order:
            return column.name == layout.patient
        if column.name != layout.state and not could_be_factor(layout.table, column.name):
            return True
        patients_by_value = (
            self._patient.codes[rows_among(column, _spellings((value,), column))] for value in self._rules[rule]
        )
        return any(0 < len(np.unique(patients)) < _FEWEST_SHARING for patients in patients_by_value)

    def _test(self, rule: RowRule, column: TextColumn, dated: bool, private: bool) -> None:
        values = self._rules[rule]
        if rule.comparison.needs_order or dated:
            passing = self._compare(rule, column, dated)
        else:
            passing = rows_among(column, _spellings(values, column))
            passing = passing if rule.comparison is Comparison.EQUAL else ~passing
        wording = f"{column.name} {rule.comparison} {'a chosen value' if private else ' or '.join(values)}"
        # A rule about scans says nothing of a death, unless it names what is to be left out.
        spares_events = rule.comparison is not Comparison.NOT_EQUAL and column.name != self._layout.state
        self._passing[rule] = passing | self._events if spares_events else passing
        self._wording[rule] = wording
        # ≠ is meant to keep the empty cells, as in Exclude ≠ x.
        telling = passing if rule.comparison is Comparison.NOT_EQUAL else passing & filled(column)
        self._check(f"{column.name} {rule.comparison} {' or '.join(values)}", telling, column)
        if passing.all():
            extent = "" if private else _extent(column)
            message = f"The rule {quoted(wording)} drops no row. {extent} Check its value and its unit."
            self._decisions.remark("rule_drops_nothing", " ".join(message.split()), Severity.WARNING)

    def _compare(self, rule: RowRule, column: TextColumn, dated: bool) -> Bools:
        limits = [_limit(text, column.name, dated) for text in self._rules[rule]]
        if dated:
            values = rough_times(column, True, self._decisions.answers.get("date_order", ""))
        else:
            values = _numbers(column, self._decisions)
        if not rule.comparison.needs_order:
            return np.isin(values, limits, invert=rule.comparison is Comparison.NOT_EQUAL)
        passing = rows_in_range(values, rule.comparison, limits[0])
        unreadable = np.isnan(values) & filled(column)
        if unreadable.any() and not self._keeps_unreadable(column, unreadable, dated):
            passing &= ~unreadable
        return passing

    def _keeps_unreadable(self, column: TextColumn, unreadable: Bools, dated: bool) -> bool:
        wanted = "dates" if dated else "numbers"
        if (unreadable == filled(column)).all():
            message = (
                f"{quoted(column.name)} holds no {wanted}, so its values cannot be compared by size. Make the rule "
                "with = or ≠, or choose another column."
            )
            raise Refusal.of("bad_rule", message, "file")
        words = quotes(column.take(np.flatnonzero(unreadable)).counts(), 4)
        question = (
            f"In {counted(int(unreadable.sum()), 'row')}, {quoted(column.name)} holds {words} in place of {wanted}, so "
            "the rule cannot be tested. Should those rows be kept?"
        )
        options = {"keep": "Keep them", "drop": "Drop them"}
        label = f"Rows with words in {column.name}"
        return self._decisions.choose(f"words:{column.name}", label, None, options, question) == "keep"

    def _check(self, wording: str, passing: Bools, column: TextColumn) -> None:
        """A rule that no cell passes is most likely in another unit or another spelling."""
        if not passing.any():
            reason = _extent(column) or f"{quoted(column.name)} holds {quotes(column.counts(), 8) or 'nothing'}."
        elif not (self.kept() & ~self._events).any():
            reason = "The other rules have dropped the rows that pass it."
        else:
            return
        message = f"The rule {quoted(wording)} keeps no visit. {reason} Change the rule, or remove it."
        raise Refusal.of("rule_keeps_nothing", message, "file")


def _grouped(rules: tuple[RowRule, ...]) -> dict[RowRule, tuple[str, ...]]:
    """Each rule with its values. Those with = on one column are one rule, which keeps any of their values."""
    leaders: dict[object, RowRule] = {}
    grouped: dict[RowRule, tuple[str, ...]] = {}
    for rule in dict.fromkeys(rules):
        leader = leaders.setdefault(folded(rule.column) if rule.comparison is Comparison.EQUAL else rule, rule)
        grouped[leader] = (*grouped.get(leader, ()), rule.value)
    return grouped


def _spellings(values: tuple[str, ...], column: TextColumn) -> tuple[str, ...]:
    """The values with their other spellings in the column: "yes" finds Y and oui too."""
    keys, present = set(map(label_key, values)), list(column.counts())
    if all_yes_or_no((*values, *present)):
        answers = set(map(says_yes, values))
        return tuple(level for level in present if says_yes(level) in answers)
    return (*values, *(level for level in present if label_key(level) in keys))


def _limit(text: str, column: str, dated: bool) -> float:
    try:
        return date.fromisoformat(text).toordinal() if dated else parse_number(text.removesuffix("%"))
    except ValueError:
        wanted = "a date such as 2019-03-27" if dated else "a number"
        message = f"A rule cannot compare {quoted(column)} with {quoted(text)}. Give {wanted}."
        raise Refusal.of("bad_rule", message, "file") from None


def _numbers(column: TextColumn, decisions: Decisions) -> Floats:
    """Each row's number, with or without a per cent sign; NaN where there is none."""
    bare = rewritten(column, lambda text: text.removesuffix("%"), decisions.progress)
    return numbers_in(bare.levels)[bare.codes]


def _extent(column: TextColumn) -> str:
    """A sentence on the range of a column of numbers; "" for any other column."""
    numbers = numbers_in(list(column.counts()))
    if np.isfinite(numbers).sum() <= len(numbers) / 2:
        return ""
    return f"{quoted(column.name)} runs from {np.nanmin(numbers):.4g} to {np.nanmax(numbers):.4g}."
