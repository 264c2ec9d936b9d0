"""The weak prior: what is believed of the rates, the effects and the misreading before the data are seen.

It is normal on the log scale. A log rate, per year and for the reference person, is the sum of its family's centre, a
deviation that the whole family shares, and a deviation of its own. So a rate that the data say little about is drawn
towards the other rates of its family. The shares in each true stage at entry are uniform.

The functions here take `points`: the parameters with each rate and each odds as its logarithm.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.fitting.processes.process import Block, Process
from core.model.basics import Bools, Floats, Ints
from core.model.states import LivingKind
from core.model.validation.assumptions import TYPICAL_MISREADING


@dataclass(frozen=True)
class Family:
    """Arrows whose rates are expected to be alike. The standard deviations are of the log rate."""

    name: str
    typical_rate: float  # per year
    shared_sd: float
    own_sd: float


PROGRESSION = Family("progression", 0.15, 1.0, 1.25)
REGRESSION = Family("regression", 0.15, 1.0, 1.25)
ALONE = Family("other", 0.15, 0.0, 1.6)
EVENT_RATE = 0.01
EVENT_SHARED_SD = 1.0
EVENT_OWN_SD = 1.5
EFFECT_SD = 1.0
"""Of a log hazard ratio: between two levels of a category, or for one standard deviation of a number."""
MISREADING_CHANCE = float(TYPICAL_MISREADING)
MISREADING_SD = 0.7


def family_of(process: Process, hidden_arrow: int) -> Family:
    """The family of one arrow of the hidden chain. Both phases of a stage are in that of the model's arrow."""
    model, arrow = process.model, process.chain.arrow_of[hidden_arrow]
    if arrow < 0:
        return ALONE
    source, target = model.arrows[arrow]
    death = process.timescales.background
    if death and death.typical_rate and process.background[hidden_arrow]:
        # The life table already says what to expect of this death.
        return Family(f"into {target}", death.typical_rate, EVENT_SHARED_SD, EVENT_OWN_SD)
    if model.living_kind(source) is not LivingKind.STAGE or model.living_kind(target) is LivingKind.CARE:
        return ALONE
    if model.living_kind(target) is LivingKind.STAGE:
        return PROGRESSION if model.is_worse(target, source) else REGRESSION
    return Family(f"into {target}", EVENT_RATE, EVENT_SHARED_SD, EVENT_OWN_SD)


def _rate_covariance(families: list[Family]) -> Floats:
    related = np.array([[one == other for other in families] for one in families], dtype=float)
    shared = np.array([family.shared_sd**2 for family in families])
    own = np.array([family.own_sd**2 for family in families])
    return np.asarray(related.reshape(len(own), len(own)) * shared + np.diag(own))


@dataclass(frozen=True, eq=False)
class Prior:
    centre: Floats
    covariance: Floats  # of the normal part; zero for the shares at entry
    entry: Ints  # the positions of the log odds of the shares at entry
    logged: Bools  # the parameters that a point holds as logarithms

    @classmethod
    def of(cls, process: Process) -> "Prior":
        """The prior for this process's parameters."""
        rates, effects = process.positions(Block.RATES), process.positions(Block.EFFECTS)
        arrows = process.rate_map.first_arrows
        families = [family_of(process, arrow) for arrow in arrows]
        centre = process.joined(
            {
                Block.RATES: np.log([family.typical_rate for family in families]),
                Block.MISREADING: math.log(MISREADING_CHANCE / (1 - 2 * MISREADING_CHANCE)),
            }
        )
        covariance = np.diag(process.joined({Block.EFFECTS: EFFECT_SD**2, Block.MISREADING: MISREADING_SD**2}))
        covariance[np.ix_(rates, rates)] = _rate_covariance(families)

        # The prior is on the reference person's rates. A base rate is that less the person's effects.
        reference = process.design.row({})[process.design.term_of]
        to_base = np.eye(process.size)
        to_base[np.ix_(rates, effects)] = -process.acts[:, arrows].T * reference
        logged = process.joined({Block.EFFECTS: 1}) == 0
        return cls(centre, to_base @ covariance @ to_base.T, process.positions(Block.ENTRY), logged)

    @cached_property
    def precision(self) -> Floats:
        """The inverse covariance of the normal part; zero for the shares at entry."""
        normal = np.setdiff1d(np.arange(len(self.centre)), self.entry)
        precision = np.zeros_like(self.covariance)
        precision[np.ix_(normal, normal)] = np.linalg.inv(self.covariance[np.ix_(normal, normal)])
        return precision

    def parameters(self, points: Floats) -> Floats:
        """The process's parameters at these points."""
        return np.where(self.logged, np.exp(points), points)

    def draws(self, count: int, random: np.random.Generator) -> Floats:
        """[draw, parameter]: parameters that are plausible before the data are seen. The shares at entry are equal."""
        return self.parameters(random.multivariate_normal(self.centre, self.covariance, count, method="eigh"))

    def log_density(self, points: Floats) -> Floats:
        """[batch], up to a constant. On the scale of log odds, uniform shares have the log density Σ log(share)."""
        away = points - self.centre
        normal = -np.einsum("bi,bi->b", away @ self.precision, away) / 2
        if not len(self.entry):
            return np.asarray(normal)
        log_odds = points[:, self.entry]
        return np.asarray(normal + log_odds.sum(1) - (len(self.entry) + 1) * np.log1p(np.exp(log_odds).sum(1)))

    def _entry_shares(self, points: Floats) -> Floats:
        odds = np.exp(points[:, self.entry])
        return np.asarray(odds / (1 + odds.sum(1, keepdims=True)))

    def gradient(self, points: Floats) -> Floats:
        """[batch, parameter]: of the log density."""
        gradient: Floats = -(points - self.centre) @ self.precision
        gradient[:, self.entry] = 1 - (len(self.entry) + 1) * self._entry_shares(points)
        return gradient

    def information(self, points: Floats) -> Floats:
        """[batch, parameter, parameter]: minus the Hessian of the log density."""
        shares = self._entry_shares(points)[:, :, None]
        information = np.tile(self.precision, (len(points), 1, 1))
        of_shares = shares * (np.eye(len(self.entry)) - shares.transpose(0, 2, 1))
        information[:, self.entry[:, None], self.entry] = (len(self.entry) + 1) * of_shares
        return information
