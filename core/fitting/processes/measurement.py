"""The part of a Process that allows for the noise of a measurement, such as liver stiffness.

Cut into bands, noise looks like disease. So the true value is hidden, on a grid of levels much finer than the bands:

- At entry, people are spread over the levels with a smooth density f.
- They step from level k to its neighbour j at the rate

      pace × exp(b z ± (lean + d z) × stride / 2) × √(f_j / f_k) / (width of k × distance from k to j)

  where plus is upwards, z is the standardised log value midway, and the stride is the distance over its mean. The
  root keeps distinct stages distinct: without a lean, the density stays as it was at entry.
- The log of a reading is normal about its level's centre. A small share of readings are wild, and far more spread.

The Process's own chain stays that of the bands. All its arrows upwards share one rate, and so do all those downwards.
These two are not rates between bands: the pace is their geometric mean, and the lean is the log of their ratio. That
is how risk factors, age and periods come to act on the steps, with no machinery of their own.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.fitting.processes.chain import Chain
from core.fitting.processes.design import Design, Varies
from core.fitting.processes.transitions import probabilities
from core.model.basics import Bools, Floats, Ints
from core.model.measurement import Measurement
from core.model.observations import Observations
from core.model.states import Arrow, Model, State

LEVELS = 20
WILD_SPREAD = 0.8
"""The standard deviation of the log of a wild reading."""
MATCHED_YEARS = 5.0
"""The rates between bands are those of the plain model that gives the same chances after this long."""
STEEPEST_LEAN = 3.0
"""At this lean 95% of steps go one way. More would change little, and would cost the eigenvectors their digits."""

_TAIL = 0.005  # the share of readings beyond each end of the levels
_MOST_MATCHING_ROUNDS = 200
_TINY = 1e-200


class Shape(NamedTuple):
    """The measurement's own parameters. Each is [batch, ...]."""

    log_density: Floats  # of each level at entry
    slopes: Floats  # b and d: how the log pace and the lean change with the value
    wild_log_odds: Floats
    log_noise: Floats
    tilts: Floats  # how far each risk factor moves the entry shares towards high values


def ladder_of(names: tuple[str, ...]) -> Model:
    """A model with arrows both ways between neighbours. Its arrows alternate: up from the first, down to it, and on."""
    arrows = [arrow for lower, higher in pairwise(names) for arrow in ((lower, higher), (higher, lower))]
    return Model(tuple(map(State, names)), tuple(arrows))


def interleaved(up: Floats, down: Floats) -> Floats:
    """Values [..., step] for each direction, in the order of a ladder's arrows."""
    return np.stack([up, down], axis=-1).reshape(*up.shape[:-1], -1)


def bounded_lean(lean: Floats) -> Floats:
    return np.asarray(STEEPEST_LEAN * np.tanh(lean / STEEPEST_LEAN))


@dataclass(frozen=True, eq=False)
class Levels:
    """The grid of true values. All its values are logs."""

    measurement: Measurement
    edges: Floats
    band_of: Ints  # for each level: its band, counted from the lowest values
    states: Ints  # for each band: its position among the model's states
    up: Ints  # for each cut: the hidden arrow of the Process's chain that crosses it upwards
    down: Ints
    floor: float  # a reading at or beyond either of these says only that; so a device's limit is no ordinary value
    ceiling: float
    mean: float  # of the readings
    spread: float
    entered_noise: float | None
    tilted_terms: Ints  # the terms of the design that bear on the level at entry

    @property
    def count(self) -> int:
        return len(self.band_of)

    @cached_property
    def centres(self) -> Floats:
        return np.asarray((self.edges[1:] + self.edges[:-1]) / 2)

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def standardised(self) -> Floats:
        return np.asarray((self.centres - self.mean) / self.spread)

    @cached_property
    def membership(self) -> Floats:
        """[level, band]."""
        return np.eye(len(self.states))[self.band_of]

    @cached_property
    def ladder(self) -> Model:
        """The levels alone. No state's own name holds a line break."""
        return ladder_of(tuple(f"level\n{level}" for level in range(self.count)))

    @cached_property
    def band_ladder(self) -> Model:
        return ladder_of(self.measurement.bands)

    @property
    def between_bands(self) -> Ints:
        """The hidden arrows of the Process's chain, in the order of `band_ladder`."""
        return interleaved(self.up, self.down)

    @cached_property
    def _sizes(self) -> tuple[int, ...]:
        return self.count, 2, 1, int(self.entered_noise is None), len(self.tilted_terms)

    @property
    def size(self) -> int:
        """The number of parameters."""
        return sum(self._sizes)

    @cached_property
    def positions(self) -> Shape:
        """Where each part lies among these parameters. An entered noise has no position."""
        return Shape(*np.split(np.arange(self.size), np.cumsum(self._sizes)[:-1]))

    def shape(self, parameters: Floats) -> Shape:
        """The parts of parameters [batch, parameter]."""
        shape = Shape(*np.hsplit(parameters, np.cumsum(self._sizes)[:-1]))
        if self.entered_noise is None:
            return shape
        return shape._replace(log_noise=np.full((len(parameters), 1), math.log(self.entered_noise)))

    @property
    def personal_size(self) -> int:
        return self.size - len(self.tilted_terms) + bool(len(self.tilted_terms))

    def personal(self, parameters: Floats, row: Floats) -> Floats:
        """The parameters for the person who has this row of the design. Their tilts add up to one."""
        if not len(self.tilted_terms):
            return parameters
        shared, tilts = np.hsplit(parameters, [-len(self.tilted_terms)])
        return np.column_stack([shared, tilts @ row[self.tilted_terms]])

    @cached_property
    def lean_weights(self) -> Floats:
        """By step: the change in its log rate with the lean."""
        distances = np.diff(self.centres)
        half_strides = distances / distances.mean() / 2
        return interleaved(half_strides, -half_strides)

    @cached_property
    def slope_weights(self) -> Floats:
        """[slope, step]: the change in each log rate with b, and with d."""
        midway = ((self.edges[1:-1] - self.mean) / self.spread).repeat(2)
        return np.array([midway, midway * self.lean_weights])

    @cached_property
    def density_weights(self) -> Floats:
        """[level, step]: the change in each log rate with each log density."""
        levels = np.eye(self.count)
        return np.asarray(levels[:, self.ladder.targets] - levels[:, self.ladder.sources]) / 2

    def log_step_rates(self, shape: Shape, lean: Floats) -> Floats:
        """[batch, step], at a pace of 1 and these bounded leans [batch]."""
        geometry = self.widths[self.ladder.sources] * np.diff(self.centres).repeat(2)
        own = shape.slopes @ self.slope_weights + shape.log_density @ self.density_weights
        return np.asarray(own + lean[:, None] * self.lean_weights - np.log(geometry))

    def step_rates(self, shape: Shape, up: Floats, down: Floats) -> Floats:
        """[batch, step], from the two rates [batch] of the Process's chain."""
        log_rates = self.log_step_rates(shape, bounded_lean(np.log((up + _TINY) / (down + _TINY))))
        return np.asarray(np.sqrt(up * down)[:, None] * np.exp(log_rates))

    def entry_shares(self, log_density: Floats, tilt: Floats) -> Floats:
        """[batch, level], for people whose risk factors give these tilts [batch]."""
        logs = log_density + tilt[:, None] * self.standardised
        weights = np.exp(logs - logs.real.max(1, keepdims=True)) * self.widths
        return np.asarray(weights / weights.sum(1, keepdims=True))

    def within_bands(self, shares: Floats) -> Floats:
        """[batch, band, level]: how the people of each band are spread, given the shares [batch, level]."""
        weights = (shares[:, None] + _TINY) * self.membership.T
        return np.asarray(weights / weights.sum(2, keepdims=True))

    def level_changes(self, steps: Floats) -> Floats:
        """[batch, from level, to level]: the chances after the matched time, if nothing else befalls people."""
        return probabilities(self.ladder, steps, np.array([MATCHED_YEARS]))[:, 0]

    def band_changes(self, steps: Floats, shares: Floats) -> Floats:
        """[batch, arrow of `band_ladder`]: the chance of being beyond that arrow's cut after the matched time."""
        return _beyond_each_cut(self.within_bands(shares) @ self.level_changes(steps) @ self.membership)

    def plain_changes(self, rates: Floats) -> Floats:
        """As `band_changes`, for the plain model with these rates between bands."""
        return _beyond_each_cut(probabilities(self.band_ladder, rates, np.array([MATCHED_YEARS]))[:, 0])

    def band_rates(self, steps: Floats, shares: Floats) -> Floats:
        """[batch, arrow of `band_ladder`]: the plain rates that give the same chances of a higher and a lower band."""
        wanted = self.band_changes(steps, shares)
        rates = wanted / MATCHED_YEARS
        for _ in range(_MOST_MATCHING_ROUNDS):
            correction = (wanted + _TINY) / (self.plain_changes(rates) + _TINY)
            rates = rates * correction
            if np.abs(correction.real - 1).max() < 1e-10:
                break
        return np.asarray(rates)

    def reported_effects(self, own: Floats, base: Floats, effects: Floats, design: Design, acts: Floats) -> Floats:
        """The `effects` [batch, coefficient], with those on the steps turned into log ratios of rates between bands.

        Each compares the usual person with and without one term, from the same starting levels, and is the mean for
        its direction. `base` [batch, direction] and `acts` [coefficient, direction] are those of the chain's two rates.
        """
        shape, usual = self.shape(own), design.row({})
        shares = self.entry_shares(shape.log_density, shape.tilts @ usual[self.tilted_terms])

        def log_rates(row: Floats) -> Floats:
            up, down = (base * np.exp((effects * row[design.term_of]) @ acts)).T
            return np.log(self.band_rates(self.step_rates(shape, up, down), shares) + _TINY)

        reported = effects.copy()
        for term in np.unique(design.term_of[acts.any(1)]).tolist():
            step = np.eye(len(usual))[term]
            without = usual - step / 2 if design.terms[term].level is None else usual
            ratios = (log_rates(without + step) - log_rates(without)).reshape(len(effects), -1, 2).mean(1)
            on_steps = (design.term_of == term) & acts.any(1)
            reported[:, on_steps] = ratios @ acts[on_steps].T
        return reported


def _beyond_each_cut(chances: Floats) -> Floats:
    """From chances [batch, from band, to band]: of any higher band, and of any lower, in a ladder's order."""
    return interleaved(np.triu(chances, 1).sum(2)[:, :-1], np.tril(chances, -1).sum(2)[:, 1:])


def _log_readings(measurement: Measurement, data: Observations) -> Floats:
    """One value for each reading. That of a range is one of its ends."""
    low, high = measurement.ranges(data.readings().rows)
    return np.log(np.where(low > 0, low, high))


def _edges(cuts: Floats, floor: float, ceiling: float) -> tuple[Floats, Ints]:
    """Levels of nearly equal width, with an edge on each cut and one level beyond each limit; and each one's band."""
    width = (ceiling - floor) / (LEVELS - 2)
    bounds = np.array([floor - width, *cuts, ceiling + width])
    counts = np.maximum(np.round(np.diff(bounds) / width), 1).astype(int)
    parts = [
        np.linspace(low, high, count, endpoint=False)
        for (low, high), count in zip(pairwise(bounds), counts, strict=True)
    ]
    return np.concatenate([*parts, bounds[-1:]]), np.repeat(np.arange(len(counts)), counts)


def arrows_between_bands(measurement: Measurement) -> tuple[list[Arrow], list[Arrow]]:
    """Those upwards, and those downwards."""
    upwards = list(pairwise(measurement.bands))
    return upwards, [(higher, lower) for lower, higher in upwards]


def with_step_effects(design: Design, model: Model, measurement: Measurement) -> Design:
    """The design in which a term that acts on any arrow between bands has one effect upwards and one downwards."""
    directions = [np.array([arrow in way for arrow in model.arrows]) for way in arrows_between_bands(measurement)]
    directions.sort(key=lambda arrows: int(arrows.argmax()))  # progression first, even if low values are the worse
    between = directions[0] | directions[1]
    coefficients: list[tuple[int, Bools, str]] = []
    for term in range(len(design.terms)):
        own = np.flatnonzero(design.term_of == term)
        if design.acts[own][:, between].any():
            for arrows in directions:
                coefficients.append((term, arrows, model.direction(model.arrows[int(arrows.argmax())]).value))
        for coefficient in own.tolist():
            acts = design.acts[coefficient] > 0
            if (acts & ~between).any():
                coefficients.append((term, acts & ~between, "" if acts[between].any() else design.scopes[coefficient]))
    if not coefficients:
        return design
    terms, masks, scopes = zip(*coefficients, strict=True)
    return replace(design, term_of=np.array(terms), acts=np.array(masks, dtype=float), scopes=scopes)


def build_levels(
    measurement: Measurement, chain: Chain, design: Design, data: Observations, noise: float | None
) -> Levels:
    """The levels that cover the middle 99% of the readings, and every cut. `noise` is None to have it estimated."""
    model = chain.model
    readings = _log_readings(measurement, data)
    cuts = np.log(measurement.cuts)
    floor = min(float(np.quantile(readings, _TAIL, method="lower")), cuts[0] - 0.01)
    ceiling = max(float(np.quantile(readings, 1 - _TAIL, method="higher")), cuts[-1] + 0.01)
    edges, band_of = _edges(cuts, floor, ceiling)
    upwards, downwards = arrows_between_bands(measurement)
    on_steps = design.term_of[design.acts[:, model.arrows.index(upwards[0])] > 0]
    within = readings.clip(floor, ceiling)
    return Levels(
        measurement=measurement,
        edges=edges,
        band_of=band_of,
        states=np.array(measurement.states),
        up=np.array([chain.hidden.arrows.index(arrow) for arrow in upwards]),
        down=np.array([chain.hidden.arrows.index(arrow) for arrow in downwards]),
        floor=floor,
        ceiling=ceiling,
        mean=float(within.mean()),
        spread=float(within.std()),
        entered_noise=noise,
        tilted_terms=np.array([t for t in on_steps if design.terms[t].varies is not Varies.BY_PERIOD], dtype=np.intp),
    )
