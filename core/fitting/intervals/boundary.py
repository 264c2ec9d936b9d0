"""One-sided limits for parameters on the boundary: a rate at zero or infinity, or an effect that runs off.

There the delta method sees no slope and resampling sees no events, so both would show certainty. The profile likelihood
does not, and any result's value at a profile limit lies within that result's own profile interval.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from core.fitting.fit import Fit
from core.fitting.intervals.profile import Profile
from core.fitting.processes.design import Person
from core.fitting.processes.process import Block
from core.model.basics import Floats, Progress

RUNAWAY = 4.0
"""A standardised log hazard ratio that no real effect has."""


@dataclass(frozen=True, eq=False)
class BoundaryLimits:
    points: Mapping[int, Floats] = field(default_factory=dict)
    """For each parameter that has a limit, by its position: all the parameters, with that one at its limit."""


def boundary_limits(fit: Fit, person: Person, sides: Mapping[int, float], progress: Progress) -> BoundaryLimits:
    """`sides` gives the side, −1 or 1, of the limit of each rate parameter that is on the boundary for this person."""
    if fit.mode and not fit.mode.change_is_clear:
        return BoundaryLimits({int(np.argmax(fit.mode.unchanging == 0)): fit.mode.unchanging})
    effects = fit.process.positions(Block.EFFECTS)
    runaway = effects[fit.undetermined[effects] & (np.abs(fit.parameters[effects]) > RUNAWAY)]
    points = {}
    for wanted, whose in ((sides, person), ({int(k): -np.sign(fit.parameters[k]) for k in runaway}, None)):
        if not (wanted and fit.maximum) or (not fit.converged and not fit.maximum.problem.cheap):
            continue
        profile = Profile.about(fit.maximum, whose, progress)
        limits, at_limits = profile.search(np.array([*wanted]), np.array([*wanted.values()]))
        for position, limit, point in zip(wanted, limits, at_limits, strict=True):
            if np.isfinite(limit) and limit != 0:
                points[position] = profile.problem.process.recentred(point, -1)
    return BoundaryLimits(points)
