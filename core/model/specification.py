"""What a model assumes, apart from the data, so that one study can fit several. Typed numbers stay text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from core.model.states import Arrow, Kind, Model, State

AGE = "age"
"""With ageing on, the name of the running age among the risk factors and in the person described."""
PERIOD = "period"
"""The name of the factor that the periods make."""
SEX = "sex"
"""The name of the person's sex for the life table, unless a column in use as a risk factor gives it."""


class Sharing(StrEnum):
    BY_DIRECTION = "by_direction"  # one effect on progression, one on regression, one on death, one on other ends
    EACH = "each"
    COMMON = "common"


@dataclass(frozen=True)
class Effect:
    """A risk factor and the arrows that it acts on: all of them, if none is named."""

    column: str
    sharing: Sharing = Sharing.BY_DIRECTION
    arrows: tuple[Arrow, ...] = ()


@dataclass(frozen=True)
class LifeTable:
    """Deaths per person-year, all above zero. Each band runs from its age to the next, and the last is open."""

    name: str
    source: str  # the credit that a report gives
    ages: tuple[float, ...]
    female: tuple[float, ...]
    male: tuple[float, ...]
    doubt: str = ""  # a warning about how its file was read


@dataclass(frozen=True)
class Mortality:
    """One death follows a life table: its rate from each living state is that state's ratio times the table's."""

    table: LifeTable
    death: str  # the background death; one that the model lacks is added to the results
    ratios: Mapping[str, str] = field(default_factory=dict)  # by state; blank: estimated if the data allow, else 1
    sex: str = ""  # the column with each patient's sex
    female: str = ""  # the value that means a woman, where the column's own values do not say


@dataclass(frozen=True)
class Assumptions:
    """Each is off by default, which leaves the plain Markov model."""

    age: str = ""  # the column of ages or dates of birth, if people age
    periods: str = ""  # cuts, in years since the first visit
    mortality: Mortality | None = None
    misreading: Mapping[Arrow, str] = field(default_factory=dict)  # (true, read): its chance; blank: estimated
    true_start: bool = False  # each patient's first reading is true
    one_chance: bool = False  # the chances of misreading that are estimated are all the same
    given_first_reading: bool = False  # each history is conditional on its first reading, by which people were selected
    complications_apart: bool = False  # an effect by direction has a hazard ratio of its own for each complication
    noise: str | None = None  # of a measurement that is cut into bands, in per cent; blank: estimated; None: as read
    same_rates: tuple[tuple[Arrow, ...], ...] = ()
    fixed_rates: Mapping[Arrow, str] = field(default_factory=dict)  # per year
    phases: tuple[str, ...] = ()  # the stages with an early and a late phase


@dataclass(frozen=True)
class Specification:
    model: Model
    effects: tuple[Effect, ...] = ()
    assumptions: Assumptions = field(default_factory=Assumptions)

    def is_age(self, column: str) -> bool:
        """Whether a risk factor of this name is the running age."""
        return bool(self.assumptions.age) and column in (AGE, self.assumptions.age)

    def is_period(self, column: str) -> bool:
        return bool(self.assumptions.periods.strip()) and column == PERIOD

    @property
    def columns(self) -> tuple[str, ...]:
        """The risk factors whose values are read at each visit."""
        names = dict.fromkeys(effect.column for effect in self.effects)
        return tuple(name for name in names if not (self.is_age(name) or self.is_period(name)))

    @cached_property
    def results_model(self) -> Model:
        """The model with the background death, if there is one, open to every living state."""
        model, mortality = self.model, self.assumptions.mortality
        if mortality is None:
            return model
        added = () if mortality.death in model.index else (State(mortality.death, Kind.DEATH),)
        living = [state.name for state in model.states if state.kind not in (Kind.DEATH, Kind.END)]
        arrows = [(name, mortality.death) for name in living if name != mortality.death]
        return Model((*model.states, *added), (*model.arrows, *arrows))

    @cached_property
    def observed_model(self) -> Model:
        """The model whose arrows say which readings can follow which. The data are checked against this one."""
        model, assumed = self.model, self.assumptions
        if assumed.age and assumed.mortality and assumed.mortality.death in model.index:
            model = self.results_model
        swaps = [arrow for true, read in assumed.misreading for arrow in ((true, read), (read, true))]
        return Model(model.states, (*model.arrows, *swaps)) if swaps else model
