"""The columns of a sheet with one row per patient that repeat one another, visit by visit."""

from collections import defaultdict

from core.files.reading import headings
from core.files.reading.spelling import state_key
from core.files.reading.visits.candidates import headed_as_times, holds_few_labels
from core.files.reading.visits.layouts.visit_names import visit_name
from core.files.reading.visits.table import UNNAMED, ColumnTable
from core.model.language.yes_no import all_yes_or_no


class Repeats:
    """Splits each heading into its stem and its place: “Stage at biopsy 2” is the second of “stage biopsy”."""

    def __init__(self, table: ColumnTable) -> None:
        self.table = table
        self._parts = {name: self._split(name) for name in table.names}
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for name in table.names:
            if not name.startswith(UNNAMED):
                self._by_stem[self.stem(name)].append(name)
        self._alike: list[str] = []

    def _split(self, name: str) -> tuple[str, str]:
        if stem := self.table.stems.get(name):
            return headings.series(stem)[0] or stem, name.replace(stem, "", 1).strip()
        stem, place = headings.series(name)
        if visit := visit_name(name):
            return headings.series(visit.rest)[0], place or "baseline"
        return stem, place

    def stem(self, name: str) -> str:
        return self._parts[name][0]

    def places(self, names: list[str]) -> list[str]:
        return sorted(self._parts[name][1] for name in names)

    def of(self, name: str) -> list[str]:
        """The columns that repeat this one, with itself, in the file's order."""
        if name in self._alike:
            return self._alike
        table, dated = self.table, self.table.holds_dates(name)

        def repeats(other: str) -> bool:
            # “Last follow-up date” repeats “Baseline date” only if there is a “Last follow-up stage” too.
            if headings.is_last_contact(other) and self.places(list(self._parts)).count(self._parts[other][1]) < 2:
                return False
            return not table.samples[other] or table.holds_dates(other) == dated

        group = [other for other in self._by_stem[self.stem(name)] if other == name or repeats(other)]
        return group if name in group else [name]

    def firsts(self) -> list[str]:
        """The first filled column of each repeated set."""
        names = self.table.filled_names
        return [
            name for name in names if len(group := self.of(name)) > 1 and name == next(n for n in group if n in names)
        ]

    def aligned(self, names: list[str], model: list[str]) -> list[str]:
        """In the order of `model`, if the two sets are numbered alike."""
        if self.places(names) != self.places(model):
            return names
        order = [self._parts[name][1] for name in model]
        return sorted(names, key=lambda name: order.index(self._parts[name][1]))

    def is_timed(self, name: str) -> bool:
        """Whether each of this column's repeats has a place, and there is such a set of times as well."""
        group = self.of(name)
        times = (self.of(time) for time in headed_as_times(self.table) if time not in group)
        return all(self.places(group)) and any(len(each) == len(group) and all(self.places(each)) for each in times)

    def visit_dates(self) -> list[str]:
        """The columns of dates that could be those of visits, in the file's order."""
        dates = set(filter(self.table.holds_dates, headed_as_times(self.table)))
        return [name for name in self.table.names if name in dates]

    def join_by_values(self) -> None:
        """Where no heading tells, the stages are the columns with the same labels, each with a date of its own."""
        lone = [name for name in self.table.filled_names if len(self.of(name)) == 1]
        dates = len(self.visit_dates())
        for name in lone:
            labels = set(self.table.samples[name])
            # Few patients have the last visits, so those columns lack some labels.
            rare = [
                other
                for other in lone
                if len(self.table.samples[other]) < 10 and labels >= set(self.table.samples[other])
            ]
            alike = [other for other in lone if other in rare or same_labels(self.table, name, other)]
            alike = alike if same_labels(self.table, name, name) else []
            if len(alike) > 1 and (len(alike) == dates or all(map(headings.names_stage, alike))):
                self._alike = alike
                return


def same_labels(table: ColumnTable, one: str, other: str) -> bool:
    """Whether two columns hold much the same few labels, other than yes and no."""
    if not (holds_few_labels(table, one) and holds_few_labels(table, other)) or all_yes_or_no(table.samples[one]):
        return False
    ours, theirs = set(map(state_key, table.samples[one])), set(map(state_key, table.samples[other]))
    return table.holds_numbers(one) == table.holds_numbers(other) and len(ours & theirs) > max(
        1, len(ours | theirs) / 2
    )
