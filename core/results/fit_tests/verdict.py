"""What the tests of fit come to, in a doctor's words."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.fitting.diagnostics.pearson import GapBand
from core.model.language.phrases import counted
from core.model.study import Method, Study
from core.model.validation.typed_rates import awaits_chances
from core.results.fit_tests.goodness import SMALLEST_P, Goodness
from core.results.presentation.display import p_text, show
from core.results.presentation.tables import Style
from core.results.presentation.wording import any_end, in_years, named

LEVEL = 0.05
POOR = "The model fits the data poorly"


@dataclass(frozen=True)
class Verdict:
    lead: str  # "The model fits the data poorly"
    text: str  # follows on from the lead
    poor: bool = False

    @property
    def sentence(self) -> str:
        return f"{self.lead} {self.text}".strip()


def published_verdict(study: Study) -> Verdict | None:
    """What stands in place of a verdict where published figures are all that there is. It may be empty."""
    if study.from_chances:
        return Verdict("", "")
    if study.method is Method.ENTERED and study.rate_source.strip() and awaits_chances(study):
        return Verdict("These are published rates.", study.rate_source.strip())
    return None


def chi_square(statistic: float, df: int, p: float) -> str:
    return f"χ² {show(statistic)} on {df:,} df, {p_text(p)}"


def gaps_text(band: GapBand, said: Callable[[float], str]) -> str:
    if band.longest - band.shortest < 1e-9:
        return said(band.longest)
    return f"{band.shortest:.3g} to {in_years(band.longest)}"


def worst_cell(checks: Goodness, said: Callable[[float], str]) -> str:
    """Among the cells that have several people, seen or expected, if there are any."""
    size = np.abs(checks.residuals)
    solid = np.where(np.maximum(checks.observed, checks.expected) >= 3, size, 0)
    at = np.unravel_index((solid if solid.max() > 2 else size).argmax(), size.shape)
    source, target = (named(checks.moves.model.names[int(state)]) for state in at[1:])
    move = f"stayed in {source}" if at[1] == at[2] else f"went from {source} to {target}"
    observed, expected = round(checks.observed[at]), show(float(checks.expected[at]), Style.PEOPLE)
    who = counted(observed, "person", "people") if observed else "Nobody"
    return f"{who} {move} in {gaps_text(checks.moves.bands[int(at[0])], said)}; the model expects {expected}."


def _worst_events(checks: Goodness) -> str:
    """If it is the dated events that fit worst."""
    if not (checks.adjusted and (worst := checks.adjusted.worst_events)):
        return ""
    state, part = named(checks.moves.model.names[worst.state]), ("early in", "midway through", "late in")[worst.period]
    return (
        f"{counted(worst.observed, 'dated event')} followed a record of {state} {part} the follow-up; the model "
        f"expects {show(worst.expected, Style.PEOPLE)}."
    )


def verdict(checks: Goodness | None, said: Callable[[float], str] = in_years) -> Verdict:
    """It rests on the test that holds its level for these data, and on misfit so gross that chance is no excuse.

    `said` puts a gap in the unit in which it was typed.
    """
    if checks is None:
        return Verdict("The fit is not tested.", "There are no data to compare these rates with.")
    if checks.follow_up and (curves := checks.follow_up.survival) and (step := curves.misfit):
        observed, fitted = (show(float(curve[step]), Style.PERCENT) for curve in (curves.observed, curves.fitted))
        when = f"After {in_years(curves.times[step])}, {observed} were free of {any_end(checks.moves.model)}"
        return Verdict(POOR, f"(Kaplan–Meier). {when}; the model expects {fitted}.", poor=True)
    if checks.impossible.any():
        return Verdict(POOR, "(some observed transitions cannot happen at these rates).", poor=True)
    if checks.pearson_p is not None:
        p, result = checks.pearson_p, f"({chi_square(checks.pearson.statistic, checks.pearson.df, checks.pearson_p)})."
    elif checks.adjusted and checks.adjusted.p_value is not None:
        p, result = checks.adjusted.p_value, f"(adjusted χ² test, {p_text(max(checks.adjusted.p_value, SMALLEST_P))})."
    elif checks.follow_up and checks.follow_up.survival and checks.follow_up.survival.dated:
        return Verdict("Judge the fit from the curves.", "There are too few data for a formal test of fit.")
    elif checks.pearson.df <= 0:
        return Verdict("The fit cannot be tested.", "The model has as many rates as the data have independent counts.")
    elif checks.adjusted:
        return Verdict("The fit cannot be tested.", "There are too few transitions for a reliable test.")
    else:
        return Verdict("The fit is not tested.", "With these data, the test needs a maximum of the likelihood.")
    if p < LEVEL:
        return Verdict(POOR, f"{result} {_worst_events(checks) or worst_cell(checks, said)}", poor=True)
    return Verdict("No sign of a poor fit", result)
