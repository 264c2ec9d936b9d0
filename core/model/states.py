"""States, the arrows between them, and the model that a list of names suggests."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from core.model.basics import Bools, Ints
from core.model.language.stage_names import order_stages
from core.model.language.text import folded, natural_key

Arrow = tuple[str, str]
"""The names of the state left and the state entered."""


class Kind(StrEnum):
    """Whether people in a state are alive and still followed."""

    STAGE = "stage"  # any living state; LivingKind tells them apart
    DEATH = "death"
    END = "end"  # another end of follow-up, such as a transplant


class LivingKind(StrEnum):
    """What a living state is, which decides the arrows that are drawn for it."""

    STAGE = "stage"  # a step on the disease's ladder
    COMPLICATION = "complication"  # decompensation, liver cancer
    CARE = "care"  # a transplant, and life after it


class Direction(StrEnum):
    """What a move along an arrow means for the patient."""

    PROGRESSION = "progression"
    REGRESSION = "regression"
    CARE = "care"
    DEATH = "death"
    END = "other ends"


@dataclass(frozen=True)
class State:
    """One state of a model, known by its name."""

    name: str
    kind: Kind = Kind.STAGE
    living: LivingKind | None = None  # None: as the name suggests

    @cached_property
    def living_kind(self) -> LivingKind | None:
        """None for a death or another end."""
        return (self.living or guess_living_kind(self.name)) if self.kind is Kind.STAGE else None

    def renamed(self, name: str) -> "State":
        """A complication stays one when its name is shortened. A stage is whatever its new name suggests."""
        kept = self.living or (None if self.living_kind is LivingKind.STAGE else self.living_kind)
        return State(name, self.kind, None if kept is guess_living_kind(name) else kept)


@dataclass(frozen=True)
class Model:
    """States from mildest to worst, and the direct moves allowed. Arrows are kept in the order of their states."""

    states: tuple[State, ...]
    arrows: tuple[Arrow, ...]

    def __post_init__(self) -> None:
        ordered = sorted(set(self.arrows), key=lambda arrow: (self.index[arrow[0]], self.index[arrow[1]]))
        object.__setattr__(self, "arrows", tuple(ordered))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.states)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.names)}

    @cached_property
    def sources(self) -> Ints:
        return np.array([self.index[source] for source, _ in self.arrows], dtype=np.intp)

    @cached_property
    def targets(self) -> Ints:
        return np.array([self.index[target] for _, target in self.arrows], dtype=np.intp)

    @cached_property
    def absorbing(self) -> Bools:
        """For each state, whether no arrow leaves it."""
        return ~np.isin(np.arange(len(self.states)), self.sources)

    @cached_property
    def reachable(self) -> Bools:
        """[i, j]: whether someone in state i can be in state j at a later visit."""
        direct = np.zeros((len(self.states),) * 2, dtype=bool)
        direct[self.sources, self.targets] = True
        return closure(direct)

    def kind(self, name: str) -> Kind:
        return self.states[self.index[name]].kind

    def of_kind(self, *kinds: Kind) -> tuple[str, ...]:
        return tuple(state.name for state in self.states if state.kind in kinds)

    def living_kind(self, name: str) -> LivingKind | None:
        return self.states[self.index[name]].living_kind

    def of_living_kind(self, *kinds: LivingKind) -> tuple[str, ...]:
        return tuple(state.name for state in self.states if state.living_kind in kinds)

    @cached_property
    def ladder(self) -> Ints:
        """The positions of the stages proper, mildest first."""
        return np.array([self.index[name] for name in self.of_living_kind(LivingKind.STAGE)], dtype=np.intp)

    def is_worse(self, name: str, than: str) -> bool:
        """Whether it is a complication, or a later stage than the other. Care is neither better nor worse."""
        kinds = self.living_kind(than), self.living_kind(name)
        if kinds == (LivingKind.STAGE, LivingKind.STAGE):
            return self.index[name] > self.index[than]
        return name != than and kinds[0] is not None and kinds[1] is LivingKind.COMPLICATION

    def direction(self, arrow: Arrow) -> Direction:
        source, target = arrow
        if self.kind(target) is not Kind.STAGE:
            return Direction.DEATH if self.kind(target) is Kind.DEATH else Direction.END
        if self.is_worse(target, source):
            return Direction.PROGRESSION
        in_care = LivingKind.CARE in (self.living_kind(source), self.living_kind(target))
        return Direction.CARE if in_care else Direction.REGRESSION


def closure(direct: Bools) -> Bools:
    """Which states lead to which in any number of moves, none included."""
    reach = direct | np.eye(len(direct), dtype=bool)
    for _ in range(len(direct).bit_length()):
        reach = reach @ reach
    return reach


def arrow_text(arrow: Arrow) -> str:
    """A left-to-right mark follows a Hebrew or Arabic name: without it, “A → B” would be shown as “B → A”."""
    backwards = not arrow[0].isascii() and any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in arrow[0])
    return arrow[0] + ("\u200e → " if backwards else " → ") + arrow[1]


_DEATH = re.compile(
    r"\b(deaths?|dead|died|deceased|mortality|deces|decedee?s?|morte?s?|muertes?|muertos?|fallecid[oa]s?|obitos?"
    r"|decesso|decedut[oa]|tod|tot|verstorben|gestorben|overleden|exitus|смерть|умер)\b|死亡|وفاة|사망"
)
_TRANSPLANT = re.compile(r"transplant|trasplant|trapiant|greffe|\b(olt|ltx?)\b|移植")
_LOST = re.compile(r"\blost to follow.?up\b")
_AFTER = re.compile(r"\b(after|post|pre|awaiting|listed|waiting|before|free|no|not|without)\b|posttransplant")
_COMPLICATION = re.compile(
    r"decompens|descompens|dekompens|scompens|ascit|encephalopath|cancer|carcinom|karzinom|hepatoma|liver failure"
    r"|bleed|ha?emorrhag|\b(hcc|chc|dcc|aclf)\b|失代偿|肝癌"
)
_ABSENT = re.compile(r"\b(no|non|not|without|free|before)\b")


def guess_kind(name: str) -> Kind:
    """The kind that a state's name suggests. It never follows from the counts."""
    words = folded(name)
    if _DEATH.search(words):
        return Kind.DEATH
    ends = _TRANSPLANT.search(words) or _LOST.search(words)
    return Kind.END if ends and not _AFTER.search(words) else Kind.STAGE


def guess_living_kind(name: str) -> LivingKind:
    """Whether a living state's name suggests a stage, a complication or care."""
    words = folded(name)
    if _ABSENT.search(words):
        return LivingKind.STAGE
    if _TRANSPLANT.search(words) and not re.search(r"\bpre", words):
        return LivingKind.CARE
    return LivingKind.COMPLICATION if _COMPLICATION.search(words) else LivingKind.STAGE


def names_transplant(name: str) -> bool:
    """Whether the name has a word for a transplant in it."""
    return bool(_TRANSPLANT.search(folded(name)))


def names_only_death(name: str) -> bool:
    """Whether the name is a word for death, with no cause."""
    return bool(_DEATH.fullmatch(folded(name)))


def propose_arrows(states: Iterable[State]) -> tuple[Arrow, ...]:
    """The arrows that the kinds of the states call for, before any data are seen.

    They lead both ways between neighbouring stages, from every stage to each complication, and from every living state
    to each death or other final outcome. Care is entered from the complications, or else from the worst stage, and each
    further state of care follows the one before. No arrow leads back from a complication or from care to a stage.
    """
    model = Model(tuple(states), ())
    stages = model.of_living_kind(LivingKind.STAGE)
    complications = model.of_living_kind(LivingKind.COMPLICATION)
    care = model.of_living_kind(LivingKind.CARE)
    return (
        *(arrow for milder, worse in pairwise(stages) for arrow in ((milder, worse), (worse, milder))),
        *product(stages, complications),
        *product(complications or stages[-1:], care[:1]),
        *pairwise(care),
        *product(model.of_kind(Kind.STAGE), model.of_kind(Kind.DEATH, Kind.END)),
    )


def paper_model(names: Iterable[str] = ("Susceptible", "NAFLD", "Liver death", "Other death")) -> Model:
    """The four states and five arrows of Attia's paper, under these names."""
    one, two, three, four = names
    states = (State(one), State(two), State(three, Kind.DEATH), State(four, Kind.DEATH))
    return Model(states, ((one, two), (one, four), (two, one), (two, three), (two, four)))


def propose_model(names: Iterable[str], starting: Collection[str], kinds: dict[str, Kind] | None = None) -> Model:
    """The model for these labels, given in order of first appearance.

    `starting` holds the states in which somebody starts a gap; `kinds` overrides the guess from a name.
    """
    names, kinds = list(names), kinds or {}
    numbered = sorted(names, key=natural_key)
    if [re.sub(r"^state ?", "", folded(name)) for name in numbered] == ["1", "2", "3", "4"]:
        paper = paper_model(numbered)
        if not set(numbered[2:]) & set(starting) and all(paper.kind(name) is kinds[name] for name in kinds):
            return paper
    kinds = {name: kinds.get(name) or guess_kind(name) for name in names}
    stages = order_stages([name for name in names if kinds[name] is Kind.STAGE])
    ends = [name for name in numbered if kinds[name] is not Kind.STAGE]
    states = tuple(State(name, kinds[name]) for name in stages + ends)
    return Model(states, propose_arrows(states))
