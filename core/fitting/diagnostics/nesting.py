"""Whether one fitted model is a special case of another, so that their likelihood ratio has a known distribution."""

from dataclasses import dataclass

import numpy as np

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.fit import Fit
from core.fitting.processes.process import Process
from core.model.basics import Bools, Floats

_SEARCH_ERROR = 0.02  # of log-likelihood


@dataclass(frozen=True)
class NestedTest:
    ratio: ChiSquare
    on_boundary: bool  # the smaller model has a rate or a chance at zero, so the χ² p-value is too large


def _spans(rows: Floats, others: Floats) -> bool:
    """Whether each of `others` is a combination of `rows`."""
    left_over = others - others @ np.linalg.pinv(rows) @ rows
    return bool(np.abs(left_over).max(initial=0) < 1e-9)


def _rates_nested(small: Process, large: Process) -> bool:
    """For a large model that has all the hidden arrows of the small one."""
    own = [large.chain.hidden.arrows.index(arrow) for arrow in small.chain.hidden.arrows]
    placed = np.eye(len(large.chain.hidden.arrows))[own]
    offset = small.rate_map.entered @ placed - large.rate_map.entered
    if not _spans(large.rate_map.matrix, np.vstack([small.rate_map.matrix @ placed, offset])):
        return False

    def acts(process: Process, label: str) -> Floats:
        return process.acts[[process.design.term(k).label == label for k in range(len(process.acts))]]

    return all(_spans(acts(large, term.label)[:, own], acts(small, term.label)) for term in small.design.terms)


def _estimated_readings(process: Process) -> Bools:
    return np.asarray(process.readings.mistakes & (process.readings.entered == 0))


def _has_one_chance(process: Process, wrong_readings: Bools) -> bool:
    """Whether this model gives all these wrong readings the same chance."""
    estimated = _estimated_readings(process)[wrong_readings]
    if estimated.any():
        return bool(estimated.all()) and process.readings.size == 1
    return bool(np.ptp(process.readings.entered[wrong_readings]) == 0)


def _readings_nested(small: Process, large: Process) -> bool:
    agree = (small.readings.entered == large.readings.entered) & ~_estimated_readings(small)
    same_start = bool(len(small.readings.entry_states)) == bool(len(large.readings.entry_states))
    same_start &= small.readings.given_first == large.readings.given_first
    if large.readings.size == 1 and not _has_one_chance(small, _estimated_readings(large)):
        return False
    return bool((agree | _estimated_readings(large)).all() and (same_start or not small.readings.fallible))


def _same_clock(small: Process, large: Process) -> bool:
    if small.ages and small.specification.assumptions.age != large.specification.assumptions.age:
        return False
    if small.timescales.fitted_table != large.timescales.fitted_table:
        return False
    one, other = (process.specification.assumptions.mortality for process in (small, large))
    if small.timescales.fitted_table and one and other:
        return (one.death, one.sex, one.female) == (other.death, other.sex, other.female)
    return True


def _free(fit: Fit) -> int:
    return fit.estimated - len(fit.design.term_of) + (fit.design.rank if fit.design.terms else 0)


def likelihood_gain(smaller: Fit, larger: Fit) -> float:
    """How much better the larger of two nested models fits, in log-likelihood, for a likelihood-ratio test.

    With the prior, the gain is reduced by any further distance from the prior's centre that was needed to make it.
    Otherwise the larger model could fit noise by moving rates that the data hardly determine, which the test's degrees
    of freedom do not allow for.
    """
    gain = (larger.log_likelihood or 0) - (smaller.log_likelihood or 0)
    if smaller.posterior and larger.posterior:
        gain -= max(0.0, larger.posterior.penalty - smaller.posterior.penalty)
    return gain


def nested_test(smaller: Fit, larger: Fit) -> NestedTest | None:
    """For two fits to the same rows. None unless the first is the second with some parameters held.

    Nor is there a test of phases against none: without them, the rate between the phases has no meaning, and the
    ratio does not follow χ² (Titman and Sharples 2010).
    """
    small, large = smaller.process, larger.process
    arrows, more_arrows = (set(process.chain.hidden.arrows) for process in (small, large))
    alike = small.chain.phased.tolist() == large.chain.phased.tolist() and _same_clock(small, large)
    if not (alike and arrows <= more_arrows and _rates_nested(small, large) and _readings_nested(small, large)):
        return None
    gain, df = likelihood_gain(smaller, larger), _free(larger) - _free(smaller)
    # A loss shows that the larger fit stopped at a lesser maximum, unless it was the prior that held it back.
    if df <= 0 or (gain < -_SEARCH_ERROR and not larger.posterior):
        return None
    held_at_zero = (small.rate_map.parameter_of < 0) & (small.rate_map.entered == 0)
    unread = large.readings.mistakes & ~small.readings.mistakes
    return NestedTest(ChiSquare(2 * max(gain, 0), df), bool(arrows < more_arrows or held_at_zero.any() or unread.any()))
