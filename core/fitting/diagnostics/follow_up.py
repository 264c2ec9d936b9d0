"""A visit list against the fit, over the time since each patient's first visit: survival, and the stages of the living.

The model starts each patient in their first state and sees none of their later ones. Stages are compared at the visits
themselves, among the living, because carrying a state forward or keeping the dead in the count would bias the picture.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.fitting.diagnostics.observed import Exits, cumulative_incidence
from core.fitting.fit import Fit
from core.fitting.likelihood.series import Propagator
from core.fitting.processes.process import Block
from core.fitting.processes.transitions import probabilities
from core.model.basics import Bools, Floats, Ints, Progress
from core.model.states import Kind

_STEPS = 60
_MOST_ELEMENTS = 400_000  # patients × states²; a longer register is thinned evenly
_WINDOWS = 8
_VISITS_PER_WINDOW = 25


@dataclass(frozen=True, eq=False)
class SurvivalCheck:
    """Kaplan–Meier's estimate with Greenwood's log-log limits, and the model's, at each time."""

    times: Floats
    at_risk: Ints
    observed: Floats
    lower: Floats
    upper: Floats
    fitted: Floats
    dated: bool  # every end has its exact time

    @property
    def misfit(self) -> int | None:
        """The step at which the curves are furthest apart, if that is by over 3.5 of the model's standard errors."""
        with np.errstate(divide="ignore", invalid="ignore"):
            hazard, at_risk = 1 - self.fitted[1:] / self.fitted[:-1], np.maximum(self.at_risk[:-1], 1)
            spread = self.fitted[1:] * np.sqrt(np.cumsum(hazard / at_risk / (1 - hazard)))
            solid = (np.cumsum(hazard * at_risk) >= 10) & (self.at_risk[1:] >= 20) & (spread > 0)
            gap = np.where(solid, np.abs(self.observed - self.fitted)[1:], 0)
            # The model is stepped on a grid, which alone can make a difference of a point in a vast register.
            apart = (gap > 3.5 * spread) & (gap > 0.02)
        return 1 + int(np.where(apart, gap, 0).argmax()) if self.dated and apart.any() else None


@dataclass(frozen=True, eq=False)
class Prevalence:
    stages: list[int]  # those that are seen at visits
    times: Floats  # the mean time of the visits in each window
    observed: Floats  # visits [window, state]
    expected: Floats


@dataclass(frozen=True, eq=False)
class FollowUp:
    survival: SurvivalCheck | None
    prevalence: Prevalence | None
    patients: int
    thinned: bool


def kaplan_meier(last: Floats, ended: Bools, times: Floats) -> tuple[Floats, Floats, Floats]:
    """Survival and its 95% limits at `times`, for people followed until `last`."""
    survival = cumulative_incidence(Exits(last, ended, np.zeros_like(ended)), times).complement()
    lower, upper = (np.where(survival.estimate == 1, 1.0, limit) for limit in (survival.lower, survival.upper))
    return survival.estimate, lower, upper


def _stepper(fit: Fit, entries: Ints, step: float) -> Callable[[Floats, Ints, Floats], Floats]:
    """Moves rows [patient, hidden state] one step on, in which each is in one of `entries`, some years into it."""
    process, hidden, parameters = fit.process, fit.process.chain.hidden, fit.parameters[None]
    if not process.is_constant:
        propagator = Propagator(hidden, np.zeros(len(hidden.states), bool))

        def advance(states: Floats, current: Ints, years: Floats) -> Floats:
            rates = process.rates(parameters, process.during(fit.observations, entries[current], years))
            return np.asarray(propagator.advance(states.T[None], rates * step)[0][0].T)

        return advance
    patterns, pattern_of = np.unique(fit.design.pattern[entries], return_inverse=True)
    rates = process.rates(parameters, process.of_patterns(patterns))[0].T
    chunks = np.array_split(rates, 1 + len(rates) * len(hidden.states) ** 2 // 50_000)
    matrices = np.concatenate([probabilities(hidden, chunk, np.array([step]))[:, 0] for chunk in chunks])
    if len(patterns) == 1:
        return lambda states, current, years: states @ matrices[0]
    return lambda states, current, years: np.einsum("pi,pij->pj", states, matrices[pattern_of[current]])


def _carry(
    fit: Fit, entries: Ints, heads: Ints, began: Floats, times: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Each patient's expected reading given no end yet [step, patient, state], and chance of an end in each step."""
    process, advance = fit.process, _stepper(fit, entries, times[1])
    chain, size = process.chain, len(fit.model.states)
    reading = process.readings.chances(process.block(fit.parameters[None], Block.MISREADING))[0]
    first = np.eye(size)
    if len(process.readings.entry_states):
        first = reading.T * process.readings.entry_shares(process.block(fit.parameters[None], Block.ENTRY))
    states = np.zeros((len(times), len(heads), len(chain.state_of)))
    states[0, :, :size] = (first / np.maximum(first.sum(1, keepdims=True), 1e-300))[
        fit.observations.start[entries[heads]]
    ]
    hazards, living = np.empty((len(times) - 1, len(heads))), ~_ends(fit)[chain.state_of]
    for step in range(len(times) - 1):
        progress("Checking the fit over time", step / len(times))
        middle, current = (times[step] + times[step + 1]) / 2, heads
        if len(fit.design.rows) > 1:
            current = heads + np.maximum(np.add.reduceat(began <= middle, heads, dtype=np.intp) - 1, 0)
        moved = advance(states[step], current, middle - began[current]) * living
        hazards[step] = 1 - (alive := moved @ np.ones(len(living)))
        states[step + 1] = moved / np.maximum(alive, 1e-300)[:, None]
    return states @ reading[chain.state_of] if process.is_hidden else states, hazards


def _ends(fit: Fit) -> Bools:
    """The states after which nobody is seen again."""
    return np.asarray(fit.model.absorbing & ~fit.process.readings.mistakes.any(1))


def _prevalence(stages: list[int], when: Floats, state: Ints, expected: Floats) -> Prevalence:
    windows = int(np.clip(len(when) // _VISITS_PER_WINDOW, 1, _WINDOWS))
    edges = np.quantile(when, np.arange(1, windows) / windows, method="inverted_cdf")
    window = np.unique(np.searchsorted(edges, when), return_inverse=True)[1]
    member = (window == np.arange(window.max() + 1)[:, None]).astype(float)
    return Prevalence(
        stages, member @ when / member.sum(1), member @ np.eye(expected.shape[1])[state], member @ expected
    )


def follow_up(fit: Fit, progress: Progress) -> FollowUp:
    observations, model, size = fit.observations, fit.model, len(fit.model.states)
    patient = np.cumsum(np.diff(observations.subject, prepend=-1) != 0) - 1
    every = 1 + int(patient[-1]) * size**2 // _MOST_ELEMENTS
    entries = np.flatnonzero(patient % every == 0)
    patient = patient[entries] // every
    heads = np.flatnonzero(np.diff(patient, prepend=-1))
    # A patient whose first gaps were left out, for a missing risk factor, starts at the first that was used.
    start = observations.elapsed[entries[heads]]
    when, state = observations.elapsed[entries] + observations.gap[entries] - start[patient], observations.end[entries]
    times = np.linspace(0, when.max(), _STEPS + 1)
    carried, like = heads, np.arange(len(heads))
    if fit.process.is_constant and len(fit.design.rows) == 1:  # one patient stands for all who start alike
        _, first, like = np.unique(observations.start[entries[heads]], return_index=True, return_inverse=True)
        carried = heads[first]
    states, hazards = _carry(fit, entries, carried, observations.elapsed[entries] - start[patient], times, progress)

    prevalence = None
    staged = ~_ends(fit) & ~fit.process.dated  # a row in a dated state is an event, not a visit
    if (known := np.isin(state, np.flatnonzero(staged))).any() and staged.sum() > 1:
        place = np.minimum(when[known] / times[1], _STEPS - 1e-9)
        step, part = place.astype(int), (place % 1)[:, None]
        expected = (1 - part) * states[step, like[patient[known]]] + part * states[step + 1, like[patient[known]]]
        expected = np.where(staged, expected, 0) / np.maximum(expected @ staged, 1e-300)[:, None]
        prevalence = _prevalence(np.flatnonzero(staged).tolist(), when[known], state[known], expected)

    survival = None
    if any(model.kind(name) is not Kind.STAGE for name in model.names) and model.absorbing.any():
        final = np.append(heads[1:], len(entries)) - 1
        ended = (observations.sets[state[final]] <= _ends(fit)).all(1)
        followed = when[final] > times[:, None]
        fitted = np.append(1, np.cumprod(1 - (hazards[:, like] * followed[:-1]).sum(1) / followed[:-1].sum(1)))
        dated = bool(observations.exact[entries[final]][ended].all())
        survival = SurvivalCheck(times, followed.sum(1), *kaplan_meier(when[final], ended, times), fitted, dated)
    return FollowUp(survival, prevalence, len(heads), every > 1)
