"""Profile likelihood: how far each parameter can move, the others following, before the fit is clearly worse."""

from dataclasses import dataclass, replace

import numpy as np

from core.fitting.optimisation.maximum import Maximum
from core.fitting.optimisation.newton import Optima, newton_search
from core.fitting.optimisation.problem import Problem
from core.fitting.processes.design import Person
from core.fitting.processes.process import Block, Process
from core.model.basics import Bools, Floats, Ints, Progress

Z = 1.959963984540054
DROP = Z**2 / 2
"""The fall in log-likelihood at a 95% limit: 1.92."""

_ROUNDS = 60
_SCATTERED = 6
_LONGEST_STRIDE = 4.0
_NEAR_DROP = 2e-4


@dataclass(frozen=True, eq=False)
class Held:
    """The best points with one parameter held in each, and how far below the maximum they lie."""

    x: Floats
    drop: Floats
    gradient: Floats


@dataclass(frozen=True, eq=False)
class Profile:
    """Profiles about one maximum. The base rates are those of the person it was made for."""

    problem: Problem
    x: Floats
    value: float
    information: Floats
    spread: Floats  # a rough standard error of each coordinate, for the first step
    doubtful: bool  # other maxima are plausible, so each limit is checked from the crude rates
    scattered: int = 0  # and from this many other starts

    @classmethod
    def about(
        cls, maximum: Maximum, person: Person | None, progress: Progress, arrows: Ints | None = None
    ) -> "Profile":
        """Profiles in which the base rates are this person's own rates. Without a person they stay as they are.

        Where arrows share a base rate, it is that of the one in `arrows`, by default the first.
        """
        problem, x, information = maximum.problem.watched(progress), maximum.x, maximum.information
        process = problem.process
        if person is not None:
            arrows = process.rate_map.first_arrows if arrows is None else arrows
            process = process.centred_on(process.of_person(person), arrows)
        if process is not problem.process:
            problem = problem.using(problem.likelihood.with_process(process))
            x = problem.coordinates(process.recentred(problem.parameters(x), 1))
            information = problem.information(x[None], problem.evaluate(x[None], None)[1], None)[0]
        spread = np.sqrt(maximum.covariance.diagonal())
        spread = np.where((spread > 0) & (np.abs(maximum.flat).sum(1) < 0.01), np.minimum(spread, 1), 1)
        return cls(problem, x, maximum.value, information, spread, maximum.doubtful and problem.cheap)

    def _held(self, starts: Floats, which: Ints, at: Floats, *, afresh: bool = False) -> Optima:
        """The best that the other parameters can do with parameter `which` held at `at`."""
        fixed = np.arange(self.problem.size) == which[:, None]
        starts = np.where(fixed, at[:, None], starts)
        return newton_search(
            self.problem,
            starts,
            fixed=fixed,
            information=None if afresh else self.information,
            tolerance=1e-6,
            iterations=120,
        )

    def best_held(self, starts: Floats, which: Ints, at: Floats, check: Ints) -> Held:
        """As `_held`, but the rows in `check` are also searched from fresh starts, and the best result is kept.

        So are the rows whose start made the data impossible.
        """
        optima = self._held(starts, which, at)
        x, value, gradient = optima.x, optima.value, optima.gradient
        rows = np.union1d(check, np.flatnonzero(~np.isfinite(value))).astype(int)
        if len(rows):
            fresh = np.vstack([self.problem.crude_start(), self.problem.scattered_starts(self.scattered)])
            repeated = np.repeat(rows, len(fresh))
            others = self._held(np.tile(fresh, (len(rows), 1)), which[repeated], at[repeated], afresh=True)
            best_start = others.value.reshape(len(rows), -1).argmax(1)
            best = others.pick(best_start + len(fresh) * np.arange(len(rows)))
            better = best.value > value[rows] + 1e-5
            x[rows[better]] = best.x[better]
            gradient[rows[better]] = best.gradient[better]
            value[rows[better]] = best.value[better]
        return Held(x, np.maximum(self.value - value, 0), gradient)

    def limits(self, which: Ints) -> Floats:
        """[parameter, side]: both 95% limits of these parameters. A small problem is tried from more starts."""
        careful = replace(self, scattered=_SCATTERED if self.problem.small else 0)
        limits, _ = careful.search(np.repeat(which, 2), np.tile([-1.0, 1.0], len(which)))
        return limits.reshape(-1, 2)

    def search(self, which: Ints, side: Floats) -> tuple[Floats, Floats]:
        """The 95% limit of each parameter on its side, −1 or 1, and all the parameters there.

        A rate's may be 0 or inf, and a coefficient's ±inf, where the likelihood never falls far enough; NaN if the
        search failed.
        """
        searches = _LimitSearches(self, which, side)
        for _ in range(_ROUNDS):
            if not len(searches.running):
                break
            self.problem.progress("Finding profile limits", 1 - len(searches.running) / len(which))
            searches.advance()
        return searches.results()

    def curve(self, which: int, rates: Floats) -> Floats:
        """The fall in log-likelihood with this base rate held at each value; inf where the data are impossible."""
        at = np.log1p(rates / self.problem.linear_below[which])
        check = np.arange(len(rates) if self.doubtful else 0)
        return self.best_held(np.tile(self.x, (len(rates), 1)), np.full(len(rates), which), at, check).drop


class _LimitSearches:
    """Searches, side by side, for the distance from the maximum at which a profile has fallen by `DROP`.

    Each keeps a bracket around that distance, and moves by Newton's method, or by bisection if that would leave the
    bracket. Every array has one row for each search.
    """

    def __init__(self, profile: Profile, which: Ints, side: Floats) -> None:
        problem, count = profile.problem, len(which)
        self.profile = profile
        self.which = which
        self.side = side
        self.centre = profile.x[which]
        self.room = np.where(side > 0, problem.upper[which] - self.centre, self.centre - problem.lower[which])
        self.distance = np.minimum(Z * profile.spread[which], self.room)
        self.known_inside = np.zeros(count)
        self.known_outside = np.full(count, np.inf)
        self.x = np.tile(profile.x, (count, 1))  # the last point inside the interval, or the limit once it is found
        self.at_limit = np.zeros(count, bool)
        self.unbounded = self.room <= 0
        self.running: Ints = np.flatnonzero(~self.unbounded)

    def advance(self) -> None:
        """One round. If other maxima are plausible, a limit must hold for one more round, from fresh starts."""
        rows, doubtful = self.running, self.profile.doubtful
        distance = self.distance[rows]
        confirming = self.at_limit[rows] & doubtful
        held_at = self.centre[rows] + self.side[rows] * distance
        held = self.profile.best_held(self.x[rows], self.which[rows], held_at, np.flatnonzero(confirming))

        inside = held.drop < DROP
        at_limit = np.abs(held.drop - DROP) < _NEAR_DROP
        self.at_limit[rows] = at_limit
        self.x[rows[inside | at_limit]] = held.x[inside | at_limit]
        self._narrow_brackets(rows, distance, held.drop)
        self.unbounded[rows] = (inside & (distance >= self.room[rows])) | (at_limit & self._met_a_bound(rows, held))
        self.distance[rows] = np.where(at_limit, distance, self._next_distance(rows, distance, held))
        found = at_limit & (confirming | (not doubtful))
        self.running = rows[~self.unbounded[rows] & ~found]

    def _narrow_brackets(self, rows: Ints, distance: Floats, drop: Floats) -> None:
        inside = drop < DROP
        self.known_inside[rows[inside]] = distance[inside]
        self.known_outside[rows[~inside]] = distance[~inside]
        # Too small a drop so near the bracket's end means a higher ridge, on which that end no longer holds.
        near_the_end = self.known_outside[rows] - distance < np.minimum(1e-3, (DROP - drop) / 10) * distance
        self.known_outside[rows[inside & near_the_end]] = np.inf

    def _met_a_bound(self, rows: Ints, held: Held) -> Bools:
        """Whether another parameter is pressed on a bound of the search. The drop is then not due to the data."""
        problem = self.profile.problem
        others = np.arange(problem.size) != self.which[rows, None]
        return np.asarray((problem.at_edge(held.x) & others & (np.abs(held.gradient) > 0.01)).any(1))

    def _next_distance(self, rows: Ints, distance: Floats, held: Held) -> Floats:
        """The root of twice the drop is nearly straight in the distance, and its slope comes with the gradient."""
        root = np.sqrt(2 * np.minimum(held.drop, 1e12))
        steepness = -self.side[rows] * held.gradient[np.arange(len(rows)), self.which[rows]]
        newton = distance + (Z - root) * root / np.maximum(steepness, 1e-12)
        newton = np.minimum(np.where(held.drop < 1e-6, np.inf, newton), distance + _LONGEST_STRIDE)
        low, high = self.known_inside[rows], self.known_outside[rows]
        in_bracket = (newton > low) & (newton < high)
        return np.asarray(np.minimum(np.where(in_bracket, newton, (low + high) / 2), self.room[rows]))

    def results(self) -> tuple[Floats, Floats]:
        """As `Profile.search` returns them."""
        problem = self.profile.problem
        parameters = problem.parameters(self.x)
        ends_of_scale = np.where(self.side > 0, np.inf, np.where(problem.positive[self.which], 0, -np.inf))
        limits = np.where(self.unbounded, ends_of_scale, parameters[np.arange(len(self.which)), self.which])
        limits[self.running] = np.nan
        return limits, parameters


@dataclass(frozen=True, eq=False)
class ProfileLimits:
    """The 95% limits of all that has a profile interval. Each array is [..., side], with the lower limit first."""

    rates: Floats  # of one person, on each of the fit's hidden arrows; NaN where the rate is entered
    effects: Floats
    misreading: Floats  # odds

    def moved(self, process: Process, person: Person, other: Person) -> "ProfileLimits":
        """From this person's to those of another, who differs only in their rate in the life table."""
        before, after = (process.of_person(one).mortality for one in (person, other))
        if before is None or after is None or before == after:
            return self
        return replace(self, rates=self.rates * np.where(process.background, after / before, 1)[:, None])


def profile_limits(maximum: Maximum, person: Person, progress: Progress) -> ProfileLimits:
    """The limits of this person's rates, of the effects, and of the odds of misreading."""
    process = maximum.problem.process
    rates = _rate_limits(maximum, person, progress)
    effects, misreading = process.positions(Block.EFFECTS), process.positions(Block.MISREADING)
    limits = np.full((process.size, 2), np.nan)
    if len(which := np.concatenate([effects, misreading])):
        limits[which] = Profile.about(maximum, None, progress).limits(which)
    return ProfileLimits(rates, limits[effects], limits[misreading])


def _rate_limits(maximum: Maximum, person: Person, progress: Progress) -> Floats:
    """[hidden arrow, side]. Arrows that share a base rate need profiles of their own if unlike effects act on them."""
    process = maximum.problem.process
    rate_map = process.rate_map
    rates = np.full((len(rate_map.parameter_of), 2), np.nan)
    waiting = rate_map.parameter_of >= 0
    while waiting.any():
        # For each base rate, one of its arrows: one that is still waiting, if there is any.
        arrows = (rate_map.matrix * (1 + waiting)).argmax(1)
        wanted = np.flatnonzero(waiting[arrows])
        limits = Profile.about(maximum, person, progress, arrows).limits(process.positions(Block.RATES)[wanted])
        for parameter, pair in zip(wanted, limits, strict=True):
            same_effects = (process.acts[:, arrows[parameter]] == process.acts.T).all(1)
            served = (rate_map.parameter_of == parameter) & same_effects
            rates[served] = pair
            waiting[served] = False
    if (mortality := process.of_person(person).mortality) is not None:
        rates[process.background] *= mortality
    return rates
