"""The effect of each risk factor, as a hazard ratio."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from core.fitting.fit import Fit
from core.fitting.intervals.bootstrap import Draws
from core.fitting.intervals.boundary import RUNAWAY, BoundaryLimits
from core.fitting.intervals.profile import ProfileLimits
from core.fitting.processes.design import Term, Varies
from core.fitting.processes.process import Block
from core.fitting.processes.prognosis import Input
from core.model.basics import Floats
from core.model.findings import Finding, Place, Severity
from core.model.states import Arrow, arrow_text
from core.model.study import Intervals
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import HUGE, TOO_WIDE, UNBOUNDED, Estimate, Scale
from core.results.estimation.estimator import Estimator
from core.results.estimation.uncertainty import WIDE, Doubt, Uncertainty
from core.results.fit_tests.goodness import SMALLEST_P
from core.results.presentation.charts import Span, SpanChart
from core.results.presentation.display import show, show_interval
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import listed

_LARGEST_LOG = 700.0
_RATIO = Column("estimate", "Hazard ratio", Style.NUMBER, "How many times faster the move is. 1 means no effect.")
_P = Column("p_value", "p", Style.P_VALUE, "Wald's test that the hazard ratio is 1.")


class EffectFault(Enum):
    CONSTANT = auto()
    COLLINEAR = auto()
    INFINITE = auto()
    TO_ZERO = auto()
    UNIDENTIFIED = auto()
    UNBOUNDED_PROFILE = auto()
    NOT_CONVERGED = auto()
    TOO_WIDE = auto()


_UNSEEN = "too few of these moves were seen in one group"
# What is shown in place of the ratio, the fault in a few words, and its reason.
_WORDING = {
    EffectFault.CONSTANT: (Doubt.UNIDENTIFIED.sign, "Not determined", "{name} does not vary. Leave it out"),
    EffectFault.COLLINEAR: (
        Doubt.UNIDENTIFIED.sign,
        "Not determined",
        "{name} is collinear with {others}. Leave one of them out",
    ),
    EffectFault.INFINITE: (Doubt.INFINITE.sign, "Runs to infinity", _UNSEEN),
    EffectFault.TO_ZERO: (Doubt.TO_ZERO.sign, "Runs to zero", _UNSEEN),
    EffectFault.UNIDENTIFIED: (
        Doubt.UNIDENTIFIED.sign,
        "Not determined",
        "the data cannot tell this effect apart from the rates and other effects",
    ),
    EffectFault.UNBOUNDED_PROFILE: (None, "Not determined", "the profile likelihood has no limit on either side"),
    EffectFault.NOT_CONVERGED: (None, "There is no interval", "the fit did not reach a maximum"),
    EffectFault.TOO_WIDE: (None, "Poorly determined", "a Wald interval or test would mean nothing"),
}


@dataclass(frozen=True)
class HazardRatio:
    """Logs are per unit of the risk factor. NaN: there is none to give; ±inf: a limit that is unbounded."""

    term: Term
    arrows: tuple[Arrow, ...]
    scope: str
    log: float
    log_limits: tuple[float, float]
    log_se: float
    p_value: float | None
    fault: EffectFault | None
    collinear: tuple[str, ...] = ()  # the other factors that it cannot be told from
    search_failed: bool = False  # for a profile limit

    @property
    def step(self) -> float:
        """A round change in a number, near its spread in the data: 10 years of age, say."""
        if self.term.varies is Varies.WITH_AGE:
            return 10.0
        return 1.0 if self.term.level is not None else 10.0 ** round(math.log10(self.term.scale))

    @property
    def contrast(self) -> str:
        factor = self.term.factor
        if self.term.varies is Varies.WITH_AGE:
            return f"{factor.name} (per 10 years)"
        if self.term.level is None:
            return f"{factor.name} (per {'unit' if self.step == 1 else show(self.step, Style.TEXT) + ' units'})"
        return f"{factor.name} ({self.term.level} against {factor.levels[0]})"

    def cells(self, step: float) -> dict[str, Value]:
        logs = [step * log for log in (self.log, *self.log_limits)]
        estimate, lower, upper = (math.exp(log) if log < _LARGEST_LOG else None for log in logs)
        sign, notes = None, []
        if self.fault:
            sign, fault, reason = _WORDING[self.fault]
            notes.append(f"{fault}: {reason.format(name=self.term.factor.name, others=listed(self.collinear))}.")
        if self.search_failed:
            notes.append("The search for a profile limit failed.")
        if any(math.isfinite(log) and abs(log) >= _LARGEST_LOG for log in logs):
            estimate = lower = upper = None
            notes.append("Too large or small to write per unit. Give this column in a smaller unit.")
        elif not notes and logs[2] - logs[1] > math.log(WIDE):
            notes.append("Poorly determined: the interval spans more than tenfold.")
        if logs[2] == math.inf:
            notes.append(UNBOUNDED.text)
        se = estimate * step * self.log_se if estimate and math.isfinite(self.log_se) else None
        values = {"estimate": estimate, "se": se, "lower": lower, "upper": upper, "p_value": self.p_value}
        return values | {"sign": None if estimate else sign, "note": " ".join(notes)}


def _fault(fit: Fit, coefficient: int, wald: Estimate) -> EffectFault | None:
    if fit.process.block(fit.undetermined, Block.EFFECTS)[coefficient]:
        collinear = fit.design.collinear_with(coefficient)
        if fit.design.term(coefficient).factor.name in collinear:
            return EffectFault.COLLINEAR if len(collinear) > 1 else EffectFault.CONSTANT
        if abs(log := math.log(wald.value[coefficient])) > RUNAWAY:
            return EffectFault.INFINITE if log > 0 else EffectFault.TO_ZERO
        return EffectFault.UNIDENTIFIED
    if fit.covariance is None:
        return EffectFault.NOT_CONVERGED
    return EffectFault.TOO_WIDE if TOO_WIDE in wald.cautions(coefficient) else None


def _estimator(context: ResultContext, draws: Draws | None) -> Estimator[Floats]:
    """Of the hazard ratios of the standardised terms. Whether each is determined is judged by `_fault`."""
    fit, process = context.fit, context.fit.process
    inputs = [Input(fit.design.term(k).label, int(at), False) for k, at in enumerate(process.positions(Block.EFFECTS))]
    uncertainty = Uncertainty.of(
        fit, inputs, lambda parameters: np.exp(process.block(parameters, Block.EFFECTS)), BoundaryLimits(), draws
    )
    return Estimator(replace(uncertainty, flat=uncertainty.flat[:, :0]), lambda ratios: ratios, context.progress)


def hazard_ratios(context: ResultContext, limits: ProfileLimits | None) -> list[HazardRatio]:
    """`limits` are given if profile limits are to be shown."""
    fit, design, ratios = context.fit, context.fit.design, []
    wald = _estimator(context, None)(lambda ratios: ratios, Scale.LOG)
    logs = _estimator(context, context.draws)(np.log, Scale.PLAIN)
    for k, undetermined in enumerate(fit.process.block(fit.undetermined, Block.EFFECTS)):
        term, value, fault = design.term(k), float(logs.value[k]), _fault(fit, k, wald)
        bounds = np.array([logs.lower[k], logs.upper[k]])
        p = None if fault else max(wald.ratio_p_value(k), SMALLEST_P)
        failed = limits is not None and bool(np.isnan(limits.effects[k]).any())
        if limits is not None:
            bounds = limits.effects[k] if np.isfinite(limits.effects[k]).any() else np.full(2, np.nan)
            if np.isinf(limits.effects[k]).all():
                fault = fault or EffectFault.UNBOUNDED_PROFILE
        elif context.draws and not undetermined:
            bounds = np.where(np.abs(bounds - value) > HUGE, np.copysign(np.inf, bounds - value), bounds)
        elif fault:
            bounds = np.full(2, np.nan)
        arrows = tuple(arrow for arrow, acts in zip(fit.model.arrows, design.acts[k], strict=True) if acts)
        lower, upper = (bounds / term.scale).tolist()
        ratios.append(
            HazardRatio(
                term=term,
                arrows=arrows,
                scope=design.scopes[k] or ", ".join(map(arrow_text, arrows)),
                log=math.nan if undetermined else value / term.scale,
                log_limits=(lower, upper),
                log_se=math.nan if fault or failed else float(logs.se[k]) / term.scale,
                p_value=p,
                fault=fault,
                collinear=tuple(name for name in design.collinear_with(k) if name != term.factor.name),
                search_failed=failed,
            )
        )
    return ratios


def ratio_tables(context: ResultContext, ratios: list[HazardRatio], kind: Intervals | None) -> tuple[Table, Table]:
    """One row per effect, for reading; and one per arrow and unit, as other programs give them."""
    rows = [{"factor": ratio.contrast, "scope": ratio.scope} | ratio.cells(ratio.step) for ratio in ratios]
    keys = (Column("factor", "Risk factor"), Column("scope", "Acts on"))
    effects = context.table("effects", "Hazard ratios", keys, _RATIO, rows, more=(_P,), kind=kind, personal=False)
    rows = [
        {"covariate": ratio.term.label, "from": arrow[0], "to": arrow[1]} | ratio.cells(1)
        for ratio in ratios
        for arrow in ratio.arrows
    ]
    columns = (Column("covariate", "Risk factor"), Column("from", "From", Style.STATE), Column("to", "To", Style.STATE))
    title, value = "Hazard ratios by arrow, per unit", Column("estimate", "Hazard ratio", Style.EXACT)
    return effects, context.table(
        "hazard_ratios", title, columns, value, rows, more=(_P,), kind=kind, personal=False, detail=True
    )


def forest_plot(context: ResultContext, ratios: list[HazardRatio], kind: Intervals | None) -> SpanChart:
    spans = []
    for ratio in ratios:
        cells = ratio.cells(ratio.step)
        estimate, lower, upper = (
            v if isinstance(v := cells[key], float) and v else None for key in ("estimate", "lower", "upper")
        )
        interval = show_interval(cells["lower"], cells["upper"], Style.NUMBER)
        text = f"{show(estimate)} ({interval})"
        if estimate is None or not interval:
            estimate, text = None, _WORDING[ratio.fault][1].lower() if ratio.fault else "cannot be shown"
        uncertain = estimate is not None and bool(cells["note"])
        spans.append(Span(f"{ratio.contrast} · {ratio.scope}", estimate, lower, upper, text, uncertain=uncertain))
    return SpanChart(
        name="forest",
        title="Hazard ratios",
        x_label="Hazard ratio (above 1: faster)",
        spans=tuple(spans),
        reference=1.0,
        log=True,
        **context.frame(context.interval_note(kind), personal=False),
    )


def ratio_findings(ratios: list[HazardRatio]) -> list[Finding]:
    messages = {
        f"{ratio.contrast}{'' if ratio.fault is EffectFault.COLLINEAR else f', on {ratio.scope}'}. {note}": ratio
        for ratio in ratios
        if (note := str(ratio.cells(ratio.step)["note"]))
    }
    return [
        Finding(
            "undetermined_effect" if r.fault or r.search_failed else "wide_effect",
            text,
            Severity.WARNING,
            Place("effect", name=r.term.factor.name),
        )
        for text, r in messages.items()
    ]
