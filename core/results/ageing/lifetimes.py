"""Lifetimes that cannot be true. Without ageing, a low death rate can promise a patient of 50 another 150 years."""

from dataclasses import replace

import numpy as np

from core.fitting.processes.course import Course
from core.model.basics import Bools
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate
from core.results.presentation.wording import ends_in_death

LONGEST_LIFE = 105  # years of age
NOT_SHOWN = f"Not shown: it would take an adult past {LONGEST_LIFE}."
_YOUNGEST_ADULT = 18.0
_MOST_SURVIVORS = 0.1  # the share who may outlive the longest life; in a real population it is under 0.01


def starting_age(context: ResultContext) -> float | None:
    """The person's age if they have one, or else the patients' mean age. None if the data hold no ages."""
    ageing = context.ageing
    if ageing.held_age:
        return float(context.person[ageing.held_age])
    return context.typical_age if ageing.start_age is None else ageing.start_age


def years_left(context: ResultContext, limit: float) -> float:
    """The years until the person, or with no age the youngest adult, is as old as the `limit`."""
    return limit - (starting_age(context) or _YOUNGEST_ADULT)


def too_many_survive(context: ResultContext, course: Course, age: float) -> Bools:
    """For each state, whether more than 1 in 10 who start there at this age would outlive the longest life.

    That happens where the fitted mortality hardly rises with age. The mean may then look possible, but only because
    lives are not followed for ever. A life table rules it out.
    """
    if context.ageing.background is not None:
        return np.zeros(len(context.model.states), dtype=bool)
    years = np.array([max(LONGEST_LIFE - age, 0.0)])
    return np.asarray(course.probabilities(years)[0, 0] @ ~context.model.absorbing > _MOST_SURVIVORS)


def lives_too_long(context: ResultContext) -> Bools:
    """For each state, whether life expectancy from it is withheld. The plain model's never is: it gets a warning."""
    if not (context.hides_impossible and ends_in_death(context.model)):
        return np.zeros(len(context.model.states), dtype=bool)
    years = context.course.long_run.years[0][:, context.living].sum(1)
    too_long = years > years_left(context, LONGEST_LIFE)
    if (age := context.ageing.start_age) is not None:
        too_long |= too_many_survive(context, context.course, age)
    return np.asarray(too_long & ~context.model.absorbing)


def has_believable_lifetimes(context: ResultContext) -> bool:
    """Whether years, costs and QALYs can be added up over whole lives."""
    return context.ageing.deaths_follow_age and not lives_too_long(context).any()


def withheld(estimate: Estimate, hidden: Bools) -> Estimate:
    """The estimate with no value where `hidden` holds, which must broadcast against it."""
    return replace(estimate, value=np.where(hidden, np.nan, estimate.value))
