"""Sets of parameters whose spread gives the intervals, whether they are the posterior's or the bootstrap's."""

from dataclasses import dataclass

from core.model.basics import Floats


@dataclass(frozen=True, eq=False)
class Draws:
    parameters: Floats  # [draw, parameter]
    failed: int = 0  # the bootstrap's refits that failed, and are left out
