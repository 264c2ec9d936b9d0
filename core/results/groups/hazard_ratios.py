"""The effect of each risk factor, as a hazard ratio."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from core.fitting.draws import Draws
from core.fitting.fit import Fit
from core.fitting.intervals.boundary import RUNAWAY, BoundaryLimits
from core.fitting.intervals.profile import ProfileLimits, Z
from core.fitting.processes.design import Term, Varies
from core.fitting.processes.process import Block
from core.fitting.processes.prognosis import Input
from core.model.basics import Floats
from core.model.findings import Finding, Place, Severity
from core.model.states import Arrow, Direction, arrow_text
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import HUGE, TOO_WIDE, UNBOUNDED, Estimate, Scale
from core.results.estimation.estimator import Estimator
from core.results.estimation.uncertainty import WIDE, Doubt, Uncertainty
from core.results.fit_tests.goodness import SMALLEST_P
from core.results.presentation.clinical_words import GroupWords, capitalised, event_words
from core.results.presentation.display import show
from core.results.presentation.tables import Style, Value
from core.results.presentation.wording import in_sentence, listed

_LARGEST_LOG = 700.0
_NO_LIMITS = np.full(2, np.nan)


class EffectFault(Enum):
    CONSTANT = auto()
    COLLINEAR = auto()
    INFINITE = auto()
    TO_ZERO = auto()
    UNIDENTIFIED = auto()
    UNBOUNDED_PROFILE = auto()
    NOT_CONVERGED = auto()
    TOO_WIDE = auto()


_UNSEEN = "too few of these transitions were seen in one group"
# What is shown in place of the ratio, the fault in a few words, and its reason.
_WORDING = {
    EffectFault.CONSTANT: (Doubt.UNIDENTIFIED.sign, "Not determined", "{name} does not vary. Leave it out"),
    EffectFault.COLLINEAR: (
        Doubt.UNIDENTIFIED.sign,
        "Not determined",
        "{name} is collinear with {others}. Leave one of them out",
    ),
    EffectFault.INFINITE: (Doubt.INFINITE.sign, "Too large to estimate", _UNSEEN),
    EffectFault.TO_ZERO: (Doubt.TO_ZERO.sign, "Too small to estimate", _UNSEEN),
    EffectFault.UNIDENTIFIED: (
        Doubt.UNIDENTIFIED.sign,
        "Not determined",
        "the data cannot tell this effect apart from the rates and other effects",
    ),
    EffectFault.UNBOUNDED_PROFILE: (None, "Not determined", "the profile likelihood has no limit on either side"),
    EffectFault.NOT_CONVERGED: (None, "There is no interval", "the fit did not reach a maximum"),
    EffectFault.TOO_WIDE: (None, "Imprecise", "a Wald interval or test would mean nothing"),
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
    from_posterior: bool = False  # its interval can then be trusted, however wide it is

    @property
    def step(self) -> float:
        """A round change in a number, near its spread in the data: 10 years of age, say."""
        if self.term.varies is Varies.WITH_AGE:
            return 10.0
        return 1.0 if self.term.level is not None else 10.0 ** round(math.log10(self.term.scale))

    @property
    def contrast(self) -> str:
        """Its name in files."""
        factor = self.term.factor
        if self.term.level is None:
            return f"{factor.name} (per {self._per})"
        return f"{factor.name} ({self.term.level} against {factor.levels[0]})"

    @property
    def _words(self) -> GroupWords:
        return GroupWords(self.term.factor.name, self.term.factor.levels)

    @property
    def _per(self) -> str:
        if self.term.varies is Varies.WITH_AGE:
            return "10 years"
        return "unit" if self.step == 1 else f"{show(self.step, Style.TEXT)} units"

    @property
    def label(self) -> str:
        """For a table: "Diabetes", "Men against women" or "BMI, per 10 units"."""
        factor, level = self.term.factor, self.term.level
        if level is None:
            name = "Age" if self.term.varies is Varies.WITH_AGE else factor.name
            return f"{name}, per {self._per}"
        if self._words.is_flag:
            return self._words.label(level)
        return f"{self._words.label(level)} against {self._words.as_reference(factor.levels[0])}"

    @property
    def circumstance(self) -> str:
        """For a sentence: "with diabetes", "in men against women" or "per 10 units of BMI"."""
        factor, level = self.term.factor, self.term.level
        if level is None:
            return f"per {self._per} of {in_sentence(factor.name)}"
        if self._words.is_flag:
            return self._words.phrase(level)
        return f"{self._words.phrase(level)} against {self._words.as_reference(factor.levels[0])}"

    @property
    def moves(self) -> str:
        """What it acts on, inside a sentence."""
        if len({target for _, target in self.arrows}) == 1 and self.scope == self.arrows[0][1]:
            return event_words(self.scope)
        return self.scope

    @property
    def heading(self) -> str:
        return capitalised(self.moves) if self.scope in tuple(Direction) else self.scope

    @property
    def is_clear(self) -> bool:
        """Whether its interval leaves out 1."""
        return self.fault is None and (self.log_limits[0] > 0 or self.log_limits[1] < 0)

    @property
    def fault_in_brief(self) -> str:
        return _WORDING[self.fault][1].lower() if self.fault else ""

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
        elif not notes and not self.from_posterior and logs[2] - logs[1] > math.log(WIDE):
            notes.append("Imprecise: the upper limit is more than ten times the lower.")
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
        fit, inputs, lambda parameters: np.exp(process.log_hazard_ratios(parameters)), BoundaryLimits(), draws
    )
    return Estimator(replace(uncertainty, flat=uncertainty.flat[:, :0]), lambda ratios: ratios, context.progress)


def _p_value(fit: Fit, coefficient: int, wald: Estimate, logs: Estimate) -> float:
    """Wald's. With the prior, the standard error is read from the interval's limit on the side of no effect.

    The p-value is then under 0.05 exactly when the interval leaves out a ratio of 1.
    """
    if not fit.posterior:
        return wald.ratio_p_value(coefficient)
    value = logs.value[coefficient]
    limit = logs.lower[coefficient] if value > 0 else logs.upper[coefficient]
    return math.erfc(Z * abs(value) / max(abs(value - limit), 1e-12) / math.sqrt(2))


def hazard_ratios(context: ResultContext, limits: ProfileLimits | None) -> list[HazardRatio]:
    """One for each coefficient of the fit. `limits` are given if profile limits are to be shown."""
    fit, design, ratios = context.fit, context.fit.design, []
    wald = _estimator(context, None)(lambda ratios: ratios, Scale.LOG)
    logs = _estimator(context, context.draws)(np.log, Scale.PLAIN)
    for k, undetermined in enumerate(fit.process.block(fit.undetermined, Block.EFFECTS)):
        term, value, fault = design.term(k), float(logs.value[k]), _fault(fit, k, wald)
        p = None if fault else max(_p_value(fit, k, wald, logs), SMALLEST_P)
        bounds, failed = np.array([logs.lower[k], logs.upper[k]]), False
        if limits is not None:
            bounds, failed = limits.effects[k], bool(np.isnan(limits.effects[k]).any())
            fault = fault or (EffectFault.UNBOUNDED_PROFILE if np.isinf(bounds).all() else None)
            bounds = bounds if np.isfinite(bounds).any() else _NO_LIMITS
        elif context.draws and not undetermined:
            bounds = np.where(np.abs(bounds - value) > HUGE, np.copysign(np.inf, bounds - value), bounds)
        elif fault:
            bounds = _NO_LIMITS
        arrows, scope = _acts_on(fit, k)
        lower, upper = (bounds / term.scale).tolist()
        ratios.append(
            HazardRatio(
                term=term,
                arrows=arrows,
                scope=scope,
                log=math.nan if undetermined else value / term.scale,
                log_limits=(lower, upper),
                log_se=math.nan if fault or failed else float(logs.se[k]) / term.scale,
                p_value=p,
                fault=fault,
                collinear=tuple(name for name in design.collinear_with(k) if name != term.factor.name),
                search_failed=failed,
                from_posterior=fit.posterior is not None,
            )
        )
    return ratios


def _acts_on(fit: Fit, coefficient: int) -> tuple[tuple[Arrow, ...], str]:
    """The coefficient's arrows, and their name."""
    acts = fit.design.acts[coefficient]
    arrows = tuple(arrow for arrow, applies in zip(fit.model.arrows, acts, strict=True) if applies)
    return arrows, fit.design.scopes[coefficient] or ", ".join(map(arrow_text, arrows))


def ratio_findings(ratios: list[HazardRatio]) -> list[Finding]:
    messages = {
        f"{ratio.label}{'' if ratio.fault is EffectFault.COLLINEAR else f', on {ratio.moves}'}. {note}": ratio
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
