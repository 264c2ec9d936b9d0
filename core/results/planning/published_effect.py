"""A trial's published result, turned into the multiplier that would give it.

"83 of 321 against 45 of 318 improved" is a risk ratio of 1.83. The multiplier of every regression is the one at which
the model's patients are reported to improve 1.83 times as often on treatment. The ratio's 95% limits give the
multiplier's. A result for those who worsened gives the multiplier of progression in the same way.
"""

from dataclasses import replace

import numpy as np

from core.fitting.following.treatment import Regimen
from core.model.basics import Bools, Floats
from core.model.findings import Finding, Place
from core.model.planning.inputs import Treatment
from core.model.planning.ranges import Ranged, Spread
from core.model.planning.trials import PublishedResult
from core.model.states import Direction, Model
from core.results.planning.reported import BETTER, WORSE, Enrolment

_CANDIDATES = np.geomspace(1 / 64, 64, 49)
_ROUNDS = 6  # with two results, each multiplier is found in turn with the other held still


def _arrows(model: Model, result: PublishedResult) -> Bools:
    direction = Direction.REGRESSION if result.improved else Direction.PROGRESSION
    return np.array([model.direction(arrow) is direction for arrow in model.arrows])


def _solved(enrolment: Enrolment, regimen: Regimen, result: PublishedResult, gap: float) -> Floats:
    """The multipliers for the risk ratio and for its limits. Each is NaN if no multiplier can give it."""
    change, gaps = BETTER if result.improved else WORSE, np.array([gap])
    tried = np.where(_arrows(enrolment.context.model, result), _CANDIDATES[:, None], regimen.multipliers)
    control = enrolment.changed(gaps, None)[0, 0, change]
    treated = np.maximum.accumulate(enrolment.changed(gaps, regimen._replace(multipliers=tried))[:, 0, change])
    if not (control > 0 and treated[-1] > treated[0] > 0):
        return np.full(3, np.nan)
    logs = np.interp(np.log(result.risk_ratios), np.log(treated / control), np.log(_CANDIDATES), np.nan, np.nan)
    return np.asarray(np.exp(logs))


def _effect(value: float, low: float, high: float) -> Ranged:
    """A limit that no multiplier reaches is put as far from the value, on the log scale, as the other limit is."""
    if np.isnan(low) and np.isnan(high):
        low, high = value / _CANDIDATES[-1], value * _CANDIDATES[-1]
    low = value**2 / high if np.isnan(low) else low
    high = value**2 / low if np.isnan(high) else high
    return Ranged(value, (float(low), float(high)) if low < high else None, Spread.LOG_NORMAL)


def _out_of_reach(treatment: Treatment, result: PublishedResult) -> Finding:
    moves, change = ("regression", "improve") if result.improved else ("progression", "worsen")
    message = (
        f"No change to {moves} makes this model's patients {change} {result.risk_ratios[0]:.3g} times as often. "
        "Check the result, its time and the stages that are enrolled, or type a multiplier instead."
    )
    return Finding("result_out_of_reach", message, place=Place("trial_result", name=treatment.scenario.name))


def with_published_effects(enrolment: Enrolment, treatment: Treatment, usual_gap: float) -> Treatment | Finding:
    """The treatment with an effect for each of its results, in place of any multiplier typed for the same arrows.

    A result that gives no time of its own is taken to be at `usual_gap` years. Everybody in the published trial is
    taken to have had the treatment throughout.
    """
    model = enrolment.context.model
    taken = np.any([_arrows(model, result) for result in treatment.results], axis=0)
    typed = [(effect, arrows & ~taken) for effect, arrows in treatment.effects if (arrows & ~taken).any()]
    multipliers = np.ones((1, len(model.arrows)))
    for effect, arrows in typed:
        multipliers[:, arrows] = effect.value
    found = {}
    for _ in range(_ROUNDS if len(treatment.results) > 1 else 1):
        for result in treatment.results:
            gap = result.time.years if result.time else usual_gap
            found[result] = _solved(enrolment, Regimen(multipliers, treatment.treated), result, gap)
            if np.isfinite(found[result][0]):
                multipliers[:, _arrows(model, result)] = found[result][0]
    for result, solved in found.items():
        if np.isnan(solved[0]):
            return _out_of_reach(treatment, result)
    published = [(_effect(*solved.tolist()), _arrows(model, result)) for result, solved in found.items()]
    return replace(treatment, effects=(*typed, *published))


def effect_text(effect: Ranged) -> str:
    """As it could be typed: "2.61 (1.70–4.02)"."""
    limits = f" ({effect.limits[0]:.3g}–{effect.limits[1]:.3g})" if effect.limits else ""
    return f"{effect.value:.3g}{limits}"
