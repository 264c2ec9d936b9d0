"""Changes to a study's states and arrows. Each gives a new study with every count and setting that still applies."""

import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from core.model.basics import MAX_STATES, Ints
from core.model.data import CountTables, StateCoding, TextColumn, VisitList
from core.model.findings import Refusal
from core.model.language.phrases import quoted
from core.model.recipe.labels import coded_states
from core.model.recipe.notes import answered
from core.model.specification import Assumptions, Effect
from core.model.states import Arrow, Kind, Model, State, guess_kind, propose_arrows
from core.model.study import KeptModel, Study

MIN_STATES = 2
MAX_NAME_LENGTH = 100


def add_state(study: Study, name: str, kind: Kind | None = None) -> Study:
    """Adds a stage after the last stage, or an end after everything, with the arrows proposed for it."""
    states = list(study.model.states)
    if len(states) >= MAX_STATES:
        raise Refusal.of("too_many_states", f"A model has at most {MAX_STATES} states. Remove one first.", "model")
    name = checked_name(study, name)
    state = State(name, kind or guess_kind(name))
    after_stages = max((at + 1 for at, other in enumerate(states) if other.kind is Kind.STAGE), default=0)
    states.insert(after_stages if state.kind is Kind.STAGE else len(states), state)
    arrows = (*study.model.arrows, *(arrow for arrow in propose_arrows(states) if name in arrow))
    return with_model(study, Model(tuple(states), arrows))


def rename_state(study: Study, old: str, new: str) -> Study:
    """The state keeps its kind: a death does not come to life because its name is shortened."""
    new = checked_name(study, new, replacing=old)
    if new == old:
        return study
    names = {name: new if name == old else name for name in study.model.names}
    states = tuple(state.renamed(new) if state.name == old else state for state in study.model.states)
    model = Model(states, tuple((names[source], names[target]) for source, target in study.model.arrows))
    data = answered(study, old).data
    if isinstance(data, VisitList):
        data = _relabelled(data, old, new)
    scenarios = []
    for scenario in study.scenarios:
        moved = {
            (new if source == old else source, new if target == old else target): text
            for (source, target), text in scenario.multipliers.items()
            if new not in (source, target)
        }
        scenarios.append(replace(scenario, multipliers=moved))
    return _carried(replace(study, data=data, scenarios=tuple(scenarios)), model, names)


def move_state(study: Study, name: str, position: int) -> Study:
    states = list(study.model.states)
    state = states.pop(study.model.index[name])
    states.insert(max(position, 0), state)
    return with_model(answered(study), Model(tuple(states), study.model.arrows))


def remove_state(study: Study, name: str) -> Study:
    """Drops the state's counts and settings. Its visits stay in the list, marked as left out."""
    if len(study.model.states) <= MIN_STATES:
        message = f"A model needs at least {MIN_STATES} states. Rename this one, or add another first."
        raise Refusal.of("too_few_states", message, "model")
    states = tuple(state for state in study.model.states if state.name != name)
    model = Model(states, tuple(arrow for arrow in study.model.arrows if name not in arrow))
    data = study.data
    if isinstance(data, VisitList):
        data = replace(data, left_out=data.left_out.union(visits_in(data, name).tolist()))
    scenarios = tuple(
        replace(scenario, multipliers={arrow: by for arrow, by in scenario.multipliers.items() if name not in arrow})
        for scenario in study.scenarios
    )
    return with_model(replace(study, data=data, scenarios=scenarios), model)


def set_kind(study: Study, name: str, kind: Kind) -> Study:
    """Nobody leaves a death or another end, so it loses the arrows out of it. Its counts stay, to be corrected."""
    states = tuple(replace(state, kind=kind) if state.name == name else state for state in study.model.states)
    arrows = tuple(arrow for arrow in study.model.arrows if kind is Kind.STAGE or arrow[0] != name)
    return with_model(answered(study, name), Model(states, arrows))


def add_arrow(study: Study, arrow: Arrow) -> Study:
    return set_arrows(study, (*study.model.arrows, arrow))


def remove_arrow(study: Study, arrow: Arrow) -> Study:
    return set_arrows(study, (other for other in study.model.arrows if other != arrow))


def set_arrows(study: Study, arrows: Iterable[Arrow]) -> Study:
    arrows = tuple(arrows)
    for arrow in arrows:
        if fault := arrow_fault(study.model, arrow):
            raise Refusal.of("bad_arrow", fault, "model")
    return with_model(study, Model(study.model.states, arrows))


def arrow_fault(model: Model, arrow: Arrow) -> str | None:
    """Why there can be no such arrow, if that is so."""
    source, target = arrow
    for name in arrow:
        if name not in model.index:
            return f"The model has no state {quoted(name)}."
    if source == target:
        return f"Staying in {quoted(source)} needs no arrow."
    if model.kind(source) is not Kind.STAGE:
        kind = "a death" if model.kind(source) is Kind.DEATH else "an end of follow-up"
        return f"No arrow can leave {quoted(source)}: it is {kind}. Change its kind if people move on from it."
    return None


def with_model(study: Study, model: Model) -> Study:
    """The study under another model, without whatever names a state or an arrow that this model lacks.

    Scenarios are kept whole: one that lost a multiplier unseen would give other results under the same name.
    """
    return _carried(study, model, {name: name for name in model.names})


def visits_in(visits: VisitList, name: str) -> Ints:
    """The positions of the rows that can mean no other state than this."""
    labels = {name, *(label for label, states in visits.unknown.items() if set(states) == {name})}
    column = coded_states(visits)
    return np.flatnonzero(np.isin(column.codes, [code for code, level in enumerate(column.levels) if level in labels]))


def _same(name: str, other: str) -> bool:
    first, second = (" ".join(unicodedata.normalize("NFKC", text).casefold().split()) for text in (name, other))
    return first == second


def checked_name(study: Study, typed: str, replacing: str | None = None) -> str:
    name = " ".join(typed.split())
    labels = study.data.unknown if isinstance(study.data, VisitList) else ()
    taken = next((other for other in study.model.names if other != replacing and _same(name, other)), None)
    if all(unicodedata.category(letter)[0] in "CZ" for letter in name):
        kind, message = "empty_name", "A state needs a name. Type one, such as F2 or Cirrhosis."
    elif len(name) > MAX_NAME_LENGTH:
        kind, message = "long_name", f"{quoted(name)} is too long. Use at most {MAX_NAME_LENGTH} characters."
    elif _same(name, "total"):
        kind, message = "reserved_name", f"{quoted(name)} is kept for the totals of tables. Choose another name."
    elif taken is not None:
        kind, message = "duplicate_name", f"There is already a state called {quoted(taken)}. Choose another name."
    elif any(_same(name, label) for label in labels):
        kind, message = "duplicate_name", f"The visits use {quoted(name)} for an unknown state. Choose another name."
    else:
        return name
    raise Refusal.of(kind, message, "model")


def _relabelled(visits: VisitList, old: str, new: str) -> VisitList:
    """The cells take the new name, unless they would then lose what tells them from others."""
    column, coding = visits.state, visits.state_coding
    if coding.cuts or new in coding.same_as or old in (*coding.same_as, *coding.same_as.values()):
        own = {old: old} if old in column.levels and old not in coding.bands else {}
        return replace(visits, state_coding=replace(coding, same_as={**own, **coding.same_as}))
    levels = TextColumn.of(column.name, (new if level == old else level for level in column.levels))
    return replace(visits, state=levels.take(column.codes))


def _carried_coding(coding: StateCoding, names: Mapping[str, str]) -> StateCoding:
    same_as = {label: state and names[state] for label, state in coding.same_as.items() if not state or state in names}
    return StateCoding(same_as, coding.cuts, tuple(names.get(band, band) for band in coding.bands))


def _carried_assumptions(
    assumed: Assumptions, model: Model, names: Mapping[str, str], arrows: Mapping[Arrow, Arrow]
) -> Assumptions:
    """A background death that the model loses lives on in the results alone."""
    living = {old: new for old, new in names.items() if model.kind(new) not in (Kind.DEATH, Kind.END)}
    if mortality := assumed.mortality:
        ratios = {living[name]: text for name, text in mortality.ratios.items() if name in living}
        mortality = replace(mortality, death=names.get(mortality.death, mortality.death), ratios=ratios)
    ties = ((tie, tuple(arrows[arrow] for arrow in tie if arrow in arrows)) for tie in assumed.same_rates)
    return replace(
        assumed,
        mortality=mortality,
        misreading={
            (living[true], living[read]): text
            for (true, read), text in assumed.misreading.items()
            if true in living and read in living
        },
        same_rates=tuple(kept for tie, kept in ties if len(kept) >= min(len(tie), 2)),
        fixed_rates={arrows[arrow]: text for arrow, text in assumed.fixed_rates.items() if arrow in arrows},
        phases=tuple(living[name] for name in assumed.phases if name in living),
    )


def _carried_effects(effects: Iterable[Effect], arrows: Mapping[Arrow, Arrow]) -> Iterable[Effect]:
    for effect in effects:
        kept = tuple(arrows[arrow] for arrow in effect.arrows if arrow in arrows)
        if kept or not effect.arrows:  # an effect that names no arrow acts on all of them
            yield replace(effect, arrows=kept)


def _carried_kept(kept: KeptModel, before: Model, model: Model, names: Mapping[str, str]) -> KeptModel:
    """It keeps its own arrows where it can. A new state brings the arrows that it has in the present model."""
    moved = {(a, b): (names[a], names[b]) for a, b in kept.arrows if a in names and b in names}
    arrows = {old: new for old, new in moved.items() if not arrow_fault(model, new)}
    added = {new for old, new in names.items() if old not in before.index}
    own = Model(model.states, (*arrows.values(), *(arrow for arrow in model.arrows if added.intersection(arrow))))
    effects = tuple(_carried_effects(kept.effects, arrows))
    return KeptModel(kept.name, own.arrows, effects, _carried_assumptions(kept.assumptions, own, names, arrows))


def _carried(study: Study, model: Model, names: Mapping[str, str]) -> Study:
    """`names` gives the name in `model` of each state that lives on."""
    former = {new: old for old, new in names.items()}
    arrows = {(former[source], former[target]): (source, target) for source, target in model.arrows}

    def by_state(values: Mapping[str, str]) -> dict[str, str]:
        return {names[name]: text for name, text in values.items() if name in names}

    def by_arrow(values: Mapping[Arrow, str]) -> dict[Arrow, str]:
        return {arrows[arrow]: text for arrow, text in values.items() if arrow in arrows}

    data = study.data
    if isinstance(data, CountTables):
        cells = {(source, target): (names[source], names[target]) for source in names for target in names}
        tables = tuple(
            replace(
                table,
                cells={cells[cell]: text for cell, text in table.cells.items() if cell in cells},
                start_rates=by_arrow(table.start_rates),
            )
            for table in data.tables
        )
        data = replace(data, tables=tables)
    else:
        unknown = {label: tuple(names[s] for s in states if s in names) for label, states in data.unknown.items()}
        data = replace(
            data,
            events={names[name]: column for name, column in data.events.items() if name in names},
            exact=frozenset(names[name] for name in data.exact if name in names),
            unknown={label: states for label, states in unknown.items() if states},
            state_coding=_carried_coding(data.state_coding, names),
        )
    return replace(
        study,
        model=model,
        data=data,
        entered_rates=by_arrow(study.entered_rates),
        entered_covariance={
            (arrows[one], arrows[other]): text
            for (one, other), text in study.entered_covariance.items()
            if one in arrows and other in arrows
        },
        effects=tuple(_carried_effects(study.effects, arrows)),
        kept=tuple(_carried_kept(kept, study.model, model, names) for kept in study.kept),
        assumptions=_carried_assumptions(study.assumptions, model, names, arrows),
        cohort=by_state(study.cohort),
        costs=by_state(study.costs),
        quality=by_state(study.quality),
        chances={arrows[arrow]: chance for arrow, chance in study.chances.items() if arrow in arrows},
        # A death that the life table adds is no state of the model, and keeps its cost.
        entry_costs={name: text for name, text in study.entry_costs.items() if name not in study.model.index}
        | by_state(study.entry_costs),
        population=replace(study.population, new_cases=by_state(study.population.new_cases)),
        scenarios=tuple(
            replace(each, treated=each.treated and tuple(names[name] for name in each.treated if name in names))
            for each in study.scenarios
        ),
    )
