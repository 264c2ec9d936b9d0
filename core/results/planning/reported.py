"""How many of a trial's patients are reported to be better, and worse, at their second biopsy.

A trial enrols people by the stage that is reported, and judges them by the stage that is reported again. Where stages
can be misread, some were enrolled on a reading that was too high, and so seem to improve with no treatment. That is
much of the placebo response, and a trial that is planned without it can be several times too small.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.fitting.following.cohort import Group, follow
from core.fitting.following.treatment import Regimen
from core.fitting.processes.course import Course
from core.fitting.processes.process import Block
from core.fitting.processes.prognosis import Prognosis
from core.model.basics import Bools, Floats
from core.results.estimation.context import ResultContext

BETTER, WORSE = range(2)


@dataclass(frozen=True, eq=False)
class Enrolment:
    """The cohort's people in some stages. If the cohort was `typed`, its stages are taken to be the reported ones."""

    context: ResultContext
    stages: Bools
    typed: bool

    @property
    def is_misread(self) -> bool:
        return self.context.fit.process.readings.fallible

    @cached_property
    def _reported(self) -> Floats:
        """[true state, reported state]."""
        process, chances = self.context.fit.process, np.eye(len(self.context.model.states))
        size = len(process.readings.entered)
        odds = process.block(self.context.fit.parameters[None], Block.MISREADING)
        chances[:size, :size] = process.readings.chances(odds)[0]
        return chances

    @cached_property
    def _true(self) -> Floats:
        """[reported state, true state], by Bayes' rule from the estimated shares at entry."""
        process, size = self.context.fit.process, len(self.context.model.states)
        if not len(process.readings.entry_states):
            return np.eye(size)
        shares = process.readings.entry_shares(process.block(self.context.fit.parameters[None], Block.ENTRY))[0]
        joint = np.pad(shares, (0, size - len(shares)))[:, None] * self._reported
        seen = joint.sum(0) > 1e-12
        return np.asarray(np.where(seen, joint / np.where(seen, joint.sum(0), 1), np.eye(size)).T)

    @cached_property
    def _people(self) -> Floats:
        """[member, reported state], adding up to 1. If the cohort has nobody in these stages, they share equally."""
        people = np.array([member.people for member in self.context.members])
        if not self.typed and len(self.context.fit.process.readings.entry_states):
            people = people @ self._reported
        enrolled = people * self.stages
        if not enrolled.any():
            enrolled = np.outer(people.sum(1), self.stages)
        return np.asarray(enrolled / enrolled.sum())

    @property
    def shares(self) -> Floats:
        """By reported state."""
        return np.asarray(self._people.sum(0))

    @cached_property
    def _courses(self) -> list[Course]:
        fit = self.context.fit
        prognoses = (Prognosis(fit.process, member.person) for member in self.context.members)
        return [prognosis.course(prognosis.values(fit.parameters[None])) for prognosis in prognoses]

    def _changes(self, stage: int) -> Floats:
        """[true state, BETTER or WORSE]: the chance of being reported so, for someone enrolled in this stage."""
        model = self.context.model
        better = np.isin(np.arange(len(model.states)), model.ladder[model.ladder < stage])
        worse = np.array([model.is_worse(name, model.names[stage]) for name in model.names])
        return self._reported @ np.column_stack([better, worse])

    def changed(self, gaps: Floats, regimen: Regimen | None) -> Floats:
        """[batch, gap, BETTER or WORSE]: the shares of all who were enrolled. Those who die are in neither."""
        shares = []
        for stage in np.flatnonzero(self.shares).tolist():
            self.context.progress("Working out the trial", None)
            starts = np.outer(self._people[:, stage], self._true[stage])
            shares.append(follow([*map(Group, self._courses, starts)], gaps, regimen).people @ self._changes(stage))
        return np.asarray(np.sum(shares, axis=0))
