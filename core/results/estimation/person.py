"""The person whom the results describe."""

from collections.abc import Mapping

from core.fitting.processes.process import Process
from core.fitting.processes.timescales import OLDEST
from core.model.findings import Finding, Place, Severity
from core.model.language.numbers import BadNumber
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.recipe.factors import Factor
from core.model.specification import AGE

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
