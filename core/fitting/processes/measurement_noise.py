"""The chance of each reading of a noisy measurement, given the true level. All values here are logs."""

import math
from typing import NamedTuple

import numpy as np

from core.fitting.processes.measurement import WILD_SPREAD, Levels, Shape
from core.model.basics import Floats

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_FAR = 40.0  # standard deviations: as good as infinite
_HALVINGS = 45


class Emissions(NamedTuple):
    """Each is [level, reading]: a density for a value, or a chance for a range; and its two derivatives."""

    chances: Floats
    by_log_noise: Floats
    by_wild_log_odds: Floats


def normal_below(z: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(z))


def wild_share(shape: Shape) -> Floats:
    """[batch]."""
    return np.asarray(1 / (1 + np.exp(-shape.wild_log_odds[:, 0])))


def _normal_readings(centres: Floats, spread: float, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """[level, reading] for normal noise, and the derivative with respect to the log of its spread."""
    z = np.clip((low - centres[:, None]) / spread, -_FAR, _FAR)
    density = np.exp(-z * z / 2) / _ROOT_TWO_PI
    chances = density / spread
    slopes = chances * (z * z - 1)
    ranges = np.flatnonzero(low < high)
    z_low = z[:, ranges]
    z_high = np.clip((high[ranges] - centres[:, None]) / spread, -_FAR, _FAR)
    chances[:, ranges] = normal_below(z_high) - normal_below(z_low)
    slopes[:, ranges] = z_low * density[:, ranges] - z_high * np.exp(-z_high * z_high / 2) / _ROOT_TWO_PI
    return chances, slopes


def emissions(levels: Levels, shape: Shape, low: Floats, high: Floats) -> Emissions:
    """For one set of parameters, and readings that each lie between `low` and `high`."""
    wild = float(wild_share(shape)[0])
    usual, slopes = _normal_readings(levels.centres, math.exp(shape.log_noise[0, 0]), low, high)
    spread_out = _normal_readings(levels.centres, WILD_SPREAD, low, high)[0]
    return Emissions(
        chances=(1 - wild) * usual + wild * spread_out,
        by_log_noise=(1 - wild) * slopes,
        by_wild_log_odds=wild * (1 - wild) * (spread_out - usual),
    )


def bands_read(levels: Levels, shape: Shape) -> Floats:
    """[batch, level, band]: the chance that a reading falls in each band."""
    distances = np.log(levels.measurement.cuts) - levels.centres[:, None]
    wild = wild_share(shape)[:, None, None]
    below = (1 - wild) * normal_below(distances / np.exp(shape.log_noise)[:, :, None])
    below += wild * normal_below(distances / WILD_SPREAD)
    return np.asarray(np.diff(below, prepend=0, append=1))


def largest_chance_rise(shape: Shape, share: float) -> Floats:
    """[batch]: the rise in the log that only this share of pairs of readings from one unchanged liver exceed."""
    wild, variance = wild_share(shape), np.exp(2 * shape.log_noise[:, 0])
    weights = np.array([(1 - wild) ** 2, 2 * wild * (1 - wild), wild**2])
    spreads = np.sqrt([2 * variance, variance + WILD_SPREAD**2, np.full(len(wild), 2 * WILD_SPREAD**2)])
    low, high = np.zeros(len(wild)), 10 * spreads.max(0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        too_low = (weights * normal_below(-middle / spreads)).sum(0) > share
        low = np.where(too_low, middle, low)
        high = np.where(too_low, high, middle)
    return np.asarray(low)
