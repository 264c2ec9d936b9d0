"""The one frozen value that the window edits, saves and undoes. Typed settings stay text, as cells do."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from core.model.data import CountTables, Data
from core.model.import_recipe import Recipe
from core.model.specification import Assumptions, Effect, Specification
from core.model.states import Arrow, Model


class Method(StrEnum):
    """Where the rates come from."""

    AUTOMATIC = "automatic"  # maximum likelihood if the data determine everything, and otherwise the weak prior
    BAYES = "bayes"  # the weak prior, always
    MLE = "mle"
    ATTIA = "attia"
    ENTERED = "entered"

    @property
    def label(self) -> str:
        return {
            "automatic": "Automatic",
            "bayes": "Weak prior (Bayesian)",
            "mle": "Maximum likelihood",
            "attia": "Attia's published method",
            "entered": "Entered rates",
        }[self]

    @property
    def is_fitted(self) -> bool:
        """Whether the rates come from the likelihood, which risk factors and the other assumptions need."""
        return self in (Method.AUTOMATIC, Method.BAYES, Method.MLE)


class Intervals(StrEnum):
    AUTOMATIC = "automatic"  # profile limits if they differ much from Wald's
    WALD = "wald"
    PROFILE = "profile"
    BOOTSTRAP = "bootstrap"
    POSTERIOR = "posterior"  # never chosen: it comes with the weak prior

    @classmethod
    def choices(cls) -> tuple["Intervals", ...]:
        """Those that can be chosen for a fit by maximum likelihood."""
        return tuple(kind for kind in cls if kind is not cls.POSTERIOR)

    @property
    def label(self) -> str:
        return "Profile likelihood" if self is Intervals.PROFILE else self.capitalize()


class Choice(StrEnum):
    """A setting that the program chooses from the data until the user does. See `core.model.defaults`."""

    ARROWS = "arrows"
    EXACT_DATES = "exact_dates"
    EVENTS_AT_ENTRY = "events_at_entry"
    FOLLOW_UP = "follow_up"
    METHOD = "method"
    AGEING = "ageing"
    MISREADING = "misreading"
    NOISE = "noise"
    FIRST_READING = "first_reading"
    EFFECTS = "effects"
    CARRY_FORWARD = "carry_forward"
    CENTRES = "centres"
    ARMS = "arms"
    COHORT = "cohort"
    INTERVALS = "intervals"


@dataclass(frozen=True)
class Scenario:
    """Assumed multipliers of some rates. One for an arrow that the model has lost is kept, and marked."""

    name: str
    multipliers: Mapping[Arrow, str] = field(default_factory=dict)  # each may have an interval: "0.6 (0.4–0.9)"
    factor: str = ""  # a fitted risk factor, whose effect at `level` multiplies the rates too
    level: str = ""
    treated: tuple[str, ...] | None = None  # None: every living state
    price: str = ""  # per year on treatment
    stopping: str = ""  # per cent within a year
    duration: str = ""  # the longest use
    source: str = ""
    uptake: str = ""  # per cent who ever accept it; blank: everybody
    trial_result: str = ""  # "83 of 321 against 45 of 318 improved", which then gives the multipliers


@dataclass(frozen=True)
class Trial:
    """A planned trial of each scenario against no treatment, with one biopsy at its start and one at its end."""

    gap: str = ""  # between the biopsies; blank: no trial is planned
    dropout: str = ""  # per cent; blank: none
    power: str = ""  # per cent; blank: 80
    stages: tuple[str, ...] | None = None  # those that it enrols, as reported; None: every stage in the cohort


@dataclass(frozen=True)
class Chance:
    """A published chance of one move within a year, with its 95% range."""

    value: str = ""
    low: str = ""
    high: str = ""
    source: str = ""


@dataclass(frozen=True)
class Population:
    """What opens the cohort into a forecast. A mix holds people, or shares, by (age band, sex)."""

    new_cases: Mapping[str, str] = field(default_factory=dict)  # a year, by state; or each year's, parted by ";"
    growth: str = ""  # per cent a year
    first_year: str = ""  # blank: the years are numbered from 1
    cohort_mix: Mapping[tuple[str, str], str] = field(default_factory=dict)
    new_case_mix: Mapping[tuple[str, str], str] = field(default_factory=dict)
    source: str = ""


@dataclass(frozen=True)
class KeptModel:
    """A specification set aside for comparison. Its states are always the study's."""

    name: str
    arrows: tuple[Arrow, ...]
    effects: tuple[Effect, ...] = ()
    assumptions: Assumptions = field(default_factory=Assumptions)


@dataclass(frozen=True)
class Pin:
    """A result that the Summary shows first: a table's name, and the values that tell one row from the others."""

    table: str
    row: tuple[str, ...]


@dataclass(frozen=True)
class Study:
    model: Model
    data: Data = field(default_factory=CountTables)
    title: str = "Untitled study"
    invented: bool = False
    recipe: Recipe = field(default_factory=Recipe)  # how the data were imported; empty if they were typed

    follows_data: bool = False  # whether the defaults are chosen afresh when the data change
    chosen: frozenset[Choice] = frozenset()  # the settings that the user has chosen, which no default may change

    method: Method = Method.MLE
    entered_rates: Mapping[Arrow, str] = field(default_factory=dict)  # per year
    entered_covariance: Mapping[tuple[Arrow, Arrow], str] = field(default_factory=dict)  # either triangle; blank: 0
    chances: Mapping[Arrow, Chance] = field(default_factory=dict)  # if there are any, they give the entered rates
    effects: tuple[Effect, ...] = ()
    assumptions: Assumptions = field(default_factory=Assumptions)
    kept: tuple[KeptModel, ...] = ()

    intervals: Intervals = Intervals.WALD
    refits: int = 1000
    seed: int = 1

    person: Mapping[str, str] = field(default_factory=dict)  # by risk factor; blank: the mean or the reference level
    compare: str = ""  # the risk factor whose groups are compared; blank: the first in use
    group_by: str = ""  # what sorts the patients of Table 1 and the observed outcomes; blank: as suits the data
    model_curves: bool = True  # whether the observed incidence is drawn with the model's beside it
    cohort: Mapping[str, str] = field(default_factory=dict)  # people by state; all blank: 1,000 as the data start
    own_patients: bool = False  # the cohort has the patients' own ages, sexes and risk factors, not the person's
    times: str = "1, 2, 3, 5, 10, 20"
    horizon: str = "15"  # years covered by the charts, the years lived and the scenarios
    answer_time: str = ""  # the time that the sentences speak of; blank: as suits the data
    until: str = "10"  # per cent, for the time until that many have reached a state
    pinned: tuple[Pin, ...] = ()

    scenarios: tuple[Scenario, ...] = ()
    costs: Mapping[str, str] = field(default_factory=dict)  # per person and year, by stage; blank: 0
    quality: Mapping[str, str] = field(default_factory=dict)  # weight of a year, by stage; blank: 1
    discount: str = "0"  # per cent a year
    entry_costs: Mapping[str, str] = field(default_factory=dict)  # of each entry, by state
    threshold: str = ""  # the cost per QALY that is thought worth paying
    cost_source: str = ""
    quality_source: str = ""
    population: Population = field(default_factory=Population)
    discount_health: str = ""  # of years and QALYs; blank: as `discount`
    qaly_horizon: str = ""  # of the cost per QALY; blank: a lifetime where people age, and else `horizon`
    half_cycle: bool = True  # in yearly cycles, whether a year counts as the mean of its start and its end
    trial: Trial = field(default_factory=Trial)
    rate_source: str = ""  # where the entered rates come from

    def choosing(self, *choices: Choice) -> "Study":
        """The same study, with these settings marked as the user's own."""
        return replace(self, chosen=self.chosen | set(choices))

    @property
    def from_chances(self) -> bool:
        return self.method is Method.ENTERED and bool(self.chances)

    @property
    def has_plans(self) -> bool:
        """Whether anything has been typed for a planner's results."""
        asked_for = self.scenarios or self.trial != Trial() or self.population != Population()
        return bool(asked_for or self.has_costs or self.from_chances)

    @property
    def has_costs(self) -> bool:
        """Whether anything has been typed for a cost per QALY."""
        by_state = self.costs or self.entry_costs or self.quality
        valued = self.threshold or self.discount != Study.discount or self.discount_health
        return bool(by_state or valued or any(scenario.price for scenario in self.scenarios))

    @property
    def specification(self) -> Specification:
        """What is assumed now. Unless the rates are fitted, only a life table can be added to the plain model."""
        if self.method.is_fitted:
            return Specification(self.model, self.effects, self.assumptions)
        return Specification(self.model, (), Assumptions(mortality=self.assumptions.mortality))
