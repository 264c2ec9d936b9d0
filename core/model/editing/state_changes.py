"""How every setting that names a state follows a change of the states.

Renaming, merging, moving, adding and removing a state all end in `follow`. A new setting that names a state or an
arrow needs a line here, and the tests of this module fail until it has one.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import TypeVar

from core.model.data import CountTables, Data, StateCoding, VisitList
from core.model.findings import Refusal
from core.model.import_recipe import Recipe
from core.model.language.numbers import BadNumber, number_text, parse_count, parse_number
from core.model.specification import Assumptions, Effect
from core.model.states import Arrow, Kind, Model
from core.model.study import Chance, KeptModel, Pin, Scenario, Study

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
_Sum = Callable[[_Value, _Value], _Value]

_DIGITS_IN_A_SUM = 12  # so that 0.1 + 0.2 is written as 0.3


@dataclass(frozen=True)
class StateChange:
    """A step from one model to another.

    `names` gives the name in `after` of each state that lives on. States that are merged have the same new name, and
    the first of them in `names` leads: where only one value can be kept, such as a cost, it is the leader's.
    """

    before: Model
    after: Model
    names: Mapping[str, str]
    deleted: str = ""  # the state that the user has removed, if any

    @cached_property
    def _leaders(self) -> dict[str, str]:
        return {new: old for old, new in reversed(list(self.names.items()))}

    @cached_property
    def _arrows(self) -> frozenset[Arrow]:
        return frozenset(self.after.arrows)

    def leads(self, state: str) -> bool:
        """Whether the state lives on, either alone or as the leader of a merged one."""
        return state in self.names and self._leaders[self.names[state]] == state

    def pair(self, pair: Arrow) -> Arrow | None:
        """The new names of two states, or None if either is gone."""
        first, second = pair
        if first in self.names and second in self.names:
            return self.names[first], self.names[second]
        return None

    def arrow(self, arrow: Arrow) -> Arrow | None:
        """The arrow in the new model, or None if that model has no such arrow."""
        moved = self.pair(arrow)
        return moved if moved in self._arrows else None

    def states(self, states: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.names[name] for name in states if name in self.names))

    def arrows(self, arrows: Iterable[Arrow]) -> tuple[Arrow, ...]:
        return tuple(dict.fromkeys(filter(None, map(self.arrow, arrows))))

    def is_living(self, new_name: str) -> bool:
        return self.after.kind(new_name) is Kind.STAGE

    def by_state(self, values: Mapping[str, _Value], add: _Sum[_Value] | None = None) -> dict[str, _Value]:
        """The values under the new names. Those of merged states are added with `add`, or else the leader's stays."""
        present = [name for name in values if name in self.names]
        present.sort(key=lambda name: not self.leads(name))
        return _gathered(((self.names[name], values[name]) for name in present), add)

    def by_pair(self, values: Mapping[Arrow, _Value], add: _Sum[_Value] | None = None) -> dict[Arrow, _Value]:
        """The same for values that belong to two states, such as the counts of a table."""
        present = [pair for pair in values if self.pair(pair)]
        present.sort(key=lambda pair: (not self.leads(pair[0]), not self.leads(pair[1])))
        return _gathered((((self.names[a], self.names[b]), values[a, b]) for a, b in present), add)

    def by_arrow(self, values: Mapping[Arrow, _Value], add: _Sum[_Value]) -> dict[Arrow, _Value]:
        """Rates or chances under the new arrows.

        Moves into merged states add up. Moves out of them cannot be added, so the leader's are kept, and another's are
        used only towards a state to which the leader had none.
        """
        from_each: dict[str, list[tuple[Arrow, _Value]]] = {}
        for arrow, value in values.items():
            if moved := self.arrow(arrow):
                from_each.setdefault(arrow[0], []).append((moved, value))
        result: dict[Arrow, _Value] = {}
        for source in sorted(from_each, key=lambda name: not self.leads(name)):
            for moved, value in _gathered(from_each[source], add).items():
                result.setdefault(moved, value)
        return result

    def in_text(self, text: str) -> str:
        """The text with the new name wherever a state is named whole, as in "F3 → F4" or "People entering F4"."""
        longest_first = sorted({*self.before.names, *self.names}, key=len, reverse=True)
        # A name that follows an equals sign is the level of a risk factor.
        whole_name = rf"(?<![\w.=])(?<!= )({'|'.join(map(re.escape, longest_first))})(?![\w.])"
        return re.sub(whole_name, lambda found: self.names.get(found[1], found[1]), text)


def follow(study: Study, change: StateChange) -> Study:
    """The study under the new model, with every count and setting that still applies.

    People are never lost in a merge: counts, the cohort and the new cases are added up. Raises a Refusal if one of
    them is not a number, and so cannot be added.
    """
    try:
        return _followed(study, change)
    except BadNumber as fault:
        raise Refusal.of("bad_count", f"The states' numbers cannot be added up: {fault}", "model") from None


def _followed(study: Study, change: StateChange) -> Study:
    new_cases = change.by_state(study.population.new_cases, _add_year_by_year)
    return replace(
        study,
        model=change.after,
        data=_data(study.data, change),
        recipe=_recipe(study.recipe, change),
        entered_rates=change.by_arrow(study.entered_rates, _add_numbers),
        entered_covariance=_covariance(study, change),
        chances=change.by_arrow(study.chances, _add_chances),
        effects=_effects(study.effects, change),
        assumptions=_assumptions(study.assumptions, change),
        kept=tuple(_kept_model(kept, change) for kept in study.kept),
        cohort=change.by_state(study.cohort, _add_people),
        pinned=tuple(dict.fromkeys(_pin(pin, change) for pin in study.pinned)),
        scenarios=tuple(_scenario(scenario, change) for scenario in study.scenarios),
        costs=change.by_state(study.costs),
        quality=change.by_state(study.quality),
        entry_costs=_entry_costs(study.entry_costs, change),
        population=replace(study.population, new_cases=new_cases),
        trial=replace(study.trial, stages=None if study.trial.stages is None else change.states(study.trial.stages)),
    )


def _recipe(recipe: Recipe, change: StateChange) -> Recipe:
    """In a newer file, the label of a state that has gone means "not known"."""
    return replace(recipe, states={label: change.names.get(state, "") for label, state in recipe.states.items()})


def _data(data: Data, change: StateChange) -> Data:
    if isinstance(data, VisitList):
        return _visits(data, change)
    return _tables(data, change)


def _tables(data: CountTables, change: StateChange) -> CountTables:
    tables = []
    for table in data.tables:
        cells = change.by_pair(table.cells, _add_counts)
        start_rates = change.by_arrow(table.start_rates, _add_numbers)
        tables.append(replace(table, cells=cells, start_rates=start_rates))
    return replace(data, tables=tuple(tables))


def _visits(visits: VisitList, change: StateChange) -> VisitList:
    unknown = {label: change.states(states) for label, states in visits.unknown.items()}
    return replace(
        visits,
        events=change.by_state(visits.events),
        exact=frozenset(change.states(visits.exact)),
        unknown={label: states for label, states in unknown.items() if states},
        state_coding=_state_coding(visits.state_coding, change),
    )


def _state_coding(coding: StateCoding, change: StateChange) -> StateCoding:
    same_as = {}
    for label, state in coding.same_as.items():
        if not state:
            same_as[label] = ""  # it means "not known", whatever the states are
        elif state in change.names:
            same_as[label] = change.names[state]
    return replace(coding, same_as=same_as, bands=tuple(change.names.get(band, band) for band in coding.bands))


def _covariance(study: Study, change: StateChange) -> dict[tuple[Arrow, Arrow], str]:
    """A covariance that was entered for two separate rates says nothing of their sum, so a merge of rates clears it."""
    moved = [change.arrow(arrow) for arrow in study.entered_rates if change.arrow(arrow)]
    if len(set(moved)) < len(moved):
        return {}
    covariance = {}
    for (one, other), text in study.entered_covariance.items():
        if (new_one := change.arrow(one)) and (new_other := change.arrow(other)):
            covariance[new_one, new_other] = text
    return covariance


def _effects(effects: Iterable[Effect], change: StateChange) -> tuple[Effect, ...]:
    followed = []
    for effect in effects:
        arrows = change.arrows(effect.arrows)
        if arrows or not effect.arrows:  # an effect that names no arrow acts on all of them
            followed.append(replace(effect, arrows=arrows))
    return tuple(followed)


def _assumptions(assumed: Assumptions, change: StateChange) -> Assumptions:
    mortality = assumed.mortality
    if mortality:
        ratios = {name: text for name, text in change.by_state(mortality.ratios).items() if change.is_living(name)}
        # A background death that the model loses lives on in the results alone.
        mortality = replace(mortality, death=change.names.get(mortality.death, mortality.death), ratios=ratios)
    misreading = {}
    for (true, read), chance in change.by_pair(assumed.misreading).items():
        if true != read and change.is_living(true) and change.is_living(read):
            misreading[true, read] = chance
    return replace(
        assumed,
        mortality=mortality,
        misreading=misreading,
        same_rates=_shared_rates(assumed.same_rates, change),
        fixed_rates=change.by_arrow(assumed.fixed_rates, _add_numbers),
        phases=tuple(filter(change.is_living, change.states(assumed.phases))),
    )


def _shared_rates(groups: Iterable[tuple[Arrow, ...]], change: StateChange) -> tuple[tuple[Arrow, ...], ...]:
    """A group that falls to one arrow shares nothing. One that the user has only begun is kept."""
    followed = []
    for group in groups:
        arrows = change.arrows(group)
        if len(arrows) >= min(len(group), 2):
            followed.append(arrows)
    return tuple(followed)


def _kept_model(kept: KeptModel, change: StateChange) -> KeptModel:
    """It keeps its own arrows where it can. A new state brings the arrows that it has in the present model."""
    arrows = []
    for source, target in filter(None, map(change.pair, kept.arrows)):
        if source != target and change.is_living(source):
            arrows.append((source, target))
    added = {new for old, new in change.names.items() if old not in change.before.index}
    arrows += [arrow for arrow in change.after.arrows if added.intersection(arrow)]
    own = replace(change, after=Model(change.after.states, tuple(arrows)))
    return replace(
        kept,
        arrows=own.after.arrows,
        effects=_effects(kept.effects, own),
        assumptions=_assumptions(kept.assumptions, own),
    )


def _scenario(scenario: Scenario, change: StateChange) -> Scenario:
    """A multiplier goes only with a state that the user deletes.

    One whose arrow the model loses in any other way is kept, and marked as a fault. If it went unseen, the scenario
    would give other results under the same name.
    """
    named = {name for arrow in scenario.multipliers for name in arrow}
    as_they_were = {name: name for name in named - {*change.names, change.deleted}}
    moved = replace(change, names={**change.names, **as_they_were}).by_pair(scenario.multipliers)
    multipliers = {(source, target): text for (source, target), text in moved.items() if source != target}
    treated = None if scenario.treated is None else change.states(scenario.treated)
    return replace(scenario, multipliers=multipliers, treated=treated)


def _entry_costs(costs: Mapping[str, str], change: StateChange) -> dict[str, str]:
    """A death that the life table adds is no state of the model, and keeps its cost."""
    outside_the_model = {name: text for name, text in costs.items() if name not in change.before.index}
    return outside_the_model | change.by_state(costs)


def _pin(pin: Pin, change: StateChange) -> Pin:
    # In a forecast's tables a bare number is a year, even where the states are numbered too.
    by_year = pin.table.startswith("burden")
    return replace(pin, row=tuple(part if by_year and part.isdigit() else change.in_text(part) for part in pin.row))


def _gathered(entries: Iterable[tuple[_Key, _Value]], add: _Sum[_Value] | None) -> dict[_Key, _Value]:
    """A blank gives way to any other value. Otherwise values with one key are added, or the first of them is kept."""
    gathered: dict[_Key, _Value] = {}
    for key, value in entries:
        if key not in gathered or gathered[key] == "":
            gathered[key] = value
        elif add and value != "":
            gathered[key] = add(gathered[key], value)
    return gathered


def _add_counts(one: str, other: str) -> str:
    return str(parse_count(one) + parse_count(other))


def _add_numbers(one: str, other: str, *, comma_groups: bool = False) -> str:
    if not one.strip() or not other.strip():
        return one.strip() or other.strip()
    in_per_cent = {"%" in one, "%" in other}
    if len(in_per_cent) > 1:
        raise BadNumber(f"only one of “{one}” and “{other}” is a percentage. Write both in the same way.")
    total = sum(parse_number(text.strip(" %"), comma_groups=comma_groups) for text in (one, other))
    return number_text(float(f"{total:.{_DIGITS_IN_A_SUM}g}")) + ("%" if True in in_per_cent else "")


def _add_people(one: str, other: str) -> str:
    return _add_numbers(one, other, comma_groups=True)


def _add_year_by_year(one: str, other: str) -> str:
    """New cases may be listed by year, as "100; 120; 150". A year with no number has that of the year before."""
    totals = []
    latest = ["0", "0"]
    for year in zip_longest(one.rstrip(" ;").split(";"), other.rstrip(" ;").split(";"), fillvalue=""):
        latest = [text.strip() or earlier for text, earlier in zip(year, latest, strict=True)]
        totals.append(_add_people(*latest))
    return "; ".join(totals)


def _add_chances(one: Chance, other: Chance) -> Chance:
    """The range of the sum runs from the two lower limits to the two upper ones, which errs on the wide side."""
    low = high = ""
    if one.low or other.low:
        low = _add_numbers(one.low or one.value, other.low or other.value)
        high = _add_numbers(one.high or one.value, other.high or other.value)
    source = "; ".join(dict.fromkeys(filter(None, (one.source, other.source))))
    return Chance(_add_numbers(one.value, other.value), low, high, source)
