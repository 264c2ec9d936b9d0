"""The rates: their table, their covariance, the diagram, and a finding for each that is in doubt."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import compress

import numpy as np

from core.fitting.intervals.profile import ProfileLimits
from core.model.findings import Finding, Place, Severity
from core.model.states import Arrow, arrow_text
from core.model.study import Intervals
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.uncertainty import Doubt
from core.results.presentation.charts import Diagram
from core.results.presentation.display import show
from core.results.presentation.sections import Item, Section, Topic
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import joined
from core.results.rates.marks import RateMarks
from core.results.rates.rows import RateRow, rate_row
from core.results.rates.runaway import runaway_rates

_RATE = Column(
    "estimate",
    "Rate per year",
    Style.RATE,
    "Transitions per person-year spent in the first state. A rate is not a probability.",
)
_CHANCE = Column(
    "chance_in_one_year",
    "Probability after 1 year",
    Style.PERCENT,
    "The probability that a patient in the first state is in the second a year later, by any route.",
)
_KINDS = {Doubt.ZERO: "zero_rate", Doubt.WIDE: "wide_rate"}


@dataclass(frozen=True, eq=False)
class RateResults:
    section: Section
    diagram: Diagram
    findings: tuple[Finding, ...]


def _finding(arrow: Arrow, row: RateRow) -> Finding:
    kind = _KINDS.get(row.doubt or Doubt.WIDE, "undetermined_rate")
    remedy = ""
    if row.doubt is Doubt.UNIDENTIFIED:
        remedy = " Choose the automatic method, remove the arrow, or add data that bear on it."
    message = f"{arrow_text(arrow)}. {row.cells['note']}{remedy}"
    return Finding(kind, message, Severity.WARNING, Place("rate", arrow=arrow))


def _covariance_table(context: ResultContext) -> Table | None:
    uncertainty, arrows = context.estimate.uncertainty, context.model.arrows
    if uncertainty.covariance is None:
        return None
    matrix = context.estimate.covariance(lambda course: course.rates)
    arrow_of = context.prognosis.chain.arrow_of
    lacking = {
        arrow_of[k]: uncertainty.cause(k)
        for k, doubt in uncertainty.doubts.items()
        if doubt is not Doubt.WIDE and k < len(arrow_of)
    }
    rows: list[Mapping[str, Value]] = []
    for i, one in enumerate(arrows):
        for j, other in enumerate(arrows):
            row: dict[str, Value] = {"from": one[0], "to": one[1], "other_from": other[0], "other_to": other[1]}
            row |= {"rate": arrow_text(one), "other_rate": arrow_text(other)}
            if (k := i if i in lacking else j) in lacking:
                rows.append(row | {"note": lacking[k]})
            else:
                rows.append(row | {"estimate": float(matrix[i, j])})
    columns = (
        *map(Column, ("from", "to", "other_from", "other_to")),
        *(Column("rate", "Rate"), Column("other_rate", "Other rate")),
        *(Column("estimate", "Covariance", Style.NUMBER), Column("note")),
    )
    source = (
        "From the same draws as the intervals." if uncertainty.draws is not None else "The basis of the Wald intervals."
    )
    pivot = Pivot(("rate",), "other_rate") if len(arrows) <= 30 else None
    return Table("rate_covariance", "Covariance of the rates", columns, tuple(rows), (source,), pivot, detail=True)


def _hidden_results(context: ResultContext, limits: ProfileLimits | None) -> Iterator[tuple[Table, Iterable[Finding]]]:
    """Imported on first use, for a quick start."""
    assumed = context.fit.process.specification.assumptions
    if assumed.misreading:
        from core.results.misreading.table import misreading_results

        yield misreading_results(context, limits)
    if assumed.phases:
        from core.results.rates.phases import phase_results

        yield phase_results(context)


def _rates_table(context: ResultContext, rows: list[RateRow], marks: RateMarks, limits: ProfileLimits | None) -> Table:
    model = context.model
    in_one_year = context.estimate(
        lambda course: course.probabilities(np.ones(1))[:, 0, model.sources, model.targets], Scale.LOGIT
    )
    cells = [
        {"from": arrow[0], "to": arrow[1], "transition": marks.marked(arrow_text(arrow), arrow)}
        | row.cells
        | {_CHANCE.key: in_one_year.cells(position).get("estimate")}
        | {"note": joined(str(row.cells.get("note") or ""), marks.note(arrow))}
        for position, (arrow, row) in enumerate(zip(model.arrows, rows, strict=True))
    ]
    remark = marks.legend
    if context.fit.mode:
        remark = joined(
            remark, "Between bands, these are the steady rates that give the same probabilities after 5 years."
        )
    if limits and context.prognosis.chain.has_phases:
        remark = joined(remark, "Rates out of a stage with phases keep their Wald intervals.")
    keys = (Column("from"), Column("to"), Column("transition", "Transition"))
    kind = Intervals.PROFILE if limits else None
    return context.table("rates", "Rates", keys, _RATE, cells, more=(_CHANCE,), remark=remark, kind=kind)


def _diagram(context: ResultContext, rates: Estimate, rows: list[RateRow], marks: RateMarks) -> Diagram:
    labels = (show(row.cells.get("sign") or row.cells["estimate"], Style.RATE) for row in rows)
    return Diagram(
        name="diagram",
        title="States, and rates per year",
        rates=tuple(rates.value.tolist()),
        labels=tuple(map(marks.marked, labels, context.model.arrows)),
        cautions=tuple(row.caution for row in rows),
        **context.frame(marks.legend, rests=False),
    )


def rate_results(context: ResultContext, limits: ProfileLimits | None) -> RateResults:
    """The Rates section, with its diagram and warnings. `limits` are given if profile limits are to be shown."""
    arrows = context.model.arrows
    rates = context.estimate(lambda course: course.rates, Scale.LOG)
    affected = compress(context.fit.model.arrows, np.atleast_1d(context.fit.design.acts.any(0)))
    marks = RateMarks(context.fit.process.specification, frozenset(affected))
    rows = [rate_row(context, rates, position, limits, marks) for position in range(len(arrows))]
    table = _rates_table(context, rows, marks, limits)
    diagram = _diagram(context, rates, rows, marks)
    findings = tuple(_finding(arrow, row) for arrow, row in zip(arrows, rows, strict=True) if row.caution)
    if context.fit.mode:  # its priors keep every interval sound, however wide, so the marks are warning enough
        findings = ()
    if context.fit.estimated:
        findings += runaway_rates(context.model, rates.value, context.fit.observations, context.fit.model.names)
    answer = "Each rate is the number of transitions per person-year spent in the first state. It is not a probability."
    items: tuple[Item, ...] = (diagram, table, *filter(None, [_covariance_table(context)]))
    for extra, remarks in _hidden_results(context, limits):
        items, findings = (*items, extra), (*findings, *remarks)
    return RateResults(Section(Topic.RATES, answer, items), diagram, findings)
