"""Changes to what a study assumes about misread stages, shared rates, fixed rates and phases."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from core.model.data import VisitList
from core.model.states import Arrow, Kind, LivingKind, Model
from core.model.study import Method, Study

Tie = tuple[Arrow, ...]


def read_stages(study: Study) -> list[str]:
    """The stages that are known from a reading: no complication, no transplant, and none that is dated."""
    data = study.data
    dated = {*data.exact, *data.events} if isinstance(data, VisitList) else set()
    return [name for name in study.model.of_living_kind(LivingKind.STAGE) if name not in dated]


def neighbours(study: Study) -> list[Arrow]:
    """Each pair of adjacent stages, each way."""
    return [pair for milder, worse in pairwise(read_stages(study)) for pair in ((milder, worse), (worse, milder))]


def with_misreading(study: Study, chances: Mapping[Arrow, str]) -> Study:
    """With these chances of wrong readings, as typed. Each blank one is estimated on its own."""
    return replace(study, assumptions=replace(study.assumptions, misreading=dict(chances), one_chance=False))


def with_one_chance_of_misreading(study: Study) -> Study:
    """Each stage can be read as either neighbour, with one chance for all, which is estimated under a prior."""
    chances = dict.fromkeys(neighbours(study), "")
    method = Method.AUTOMATIC if study.method is Method.MLE else study.method
    return replace(study, method=method, assumptions=replace(study.assumptions, misreading=chances, one_chance=True))


def joined_ties(ties: Iterable[Sequence[Arrow]]) -> tuple[Tie, ...]:
    """Ties that have an arrow in common are one."""
    joined: list[Tie] = []
    for tie in ties:
        touching = [other for other in joined if set(other) & set(tie)]
        at = joined.index(touching[0]) if touching else len(joined)
        joined = [other for other in joined if other not in touching]
        joined.insert(at, tuple(dict.fromkeys(arrow for each in (*touching, tie) for arrow in each)))
    return tuple(joined)


def with_ties(study: Study, ties: Iterable[Sequence[Arrow]]) -> Study:
    """With these ties as well as its own."""
    joined = joined_ties((*study.assumptions.same_rates, *ties))
    return replace(study, assumptions=replace(study.assumptions, same_rates=joined))


def alike(model: Model, arrow: Arrow) -> list[Arrow]:
    """The other arrows that might share its rate, the nearest first: they go the same way, or to the same end."""

    def sort(one: Arrow) -> object:
        return model.direction(one) if model.kind(one[1]) is Kind.STAGE else one[1]

    def distance(other: Arrow) -> int:
        return sum(abs(model.index[one] - model.index[two]) for one, two in zip(arrow, other, strict=True))

    return sorted((other for other in model.arrows if other != arrow and sort(other) == sort(arrow)), key=distance)
