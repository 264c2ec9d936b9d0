"""From the parameters to one person's Course, by way of the few numbers on which that depends."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.fitting.processes.chain import Chain
from core.fitting.processes.changing_course import ChangingCourse
from core.fitting.processes.constant_course import ConstantCourse
from core.fitting.processes.course import Course
from core.fitting.processes.design import Person, Varies
from core.fitting.processes.measurement_chain import LevelChain
from core.fitting.processes.measurement_course import LevelCourse
from core.fitting.processes.process import Block, Process
from core.fitting.processes.timescales import Trend, table_rates
from core.fitting.processes.yearly_course import Life, YearlyCourse
from core.model.basics import Bools, Floats, Ints
from core.model.specification import AGE
from core.model.states import arrow_text


@dataclass(frozen=True)
class Input:
    """A number, never negative, over which a result is differentiated."""

    name: str
    parameter: int  # the position of the one that stands for it; −1 if it is entered
    is_rate: bool
    source: int = -1  # for a rate, the state that it leaves
    nuisance: bool = False  # its value means nothing to a reader, so no result is said to rest on it


@dataclass(frozen=True, eq=False)
class Prognosis:
    """Its inputs are the person's rate on each hidden arrow at time 0, then the hazard ratios of age and period.

    For a noisy measurement, the exponentials of the person's own Shape follow.
    """

    process: Process
    person: Person

    @cached_property
    def chain(self) -> Chain:
        """The fit's, with any background death that is added to the results alone."""
        specification = self.process.specification
        if specification.results_model == self.process.model:
            return self.process.chain
        return Chain.of(specification.results_model, specification.assumptions.phases)

    @cached_property
    def _background(self) -> Bools:
        death = self.process.timescales.background
        return np.array([death is not None and target == death.name for _, target in self.chain.hidden.arrows])

    @cached_property
    def fitted_arrows(self) -> Ints:
        """For each hidden arrow here, its position among the fit's; −1 if its rate is assumed."""
        death, fitted = self.process.timescales.background, self.process.chain.hidden.arrows
        positions = {arrow: position for position, arrow in enumerate(fitted)}
        own = np.array([positions.get(arrow, -1) for arrow in self.chain.hidden.arrows])
        return own if death is None or death.fitted else np.where(self._background, -1, own)

    @cached_property
    def _assumed_rates(self) -> Floats:
        death, chain = self.process.timescales.background, self.chain
        if death is None:
            return np.zeros(len(chain.arrow_of))
        ratios = np.array([death.ratios.get(name, 1.0) for name in chain.model.names])[chain.state_of]
        rate = table_rates(death.table, np.array(self.person[AGE]), self.process.female(self.person))
        return np.asarray(rate * ratios[chain.hidden.sources])

    @cached_property
    def _timed(self) -> Ints:
        design = self.process.design
        return np.concatenate([design.coefficients(Varies.WITH_AGE), design.coefficients(Varies.BY_PERIOD)])

    @cached_property
    def inputs(self) -> tuple[Input, ...]:
        process, chain, inputs = self.process, self.chain, []
        rates, effects = process.positions(Block.RATES), process.positions(Block.EFFECTS)
        for source, arrow, fitted in zip(chain.hidden.sources, chain.arrow_of, self.fitted_arrows, strict=True):
            stage = chain.state_of[source]
            name = (
                arrow_text(chain.model.arrows[arrow])
                if arrow >= 0
                else f"the passage to late {chain.model.names[stage]}"
            )
            if arrow >= 0 and stage in chain.phased:
                name += " early in a stay" if source == stage else " late in a stay"
            own = process.rate_map.parameter_of[fitted] if fitted >= 0 else -1
            inputs.append(Input(name, int(rates[own]) if own >= 0 else -1, is_rate=True, source=int(stage)))
        timed = (Input(f"the effect of {process.design.term(k).factor.name}", effects[k], False) for k in self._timed)
        return self._with_measurement([*inputs, *timed]) if process.levels else (*inputs, *timed)

    @cached_property
    def _level_chain(self) -> LevelChain | None:
        return LevelChain.over(self.chain, self.process.levels) if self.process.levels else None

    def _with_measurement(self, inputs: list[Input]) -> tuple[Input, ...]:
        assert self._level_chain is not None
        chain = self._level_chain
        for arrow in np.unique(chain.origin[chain.steps]).tolist():
            direction = self.chain.model.direction(self.chain.hidden.arrows[arrow])
            inputs[arrow] = replace(inputs[arrow], name=f"true {direction}", nuisance=True)
        own = Input("the measurement", -1, is_rate=False, nuisance=True)
        return (*inputs, *[own] * chain.levels.personal_size)

    def values(self, parameters: Floats) -> Floats:
        """[batch, input]."""
        process = self.process
        rates = process.rates(parameters, process.of_person(self.person))[:, self.fitted_arrows, 0]
        ratios = np.exp(process.block(parameters, Block.EFFECTS)[:, self._timed])
        parts = [np.where(self.fitted_arrows >= 0, rates, self._assumed_rates), ratios]
        if levels := process.levels:
            own = process.block(parameters, Block.MEASUREMENT)
            parts.append(np.exp(levels.personal(own, process.design.row(self.person))))
        return np.hstack(parts)

    def course(self, values: Floats) -> Course:
        if (chain := self._level_chain) is None:
            return self._course_of_states(values)
        of_bands, own = np.hsplit(values, [-chain.levels.personal_size])
        return LevelCourse.refining(chain, self._course_of_states(of_bands), chain.levels.shape(np.log(own)))

    def _course_of_states(self, values: Floats) -> Course:
        process, timescales = self.process, self.process.timescales
        rates, ratios = np.hsplit(values, [len(self.fitted_arrows)])
        if timescales.cycles:
            death = timescales.background
            life = Life(death.table, float(self.person[AGE]), process.female(self.person)) if death else None
            return YearlyCourse(self.chain, rates, timescales.cycles, self._background, life)
        if not (timescales.ageing or len(timescales.cuts)):
            return ConstantCourse(self.chain, rates)
        acts = np.where(self.fitted_arrows >= 0, process.acts[self._timed][:, self.fitted_arrows], 0)
        slopes, periods = np.zeros(rates.shape), np.zeros((len(rates), len(timescales.cuts) + 1, rates.shape[1]))
        for coefficient, effect in zip(self._timed, np.log(ratios.T)[:, :, None] * acts[:, None], strict=True):
            term = process.design.term(coefficient)
            if term.level is None:
                slopes += effect / term.scale
            else:
                periods[:, term.factor.levels.index(term.level)] += effect
        age = np.array([float(self.person[AGE])]) if timescales.ageing else None
        table = timescales.background.table if timescales.background else None
        trend = Trend(
            slopes, timescales.cuts, np.exp(periods), age, process.female(self.person), table, self._background
        )
        return ChangingCourse(self.chain, rates, trend)
