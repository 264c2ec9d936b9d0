"""The person and the cohort whom the results describe."""

from collections.abc import Mapping

import numpy as np

from core.fitting.fit import Fit
from core.fitting.processes.process import Block, Process
from core.fitting.processes.timescales import OLDEST
from core.model.basics import Floats
from core.model.findings import Finding, Place, Severity
from core.model.language.numbers import BadNumber
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.recipe.factors import Factor
from core.model.specification import AGE

DEFAULT_COHORT = 1000
_FURTHEST = 3  # times the data's own range, beyond its ends


def _sex(process: Process, factor: Factor, text: str) -> str | float:
    """Takes the data's own labels, or “female” and “male”."""
    female = {folded(label): female for label, female in process.sexes.items()}.get(folded(text))
    return next((level for level in factor.levels if process.sexes.get(level, "") == female), None) or factor.value(
        text
    )


def read_person(process: Process, typed: Mapping[str, str]) -> tuple[dict[str, str | float], list[Finding]]:
    """A value that cannot be read is reported, and the default stands in for it."""
    person, findings = {factor.name: factor.default for factor in process.factors}, []
    for factor in process.factors:
        if not (text := typed.get(factor.name, "")).strip():
            continue
        place, (low, high) = Place("person", name=factor.name), factor.extent
        extent = f"The data run from {low:.4g} to {high:.4g}."
        try:
            value = _sex(process, factor, text) if factor.name == process.sex else factor.value(text)
            if factor.name == AGE and process.timescales.ageing and not 0 <= float(value) <= OLDEST - 1:
                raise BadNumber(f"{quoted(text)} cannot be a start age. Type one from 0 to {OLDEST - 1:.0f} years.")
            outside = max(low - value, value - high) if isinstance(value, float) else 0
            if outside > _FURTHEST * (high - low) and not (factor.name == AGE and process.timescales.ageing):
                raise BadNumber(f"{quoted(text)} is far from any {factor.name} in the data. {extent} Check its unit.")
            if outside > 0:
                message = f"{factor.name} = {value:.4g} is outside the data, so the results are extrapolated. {extent}"
                findings.append(Finding("person_outside_data", message, Severity.WARNING, place))
            person[factor.name] = value
        except BadNumber as fault:
            findings.append(Finding("bad_person", str(fault), place=place))
    return person, findings


def default_cohort(fit: Fit) -> Floats:
    """Spread as the data start: by the tables' row totals, or by each patient's first visit."""
    data, process, model = fit.observations, fit.process, fit.process.specification.results_model
    first = np.diff(data.subject, prepend=-1) != 0 if data.by_patient else np.ones(len(data.gap), bool)
    people = np.bincount(data.start[first], data.weight[first], len(model.states)).astype(float)
    if len(process.readings.entry_states):  # the results are about true stages
        shares = process.readings.entry_shares(process.block(fit.parameters[None], Block.ENTRY))[0]
        people[: len(shares)] = shares
    people[model.absorbing] = 0
    if not people.any():
        people[model.sources[0]] = 1
    return np.asarray(DEFAULT_COHORT * people / people.sum())
