"""Several models fitted to the same rows, observed in the same way. Only then can their likelihoods be compared."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from core.fitting.fit import Fit, fit_model
from core.model.basics import Progress
from core.model.count_gaps import check_counts
from core.model.data import CountTables, Data
from core.model.findings import Refusal, refuse_errors
from core.model.observations import Observations
from core.model.rows import observe, select_rows, union_of
from core.model.specification import Specification
from core.model.states import Model
from core.model.study import Method
from core.model.validation.assumptions import check_assumptions
from core.model.visits.ages import with_ages

T = TypeVar("T")

_REMEMBERED = 28


class RivalFailure(Enum):
    CANNOT_EXPLAIN = auto()  # some of what was seen cannot happen in it
    CANNOT_FIT = auto()


@dataclass(frozen=True)
class Unfitted:
    failure: RivalFailure
    reason: str = ""


class _Memory(Generic[T]):
    """The latest few results. Their inputs can be compared, but not hashed."""

    def __init__(self) -> None:
        self._held: list[tuple[object, T]] = []

    def recall(self, inputs: object, work: Callable[[], T]) -> T:
        at = next((at for at, (known, _) in enumerate(self._held) if known == inputs), None)
        entry = (inputs, work()) if at is None else self._held.pop(at)
        self._held = [entry, *self._held[: _REMEMBERED - 1]]
        return entry[1]


def same_rows(one: Observations, other: Observations) -> bool:
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in ("rows", "end", "sets", "exact"))


@dataclass(frozen=True, eq=False)
class _Rows:
    """Equal for the same rows of one set of data."""

    observations: Observations

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Rows) and same_rows(self.observations, other.observations)


class Rivals:
    """Fits models by a study's method, and remembers them for as long as the data stay as they are."""

    def __init__(self, data: Data, method: Method, seed: int) -> None:
        self._data = data
        self._method = method
        self._seed = seed
        self._observed: _Memory[Observations | None] = _Memory()
        self._fits: _Memory[Fit | Unfitted] = _Memory()

    def fit(self, specifications: Sequence[Specification], known: Fit, progress: Progress) -> list[Fit | Unfitted]:
        """One fit for each model. If any of them needs the prior, all have it, so that they are compared fairly.

        `known` is a fit of these data, which is used again if its rows turn out to be the shared ones.
        """
        for method in (self._method, known.method):
            self._fits.recall((known.process.specification, _Rows(known.observations), method), lambda: known)
        faults = [_other_data(each, known) or self._fault(each, progress) for each in specifications]
        usable = [each for each, fault in zip(specifications, faults, strict=True) if not fault]
        observations = self._observe(union_of(usable), progress) if usable else None

        def fitted(specification: Specification, method: Method) -> Fit | Unfitted:
            if observations is None:
                return Unfitted(RivalFailure.CANNOT_FIT, "The data cannot be read in one way for all these models.")
            try:
                rows = select_rows(with_ages(observations, self._data, specification.assumptions), usable)
            except Refusal as refusal:
                return _unfitted(refusal)
            work = partial(_fit_or_failure, specification, rows, method, self._seed, progress)
            return self._fits.recall((specification, _Rows(rows), method), work)

        fits = [fault or fitted(each, self._method) for each, fault in zip(specifications, faults, strict=True)]
        if any(isinstance(fit, Fit) and fit.posterior for fit in fits):
            for place, fit in enumerate(fits):
                if isinstance(fit, Fit) and fit.maximum:
                    fits[place] = fitted(specifications[place], Method.BAYES)
        return fits

    def _observe(self, model: Model, progress: Progress) -> Observations | None:
        def observed() -> Observations | None:
            try:
                if isinstance(self._data, CountTables):
                    refuse_errors(check_counts(model, self._data))
                return observe(model, self._data, progress)
            except Refusal:
                return None

        return self._observed.recall(model, observed)

    def _fault(self, specification: Specification, progress: Progress) -> Unfitted | None:
        """A model with a fault has no say in which rows the others get."""
        try:
            refuse_errors(check_assumptions(specification))
            if not specification.model.arrows or not (own := self._observe(specification.observed_model, progress)):
                return Unfitted(RivalFailure.CANNOT_EXPLAIN)
            select_rows(with_ages(own, self._data, specification.assumptions), [specification])
        except Refusal as refusal:
            return _unfitted(refusal)
        return None


def _other_data(specification: Specification, known: Fit) -> Unfitted | None:
    """A model of a noisy measurement explains its values, and any other only its bands. No test compares the two."""
    is_noisy = specification.assumptions.noise is not None and known.observations.measurement is not None
    if is_noisy == (known.mode is not None):
        return None
    reason = "A model that allows for noise cannot be compared with one that takes the bands as read."
    return Unfitted(RivalFailure.CANNOT_FIT, reason)


def _unfitted(refusal: Refusal) -> Unfitted:
    if (finding := refusal.findings[0]).kind == "impossible_history":
        return Unfitted(RivalFailure.CANNOT_EXPLAIN)
    return Unfitted(RivalFailure.CANNOT_FIT, finding.message)


def _fit_or_failure(
    specification: Specification, rows: Observations, method: Method, seed: int, progress: Progress
) -> Fit | Unfitted:
    try:
        fit = fit_model(specification, rows, method, seed, progress)
    except Refusal as refusal:
        return _unfitted(refusal)
    return fit if fit.converged else Unfitted(RivalFailure.CANNOT_FIT, "The fit did not reach a maximum.")
