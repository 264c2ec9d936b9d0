"""The numbers typed into a specification's assumptions, and whether the assumptions suit its model and each other."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from core.model.basics import MAX_YEARS, Floats
from core.model.findings import Field, Finding, Place, refuse_errors
from core.model.language.numbers import MAX_RATE, BadNumber, list_items, parse_amount, parse_number
from core.model.language.phrases import quoted
from core.model.measurement import entered_noise
from core.model.specification import Specification
from core.model.states import Arrow, Kind, arrow_text

TYPICAL_MISREADING = "0.126"
"""The chance of reading a middle stage as each neighbour at which two readings of one liver differ 41% of the time.

It is derived here, and was not published. Ratziu et al. (Gastroenterology 2005) report the 41%, as the share of paired
samples that differed by one stage or more.
"""

_TYPE_A_CHANCE = "Type a probability such as 0.126, or 12.6% with its sign."
_MOST_CUTS = 10
_LARGEST_RATIO = 1000.0


@dataclass(frozen=True, eq=False)
class AssumedNumbers:
    """The numbers among a specification's assumptions, read from the text that was typed."""

    cuts: Floats
    mortality_ratios: Mapping[str, float]
    misreading: Mapping[Arrow, float | None]  # None: estimated
    fixed_rates: Mapping[Arrow, float]
    noise: float | None  # the standard deviation of a log reading, if it is entered


def _fault(kind: str, field: Field, message: object, arrow: Arrow | None = None, name: str = "") -> Finding:
    return Finding(kind, str(message), place=Place(field, arrow=arrow, name=name))


def _cuts(text: str, findings: list[Finding]) -> Floats:
    try:
        cuts = {parse_amount(item, "a number of years", positive=True, most=MAX_YEARS) for item in list_items(text)}
        if len(cuts) > _MOST_CUTS:
            raise BadNumber(f"There are {len(cuts)} cuts. Type at most {_MOST_CUTS}, such as 5, 10.")
    except BadNumber as fault:
        findings.append(_fault("bad_periods", "periods", fault))
        return np.zeros(0)
    return np.array(sorted(cuts))


def _noise(text: str, findings: list[Finding]) -> float | None:
    try:
        return entered_noise(text)
    except BadNumber as fault:
        findings.append(_fault("bad_noise", "noise", fault))
        return None


def _chance(text: str) -> float:
    typed = text.strip()
    try:
        value = parse_number(typed.removesuffix("%").replace(",", ".")) / (100 if typed.endswith("%") else 1)
    except BadNumber:
        raise BadNumber(f"{quoted(text)} is not a number. {_TYPE_A_CHANCE}") from None
    if not 0 <= value <= 1:
        raise BadNumber(f"{quoted(text)} is {'negative' if value < 0 else 'more than certain'}. {_TYPE_A_CHANCE}")
    return value


def entered_chance(text: str) -> float | None:
    """None if it is blank, or no chance."""
    try:
        return _chance(text)
    except BadNumber:
        return None


def _misreading(specification: Specification, findings: list[Finding]) -> dict[Arrow, float | None]:
    model, chances = specification.model, dict[Arrow, float | None]()
    for pair, text in specification.assumptions.misreading.items():
        try:
            if pair[0] == pair[1] or not all(name in model.index for name in pair):
                raise BadNumber("A reading is wrong if it is another of the model's stages. Name two of those.")
            if ends := [name for name in pair if model.kind(name) in (Kind.DEATH, Kind.END)]:
                raise BadNumber(f"{ends[0]} is not a stage, so it is never misread. Name stages only.")
            chances[pair] = _chance(text) if text.strip() else None
        except BadNumber as fault:
            findings.append(_fault("bad_misreading", "misreading", fault, pair))
    for true in model.names:
        wrong = {pair: chance for pair, chance in chances.items() if pair[0] == true and chance}
        if wrong and (right := 1 - sum(wrong.values())) <= max(wrong.values()):
            message = (
                f"That leaves a true {true} read rightly {max(right, 0):.0%} of the time, which is no more likely "
                "than a wrong reading. Type smaller probabilities."
            )
            findings.append(_fault("bad_misreading", "misreading", message, max(wrong, key=wrong.__getitem__)))
    return chances


def _mortality_ratios(specification: Specification, findings: list[Finding]) -> dict[str, float]:
    mortality, model, ratios = specification.assumptions.mortality, specification.model, {}
    if mortality is None:
        return {}
    if not mortality.death.strip() or (
        mortality.death in model.index and model.kind(mortality.death) is not Kind.DEATH
    ):
        message = f"{quoted(mortality.death)} is not a death. Choose a death to follow the life table, or a new name."
        findings.append(_fault("bad_background", "background", message))
        return {}
    for state, text in mortality.ratios.items():
        try:
            if (state, mortality.death) not in specification.results_model.arrows:
                raise BadNumber(f"{quoted(state)} is not a living state of the model. Name one of those.")
            if text.strip():
                ratios[state] = parse_amount(text, "a mortality ratio", most=_LARGEST_RATIO)
        except BadNumber as fault:
            findings.append(_fault("bad_mortality_ratio", "mortality_ratio", fault, name=state))
    return ratios


def _missing(arrow: Arrow) -> str:
    return f"The model has no arrow {arrow_text(arrow)}. Add the arrow, or name another."


def _is_background(specification: Specification, arrow: Arrow) -> bool:
    mortality = specification.assumptions.mortality
    return mortality is not None and arrow[1] == mortality.death


def _fixed_rates(specification: Specification, findings: list[Finding]) -> dict[Arrow, float]:
    rates = {}
    for arrow, text in specification.assumptions.fixed_rates.items():
        try:
            if arrow not in specification.model.arrows:
                raise BadNumber(_missing(arrow))
            if _is_background(specification, arrow):
                raise BadNumber(f"{arrow[1]} follows the life table. Enter a mortality ratio for {arrow[0]} instead.")
            rates[arrow] = parse_amount(text, "a rate per year", most=MAX_RATE)
        except BadNumber as fault:
            findings.append(_fault("bad_fixed_rate", "fixed_rate", fault, arrow))
    return rates


def _check_ties(specification: Specification, fixed: Mapping[Arrow, float]) -> Iterator[Finding]:
    for tie in specification.assumptions.same_rates:
        if lacking := [arrow for arrow in tie if arrow not in specification.model.arrows]:
            yield _fault("bad_tie", "same_rate", _missing(lacking[0]), lacking[0])
        elif len(set(tie)) < 2:
            yield _fault(
                "bad_tie", "same_rate", "A rate is shared by two arrows or more. Name another.", next(iter(tie), None)
            )
        elif len({_is_background(specification, arrow) for arrow in tie}) > 1:
            message = (
                "An arrow that follows the life table cannot share a rate with one that does not. Remove that rule."
            )
            yield _fault("bad_tie", "same_rate", message, tie[0])
        elif len({fixed[arrow] for arrow in tie if arrow in fixed}) > 1:
            message = "These arrows share one rate, but are fixed at different values. Fix only one of them."
            yield _fault("bad_tie", "same_rate", message, tie[0])


def _check_phases(specification: Specification) -> Iterator[Finding]:
    model, assumed = specification.model, specification.assumptions
    ruled = {*assumed.fixed_rates, *(arrow for tie in assumed.same_rates for arrow in tie)}
    free = {arrow[0] for arrow in model.arrows if arrow not in ruled and not _is_background(specification, arrow)}
    for name in assumed.phases:
        if name not in model.index or model.absorbing[model.index[name]]:
            message = f"No arrow leaves {quoted(name)}, so it cannot have phases. Choose another stage."
            yield _fault("bad_phases", "phases", message, name=name)
        elif name not in free:
            message = (
                f"Every rate out of {quoted(name)} is shared, fixed or from the life table, so its two phases "
                "could not differ. Free one of those rates, or do without the phases."
            )
            yield _fault("bad_phases", "phases", message, name=name)


def _read(specification: Specification) -> tuple[AssumedNumbers, list[Finding]]:
    findings: list[Finding] = []
    numbers = AssumedNumbers(
        _cuts(specification.assumptions.periods, findings),
        _mortality_ratios(specification, findings),
        _misreading(specification, findings),
        _fixed_rates(specification, findings),
        _noise(specification.assumptions.noise or "", findings),
    )
    return numbers, [*findings, *_check_ties(specification, numbers.fixed_rates), *_check_phases(specification)]


def check_assumptions(specification: Specification) -> list[Finding]:
    """The faults in the assumptions. Each of them stops the fit."""
    return _read(specification)[1]


def read_assumptions(specification: Specification) -> AssumedNumbers:
    """The assumptions' numbers. Raises a Refusal if any has a fault."""
    numbers, findings = _read(specification)
    refuse_errors(findings)
    return numbers
