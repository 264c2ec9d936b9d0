"""Shared rates that would settle the rates that the data leave undetermined. Each is fitted before it is offered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.fit import Fit, maximum_likelihood, too_many_parameters
from core.fitting.intervals.boundary import BoundaryLimits
from core.fitting.processes.design import Person
from core.fitting.processes.prognosis import Prognosis
from core.model.basics import Progress
from core.model.editing.assumptions import Tie, alike, joined_ties, with_ties
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.language.phrases import command_option
from core.model.states import Arrow, arrow_text
from core.model.study import Study
from core.results.estimation.uncertainty import HOPELESS, Uncertainty
from core.results.fit_tests.goodness import p_value
from core.results.presentation.wording import listed

_MOST_TRIED = 6
_LEVEL = 0.05


@dataclass(frozen=True)
class Cure:
    ties: tuple[Tie, ...]

    @property
    def sentence(self) -> str:
        first, *others = (listed([*map(arrow_text, tie)]) for tie in self.ties)
        more = "".join(f", and another for {text}" for text in others)
        return f"With one rate for {first}{more}, no rate is left undetermined, and the fit is not clearly worse."

    @property
    def finding(self) -> Finding:
        options = " ".join(command_option("--same-rate", "+".join(map(":".join, tie))) for tie in self.ties)
        return Finding("curing_tie", self.sentence, Severity.WARNING, Place("same_rate"), options)


def _undetermined(fit: Fit, person: Person) -> list[Arrow]:
    prognosis = Prognosis(fit.process, person)
    known, chain = Uncertainty.of(fit, prognosis.inputs, prognosis.values, BoundaryLimits(), None), prognosis.chain
    hopeless = (known.values > 0) & (known.se > HOPELESS * known.values)
    rates = (k for k in known.doubts if k < len(chain.arrow_of))
    doubted = (chain.arrow_of[k] for k in rates if known.doubts[k].undetermined or hopeless[k])
    return [chain.model.arrows[arrow] for arrow in dict.fromkeys(doubted) if arrow >= 0]


def _candidates(study: Study, undetermined: list[Arrow]) -> Iterator[tuple[Tie, ...]]:
    """From the least assumed to the most: one pair, a pair for each rate in doubt, then all arrows of their sort."""
    assumed = study.assumptions
    partners = {
        arrow: others
        for arrow in undetermined
        if arrow in study.model.arrows
        if (others := [other for other in alike(study.model, arrow) if other not in assumed.fixed_rates])
    }
    nearest = [(arrow, min(others, key=undetermined.__contains__)) for arrow, others in partners.items()]
    choices: list[Sequence[Tie]] = [
        *([pair] for pair in nearest[: _MOST_TRIED - 2]),
        nearest,
        [(k, *others) for k, others in partners.items()],
    ]
    for ties in filter(None, choices):
        yield tuple(sorted(tuple(sorted(tie, key=study.model.arrows.index)) for tie in joined_ties(ties)))


def _fits_as_well(tied: Fit, free: Fit) -> bool:
    """By the likelihood ratio, in which closing a flat direction earns no degree of freedom."""
    flat = np.linalg.matrix_rank(free.flat) if free.flat.size else 0
    loss = 2 * ((free.log_likelihood or 0) - (tied.log_likelihood or 0))
    p = p_value(ChiSquare(loss, max(1, int(free.estimated - tied.estimated - flat))))
    return p is not None and p > _LEVEL


def curing_ties(study: Study, fit: Fit, person: Person, progress: Progress) -> Cure | None:
    """With too many risk factors for the data, the remedy is fewer of them, and each trial would be slow."""
    if not fit.maximum or too_many_parameters(fit.process, fit.observations):
        return None
    for ties in dict.fromkeys(_candidates(study, _undetermined(fit, person))):
        try:
            specification = with_ties(study, ties).specification
            tied = maximum_likelihood(specification, fit.observations, lambda *_: progress("Trying shared rates", None))
        except Refusal:
            continue
        if tied.converged and not _undetermined(tied, person) and _fits_as_well(tied, fit):
            return Cure(ties)
    return None
