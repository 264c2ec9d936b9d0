"""Published yearly chances as numbers. The model steps through whole years with them, exactly as they were typed."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from core.model.basics import Floats
from core.model.findings import Finding, Place
from core.model.language.numbers import BadNumber
from core.model.planning.ranges import checked_limits, parse_chance
from core.model.states import Arrow
from core.model.study import Chance, Study

ROUNDING = 1e-9
_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True, eq=False)
class YearlyChances:
    """By arrow. A fault's place has the cell in `name`: value, low or high."""

    chances: Floats
    limits: Floats  # [arrow, 2]; NaN where there is no range
    variances: Floats
    emptied: tuple[int, ...]  # the states that everybody leaves within a year
    findings: tuple[Finding, ...]


def _fault(kind: str, message: object, arrow: Arrow, cell: str = "value") -> Finding:
    return Finding(kind, str(message), place=Place("chance", arrow=arrow, name=cell))


def _read(typed: Chance, arrow: Arrow, findings: list[Finding]) -> tuple[float, float, float]:
    numbers, ranged = [], bool(typed.low.strip() or typed.high.strip())
    for cell, text in (("value", typed.value), ("low", typed.low), ("high", typed.high))[: 3 if ranged else 1]:
        try:
            if cell != "value" and not text.strip():
                raise BadNumber("The range has only one end. Type the other, or clear both.")
            numbers.append(parse_chance(text))
        except BadNumber as fault:
            findings.append(_fault("bad_chance", fault, arrow, cell))
            return (numbers or [0.0])[0], math.nan, math.nan
    try:
        limits = checked_limits(numbers[0], numbers[1], numbers[2], typed.value) if ranged else None
    except BadNumber as fault:
        findings.append(_fault("chance_outside_range", fault, arrow))
        limits = None
    return numbers[0], *(limits or (math.nan, math.nan))


def _logit(chance: float) -> float:
    return math.log(chance / (1 - chance))


def _variance(chance: float, low: float, high: float) -> float:
    """That for which the range is a 95% interval on the logit scale. An end at 0 or 1 leaves the other to tell."""
    distances = [abs(_logit(end) - _logit(chance)) for end in (low, high) if 0 < end < 1 and 0 < chance < 1]
    if not distances:
        return 0.0
    return (chance * (1 - chance) * sum(distances) / len(distances) / _Z) ** 2


def read_chances(study: Study) -> YearlyChances:
    """The study's chances, in the order of its arrows. One that cannot be read is reported, and counts as 0."""
    model, findings = study.model, list[Finding]()
    read = [_read(study.chances.get(arrow, Chance()), arrow, findings) for arrow in model.arrows]
    numbers = np.array(read).reshape(-1, 3)
    leaving = np.bincount(model.sources, numbers[:, 0], len(model.states))
    for arrow, total in zip(model.arrows, leaving[model.sources], strict=True):
        if total > 1 + ROUNDING:
            message = (
                f"The probabilities out of {arrow[0]} add up to {100 * total:.5g}%, which is more than everybody. "
                "Lower one, or add % to those that are in per cent."
            )
            findings.append(_fault("chances_over_one", message, arrow))
    return YearlyChances(
        chances=numbers[:, 0],
        limits=numbers[:, 1:],
        variances=np.array([_variance(*each) for each in read]),
        emptied=tuple(np.flatnonzero(leaving > 1 - ROUNDING).tolist()),
        findings=tuple(findings),
    )
