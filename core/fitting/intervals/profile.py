"""Profile likelihood: how far each parameter can move, the others following, before the fit is clearly worse."""

from dataclasses import dataclass, replace

import numpy as np

from core.fitting.optimisation.maximum import Maximum
from core.fitting.optimisation.newton import Optima, newton_search
from core.fitting.optimisation.problem import Problem
from core.fitting.processes.design import Person
from core.fitting.processes.process import Block, Process
from core.model.basics import Floats, Ints, Progress

Z = 1.959963984540054
DROP = Z**2 / 2
"""The fall in log-likelihood at a 95% limit: 1.92."""

_ROUNDS = 60
_SCATTERED = 6
_LONGEST_STRIDE = 4.0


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
        """Each base rate is that of one of its hidden `arrows`, by default the first."""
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

    def _best_held(self, starts: Floats, which: Ints, at: Floats, check: Ints) -> tuple[Floats, Floats, Floats]:
        """Also searches from other starts for the rows in `check`, and where the start made the data impossible."""
        optima = self._held(starts, which, at)
        x, value, gradient = optima.x, optima.value, optima.gradient
        if len(rows := np.union1d(check, np.flatnonzero(~np.isfinite(value))).astype(int)):
            fresh = np.vstack([self.problem.crude_start(), self.problem.scattered_starts(self.scattered)])
            each = np.repeat(rows, len(fresh))
            others = self._held(np.tile(fresh, (len(rows), 1)), which[each], at[each], afresh=True)
            best = others.pick(others.value.reshape(len(rows), -1).argmax(1) + len(fresh) * np.arange(len(rows)))
            better = best.value > value[rows] + 1e-5
            rows = rows[better]
            x[rows], value[rows], gradient[rows] = best.x[better], best.value[better], best.gradient[better]
        return x, np.maximum(self.value - value, 0), gradient

    def limits(self, which: Ints) -> Floats:
        """[parameter, side], tried from more starts than `search` is if the problem is small."""
        careful = replace(self, scattered=_SCATTERED if self.problem.small else 0)
        return careful.search(np.repeat(which, 2), np.tile([-1.0, 1.0], len(which)))[0].reshape(-1, 2)

    def search(self, which: Ints, side: Floats) -> tuple[Floats, Floats]:
        """The 95% limit of each parameter on its side, −1 or 1, and all the parameters there.

        A rate's may be 0 or inf, and a coefficient's ±inf, where the likelihood never falls far enough; NaN if the
        search failed.
        """
        problem, centre = self.problem, self.x[which]
        room = np.where(side > 0, problem.upper[which] - centre, centre - problem.lower[which])
        inside, outside = np.zeros(len(which)), np.full(len(which), np.inf)
        distance, starts = np.minimum(Z * self.spread[which], room), np.tile(self.x, (len(which), 1))
        unbounded, close = room <= 0, np.zeros(len(which), bool)
        live = np.flatnonzero(~unbounded)
        for _ in range(_ROUNDS):
            if not len(live):
                break
            problem.progress("Finding profile limits", 1 - len(live) / len(which))
            here, checked = distance[live], close[live] | (not self.doubtful)
            check = np.flatnonzero(close[live] & self.doubtful)
            x, drop, gradient = self._best_held(starts[live], which[live], centre[live] + side[live] * here, check)
            within, own = drop < DROP, np.arange(problem.size) == which[live, None]
            starts[live[within]], inside[live[within]], outside[live[~within]] = x[within], here[within], here[~within]
            # Too small a drop so near the bracket's end means a higher ridge, on which that end no longer holds.
            outside[live[within & (outside[live] - here < np.minimum(1e-3, (DROP - drop) / 10) * here)]] = np.inf
            close[live] = np.abs(drop - DROP) < 2e-4
            starts[live[close[live]]] = x[close[live]]
            # If another parameter has met a bound of the search, the drop is due to that bound, not to the data.
            bounded = (problem.at_edge(x) & ~own & (np.abs(gradient) > 0.01)).any(1)
            unbounded[live] = (within & (here >= room[live])) | (close[live] & bounded)
            # The root of the drop is nearly straight in the distance, and its slope comes with the gradient.
            root, falling = np.sqrt(2 * np.minimum(drop, 1e12)), -side[live] * gradient[own]
            newton = here + (Z - root) * root / np.maximum(falling, 1e-12)
            newton = np.minimum(np.where(within & (drop < 1e-6), np.inf, newton), here + _LONGEST_STRIDE)
            usable = (newton > inside[live]) & (newton < outside[live])
            onward = np.minimum(np.where(usable, newton, (inside[live] + outside[live]) / 2), room[live])
            distance[live] = np.where(close[live], here, onward)
            live = live[~unbounded[live] & ~(close[live] & checked)]
        points = problem.parameters(starts)
        ends = np.where(side > 0, np.inf, np.where(problem.positive[which], 0, -np.inf))
        limits = np.where(unbounded, ends, points[np.arange(len(which)), which])
        limits[live] = np.nan
        return limits, points

    def curve(self, which: int, rates: Floats) -> Floats:
        """The fall in log-likelihood with this base rate held at each value; inf where the data are impossible."""
        at = np.log1p(rates / self.problem.linear_below[which])
        check = np.arange(len(rates) if self.doubtful else 0)
        return self._best_held(np.tile(self.x, (len(rates), 1)), np.full(len(rates), which), at, check)[1]


@dataclass(frozen=True, eq=False)
class ProfileLimits:
    """Each is [..., side]."""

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
    process = maximum.problem.process
    rate_map, at = process.rate_map, process.of_person(person)
    rates = np.full((len(rate_map.parameter_of), 2), np.nan)
    waiting = rate_map.parameter_of >= 0
    # Arrows that share a base rate need profiles of their own if different effects act on them.
    while waiting.any():
        arrows = (rate_map.matrix * (1 + waiting)).argmax(1)
        which = np.flatnonzero(waiting[arrows])
        limits = Profile.about(maximum, person, progress, arrows).limits(process.positions(Block.RATES)[which])
        for parameter, pair in zip(which, limits, strict=True):
            alike = (rate_map.parameter_of == parameter) & (process.acts[:, arrows[parameter]] == process.acts.T).all(1)
            rates[alike], waiting[alike] = pair, False
    rates[process.background] *= 1 if at.mortality is None else at.mortality
    others, plain = np.full((process.size, 2), np.nan), Profile.about(maximum, None, progress)
    if len(which := np.concatenate([process.positions(Block.EFFECTS), process.positions(Block.MISREADING)])):
        others[which] = plain.limits(which)
    return ProfileLimits(rates, *(others[process.positions(block)] for block in (Block.EFFECTS, Block.MISREADING)))
