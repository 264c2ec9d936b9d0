"""The events that a register records, and who was at risk of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.diagnostics.observed import Exits, log_rank
from core.model.basics import Bools
from core.model.states import Kind, LivingKind
from core.results.outcomes.characteristics import Group, Grouping
from core.results.outcomes.patients import Patients
from core.results.presentation.clinical_words import event_words

MOST_CURVES = 6


@dataclass(frozen=True, eq=False)
class Event:
    """Reaching one state, or the first of several."""

    name: str
    states: tuple[int, ...]
    patients: Patients
    grouping: Grouping
    is_main: bool  # a short report shows it

    @property
    def in_words(self) -> str:
        return event_words(self.name)

    @cached_property
    def at_risk(self) -> Bools:
        """Who was free of it at their first visit."""
        return ~self.patients.had_before(self.states)

    @cached_property
    def exits(self) -> Exits:
        """Of all the patients, of whom only those `at_risk` count."""
        return self.patients.exits(self.states)

    @cached_property
    def happened(self) -> Bools:
        return self.exits.event & self.at_risk

    @cached_property
    def by_group(self) -> dict[Group, Exits]:
        """Everyone first, and then each group that has somebody at risk."""
        among = {group: group.members & self.at_risk for group in self.grouping.with_everyone}
        return {group: self.exits.take(members) for group, members in among.items() if members.any()}

    @cached_property
    def compared(self) -> dict[Group, Exits]:
        """The groups, or everyone if there are none."""
        groups = {group: exits for group, exits in self.by_group.items() if group is not self.grouping.everyone}
        return groups or self.by_group

    @cached_property
    def drawn(self) -> dict[Group, Exits]:
        """The groups that a figure has room for: the largest, in their own order."""
        compared = self.compared
        largest = sorted(compared, key=lambda group: -len(compared[group].years))[:MOST_CURVES]
        return {group: exits for group, exits in compared.items() if group in largest}

    @cached_property
    def test(self) -> ChiSquare | None:
        return log_rank(list(self.compared.values()))

    @property
    def is_survival(self) -> bool:
        """Whether it is death from any cause with nothing competing, which journals show as a survival curve."""
        model = self.patients.model
        deaths = {model.index[name] for name in model.of_kind(Kind.DEATH)}
        return set(self.states) == deaths and not self.exits.competing.any()

    @property
    def is_dated(self) -> bool:
        """If not, it is known only from the visit that found it."""
        visits, names = self.patients.visits, self.patients.model.names
        return all(names[state] in visits.exact or names[state] in visits.events for state in self.states)

    @property
    def after_last_contact(self) -> int:
        return int(np.sum(self.happened & (self.exits.years > self.patients.last_contact)))


def events_of(patients: Patients, grouping: Grouping) -> list[Event]:
    """The dated living states, then the deaths, then the other ends. Complications and deaths are also combined."""
    model = patients.model
    living = [model.names[state] for state in sorted(patients.entered)]
    complications = [name for name in living if model.living_kind(name) is LivingKind.COMPLICATION]
    deaths = model.of_kind(Kind.DEATH)
    kinds = [(name, [name]) for name in living]
    if len(complications) > 1:
        kinds.append(("Any complication", complications))
    kinds += [(name, [name]) for name in deaths]
    if len(deaths) > 1:
        kinds.append(("Any death", list(deaths)))
    kinds += [(name, [name]) for name in model.of_kind(Kind.END)]
    main = [[name] for name in (complications or living)[:2]] + [list(deaths or model.of_kind(Kind.END)[:1])]
    events = [
        Event(name, tuple(model.index[each] for each in names), patients, grouping, names in main)
        for name, names in kinds
    ]
    return [event for event in events if event.at_risk.any()]
