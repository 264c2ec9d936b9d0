"""How many of a trial's patients are reported to be better, and worse, at their second biopsy or scan.

A trial enrols people by the stage that is reported, and judges them by the stage that is reported again. Where stages
can be misread, some were enrolled on a reading that was too high, and so seem to improve with no treatment. That is
much of the placebo response, and a trial that is planned without it can be several times too small.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from core.fitting.following.cohort import Group, follow
from core.fitting.following.treatment import Regimen
from core.fitting.processes.course import Course
from core.fitting.processes.process import Block
from core.model.basics import Bools, Floats
from core.results.estimation.cohort import true_given_read
from core.results.estimation.context import ResultContext

if TYPE_CHECKING:
    from core.fitting.processes.measurement_course import LevelCourse

BETTER, WORSE = range(2)


@dataclass(frozen=True, eq=False)
class _Readings:
    """One kind of patient's Course, and how its true states are reported."""

    course: Course
    reported: Floats  # [true state, reported state]
    true: Floats  # [reported state, true state], at entry

    def outcomes(self, stage: int, gaps: Floats, regimen: Regimen | None) -> Floats:
        """[batch, gap, reported state], for someone who was enrolled in this reported stage."""
        return np.asarray(follow([Group(self.course, self.true[stage])], gaps, regimen).people @ self.reported)


def _misread_stages(context: ResultContext, course: Course) -> _Readings:
    process, reported = context.fit.process, np.eye(len(context.model.states))
    size = len(process.readings.entered)
    reported[:size, :size] = process.readings.chances(process.block(context.fit.parameters[None], Block.MISREADING))[0]
    true = true_given_read(context.fit)
    nobody_read_so = true.sum(1) < 0.5
    return _Readings(course, reported, np.where(nobody_read_so[:, None], np.eye(len(true)), true))


def _noisy_levels(course: "LevelCourse") -> _Readings:
    """The true states are then the hidden levels, since a reading depends on where in its band the true value lies."""
    reported = course.reported[0]
    joint = np.pad(course.shares[0], (0, len(reported) - course.shares.shape[1]))[:, None] * reported
    return _Readings(course.by_level, reported, (joint / np.maximum(joint.sum(0), 1e-300)).T)


def _on_levels(course: "LevelCourse", regimen: Regimen) -> Regimen:
    multipliers = course.scaled(regimen.multipliers).hidden_rates / np.maximum(course.hidden_rates, 1e-300)
    return regimen._replace(multipliers=multipliers, treated=regimen.treated[course.chain.state_of])


@dataclass(frozen=True, eq=False)
class Enrolment:
    """The cohort's people in some stages. If the cohort was `typed`, its stages are taken to be the reported ones."""

    context: ResultContext
    stages: Bools
    typed: bool

    @property
    def is_measured(self) -> bool:
        """Whether the stages are bands of a noisy measurement."""
        return self.context.fit.process.levels is not None

    @property
    def allows_for_error(self) -> bool:
        return self.is_measured or self.context.fit.process.readings.fallible

    @cached_property
    def _readings(self) -> list[_Readings]:
        """For each member of the cohort."""
        courses = self.context.cohort_course.courses
        if self.is_measured:
            return [_noisy_levels(cast("LevelCourse", course)) for course in courses]
        return [_misread_stages(self.context, course) for course in courses]

    @cached_property
    def _people(self) -> Floats:
        """[member, reported state], adding up to 1. If the cohort has nobody in these stages, they share equally."""
        people = np.array([member.people for member in self.context.members])
        if not self.typed and not self.is_measured and len(self.context.fit.process.readings.entry_states):
            people = people @ self._readings[0].reported
        enrolled = people * self.stages
        if not enrolled.any():
            enrolled = np.outer(people.sum(1), self.stages)
        return np.asarray(enrolled / enrolled.sum())

    @property
    def shares(self) -> Floats:
        """By reported state."""
        return np.asarray(self._people.sum(0))

    def _changes(self, stage: int) -> Floats:
        """[reported state, BETTER or WORSE], for someone who was enrolled in this stage."""
        model = self.context.model
        better = np.isin(np.arange(len(model.states)), model.ladder[model.ladder < stage])
        worse = np.array([model.is_worse(name, model.names[stage]) for name in model.names])
        return np.column_stack([better, worse]).astype(float)

    def changed(self, gaps: Floats, regimen: Regimen | None) -> Floats:
        """[batch, gap, BETTER or WORSE]: the shares of all who were enrolled. Those who die are in neither."""
        shares = []
        for course, readings, people in zip(
            self.context.cohort_course.courses, self._readings, self._people, strict=True
        ):
            self.context.progress("Working out the trial", None)
            own = _on_levels(cast("LevelCourse", course), regimen) if regimen and self.is_measured else regimen
            for stage in np.flatnonzero(people).tolist():
                shares.append(people[stage] * readings.outcomes(stage, gaps, own) @ self._changes(stage))
        return np.asarray(np.sum(shares, axis=0))
