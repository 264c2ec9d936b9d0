"""The people whom a planner's results follow."""

from typing import NamedTuple

from core.fitting.processes.design import Person
from core.model.basics import Floats
from core.results.estimation.context import ResultContext


class Member(NamedTuple):
    person: Person
    people: Floats


def members_of(context: ResultContext) -> list[Member]:
    return [Member(context.person, context.cohort)]
