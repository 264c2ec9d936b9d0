"""All that a section of results is worked out from, and the frame that every table and chart of estimates shares."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import TypedDict

import numpy as np

from core.fitting.draws import Draws
from core.fitting.fit import Fit
from core.fitting.intervals.boundary import BoundaryLimits
from core.fitting.processes.course import Course
from core.fitting.processes.design import Person
from core.fitting.processes.prognosis import Prognosis
from core.model.basics import Bools, Floats, Progress
from core.model.language.durations import Duration
from core.model.language.numbers import Unit
from core.model.states import Kind, Model
from core.model.study import Intervals, Method
from core.model.validation.settings import Asked
from core.results.estimation.ageing import Ageing
from core.results.estimation.cohort import CohortCourse, Member, own_patients
from core.results.estimation.estimates import NO_COVARIANCE, NOT_CONVERGED
from core.results.estimation.estimator import Estimator
from core.results.estimation.question import answer_time
from core.results.estimation.uncertainty import Uncertainty
from core.results.estimation.weak_prior import leaning_sentence
from core.results.presentation.caveats import Caveat, Concern, with_reasons
from core.results.presentation.display import show
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import in_years, joined, listed, named

INVENTED = "Hypothetical data."
OWN_PATIENTS = "For a cohort like the study's own patients."
POOR_FIT = "The model fits these data poorly."
TRUE_STAGES = "These results are for true stages, corrected for error in staging."
TRUE_BANDS = "These results are for true values, corrected for measurement noise."
FIXED_RATES = "Fixed rates are treated as exact, so the intervals may be too narrow."
BIAS = "The intervals do not allow for the bias of the published method."
EXACT_RATES = "Rates with no variance are treated as exact, so the intervals may be too narrow."

FROM = Column("from", "From", Style.STATE)
TIME = Column("time", "Years", Style.TEXT)
STATE = Column("state", "State", Style.STATE)
INTERVAL_TIP = "The range of values that the data support. In 95 studies of 100, such a range holds the true value."

_MOST_STEPS = 150


class ChartFrame(TypedDict):
    model: Model
    invented: bool
    caption: str
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True, eq=False)
class ResultContext:
    fit: Fit
    person: Person
    boundary: BoundaryLimits
    bootstrap: Draws | None  # the refits, if they are to give the intervals
    times: Floats
    horizon: float
    cohort: Floats  # people by state
    invented: bool
    poor_fit: bool
    progress: Progress
    asked: Asked = field(default_factory=Asked)
    own_patients: bool = False  # the cohort is like the study's patients, and not like the person
    typical_age: float | None = None  # the mean in any column of ages that the data have
    hides_impossible: bool = False  # a lifetime that cannot be true is not shown
    about_cohort: bool = False  # its tables and charts describe that cohort; see `for_cohort`
    rough: bool = False  # a draft, whose intervals come from a few of the posterior's draws

    @property
    def draws(self) -> Draws | None:
        """The one set of draws that gives every interval: the posterior's, the bootstrap's, or none."""
        if posterior := self.fit.posterior:
            return posterior.rough_draws if self.rough else posterior.draws
        return self.bootstrap

    @cached_property
    def prognosis(self) -> Prognosis:
        return Prognosis(self.fit.process, self.person)

    @cached_property
    def ageing(self) -> Ageing:
        return Ageing(self.fit.process, self.person)

    @property
    def model(self) -> Model:
        """That of the results. A life table can add a death to the one that was fitted."""
        return self.prognosis.chain.model

    @property
    def inputs(self) -> object:
        """Every field that a result can depend on, which is all but the progress callback."""
        values = (getattr(self, each.name) for each in fields(self) if each.name != "progress")
        return [value.tolist() if isinstance(value, np.ndarray) else value for value in values]

    def __eq__(self, other: object) -> bool:
        """Equal contexts give the same results, so `Memory` can reuse them."""
        return isinstance(other, ResultContext) and self.inputs == other.inputs

    @cached_property
    def estimate(self) -> Estimator[Course]:
        """For functions of the person's Course."""
        return self.estimator_for(self.person)

    def estimator_for(self, person: Person) -> Estimator[Course]:
        prognosis = Prognosis(self.fit.process, person)
        uncertainty = Uncertainty.of(self.fit, prognosis.inputs, prognosis.values, self.boundary, self.draws)
        return Estimator(uncertainty, prognosis.course, self.progress)

    def estimator_for_pair(self, one: Person, other: Person) -> Estimator[tuple[Course, Course]]:
        first, second = (Prognosis(self.fit.process, person) for person in (one, other))

        def values(parameters: Floats) -> Floats:
            return np.hstack([first.values(parameters), second.values(parameters)])

        def courses(values: Floats) -> tuple[Course, Course]:
            own, others = np.hsplit(values, 2)
            return first.course(own), second.course(others)

        uncertainty = Uncertainty.of(self.fit, (*first.inputs, *second.inputs), values, self.boundary, self.draws)
        return Estimator(uncertainty, courses, self.progress)

    @cached_property
    def members(self) -> tuple[Member, ...]:
        """The parts that add up to the cohort. There is only one, like the person, unless the patients differ."""
        if self.own_patients:
            return own_patients(self.fit, self.person, self.cohort)
        return (Member(self.person, self.cohort),)

    @cached_property
    def estimate_cohort(self) -> Estimator[CohortCourse]:
        """For functions of the whole cohort's future."""
        prognoses = [Prognosis(self.fit.process, member.person) for member in self.members]

        def values(parameters: Floats) -> Floats:
            return np.hstack([prognosis.values(parameters) for prognosis in prognoses])

        inputs = [each for prognosis in prognoses for each in prognosis.inputs]
        uncertainty = Uncertainty.of(self.fit, inputs, values, self.boundary, self.draws)
        return Estimator(uncertainty, partial(CohortCourse.of, self.members, prognoses), self.progress)

    @cached_property
    def cohort_course(self) -> CohortCourse:
        """The cohort's at the estimate, as a batch of one."""
        prognoses = [Prognosis(self.fit.process, member.person) for member in self.members]
        return CohortCourse(self.members, [each.course(each.values(self.fit.parameters[None])) for each in prognoses])

    @cached_property
    def for_cohort(self) -> "ResultContext":
        """Use its `table` and `frame` for a result about the cohort, so that the caveats do not name the person."""
        return replace(self, about_cohort=True) if len(self.members) > 1 else self

    @cached_property
    def course(self) -> Course:
        """The person's at the estimate, as a batch of one."""
        return self.prognosis.course(self.estimate.uncertainty.values[None])

    @cached_property
    def shares(self) -> Floats:
        return np.asarray(self.cohort / self.cohort.sum())

    @cached_property
    def living(self) -> list[int]:
        """The states that can be left."""
        return [int(state) for state in np.flatnonzero(~self.model.absorbing)]

    @cached_property
    def is_band(self) -> Bools:
        """Which states are true bands of a noisy measurement. These have no mean stay, and no count of entries."""
        levels = self.fit.process.levels
        return np.isin(np.arange(len(self.model.states)), levels.states if levels else [])

    def entries(self, moves: Floats) -> Floats:
        """[..., state]: the entries to each state, from the moves [..., arrow].

        How often a true value crosses a cut and comes back depends on the grid. So between two bands, only the moves
        that are not matched by one the other way are counted.
        """
        model = self.model
        if self.is_band.any():
            opposite = (model.sources[:, None] == model.targets) & (model.targets[:, None] == model.sources)
            moves = np.maximum(moves - moves @ (opposite & self.is_band[model.targets]), 0)
        return np.asarray(moves @ np.eye(len(model.states))[model.targets])

    def of_kind(self, kind: Kind) -> Bools:
        return np.array([state.kind is kind for state in self.model.states])

    @cached_property
    def follow_up(self) -> float | None:
        """The longest that anyone was followed."""
        observations = self.fit.observations
        return float((observations.elapsed + observations.gap).max()) if len(observations.gap) else None

    @cached_property
    def observed_until(self) -> float | None:
        """The years after which the results are extrapolated, in time or in age."""
        return min((years for years in (self.follow_up, self.ageing.years_seen()) if years is not None), default=None)

    @cached_property
    def answer_time(self) -> Duration:
        """That which the sentences speak of."""
        return answer_time(self.fit, self.asked, self.horizon)

    def said(self, years: float) -> str:
        """A time in the user's own unit: "72 weeks", if that is how they gave it."""
        for time in (*self.asked.typed, self.answer_time):
            if time.unit is not Unit.YEARS and math.isclose(time.years, years):
                amount = show(time.amount, Style.TEXT)
                return f"{amount} {time.unit.removesuffix('s' if amount == '1' else '')}"
        return in_years(years)

    @cached_property
    def grid(self) -> Floats:
        """Round times from 0 to the horizon, and the time of the answers, for curves and the slider."""
        decade = 10.0 ** math.floor(math.log10(self.horizon / _MOST_STEPS))
        step = next(size * decade for size in (1, 2, 2.5, 5, 10) if self.horizon / (size * decade) < _MOST_STEPS + 0.5)
        times = np.append(np.round(np.arange(0, self.horizon - step / 2, step), 10), self.horizon)
        years = self.answer_time.years
        return times if np.abs(times - years).min() < 1e-9 else np.sort(np.append(times, years))

    @property
    def intervals(self) -> Intervals:
        """Those of the derived results. Profile intervals are for rates and hazard ratios alone."""
        if self.fit.posterior:
            return Intervals.POSTERIOR
        return Intervals.WALD if self.draws is None else Intervals.BOOTSTRAP

    def interval_note(self, kind: Intervals | None = None) -> str:
        if self.fit.covariance is None:
            return (NO_COVARIANCE if self.fit.converged else NOT_CONVERGED).text
        if self.fit.posterior:
            return "95% posterior intervals."
        if self.draws and kind in (None, Intervals.BOOTSTRAP):
            failed = f"; {self.draws.failed:,} more failed" if self.draws.failed else ""
            return f"95% bootstrap intervals ({len(self.draws.parameters):,} refits{failed})."
        if self.fit.mode:
            return "95% Wald intervals, widened for the model's own error."
        return "95% profile-likelihood intervals." if kind is Intervals.PROFILE else "95% Wald intervals."

    @property
    def lacks_variances(self) -> bool:
        covariance = self.fit.covariance
        return self.fit.method is Method.ENTERED and covariance is not None and not covariance.diagonal().all()

    @cached_property
    def leaning_on_prior(self) -> str:
        """The one sentence that says so, or none."""
        return leaning_sentence(self.fit)

    def caveats(self, *, personal: bool = True, bias: bool = True) -> list[Caveat]:
        """`bias` is whether there are intervals for the published method's bias to bear on."""
        process, ageing = self.fit.process, self.ageing
        possible = (
            (Caveat(OWN_PATIENTS if self.about_cohort else f"For {ageing.who_in_full}."), personal and self.person),
            (Caveat(ageing.held_caution, Concern.AGE_HELD), personal and ageing.held_age),
            (Caveat(ageing.ratio_caution, Concern.ASSUMED), ageing.assumed_ratios),
            (Caveat(TRUE_STAGES), personal and process.readings.fallible),
            (Caveat(TRUE_BANDS), personal and process.levels),
            (Caveat(FIXED_RATES, Concern.TOO_NARROW), personal and process.specification.assumptions.fixed_rates),
            (Caveat(self.leaning_on_prior, Concern.PRIOR), self.leaning_on_prior),
            (Caveat(POOR_FIT, Concern.POOR_FIT), self.poor_fit),
            (Caveat(BIAS, Concern.BIASED), bias and self.fit.method is Method.ATTIA),
            (Caveat(EXACT_RATES, Concern.TOO_NARROW), self.lacks_variances),
        )
        return [caveat for caveat, applies in possible if applies]

    def cautions(self, *, personal: bool = True, bias: bool = True) -> list[str]:
        """The sentences of the `caveats`."""
        return [caveat.text for caveat in self.caveats(personal=personal, bias=bias)]

    def beyond(self, years: float) -> str:
        """The caution for a result that looks this far ahead, if it needs one."""
        passed, ages, death = [], self.ageing.ages_seen, self.ageing.background
        if self.follow_up is not None and years > self.follow_up * (1 + 1e-9):
            passed.append(f"the longest follow-up ({self.said(self.follow_up)})")
        if ages and (not (seen := self.ageing.years_seen()) or years > seen):
            passed.append(f"the ages in the data ({ages[0]:.0f} to {ages[1]:.0f})")
        table = f"; {named(death.name)} follows the life table" if death else ""
        return f"Extrapolated beyond {listed(passed)}{table}." if passed else ""

    @cached_property
    def doubtful_rates(self) -> str:
        """It gives no count, because the table of rates may mark more of them once it has their profile limits."""
        doubts = self.estimate.uncertainty.doubts.values()
        if any(doubt.undetermined for doubt in doubts):
            return "These results depend on rates that the data cannot determine."
        return "These results depend on rates that are uncertain." if doubts else ""

    def frame(
        self, *remarks: str, ahead: float = 0.0, bands: bool = False, personal: bool = True, rests: bool = True
    ) -> ChartFrame:
        """What every chart carries. The `remarks` are its caption, and it looks `ahead` years into the future.

        Unless it marks doubtful rates itself, it `rests` on them, and says so.
        """
        caveats = (
            Caveat(self.beyond(ahead) if ahead else "", Concern.EXTRAPOLATED),
            Caveat(self.interval_note() if bands else ""),
            *self.caveats(personal=personal, bias=False),
            Caveat(self.doubtful_rates if rests and personal else "", Concern.UNCERTAIN),
        )
        return ChartFrame(
            model=self.model,
            invented=self.invented,
            caption=joined(*remarks),
            caveats=tuple(caveat for caveat in caveats if caveat.text),
        )

    def table(
        self,
        name: str,
        title: str,
        keys: Sequence[Column],
        value: Column,
        rows: Iterable[Mapping[str, Value]],
        *,
        more: Sequence[Column] = (),
        ahead: float = 0.0,
        remark: str = "",
        kind: Intervals | None = None,
        personal: bool = True,
        pivot: Pivot | None = None,
        detail: bool = False,
    ) -> Table:
        """A table of estimates. It looks `ahead` years into the future, or as far as each row's `time`.

        A CSV file has no footnotes, so there each row names its kind of interval and its cautions.
        """
        cautions = [*self.cautions(personal=personal), INVENTED if self.invented else ""]
        exist = self.fit.covariance is not None
        shared = {"intervals": (kind or self.intervals).value if exist else None}
        by_time: dict[float, str] = {}
        full = []
        for row in rows:
            time = at if isinstance(at := row.get("time"), float) else ahead
            if time not in by_time:
                by_time[time] = with_reasons(*cautions, self.beyond(time))
            full.append({**row, **shared, "caution": by_time[time]})
        if any(time % 1 and self.said(time) != in_years(time) for time in by_time):
            labels = tuple((show(time, TIME.style), self.said(time)) for time in by_time)
            keys = [replace(key, heading="After", labels=labels) if key == TIME else key for key in keys]
        columns = (
            *keys,
            value,
            Column("se"),
            Column("lower", "95% interval" if exist else "", value.style, INTERVAL_TIP),
            Column("upper", "", value.style),
            *more,
            *map(Column, ("note", "intervals", "caution")),
        )
        caveats = self._table_caveats([*by_time], kind, personal=personal)
        return Table(name, title, columns, tuple(full), (remark,) if remark else (), pivot, detail, caveats=caveats)

    def _table_caveats(self, times: list[float], kind: Intervals | None, *, personal: bool) -> tuple[Caveat, ...]:
        """For a table whose rows look these many years ahead."""
        furthest = self.beyond(max(times, default=0.0))
        if furthest and not self.beyond(min(times)):
            limit = "the longest follow-up" if self.observed_until == self.follow_up else "the oldest age in the data"
            furthest = f"Times beyond {self.said(self.observed_until or 0)}, {limit}, are extrapolated."
        possible = (
            Caveat(self.interval_note(kind)),
            *self.caveats(personal=personal),
            Caveat(INVENTED if self.invented else ""),
            Caveat(furthest, Concern.EXTRAPOLATED),
        )
        return tuple(caveat for caveat in possible if caveat.text)
