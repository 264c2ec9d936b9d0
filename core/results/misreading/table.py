"""The chance of each reading of each true stage, with a finding for each that is in doubt."""

import numpy as np

from core.fitting.fit import Fit
from core.fitting.intervals.profile import ProfileLimits
from core.fitting.processes.process import Block
from core.fitting.processes.prognosis import Input
from core.model.basics import Floats
from core.model.findings import Finding, Place, Severity
from core.model.study import Intervals
from core.results.estimation.assumed import misreading_name
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale, finite
from core.results.estimation.estimator import Estimator
from core.results.estimation.uncertainty import WIDE, Doubt, Uncertainty
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined

_CHANCE = Column(
    "estimate", "Probability", Style.PERCENT, "How often a liver in the true stage is reported as this stage."
)
_KEYS = (Column("true", "True stage", Style.STATE), Column("read", "Read as", Style.STATE))
_SOURCE = Column("source", "Source", coded=True)
_ENTERED = "Entered, not estimated. The other results take it as exact."
_DOUBTS = {
    Doubt.ZERO: "Estimated at zero: the data are best explained without this wrong reading.",
    Doubt.WIDE: "Imprecise: the upper limit is more than ten times the lower.",
    Doubt.UNIDENTIFIED: (
        "Not determined: the data cannot tell this wrong reading from a real move. Enter its probability."
    ),
}


def _estimator(context: ResultContext) -> Estimator[Floats]:
    """Its inputs are the odds of the estimated wrong readings, and its subject is every chance."""
    process = context.fit.process
    readings, names = process.readings, process.model.names
    labels = [
        misreading_name((names[true], names[read])) for true, read in zip(readings.true, readings.read, strict=True)
    ]
    inputs = [
        Input("the probability of misreading" if readings.one_chance else labels[k], int(position), is_rate=False)
        for k, position in enumerate(process.positions(Block.MISREADING))
    ]
    uncertainty = Uncertainty.of(
        context.fit, inputs, lambda x: process.block(x, Block.MISREADING), context.boundary, context.draws
    )
    return Estimator(uncertainty, readings.chances, context.progress)


def _profile_limits(fit: Fit, limits: ProfileLimits, moving: int, true: int, read: int) -> Floats:
    """Of one chance, as one of the odds goes to its limits and the others of that true stage stay."""
    readings = fit.process.readings
    odds = np.tile(fit.process.block(fit.parameters, Block.MISREADING), (2, 1))
    odds[:, moving] = np.where(np.isfinite(limits.misreading[moving]), limits.misreading[moving], np.nan)
    chances = readings.chances(odds)[:, true, read]
    return chances[::-1] if read == true else chances


def _on_the_boundary(cells: dict[str, Value], side: str, *, profiled: bool) -> tuple[dict[str, Value], str]:
    """A chance of 0 or 1 has no standard error, and a limit on one `side` at most. Also gives a note on that limit."""
    cells = cells | {"se": None}
    if cells.get("lower") == cells.get("upper"):
        return cells | {"lower": None, "upper": None}, ""
    return cells, "" if profiled else f"Its {side} limit is from the profile likelihood."


def _estimated(
    context: ResultContext,
    uncertainty: Uncertainty,
    estimate: Estimate,
    at: tuple[int, int],
    limits: ProfileLimits | None,
) -> dict[str, Value]:
    readings, (true, read) = context.fit.process.readings, at
    moving = np.unique(readings.parameter_of[(readings.true == true) & ((readings.read == read) | (true == read))])
    cells, doubts = estimate.cells(at), [uncertainty.doubts.get(int(k)) for k in moving]
    if Doubt.UNIDENTIFIED in doubts:
        note = _DOUBTS[Doubt.UNIDENTIFIED] if true != read else "Depends on a wrong reading that is not determined."
        return {"sign": Doubt.UNIDENTIFIED.sign, "note": note, "mark": note}
    doubt, aside = None if true == read else doubts[0], ""
    if doubt is Doubt.ZERO or estimate.value[at] == 1:
        cells, aside = _on_the_boundary(cells, "lower" if true == read else "upper", profiled=limits is not None)
    if limits is not None and len(moving) == 1:
        lower, upper = _profile_limits(context.fit, limits, int(moving[0]), true, read)
        cells |= {"lower": finite(lower), "upper": finite(upper)}
        if true != read and doubt is not Doubt.ZERO:
            doubt = Doubt.WIDE if WIDE * lower < upper < np.inf else None
        if not np.isfinite([lower, upper]).all():
            aside = "The profile likelihood gives no limit on one side."
    elif limits is not None:
        aside = "It depends on several error rates, so this is a Wald interval."
    mark = _DOUBTS[doubt] if doubt else ""
    if not (mark or aside) and cells.get("lower") is None:
        return cells
    return cells | {"note": joined(mark, aside), "mark": mark}


def misreading_results(context: ResultContext, limits: ProfileLimits | None) -> tuple[Table, list[Finding]]:
    """`limits` are given if profile limits are to be shown."""
    process = context.fit.process
    readings, names, listed = process.readings, process.model.names, process.specification.assumptions.misreading
    chances = readings.chances(process.block(context.fit.parameters[None], Block.MISREADING))[0]
    estimator = _estimator(context) if len(readings.true) else None
    estimate = estimator(lambda every: every, Scale.LOGIT) if estimator else None
    estimated = {*zip(readings.true.tolist(), readings.read.tolist(), strict=True), *((k, k) for k in readings.true)}
    pairs = {(process.model.index[true], process.model.index[read]) for true, read in listed}
    rows: list[dict[str, Value]] = []
    findings = []
    for true, read in sorted(pairs | {(k, k) for pair in pairs for k in pair}):
        row: dict[str, Value] = {"true": names[true], "read": names[read]}
        if estimator and estimate and (true, read) in estimated:
            row |= {"source": "estimated"} | _estimated(context, estimator.uncertainty, estimate, (true, read), limits)
        else:
            note = _ENTERED if true != read else "The remainder, after the errors that you entered."
            row |= {"source": "entered", "estimate": float(chances[true, read]), "note": note, "mark": ""}
        if true != read and row.get("mark"):
            message = f"{names[true]} read as {names[read]}. {row['note']}"
            place = Place("misreading", arrow=(names[true], names[read]))
            findings.append(Finding("doubtful_misreading", message, Severity.WARNING, place))
        rows.append(row)
    kind = None if limits is None else Intervals.PROFILE
    remark = "Entered probabilities are taken as exact." if readings.entered.any() else ""
    table = context.table(
        "misreading",
        "How true stages are reported",
        _KEYS,
        _CHANCE,
        rows,
        more=(_SOURCE,),
        remark=remark,
        kind=kind,
        personal=False,
    )
    return table, findings
