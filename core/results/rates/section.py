"""The rates: their table, their covariance, the diagram, and a finding for each that is in doubt."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from core.fitting.intervals.profile import DROP, Profile, ProfileLimits
from core.fitting.optimisation.maximum import Maximum
from core.fitting.processes.process import Block
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.states import Arrow, arrow_text
from core.model.study import Intervals
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import TOO_WIDE, UNBOUNDED, CautionKind, Estimate, Scale, finite
from core.results.estimation.uncertainty import HOPELESS, WIDE, Doubt, Uncertainty
from core.results.presentation.charts import Diagram, Line, LineChart, RateMark, Series
from core.results.presentation.display import show
from core.results.presentation.sections import Item, Section, Topic
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import joined, listed
from core.results.rates.marks import RateMarks

_UNDETERMINED = "undetermined_rate"

_RATE = Column(
    "estimate", "Rate per year", Style.RATE, "Direct moves per year spent in the first state. It is not a probability."
)
_CHANCE = Column(
    "chance_in_one_year",
    "There in 1 year",
    Style.PERCENT,
    "The chance that someone in the first state now is in the second a year later, by any route.",
)
_WIDE = "Poorly determined: the interval spans more than tenfold."
_PHASES_IN_DOUBT = "the data say too little about the two phases. Consider the model without them."
_KINDS = {Doubt.ZERO: "zero_rate", Doubt.WIDE: "wide_rate"}
_MARKS = {
    Doubt.ZERO: RateMark.ZERO,
    Doubt.TO_ZERO: RateMark.TO_ZERO,
    Doubt.INFINITE: RateMark.INFINITE,
    Doubt.UNIDENTIFIED: RateMark.NOT_DETERMINED,
}
_CURVE_POINTS = 41


@dataclass(frozen=True, eq=False)
class RateResults:
    section: Section
    diagram: Diagram
    findings: tuple[Finding, ...]


def _undetermined(uncertainty: Uncertainty, position: int) -> str:
    doubt = uncertainty.doubts[position]
    if doubt is Doubt.INFINITE:
        return "Runs to infinity: this move is too fast for these gaps between visits to measure."
    if doubt is Doubt.TO_ZERO:
        return "Runs to zero: nobody like this person made this move."
    scaled = uncertainty.flat / np.maximum(np.linalg.norm(uncertainty.flat, axis=1, keepdims=True), 1e-300)
    tied = np.abs(scaled @ scaled[position]) > 0.2
    others = [
        uncertainty.name(k) for k, its in uncertainty.doubts.items() if its.undetermined and tied[k] and k != position
    ]
    if others:
        others = [*others[:3], "others"] if len(others) > 3 else others
        return f"Not determined: the data cannot tell it apart from {listed(others)}."
    return "Not determined: the data say nothing about this rate."


def _own_input(context: ResultContext, arrow: int) -> int | None:
    """The input that is this arrow's rate; None for a way out of a stage whose two phases have a rate each."""
    own = np.flatnonzero(context.prognosis.chain.arrow_of == arrow)
    return int(own[0]) if len({context.prognosis.inputs[k].parameter for k in own}) == 1 else None


def _assumed(context: ResultContext, arrow: int) -> str:
    """Why this rate did not come from the data, if so."""
    prognosis, death = context.prognosis, context.fit.process.timescales.background
    if any(prognosis.inputs[k].parameter >= 0 for k in np.flatnonzero(prognosis.chain.arrow_of == arrow)):
        return ""
    if death and context.model.arrows[arrow][1] == death.name:
        return "Assumed: the life table's rate at the start age, times the mortality ratio."
    return "Fixed, not estimated."


def _row(
    context: ResultContext, estimate: Estimate, arrow: int, profile: ProfileLimits | None, marks: RateMarks
) -> tuple[dict[str, Value], RateMark | None]:
    """A rate keeps the value at which the fit stopped, even where that is arbitrary."""
    uncertainty, rate, position = context.estimate.uncertainty, float(estimate.value[arrow]), _own_input(context, arrow)
    if assumed := _assumed(context, arrow):
        fixed = marks.is_fixed(context.model.arrows[arrow])
        cells = estimate.cells(arrow) if estimate.se[arrow] > 0 else {}
        cells |= {"estimate": rate, "note": assumed, "mark": "" if fixed else assumed}
        return cells, None if fixed else RateMark.ASSUMED
    if position is None:
        sign = Doubt.UNIDENTIFIED.sign if estimate.arbitrary[arrow] else None
        wald = "" if profile is None else "It rests on both phases, so this is a Wald interval."
        cells = {"estimate": rate, "sign": sign} | estimate.cells(arrow)
        kind = RateMark.NOT_DETERMINED if sign else RateMark.POORLY_DETERMINED if cells.get("mark") else None
        mark = f"{kind.capitalize()}: {_PHASES_IN_DOUBT}" if kind else ""
        return cells | {"note": joined(mark or estimate.note(arrow), wald), "mark": mark}, kind
    doubt, parameter = uncertainty.doubts.get(position), uncertainty.inputs[position].parameter
    limits = None if profile is None else profile.rates[context.prognosis.fitted_arrows[position]]
    lower, upper = (estimate.lower[arrow], estimate.upper[arrow]) if limits is None else limits
    notes, shared = [], ""
    if doubt and doubt.undetermined:
        notes.append(_undetermined(uncertainty, position))
    elif doubt is Doubt.ZERO:
        notes.append("Estimated at zero: the data are best explained without this move.")
    elif lower == 0 < rate:
        notes.append("Poorly determined: the data do not rule out a rate of zero.")
    elif upper > WIDE * lower:
        notes.append(_WIDE)
    kind = _MARKS.get(doubt or Doubt.WIDE, RateMark.POORLY_DETERMINED) if notes else None
    if limits is None and parameter in uncertainty.boundary_sides:
        lower = upper = np.nan
        if parameter in uncertainty.at_limits:
            limit = uncertainty.at_limits[parameter][position]
            lower, upper = (0.0, limit) if limit > rate else (limit, np.nan)
            notes.append(f"Its {'upper' if limit > rate else 'lower'} limit is from the profile likelihood.")
            kind = kind or RateMark.PROFILE_LIMIT
    elif limits is not None and np.isnan(limits).any():
        notes.append("The search for a profile limit failed.")
        kind = kind or RateMark.NO_LIMIT
    elif upper == np.inf:
        notes.append(UNBOUNDED.text)
        kind = kind or RateMark.NO_LIMIT
    elif limits is None and not notes:
        notes += [caution.text for caution in estimate.cautions(arrow) if caution == TOO_WIDE]
        kind = RateMark.POORLY_DETERMINED if notes else None
        shared = joined(*(c.text for c in estimate.cautions(arrow) if c.kind is CautionKind.NO_INTERVALS))
    return {
        "estimate": rate,
        "sign": doubt and doubt.sign,
        "se": finite(estimate.se[arrow]) if rate or not uncertainty.fit.estimated else None,
        "lower": finite(lower),
        "upper": finite(upper),
        "note": joined(*notes, shared),
        "mark": joined(*notes),
    }, kind


def _doubt(context: ResultContext, arrow: int) -> Doubt | None:
    position = _own_input(context, arrow)
    return None if position is None else context.estimate.uncertainty.doubts.get(position)


def _finding(arrow: Arrow, doubt: Doubt | None, row: Mapping[str, Value]) -> Finding:
    kind = _KINDS.get(doubt or Doubt.WIDE, _UNDETERMINED)
    remedy = " Remove the arrow, or add data that bear on it." if doubt is Doubt.UNIDENTIFIED else ""
    return Finding(kind, f"{arrow_text(arrow)}. {row['note']}{remedy}", Severity.WARNING, Place("rate", arrow=arrow))


def needs_cure(rates: Table, findings: Iterable[Finding]) -> bool:
    """Whether it is worth looking for a shared rate that would settle the others."""
    spreads = ((row.get("se"), row.get("estimate")) for row in rates.rows if row.get("mark"))
    hopeless = (isinstance(se, float) and isinstance(rate, float) and se > HOPELESS * rate for se, rate in spreads)
    return any(hopeless) or any(finding.kind == _UNDETERMINED for finding in findings)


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
    source = "From the bootstrap refits." if uncertainty.draws is not None else "The basis of the Wald intervals."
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


def rate_results(context: ResultContext, limits: ProfileLimits | None) -> RateResults:
    """`limits` are given if profile limits are to be shown."""
    model = context.model
    estimate = context.estimate(lambda course: course.rates, Scale.LOG)
    one_year = np.ones(1)
    chance = context.estimate(
        lambda course: course.probabilities(one_year)[:, 0, model.sources, model.targets], Scale.LOGIT
    )
    affected = compress(context.fit.model.arrows, np.atleast_1d(context.fit.design.acts.any(0)))
    marks = RateMarks(context.fit.process.specification, frozenset(affected))
    described = [_row(context, estimate, position, limits, marks) for position in range(len(model.arrows))]
    rows = [
        {"from": arrow[0], "to": arrow[1], "transition": marks.marked(arrow_text(arrow), arrow)}
        | described[position][0]
        | {_CHANCE.key: chance.cells(position).get("estimate")}
        for position, arrow in enumerate(model.arrows)
    ]
    keys = (Column("from"), Column("to"), Column("transition", "Transition"))
    kind = None if limits is None else Intervals.PROFILE
    noted = [
        row | {"note": joined(str(row.get("note") or ""), marks.note(arrow))}
        for arrow, row in zip(model.arrows, rows, strict=True)
    ]
    phased = limits is not None and context.prognosis.chain.has_phases
    remark = joined(marks.legend, "Rates out of a stage with phases keep their Wald intervals." if phased else "")
    table = context.table("rates", "Rates", keys, _RATE, noted, more=(_CHANCE,), remark=remark, kind=kind)
    cautions = tuple("" if _assumed(context, arrow) else str(row["mark"]) for arrow, row in enumerate(rows))
    diagram = Diagram(
        name="diagram",
        title="States, and rates per year",
        rates=tuple(estimate.value.tolist()),
        labels=tuple(
            marks.marked(show(row.get("sign") or row["estimate"], Style.RATE), arrow)
            for arrow, row in zip(model.arrows, rows, strict=True)
        ),
        cautions=cautions,
        marks=tuple(mark for _, mark in described),
        **context.frame(marks.legend, rests=False),
    )
    findings = tuple(
        _finding(arrow, _doubt(context, position), rows[position])
        for position, arrow in enumerate(model.arrows)
        if cautions[position]
    )
    answer = "Each rate is the number of direct moves per year spent in the state left. It is not a probability."
    items: tuple[Item, ...] = (diagram, table, *filter(None, [_covariance_table(context)]))
    for extra, remarks in _hidden_results(context, limits):
        items, findings = (*items, extra), (*findings, *remarks)
    return RateResults(Section(Topic.RATES, answer, items), diagram, findings)


def profile_chart(context: ResultContext, maximum: Maximum, arrow: Arrow) -> LineChart:
    """The fall in log-likelihood as one rate moves and the others follow, beside the Wald interval's picture of it."""
    uncertainty, process = context.estimate.uncertainty, context.fit.process
    position = _own_input(context, context.model.arrows.index(arrow))
    if position is None or (parameter := uncertainty.inputs[position].parameter) < 0:
        message = f"{arrow_text(arrow)} has no one estimated rate of its own to profile. Choose another arrow."
        raise Refusal.of("no_profile", message, "fit")
    rate, spread, fitted = (
        uncertainty.values[position],
        uncertainty.se[position],
        context.prognosis.fitted_arrows[position],
    )
    arrows = np.where(process.positions(Block.RATES) == parameter, fitted, process.rate_map.first_arrows)
    profile, table = (
        Profile.about(maximum, context.person, context.progress, arrows),
        process.of_person(context.person).mortality,
    )
    per_base = table[0] if table is not None and process.background[fitted] else 1.0
    lower, upper = profile.limits(np.array([parameter]))[0] * per_base
    reach = upper if np.isfinite(upper) else 4 * max(rate, 1 / profile.problem.typical_gap)
    start = lower if np.isfinite(lower) else 0
    rates = np.linspace(max(0, start - 0.3 * (reach - start)), reach + 0.3 * (reach - start), _CURVE_POINTS)
    rates = np.unique(np.append(rates, rate))
    drop = profile.curve(parameter, rates / per_base)
    series = Series("Profile", rates, np.where(drop < 3.5 * DROP, drop, np.nan))
    curves = [series]
    if uncertainty.doubts.get(position) in (None, Doubt.WIDE) and spread > 0:
        with np.errstate(divide="ignore"):
            wald = (np.log(rates / rate) * rate / spread) ** 2 / 2
        curves.append(
            replace(series, label="Wald", y=np.where(wald < 3.5 * DROP, wald, np.nan), shade=1, line=Line.DASHED)
        )
    top = show(upper, Style.RATE) if np.isfinite(upper) else "no upper limit"
    remark = f"The 95% profile interval is where the curve lies under the line: {show(lower, Style.RATE)} to {top}."
    return LineChart(
        name="profile",
        title=f"Profile likelihood of {arrow_text(arrow)}",
        x_label="Rate per year",
        y_label="Fall in log-likelihood",
        y_style=Style.NUMBER,
        series=tuple(curves),
        threshold=(DROP, "95% limit"),
        **context.frame(remark, rests=False),
    )
