"""From a specification, and the rows selected for it, to a Process."""

from dataclasses import replace

import numpy as np

from core.fitting.processes.chain import Chain
from core.fitting.processes.design import Term, Varies, age_term, build_design, period_terms
from core.fitting.processes.measurement import arrows_between_bands, build_levels, with_step_effects
from core.fitting.processes.process import Process
from core.fitting.processes.rate_map import RateMap
from core.fitting.processes.readings import Readings
from core.fitting.processes.timescales import OLDEST, BackgroundDeath, Timescales, table_rates
from core.model.findings import Refusal, refuse_errors
from core.model.measurement import Measurement
from core.model.observations import Observations
from core.model.recipe.factors import Factor
from core.model.specification import AGE, PERIOD, SEX, Effect, Sharing, Specification
from core.model.states import Direction, Model
from core.model.validation.assumptions import AssumedNumbers, read_assumptions
from core.model.validation.measurement import measurement_faults

TYPED_AGE = Factor(AGE, (), True, 50.0, (0.0, OLDEST), (40.0, 60.0))
"""The start age where the data hold no ages."""
_SEXES = {"female": True, "male": False}


def _background(specification: Specification, numbers: AssumedNumbers, data: Observations) -> BackgroundDeath | None:
    if (mortality := specification.assumptions.mortality) is None:
        return None
    death, typical = specification.model.index.get(mortality.death), None
    if death is not None and data.age is not None and data.sets[np.unique(data.end), death].any():
        rates = table_rates(mortality.table, data.age + data.gap / 2, 0.5 if data.female is None else data.female)
        typical = float(np.average(rates, weights=data.gap))
    return BackgroundDeath(mortality.death, mortality.table, numbers.mortality_ratios, typical)


def _effects(specification: Specification, model: Model, timescales: Timescales, *, ages: bool) -> list[Effect]:
    """Those named, and the default effects of age and period if none is."""
    effects = [replace(e, column=AGE) if specification.is_age(e.column) else e for e in specification.effects]
    named, background = {effect.column for effect in effects}, timescales.background
    if ages and AGE not in named:
        deaths = [arrow for arrow in model.arrows if model.direction(arrow) is Direction.DEATH]
        if deaths := [arrow for arrow in deaths if not background or arrow[1] != background.name]:
            effects.append(Effect(AGE, Sharing.BY_DIRECTION, tuple(deaths)))
    if len(timescales.cuts) and PERIOD not in named:
        effects.append(Effect(PERIOD, Sharing.COMMON))
    return effects


def _readings(specification: Specification, numbers: AssumedNumbers, data: Observations) -> Readings:
    model = specification.model
    readings = Readings.faultless(len(model.states))
    estimated = []
    for (true, read), chance in sorted(numbers.misreading.items(), key=lambda item: [*map(model.index.get, item[0])]):
        if dated := [name for name in (true, read) if model.index[name] in data.dated]:
            message = f"{dated[0]} is dated, so it is never misread. Take it out of the misreading, or do not date it."
            raise Refusal.of("misread_dated", message, "misreading")
        if chance is None:
            estimated.append((model.index[true], model.index[read]))
        else:
            readings.entered[model.index[true], model.index[read]] = chance
    pairs = np.array(estimated, dtype=np.intp).reshape(-1, 2)
    assumed = specification.assumptions
    readings = replace(readings, true=pairs[:, 0], read=pairs[:, 1], one_chance=assumed.one_chance)
    first = data.begins_history()
    staged = np.isin(data.end, np.flatnonzero(readings.mistakes.any(0) | readings.mistakes.any(1)))
    if estimated and not assumed.one_chance and not (staged & ~first).any():
        message = (
            "Two readings a patient cannot tell misreading from movement, so its probabilities cannot be estimated "
            "from these data. Enter them instead, such as 12.6% each way for fibrosis."
        )
        raise Refusal.of("misreading_from_pairs", message, "misreading", command_line="--misread neighbours=0.126")
    if not readings.fallible or assumed.true_start:
        return readings
    people = np.bincount(data.start[first], data.weight[first], len(model.states))
    candidates = np.flatnonzero((people > 0) | (readings.mistakes @ (people > 0)))
    commonest_first = candidates[np.argsort(-people[candidates], kind="stable")]
    return replace(readings, entry_states=commonest_first, given_first=assumed.given_first_reading)


def _noisy_measurement(specification: Specification, data: Observations) -> Measurement | None:
    """The measurement whose noise is to be allowed for, if there is one."""
    if specification.assumptions.noise is None or data.measurement is None:
        return None
    refuse_errors(measurement_faults(specification, data.measurement, data))
    return data.measurement


def _age_factor(data: Observations) -> Factor:
    if data.age is None:
        return TYPED_AGE
    first = np.diff(data.subject, prepend=-1) != 0
    factor = Factor.of_numbers(AGE, data.age[first], data.weight[first])
    return replace(factor, extent=(float(data.age.min()), float((data.age + data.gap).max())))


def build_process(specification: Specification, data: Observations) -> Process:
    """Raises Refusal for assumptions that cannot be read, or that these data cannot bear."""
    assumed, numbers = specification.assumptions, read_assumptions(specification)
    if not assumed.age:
        data = replace(data, age=None)
    background = _background(specification, numbers, data)
    timescales = Timescales(data.age is not None or background is not None, numbers.cuts, background)
    if len(numbers.cuts) and numbers.cuts[-1] >= (longest := (data.elapsed + data.gap).max()):
        message = f"Nobody is followed past {longest:.3g} years, so no period can begin at {numbers.cuts[-1]:g}."
        raise Refusal.of("bad_periods", f"{message} Choose earlier cuts.", "periods")

    model, entered, ties = specification.model, dict(numbers.fixed_rates), list(assumed.same_rates)
    if background and background.typical_rate is not None:
        model = specification.results_model
        entered |= {(state, background.name): by * background.typical_rate for state, by in background.ratios.items()}
        ties += [((stage, background.name),) for stage in assumed.phases]  # one mortality ratio serves both phases
    if measurement := _noisy_measurement(specification, data):
        ties += map(tuple, arrows_between_bands(measurement))
    chain = Chain.of(model, assumed.phases)
    rate_map = RateMap.of(chain, ties, entered)

    age = _age_factor(data)
    timed: list[Term] = [*period_terms(numbers.cuts), *([] if data.age is None else [age_term(age, data)])]
    effects = _effects(specification, model, timescales, ages=data.age is not None)
    design = build_design(
        model,
        data,
        effects,
        timed,
        numbers.cuts,
        at_reference=not rate_map.is_identity,
        complications_apart=assumed.complications_apart,
    )
    levels = None
    if measurement:
        design = with_step_effects(design, model, measurement)
        levels = build_levels(measurement, chain, design, data, numbers.noise)

    factors = {term.factor.name: term.factor for term in design.terms if term.varies is Varies.AT_VISITS}
    if timescales.ageing:
        if AGE in factors:
            message = f"With a life table, the person's age runs with the clock. Let people age, or untick {AGE}."
            raise Refusal.of("age_held_still", message, "age", command_line=f"--age {AGE}")
        factors = {AGE: age} | factors
    sex = ""
    if assumed.mortality:
        sex = assumed.mortality.sex if assumed.mortality.sex in factors else SEX
        factors.setdefault(sex, Factor(sex, tuple(_SEXES), numeric=False))
    dated = np.isin(np.arange(len(model.states)), [*data.dated, *np.unique(data.end[data.exact])])
    readings, sexes = _readings(specification, numbers, data), {**data.sexes, **_SEXES}
    return Process(
        specification,
        chain,
        rate_map,
        design,
        timescales,
        readings,
        dated,
        (*factors.values(),),
        sex,
        sexes,
        levels=levels,
    )
