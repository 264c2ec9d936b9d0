"""Lifetimes that cannot be true. Without ageing, a low death rate can promise a patient of 50 another 150 years."""

from dataclasses import replace

import numpy as np

from core.model.basics import Bools
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate
from core.results.presentation.wording import ends_in_death

LONGEST_LIFE = 105  # years of age
NOT_SHOWN = f"Not shown: it would take an adult past {LONGEST_LIFE}."
_YOUNGEST_ADULT = 18.0


def starting_age(context: ResultContext) -> float | None:
    """The person's age if they have one, or else the patients' mean age. None if the data hold no ages."""
    ageing = context.ageing
    if ageing.held_age:
        return float(context.person[ageing.held_age])
    return context.typical_age if ageing.start_age is None else ageing.start_age


def years_left(context: ResultContext, limit: float) -> float:
    """The years until the person, or with no age the youngest adult, is as old as the `limit`."""
    return limit - (starting_age(context) or _YOUNGEST_ADULT)


def lives_too_long(context: ResultContext) -> Bools:
    """For each state, whether life expectancy from it is withheld. The plain model's never is: it gets a warning."""
    if not (context.hides_impossible and ends_in_death(context.model)):
        return np.zeros(len(context.model.states), dtype=bool)
    years = context.course.long_run.years[0][:, context.living].sum(1)
    return np.asarray((years > years_left(context, LONGEST_LIFE)) & ~context.model.absorbing)


def withheld(estimate: Estimate, hidden: Bools) -> Estimate:
    """The estimate with no value where `hidden` holds, which must broadcast against it."""
    return replace(estimate, value=np.where(hidden, np.nan, estimate.value))
