"""Rates that the user types: entered rates with their covariance, and the published method's start values."""

from collections.abc import Iterator

import numpy as np

from core.model.basics import Floats
from core.model.data import CountTable, CountTables
from core.model.findings import Finding, Place, Refusal, errors, refuse_errors
from core.model.language.numbers import MAX_RATE, BadNumber, parse_amount, parse_number
from core.model.language.phrases import quoted
from core.model.states import Arrow
from core.model.study import Method, Study

# A covariance copied from print is rounded, so it may miss being valid by this share of its largest eigenvalue.
_ROUNDING = 1e-3


def _rate(text: str) -> float:
    return parse_amount(text, "a rate per year", most=MAX_RATE)


def _covariance(study: Study, findings: list[Finding]) -> Floats | None:
    position = {arrow: at for at, arrow in enumerate(study.model.arrows)}
    matrix: Floats = np.full((len(position),) * 2, np.nan)
    for (one, other), text in study.entered_covariance.items():
        if not text.strip():
            continue
        i, j = position[one], position[other]
        try:
            value = parse_amount(text, "a variance") if i == j else parse_number(text)
            if abs(value) > MAX_RATE**2:
                raise BadNumber(f"{quoted(text)} is too large for a covariance of rates. Check it.")
            if not np.isnan(matrix[i, j]) and matrix[i, j] != value:
                raise BadNumber(
                    f"{quoted(text)} differs from the cell across the diagonal. Make the two equal, or clear one."
                )
            matrix[i, j] = matrix[j, i] = value
        except BadNumber as fault:
            findings.append(
                Finding("bad_covariance", str(fault), place=Place("covariance", arrow=one, other_arrow=other))
            )
    matrix = np.nan_to_num(matrix)
    if not matrix.any():
        return None
    eigenvalues = np.linalg.eigvalsh(matrix)
    if eigenvalues[0] < -_ROUNDING * eigenvalues[-1]:
        message = (
            "These numbers cannot be a covariance of the rates: the covariances are too large for the variances on "
            "the diagonal. Check them against their source, or clear them."
        )
        findings.append(Finding("invalid_covariance", message, place=Place("covariance")))
    return matrix


def awaits_chances(study: Study) -> bool:
    """Whether its rates are entered and it has no counts, so that a table of chances can stand in their place."""
    empty = isinstance(study.data, CountTables) and not any(table.cells for table in study.data.tables)
    return study.method is Method.ENTERED and empty


def _entered(study: Study) -> tuple[Floats, Floats | None, list[Finding]]:
    rates, findings = np.zeros(len(study.model.arrows)), []
    if awaits_chances(study) and not study.entered_rates:
        return rates, None, []
    for position, arrow in enumerate(study.model.arrows):
        try:
            rates[position] = _rate(study.entered_rates.get(arrow, ""))
        except BadNumber as fault:
            findings.append(Finding("bad_rate", str(fault), place=Place("rate", arrow=arrow)))
    return rates, _covariance(study, findings), findings


def check_entered(study: Study) -> list[Finding]:
    """The faults in the rates, chances or covariances that the user has entered."""
    if study.chances:
        from core.model.planning.chances import read_chances

        return errors(read_chances(study).findings)
    return _entered(study)[2]


def entered_rates(study: Study) -> tuple[Floats, Floats | None]:
    """The rates in the order of the arrows, and their covariance if one was given."""
    rates, covariance, findings = _entered(study)
    refuse_errors(findings)
    if not study.entered_rates:
        message = "Type or paste the yearly probability of each transition, as a paper gives it, or type each rate."
        raise Refusal.of("no_data", message, "chance")
    return rates, covariance


def start_rates(table: CountTable) -> dict[Arrow, float]:
    return {arrow: _rate(text) for arrow, text in table.start_rates.items() if text.strip()}


def check_start_rates(data: CountTables) -> Iterator[Finding]:
    """The faults in the start values that were typed for the published method."""
    for position, table in enumerate(data.tables):
        for arrow, text in table.start_rates.items():
            try:
                _rate(text.strip() or "0")
            except BadNumber as fault:
                yield Finding("bad_start_rate", str(fault), place=Place("start_rate", position, arrow))
