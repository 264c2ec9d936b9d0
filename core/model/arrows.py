"""The arrows that follow from the kinds of the states, however the events were written down."""

import numpy as np

from core.model.data import CountTables, Data, VisitList
from core.model.recipe.labels import coded_states
from core.model.recipe.times import Clock
from core.model.states import Arrow, Kind, LivingKind, Model, arrow_text, propose_arrows
from core.model.study import Choice, Study

_MOST_NAMED = 8


def arrows_by_kind(model: Model, data: Data) -> Model:
    """The model's states with the arrows that their kinds call for.

    Most arrows follow from the kinds alone (`propose_arrows`). Those between complications and into care are the
    moves that somebody makes in the data. Where the data show nobody entering care, it keeps its usual arrows.
    """
    usual = Model(model.states, propose_arrows(model.states))
    if len(model.of_living_kind(LivingKind.COMPLICATION)) < 2 and not model.of_living_kind(LivingKind.CARE):
        return usual
    seen = [move for move in _moves(model, data) if _depends_on_data(model, move)]
    entered = {target for _, target in seen}
    kept = [arrow for arrow in usual.arrows if not (_depends_on_data(model, arrow) and arrow[1] in entered)]
    return Model(model.states, (*kept, *seen))


def arrows_follow_kinds(study: Study) -> bool:
    """Whether the arrows are the program's own, so that a change of the states may draw them afresh."""
    if Choice.ARROWS in study.chosen:
        return False
    if study.follows_data:
        return True
    model = study.model
    return set(model.arrows) == set(propose_arrows(model.states)) or model == arrows_by_kind(model, study.data)


def _depends_on_data(model: Model, arrow: Arrow) -> bool:
    source, target = (model.living_kind(name) for name in arrow)
    if arrow[0] == arrow[1] or source is None:
        return False
    return target is LivingKind.CARE or (target is LivingKind.COMPLICATION and source is not LivingKind.STAGE)


def _moves(model: Model, data: Data) -> set[Arrow]:
    """Each pair of states in which somebody is seen one after the other."""
    if isinstance(data, CountTables):
        cells = (cell for table in data.tables if table.included for cell in table.cells.items())
        return {move for move, count in cells if count.strip(" 0.") and set(move) <= model.index.keys()}
    return _moves_in_visits(model, data)


def _moves_in_visits(model: Model, visits: VisitList) -> set[Arrow]:
    """A stage that is read after a complication is passed over: nobody returns from one to a stage."""
    clock, labels = Clock(visits.unit), coded_states(visits)
    living = {name: model.index[name] for name in model.of_kind(Kind.STAGE)}
    states = [np.array([living.get(label, -1) for label in labels.levels], dtype=int)[labels.codes]]
    times = [clock.times(visits.time)]
    for name, column in visits.events.items():
        states.append(np.full(len(column), living.get(name, -1)))
        times.append(clock.times(column))
    in_use = np.ones(len(labels), dtype=bool)
    in_use[list(visits.left_out)] = False
    state, time = np.concatenate(states), np.concatenate(times)
    patient = np.tile(visits.patient.codes, len(states))

    # Events of one day are taken in the order of the model's states.
    order = np.flatnonzero(np.tile(in_use, len(states)) & (state >= 0) & ~np.isnan(time))
    order = order[np.lexsort((state[order], time[order], patient[order]))]
    state, patient = state[order], patient[order]

    is_event = ~np.isin(state, model.ladder)
    latest_event = np.maximum.accumulate(np.where(is_event, np.arange(len(state)), -1))
    after_event = ~is_event & (latest_event >= 0) & (patient[latest_event] == patient)
    state, patient = state[~after_event], patient[~after_event]

    same_patient = patient[1:] == patient[:-1]
    pairs = np.unique(state[:-1][same_patient] * len(model.states) + state[1:][same_patient])
    return {(model.names[pair // len(model.states)], model.names[pair % len(model.states)]) for pair in pairs.tolist()}


def affected_arrows(before: Study, after: Study) -> str:
    """What a change of the states did to arrows that the user had chosen, as sentences. Empty if it did nothing."""
    old, new = before.model, after.model
    is_renamed = len(old.states) == len(new.states) and _positions(old) == _positions(new)
    if old.states == new.states or is_renamed or arrows_follow_kinds(before):
        return ""
    changes = {
        "Added": [arrow for arrow in new.arrows if arrow not in old.arrows],
        "Removed": [arrow for arrow in old.arrows if arrow not in new.arrows],
    }
    said = [f"{verb}: {_listed(arrows)}." for verb, arrows in changes.items() if arrows]
    return " ".join(["This changed the arrows that you chose.", *said]) if said else ""


def _positions(model: Model) -> tuple[list[int], list[int]]:
    return model.sources.tolist(), model.targets.tolist()


def _listed(arrows: list[Arrow]) -> str:
    more = f", and {len(arrows) - _MOST_NAMED} more" if len(arrows) > _MOST_NAMED else ""
    return ", ".join(map(arrow_text, arrows[:_MOST_NAMED])) + more
